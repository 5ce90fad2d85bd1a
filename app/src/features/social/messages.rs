//! Direct messages. Their text exists in the page only while the wallet is unlocked.

use leptos::{either::EitherOf3, prelude::*};
use potlight_interop::anp2::{Event, Interest};
use potlight_light_client::PublicKey;
use potlight_wallet::{format, input};

use super::{
    conversation::{self, Conversation, other_party},
    has_relays, link,
    reach::{ReachNotices, was_asked},
};
use crate::{
    features::{
        form::{Form, ValidatedForm},
        identity::KeyChip,
        recipient::{KeyField, KeyInput},
        wallet::OnceUnlocked,
    },
    route::Route,
    state::wallet,
    ui::{Heading, Rows},
};

const CONVERSATIONS_LISTED: usize = 100;

/// A key, and the number of messages exchanged with it.
type Party = (PublicKey, u64);

#[component]
pub fn Messages(
    /// Its `to` chooses the conversation.
    route: Route,
) -> impl IntoView {
    let other = route.param("to").and_then(|key| input::public_key(&key).ok());
    let account = Memo::new(|_| (has_relays(), wallet::signing_key()));
    let content = move || match account.get() {
        (false, _) => EitherOf3::A(view! {
            <p class="empty">
                "Messages travel through relays. " <a href="#/relays">"Choose a relay"</a> " first."
            </p>
        }),
        (_, None) => EitherOf3::B(view! {
            <p class="empty">
                "Messages need an account whose key is in " <a href="#/wallet">"your wallet"</a> "."
            </p>
        }),
        (_, Some(own)) => EitherOf3::C(view! {
            <OnceUnlocked why="Messages are readable only while the wallet is unlocked.">
                <Mailbox own other />
            </OnceUnlocked>
        }),
    };
    view! {
        <Heading
            title="Messages"
            lead="Encrypted between two keys. Who wrote to whom, and when, is public."
        />
        {content}
    }
}

#[component]
fn Mailbox(
    /// Whose it is.
    own: PublicKey,
    /// With whom a conversation is open.
    other: Option<PublicKey>,
) -> impl IntoView {
    let view = link::watch(Interest::Messages(own));
    let parties = move || view.with(|view| latest_parties(&view.messages, &own));
    let is_empty = move || was_asked(view) && view.with(|view| view.messages.is_empty());
    view! {
        <ReachNotices view />
        <div class="columns">
            {other.map(|other| view! { <Conversation view own other /> })} <section class="card narrow">
                <h2>"Conversations"</h2>
                <p>"Of " <KeyChip key=own /></p>
                <Show when=is_empty>
                    <p class="empty">"None on your relays yet."</p>
                </Show>
                <ul class="objects">
                    <Rows each=parties key=|party: &Party| party.0.to_string() children=party_row />
                </ul>
                <NewConversation />
            </section>
        </div>
    }
}

fn latest_parties(messages: &[Event], own: &PublicKey) -> Vec<Party> {
    let mut parties: Vec<Party> = Vec::new();
    for party in messages.iter().rev().filter_map(|message| other_party(message, own)) {
        match parties.iter().position(|(known, _)| *known == party) {
            Some(at) => parties[at].1 += 1,
            None if parties.len() < CONVERSATIONS_LISTED => parties.push((party, 1)),
            None => {}
        }
    }
    parties
}

fn party_row(party: Memo<Party>) -> impl IntoView {
    let key = party.get_untracked().0;
    let count = move || format::plural(party.get().1, "message");
    view! {
        <li class="spread">
            <KeyChip key />
            <a href=conversation::route(&key).href()>{count}</a>
        </li>
    }
}

#[component]
fn NewConversation() -> impl IntoView {
    let form = Form::default();
    let input = KeyInput::new(form, "");
    let on_submit = move || input.get().map(|key| conversation::route(&key).go());
    view! {
        <ValidatedForm form on_submit>
            <KeyField input label="Write to" hint="A key, or a link to its account." />
            <button type="submit">"Open the conversation"</button>
        </ValidatedForm>
    }
}
