//! Direct messages. Their text exists in the page only while the wallet is unlocked.

use leptos::prelude::*;
use potlight_browser::{engine::EngineError, relays::View};
use potlight_interop::anp2::{Draft, Event, Interest, MAX_MESSAGE_BYTES, Unsent};
use potlight_light_client::{Hash, PublicKey};
use potlight_wallet::{
    format, input,
    keyring::{Request, Response, Secret},
};

use super::{link, relays, review};
use crate::{
    dom,
    pages::{key_field, once_unlocked},
    route::Route,
    state::{answers, wallet},
    ui::{Form, at_a_time, full_key, heading, key_chip, paragraphs, rows},
};

const CONVERSATIONS_LISTED: usize = 100;

#[derive(Clone, PartialEq)]
struct Row {
    id: Hash,
    author: PublicKey,
    created_at: u64,
    text: Secret,
    unsent: Option<Unsent>,
}

pub fn page(route: &Route) -> AnyView {
    let other = route.param("to").and_then(|key| input::public_key(&key).ok());
    let account = Memo::new(|_| (super::has_relays(), wallet::signing_key()));
    let content = move || {
        match account.get() {
        (false, _) => view! { <p class="empty">"Messages travel through relays. " <a href="#/relays">"Choose a relay"</a> " first."</p> }.into_any(),
        (_, None) => view! { <p class="empty">"Messages need an account whose key is in " <a href="#/wallet">"your wallet"</a> "."</p> }.into_any(),
        (_, Some(own)) => untrack(|| once_unlocked("Messages are readable only while the wallet is unlocked.", move || mailbox(own, other))),
    }
    };
    view! { {heading("Messages", "Encrypted between two keys. Who wrote to whom, and when, is public.")}{relays::section_tabs()}{content} }.into_any()
}

fn other_party(message: &Event, own: &PublicKey) -> Option<PublicKey> {
    if message.agent_id == *own { message.addressee() } else { Some(message.agent_id) }
}

fn with(other: &PublicKey) -> Route {
    Route::at("messages").with("to", Some(&other.address()))
}

fn mailbox(own: PublicKey, other: Option<PublicKey>) -> AnyView {
    let view = link::watch(Interest::Messages(own));
    let parties = move || {
        let mut parties: Vec<(PublicKey, u64)> = Vec::new();
        for party in view.get().messages.iter().rev().filter_map(|message| other_party(message, &own)) {
            match parties.iter().position(|(known, _)| *known == party) {
                Some(at) => parties[at].1 += 1,
                None if parties.len() < CONVERSATIONS_LISTED => parties.push((party, 1)),
                None => {}
            }
        }
        parties
    };
    let party = |party: Memo<(PublicKey, u64)>| {
        let key = party.get_untracked().0;
        view! { <li class="spread">{key_chip(key)}<a href=with(&key).href()>{move || format::plural(party.get().1, "message")}</a></li> }.into_any()
    };
    let form = Form::default();
    let recipient = key_field(form, "");
    let start = form.view(move || recipient.get().map(|key| with(&key).go()), view! { {recipient.line("Write to", "A key, or a link to its account.")}<button type="submit">"Open the conversation"</button> });
    let is_empty = move || relays::was_asked(view) && view.with(|view| view.messages.is_empty());
    view! {
        {relays::reach_notices(view)}
        <div class="columns">
            {other.map(|other| conversation(view, own, other))}
            <section class="card narrow">
                <h2>"Conversations"</h2>
                <p>"Of " {key_chip(own)}</p>
                {move || is_empty().then(|| view! { <p class="empty">"None on your relays yet."</p> })}
                <ul class="objects">{rows(parties, |(key, _)| key.to_string(), party)}</ul>
                {start}
            </section>
        </div>
    }
    .into_any()
}

async fn decrypt(reader: PublicKey, messages: Vec<Event>) -> Result<Vec<(Hash, Secret)>, EngineError> {
    match wallet::ask_unattended(Request::ReadMessages { reader, messages })
        .await
        .map_err(EngineError::Failed)?
    {
        Response::Messages(texts) => Ok(texts),
        _ => Ok(Vec::new()),
    }
}

fn conversation(view: Memo<View>, own: PublicKey, other: PublicKey) -> AnyView {
    let all = Memo::new(move |_| {
        let messages = view.get().messages.into_iter();
        messages.filter(|message| other_party(message, &own) == Some(other)).collect::<Vec<_>>()
    });
    let (shown, more) = at_a_time("Show earlier messages", Signal::derive(move || all.with(Vec::len)));
    let latest = move || all.with(|all| all[all.len() - shown.get()..].to_vec());
    let texts = answers(Box::new(move || Some(latest())), async move |messages| decrypt(own, messages).await);
    let listed = move || {
        let (texts, unsent) =
            (texts.get().and_then(Result::ok).unwrap_or_default(), view.with(|view| view.unsent.clone()));
        let row = |Event { id, agent_id: author, created_at, .. }| {
            let text = texts.iter().find(|(opened, _)| *opened == id)?.1.clone();
            Some(Row {
                id,
                author,
                created_at,
                text,
                unsent: unsent.iter().find(|unsent| unsent.event.id == id).cloned(),
            })
        };
        latest().into_iter().filter_map(row).collect()
    };
    let form = Form::default();
    let text = form.text("", 1, MAX_MESSAGE_BYTES);
    let submit = move || {
        review::open(own, Draft::Message { to: other, text: text.get()?.into() }, None, move || text.set(""));
        Some(())
    };
    view! {
        <section class="card" id="conversation">
            <h2>"Conversation"</h2>
            <p>{full_key(other)}</p>
            {more}
            <ul class="comments">{rows(listed, |row| row.id.to_string(), message)}</ul>
            {move || texts.get().and_then(Result::err).map(|problem| view! { <p class="problem">{problem}</p> })}
            {form.view(submit, view! { {text.lines("Your message", "")}<button type="submit" class="primary">"Review message"</button> })}
        </section>
    }
    .into_any()
}

fn message(row: Memo<Row>) -> AnyView {
    let Row { author, created_at, text, .. } = row.get_untracked();
    view! {
        <li class="comment">
            <div class="byline">{key_chip(author)}<span class="meta" title="On its author's word">{dom::utc(created_at as i64)}</span></div>
            {paragraphs(&text)}
            {move || row.with(|row| row.unsent.as_ref().map(relays::delivery))}
        </li>
    }
    .into_any()
}
