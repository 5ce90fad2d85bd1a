//! Which page a route shows.

mod ask;
mod chain;
mod home;
mod inbox;
mod joining;
mod portfolio;
mod questions;
mod settings;

use ask::{CommitmentPage, MarketPage, NominationPage, NormPage, ProposalPage};
pub use chain::submit_search;
use chain::{
    AccountPage, BlockPage, BlocksPage, CheckPage, LeaderboardPage, NextBlockPage, RecordsPage, SearchPage,
};
pub use home::{HomePage, Own};
use leptos::{either::Either, prelude::*};
use portfolio::{InvitePage, OutboxPage, PortfolioPage, TransferPage};
use potlight_light_client::{objects::Kind, sync::Verdict};
use potlight_wallet::{guard, input};
pub use questions::QuestionPage;
use questions::QuestionsPage;
use settings::{BrowserPage, FirstChain, HubsPage, WalletPage};

use crate::{
    dom,
    features::{
        forecast::Guide, notebook::NotebookScreen, review::ReviewDialog, social, wallet::forget_unused_words,
    },
    route::Route,
    state::{first_visit, following, known, navigation, wallet, wallet::Vault},
    ui::{Heading, Notice, Tone},
};

/// What outlasts any one page.
#[component]
pub fn Lasting() -> impl IntoView {
    forget_unused_words();
    view! {
        <Guide />
        <ReviewDialog />
        <social::Lasting />
    }
}

/// A page asks relays about the keys in its link, so it is not drawn until they are known not to be private ones.
#[component]
pub fn Page(
    /// Which one.
    route: Route,
) -> impl IntoView {
    let link = matches!(route.segments()[0], "account" | "messages" | "search").then(|| route.href());
    let screened = Memo::new(move |_| link.as_deref().map_or(Some(Ok(())), screen));
    let content = move || {
        Some(match screened.get()? {
            Ok(()) => Either::Left(untrack(|| content(&route).run())),
            Err(leak) => Either::Right(view! {
                <Heading title="A secret in this link" />
                <Notice tone=Tone::Bad>
                    {leak.to_string()} " Remove this link from the browser's history, and pass it to nobody."
                </Notice>
            }),
        })
    };
    view! { <div class="page">{content}</div> }
}

fn screen(link: &str) -> Option<Result<(), guard::Leak>> {
    let link = js_sys::decode_uri_component(link).map_or(link.into(), String::from);
    wallet::STORED.with(|vault| *vault != Vault::Loading).then(|| guard::glance(&link, &known::own_keys()))
}

fn content(route: &Route) -> ViewFn {
    let cursor = route.cursor();
    match route.segments()[..] {
        // The shell draws Home itself, once there is a chain.
        [""] => FirstChain.into(),
        ["inbox"] => with_chain(inbox::InboxPage),
        _ if route.is_list_of_questions() => with_chain(QuestionsPage),
        ["question", id] => input::id(id).map_or_else(not_found, |id| {
            with_chain(move || view! { <QuestionPage id cursor on_shown=|| () /> })
        }),
        ["new", "market"] => with_chain(MarketPage),
        ["new", "norm"] => with_chain(NormPage),
        ["new", "nomination"] => with_chain(NominationPage),
        ["new", "proposal"] => with_chain(ProposalPage),
        ["new", "commitment"] => with_chain(CommitmentPage),
        ["new", "transfer"] => with_chain(TransferPage),
        ["portfolio"] => with_chain(move || view! { <PortfolioPage cursor /> }),
        ["invite"] => with_chain(InvitePage),
        ["joining"] => joining::JoiningPage.into(),
        ["outbox"] => OutboxPage.into(),
        ["notebook"] => NotebookScreen.into(),
        ["messages"] => {
            (|| view! { <social::MessagesScreen route=navigation::route().get_untracked() /> }).into()
        }
        ["next"] => with_chain(NextBlockPage),
        ["blocks"] => with_chain(move || view! { <BlocksPage cursor /> }),
        ["block", height] => {
            let wanted = route.param("object").and_then(|id| input::id(&id).ok());
            input::height(height).map_or_else(not_found, |height| {
                with_chain(move || view! { <BlockPage height wanted cursor /> })
            })
        }
        ["accounts"] => with_chain(move || view! { <LeaderboardPage cursor /> }),
        ["account", key] => input::public_key(key)
            .map_or_else(not_found, |key| with_chain(move || view! { <AccountPage key cursor /> })),
        ["records"] => with_chain(move || view! { <RecordsPage kind=None cursor /> }),
        ["records", field] => match Kind::from_field(field) {
            None => not_found(""),
            kind => with_chain(move || view! { <RecordsPage kind cursor /> }),
        },
        ["search"] => {
            let text = route.text("q").unwrap_or_default();
            with_chain(move || view! { <SearchPage text=text.clone() /> })
        }
        ["check"] => CheckPage.into(),
        ["wallet"] => WalletPage.into(),
        ["hubs"] => HubsPage.into(),
        ["relays"] => social::RelaysScreen.into(),
        ["browser"] => BrowserPage.into(),
        _ => not_found(""),
    }
}

fn not_found(cause: impl ToString) -> ViewFn {
    let cause = StoredValue::new(cause.to_string());
    ViewFn::from(move || {
        view! {
            <Heading title="No such page" />
            <Notice tone=Tone::Neutral>
                "This link leads nowhere. " {cause.get_value()} " " <a href="#/">"Go to the home page."</a>
            </Notice>
        }
    })
}

fn with_chain(page: impl Into<ViewFn>) -> ViewFn {
    let page = StoredValue::new(once_replayed(page.into()));
    ViewFn::from(move || {
        view! {
            <Show when=|| !first_visit::needs_a_chain() fallback=FirstChain>
                {untrack(|| page.get_value().run())}
            </Show>
        }
    })
}

/// Shows `page` once there is a replayed chain to draw it from, and keeps it from then on.
pub fn once_replayed(page: ViewFn) -> ViewFn {
    let is_ready =
        Memo::new(|was: Option<&bool>| was == Some(&true) || following().summary.with(Option::is_some));
    let page = StoredValue::new(page);
    ViewFn::from(move || {
        view! {
            <Show when=move || is_ready.get() fallback=Waiting>
                {untrack(|| page.get_value().run())}
            </Show>
        }
    })
}

#[component]
pub fn Waiting() -> impl IntoView {
    let words = Memo::new(|_| {
        match following()
            .status(|status| (status.verdict(), status.progress.is_some() || status.source.is_none()))
        {
            (Verdict::Checking | Verdict::Replayed, _) | (Verdict::Linked, true) => {
                ("Checking the chain", "Balances and questions appear as soon as they are verified.")
            }
            (Verdict::Linked, false) => (
                "Nothing to show yet",
                "This hub serves only headers. Balances and questions need the blocks: add a hub that has them.",
            ),
            _ => (
                "Nothing to show yet",
                "Nothing is verified. The verdict above says why, and Hubs has the remedies.",
            ),
        }
    });
    on_cleanup(dom::focus_next_title);
    view! {
        <Heading title=move || words.get().0.to_owned() />
        <p class="lead">{move || words.get().1}</p>
        <p>
            <a class="button" href="#/hubs">
                "Hubs"
            </a>
        </p>
    }
}
