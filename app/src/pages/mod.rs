//! Which page a route shows.

mod account;
mod actions;
mod block;
mod blocks;
mod certified;
mod check;
mod fork;
mod home;
mod hubs;
pub mod lazy;
mod leaderboard;
mod ledger;
mod next_block;
mod outbox;
mod question;
mod question_forecasts;
mod questions;
mod records;
mod review;
mod search;
mod status;
mod status_details;
mod verdict;
mod wallet;

pub use actions::{fields::key as key_field, signer_needed};
use leptos::prelude::*;
use potlight_light_client::{objects::Kind, sync::Verdict};
use potlight_wallet::{guard, input};
pub use question_forecasts::probabilities;
pub use review::Draft;
pub use status::status;
pub use wallet::once_unlocked;

use crate::{
    notebook,
    route::Route,
    social,
    state::{self, app, known, wallet::Vault},
    ui::{Tone, heading, notice},
};

pub fn depends_on_chain(route: &Route) -> bool {
    !matches!(route.segments()[0], "check" | "wallet" | "relays" | "messages" | "notebook")
}

fn needs_no_verdict(route: &Route) -> bool {
    !depends_on_chain(route) || matches!(route.segments()[0], "hubs" | "outbox")
}

fn lasting() -> AnyView {
    state::notebook::keep_current();
    view! { {review::review()}{social::lasting()} }.into_any()
}

fn has_no_chain() -> bool {
    app().chains.with(|chains| chains.as_ref().is_some_and(Vec::is_empty))
        && app().route.with(|route| route.param("hub").is_none())
}

/// A page asks relays about the keys in its link, so it is not drawn until they are known not to be private ones.
fn page(route: &Route) -> AnyView {
    if !matches!(route.segments()[0], "account" | "messages" | "search") {
        return unscreened_page(route);
    }
    let (route, link) = (route.clone(), route.href());
    let screened = Memo::new(move |_| {
        let link = js_sys::decode_uri_component(&link).map_or(link.clone(), String::from);
        (app().vault.with(|vault| *vault != Vault::Loading)).then(|| guard::glance(&link, &known::own_keys()))
    });
    let content = move || {
        screened.get().map(|screened| match screened {
            Ok(()) => untrack(|| unscreened_page(&route)),
            Err(leak) => {
                let advice = " Remove this link from the browser's history, and pass it to nobody.";
                view! { <div class="page">{heading("A secret in this link", "")}{notice(Tone::Bad, format!("{leak}{advice}"))}</div> }.into_any()
            }
        })
    };
    content.into_any()
}

fn unscreened_page(route: &Route) -> AnyView {
    let cursor = route.cursor();
    let questions = |kind| {
        let is_settled = route.param("settled").is_some();
        with_chain(move || questions::page(kind, is_settled, cursor))
    };
    let page = match route.segments()[..] {
        [""] => with_chain(home::page),
        ["next"] => with_chain(next_block::page),
        ["markets"] => questions(Kind::Market),
        ["proposals"] => questions(Kind::Proposal),
        ["nominations"] => questions(Kind::Nomination),
        ["norms"] => questions(Kind::Norm),
        ["question", id] => {
            input::id(id).map_or_else(not_found, |id| with_chain(move || question::page(id, cursor)))
        }
        ["blocks"] => with_chain(move || blocks::page(cursor)),
        ["block", height] => {
            let wanted = route.param("object").and_then(|id| input::id(&id).ok());
            input::height(height)
                .map_or_else(not_found, |height| with_chain(move || block::page(height, wanted, cursor)))
        }
        ["accounts"] => with_chain(move || leaderboard::page(cursor)),
        ["account", key] => input::public_key(key)
            .map_or_else(not_found, |key| with_chain(move || account::page(key, cursor))),
        ["records"] => with_chain(move || records::page(None, cursor)),
        ["records", field] => Kind::from_field(field)
            .map_or_else(|| not_found(""), |kind| with_chain(move || records::page(Some(kind), cursor))),
        ["search"] => {
            let text = route.text("q").unwrap_or_default();
            with_chain(move || search::page(text.clone()))
        }
        ["new", action] => actions::find(action).map_or_else(|| not_found(""), with_chain),
        ["outbox"] => outbox::page(),
        ["hubs"] => hubs::page(),
        ["relays" | "messages"] => social::page(route),
        ["notebook"] => notebook::page(),
        ["check"] => check::page(),
        ["wallet"] => wallet::page(),
        _ => not_found(""),
    };
    view! { <div class="page">{page}</div> }.into_any()
}

fn not_found(cause: impl ToString) -> AnyView {
    let cause = cause.to_string();
    view! { {heading("No such page", "")} {notice(Tone::Neutral, view! { "This link leads nowhere. " {cause} " " <a href="#/">"Go to the home page."</a> })} }.into_any()
}

/// Shows `page` once there is a replayed chain to draw it from, and keeps it from then on.
fn with_chain(page: impl Fn() -> AnyView + Send + 'static) -> AnyView {
    once_replayed(Box::new(page))
}

fn once_replayed(page: Box<dyn Fn() -> AnyView + Send>) -> AnyView {
    let is_ready = Memo::new(|was: Option<&bool>| was == Some(&true) || app().summary.with(Option::is_some));
    let has_no_chain = Memo::new(|_| has_no_chain());
    let content = move || match (is_ready.get(), has_no_chain.get()) {
        (_, true) => untrack(hubs::first_chain),
        (true, _) => untrack(&page),
        _ => waiting(),
    };
    content.into_any()
}

fn waiting() -> AnyView {
    let why = || match app()
        .status(|status| (status.verdict(), status.progress.is_some() || status.source.is_none()))
    {
        (Verdict::Checking | Verdict::Replayed, _) | (Verdict::Linked, true) => {
            "Balances and questions appear once the blocks are replayed."
        }
        (Verdict::Linked, false) => {
            "This hub serves only headers. Balances and questions need the blocks: add a hub that has them."
        }
        _ => "There is nothing verified to show. The status above says why, and Hubs has the remedies.",
    };
    view! { {heading("Not replayed yet", "")} <p class="lead">{why}</p> <p><a class="button" href="#/hubs">"Hubs"</a></p> }.into_any()
}
