//! What a search found.

use leptos::{either::Either, prelude::*};
use potlight_light_client::{
    Hash, PublicKey,
    objects::Kind,
    views::{BlockRow, Hit, Search},
};
use potlight_wallet::{
    format,
    guard::Leak,
    input::{self, InputError},
    keyring::Secret,
};
use wasm_bindgen_futures::spawn_local;

use super::blocks::backing;
use crate::{
    features::{form::secret_in, identity::KeyChip, paging::CompleteFrom},
    route::{self, Route},
    state::{app, code, query_once},
    ui::{Heading, Loaded, Untrusted},
};

/// Where a block stands on the verified chain.
pub fn placement(row: &BlockRow) -> String {
    format!("On the verified chain, {} deep. Backing: {}.", format::plural(row.depth, "block"), backing(row))
}

/// That a search has not found `what`, which shows less while the past is not replayed.
pub fn not_found(what: &str) -> String {
    match app().base_height.get_untracked() {
        Some(height) => {
            format!("{what} is not on the chain after block {}. It may be before.", format::count(height))
        }
        None => format!("{what} is not on the verified chain."),
    }
}

/// Searches for what the box holds, unless that is a secret, which must not get into a link.
pub fn submit_search(text: RwSignal<String>, problem: RwSignal<Option<String>>) {
    let typed = Secret::new(text.get());
    spawn_local(async move { go(&typed, secret_in(&typed).await, text, problem) });
}

fn go(typed: &str, leak: Option<Leak>, text: RwSignal<String>, problem: RwSignal<Option<String>>) {
    match (leak.map(|leak| leak.to_string()), input::search_text(typed)) {
        (None, Ok(query)) => {
            // An address is shown as it was typed, and read again by the page.
            let is_address =
                typed.to_ascii_lowercase().contains(PublicKey::ADDRESS_PREFIX) && !typed.contains('/');
            Route::at("search").with("q", Some(if is_address { typed.trim() } else { &query })).go();
        }
        (None, Err(InputError::Empty)) => {}
        (None, Err(error @ InputError::Address(_))) => problem.set(Some(error.to_string())),
        (leak, read) => {
            text.set(String::new());
            problem.set(leak.or(read.err().map(|error| error.to_string())));
        }
    }
}

#[component]
pub fn SearchPage(
    /// What is searched for, as the link has it.
    text: String,
) -> impl IntoView {
    let wanted = input::search_text(&text).unwrap_or_else(|_| text.clone());
    let as_key: Option<PublicKey> = wanted.parse().ok();
    let (answer, words) = (query_once(Search(wanted)), text.clone());
    let by_subject = code::matching(move || words.clone());
    view! {
        <Heading title="Search" />
        <p class="lead">"For “" <Untrusted text /> "”"</p>
        <CompleteFrom what="Search for ids and settled questions is" />
        <Loaded answer let:hits>
            <Hits hits by_subject as_key />
        </Loaded>
    }
}

#[component]
fn Hits(
    /// What was found.
    hits: Memo<Vec<Hit>>,
    /// The proposals whose commits' subjects match.
    by_subject: Memo<Vec<(Hash, String)>>,
    /// The text, if it can be read as a key.
    as_key: Option<PublicKey>,
) -> impl IntoView {
    let all = move || {
        let (mut hits, proposals) = (hits.get(), by_subject.get());
        hits.retain(
            |hit| !matches!(hit, Hit::Question(id, ..) if proposals.iter().any(|(other, _)| other == id)),
        );
        hits.extend(proposals.into_iter().map(|(id, title)| Hit::Question(id, Kind::Proposal, title)));
        hits
    };
    move || match all() {
        hits if hits.is_empty() => Either::Left(no_hit(as_key)),
        hits => {
            Either::Right(view! { <ul class="card objects">{hits.into_iter().map(hit).collect_view()}</ul> })
        }
    }
}

fn no_hit(as_key: Option<PublicKey>) -> impl IntoView {
    let account = |key| {
        view! {
            " If it is a key, "
            <a href=route::account(&key)>"its account"</a>
            " is still empty."
        }
    };
    view! {
        <p class="empty">
            {not_found("That")} " Try a height, the start of an address or an id, or words from a question."
            {as_key.map(account)}
        </p>
    }
}

fn hit(hit: Hit) -> impl IntoView {
    let link = |href: String, text: TextProp| {
        Either::Left(view! {
            <a href=href>
                <Untrusted text />
            </a>
        })
    };
    let (kind, target, note) = match hit {
        Hit::Genesis => ("genesis", link("#/".into(), "This chain's id".into()), String::new()),
        Hit::Block(row) => {
            let (height, id) = (row.summary.height, row.summary.id.short());
            ("block", link(route::block(height), format!("Block {height}, {id}").into()), placement(&row))
        }
        Hit::Account(key, trust) => {
            ("account", Either::Right(view! { <KeyChip key /> }), format::trust(trust))
        }
        Hit::Question(id, Kind::Proposal, oid) if input::git_oid(&oid).is_ok() => {
            (Kind::Proposal.label(), link(route::question(&id), code::title_of_oid(&oid)), oid)
        }
        Hit::Question(id, kind, title) => {
            (kind.label(), link(route::question(&id), format!("{title:.200}").into()), String::new())
        }
        Hit::Object(id, kind, height) => {
            let href = format!("{}?object={id}", route::block(height));
            (kind.label(), link(href, id.short().into()), format!("Sealed in block {height}"))
        }
    };
    view! {
        <li>
            <span class="tag kind">{kind}</span>
            " "
            {target}
            " "
            <span class="meta">{note}</span>
        </li>
    }
}
