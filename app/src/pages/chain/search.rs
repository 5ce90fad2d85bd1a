//! What a search found.

use leptos::{either::Either, prelude::*};
use potlight_light_client::{
    PublicKey,
    objects::Kind,
    state::split_first_line,
    views::{BlockRow, Card, Cursor, Hit, Matches, MatchesOf, Search},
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
    features::{
        form::secret_in,
        identity::KeyChip,
        paging::{CompleteFrom, Pager},
        question_card::Timing,
        time::When,
    },
    route::{self, Route},
    state::{code, following, navigation, query_once, query_when},
    ui::{Heading, Loaded, Untrusted},
};

/// Where a block stands on the verified chain.
pub fn placement(row: &BlockRow) -> String {
    format!("On the verified chain, {} deep. Backing: {}.", format::plural(row.depth, "block"), backing(row))
}

/// That a search has not found `what`, which shows less while the past is not replayed.
pub fn not_found(what: &str) -> String {
    match following().base_height.get_untracked() {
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
    let (by_id, words) = (query_once(Search(wanted.clone())), text.clone());
    let by_subject = code::matching(move || words.clone());
    let questions = query_when(move || {
        let also = by_subject.get().into_iter().map(|(id, _)| id).collect();
        Some(MatchesOf { text: wanted.clone(), also, cursor: navigation::route().with(Route::cursor) })
    });
    view! {
        <Heading title="Search" />
        <p class="lead">"For “" <Untrusted text /> "”"</p>
        <CompleteFrom what="Search for ids and settled questions is" />
        <Loaded answer=by_id let:hits>
            <Loaded answer=questions let:matches>
                <Hits hits matches as_key />
            </Loaded>
        </Loaded>
    }
}

#[component]
fn Hits(
    /// What was found by a height or an id, and the first questions.
    hits: Memo<Vec<Hit>>,
    /// A page of the questions.
    matches: Memo<Matches>,
    /// The text, if it can be read as a key.
    as_key: Option<PublicKey>,
) -> impl IntoView {
    move || {
        let Matches { count, cards, .. } = matches.get();
        let is_first_page = navigation::route().with(|route| route.cursor() == Cursor::FIRST);
        let mut others = hits.get();
        others.retain(|hit| is_first_page && (count == 0 || !matches!(hit, Hit::Question(..))));
        if others.is_empty() && count == 0 {
            return Either::Left(no_hit(as_key));
        }
        Either::Right(view! {
            <p class="meta" hidden=count < 2>
                {format::plural(count as u64, "question")}
                " match, the open ones first."
            </p>
            <ul class="card objects">
                {others.into_iter().map(hit).collect_view()}
                {cards.rows.into_iter().map(question).collect_view()}
            </ul>
            <Pager next=cards.next />
        })
    }
}

fn question(card: Card) -> impl IntoView {
    let (subject, asked_at) = (&card.question.subject, card.question.opened_at);
    let (kind, title) = (subject.kind(), subject.headline_and_criteria().0);
    let (text, oid): (TextProp, _) = match kind {
        Kind::Proposal => (code::title_of_oid(title), format!("{title} · ")),
        _ => (format!("{title:.200}").into(), String::new()),
    };
    let href = route::question(&card.id);
    view! {
        <li>
            <span class="tag kind">{kind.label()}</span>
            " "
            <a href=href>
                <Untrusted text />
            </a>
            " "
            <p class="meta">
                {oid} "Asked " <When height=asked_at is_brief=true /> " · "
                <Timing card=Memo::new(move |_| card.clone()) is_brief=true />
            </p>
        </li>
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
            {not_found("That")}
            " Try a block number, the start of an address or an id, or words from a question."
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
        Hit::Genesis => ("chain", link("#/".into(), "This chain's id".into()), String::new()),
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
        Hit::Question(id, kind, title) => (
            kind.label(),
            link(route::question(&id), format!("{:.200}", split_first_line(&title).0).into()),
            String::new(),
        ),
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
