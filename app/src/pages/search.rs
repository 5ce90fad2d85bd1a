//! What a search found.

use leptos::prelude::*;
use potlight_light_client::{
    PublicKey,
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
    route::{self, Route},
    state::{Answer, app, query_once},
    ui::{complete_from, heading, key_chip, loaded, secret_in, untrusted},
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
pub fn submit(text: RwSignal<String>, problem: RwSignal<Option<String>>) {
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

pub fn page(text: String) -> AnyView {
    let (shown, text) = (untrusted(&text), input::search_text(&text).unwrap_or(text));
    let as_key = text.parse().ok();
    let answer: Answer<Vec<Hit>> = query_once(Search(text));
    let list = move |hits: Memo<Vec<Hit>>| match hits.get() {
        hits if hits.is_empty() => {
            let account = as_key.map(|key| view! { " If it is a key, " <a href=route::account(&key)>"its account"</a> " is still empty." });
            view! { <p class="empty">{not_found("That")} " Try a height, the start of an address or an id, or words from a question." {account}</p> }.into_any()
        }
        hits => view! { <ul class="card objects">{hits.into_iter().map(hit).collect_view()}</ul> }.into_any(),
    };
    let content = move |hits| (move || list(hits)).into_any();
    view! { {heading("Search", "")} <p class="lead">"For “" {shown} "”"</p> {complete_from("Search for ids and settled questions is")} {loaded(answer, content)} }
        .into_any()
}

fn hit(hit: Hit) -> AnyView {
    let link = |href: String, text: &str| view! { <a href=href>{untrusted(text)}</a> }.into_any();
    let (kind, target, note) = match hit {
        Hit::Genesis => ("genesis", link("#/".into(), "This chain's id"), String::new()),
        Hit::Block(row) => (
            "block",
            link(
                route::block(row.summary.height),
                &format!("Block {}, {}", row.summary.height, row.summary.id.short()),
            ),
            placement(&row),
        ),
        Hit::Account(key, trust) => ("account", key_chip(key), format::trust(trust)),
        Hit::Question(id, kind, title) => (
            kind.label(),
            link(route::question(&id), &title.chars().take(200).collect::<String>()),
            String::new(),
        ),
        Hit::Object(id, kind, height) => (
            kind.label(),
            link(format!("{}?object={id}", route::block(height)), &id.short()),
            format!("Sealed in block {height}"),
        ),
    };
    view! { <li><span class="tag kind">{kind}</span> " " {target} " " <span class="meta">{note}</span></li> }
        .into_any()
}
