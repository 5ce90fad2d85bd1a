//! The messages between two keys, and the form to write another.

use leptos::prelude::*;
use potlight_browser::{engine::EngineError, relays::View};
use potlight_interop::anp2::{Draft, Event, MAX_MESSAGE_BYTES, Unsent};
use potlight_light_client::{Hash, PublicKey};
use potlight_wallet::keyring::{Request, Response, Secret};

use super::{delivery::DeliveryState, review};
use crate::{
    features::{
        form::{Control, Form, TextField, ValidatedForm},
        identity::{FullKey, KeyChip},
        time::Timestamp,
    },
    route::Route,
    state::{answers, wallet},
    ui::{Paragraphs, Rows, ShowMore, Shown},
};

#[derive(Clone, PartialEq)]
struct Row {
    id: Hash,
    author: PublicKey,
    created_at: u64,
    text: Secret,
    unsent: Option<Unsent>,
}

pub fn route(other: &PublicKey) -> Route {
    Route::at("messages").with("to", Some(&other.address()))
}

pub fn other_party(message: &Event, own: &PublicKey) -> Option<PublicKey> {
    if message.agent_id == *own { message.addressee() } else { Some(message.agent_id) }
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

/// Leaves out the messages that have not been decrypted.
fn readable(messages: Vec<Event>, texts: &[(Hash, Secret)], unsent: &[Unsent]) -> Vec<Row> {
    let row = |Event { id, agent_id: author, created_at, .. }| {
        let text = texts.iter().find(|(opened, _)| *opened == id)?.1.clone();
        let unsent = unsent.iter().find(|unsent| unsent.event.id == id).cloned();
        Some(Row { id, author, created_at, text, unsent })
    };
    messages.into_iter().filter_map(row).collect()
}

#[component]
pub fn Conversation(
    /// Has all the messages of `own`.
    view: Memo<View>,
    /// The reader.
    own: PublicKey,
    /// The other party.
    other: PublicKey,
) -> impl IntoView {
    let is_between_them = move |message: &Event| other_party(message, &own) == Some(other);
    let all = Memo::new(move |_| Vec::from_iter(view.get().messages.into_iter().filter(is_between_them)));
    let shown = Shown::of(move || all.with(Vec::len));
    let latest = move || all.with(|all| all[all.len() - shown.get()..].to_vec());
    let texts = answers(Box::new(move || Some(latest())), async move |messages| decrypt(own, messages).await);
    let listed = move || {
        let texts = texts.get().and_then(Result::ok).unwrap_or_default();
        readable(latest(), &texts, &view.with(|view| view.unsent.clone()))
    };
    view! {
        <section class="card" id="conversation">
            <h2>"Conversation"</h2>
            <p>
                <FullKey key=other />
            </p>
            <ShowMore shown label="Show earlier messages" />
            <ul class="comments">
                <Rows each=listed key=|row: &Row| row.id.to_string() children=message_row />
            </ul>
            {move || {
                texts.get().and_then(Result::err).map(|problem| view! { <p class="problem">{problem}</p> })
            }}
            <MessageForm own other />
        </section>
    }
}

fn message_row(row: Memo<Row>) -> impl IntoView {
    let Row { author, created_at, text, .. } = row.get_untracked();
    let unsent = move || row.with(|row| row.unsent.clone());
    view! {
        <li class="comment">
            <div class="byline">
                <KeyChip key=author />
                <span class="meta">
                    <Timestamp seconds=created_at.cast_signed() source="its author" />
                </span>
            </div>
            <Paragraphs text=str::to_owned(&text) />
            {move || unsent().map(|unsent| view! { <DeliveryState unsent /> })}
        </li>
    }
}

#[component]
fn MessageForm(
    /// The sender.
    own: PublicKey,
    /// The recipient.
    other: PublicKey,
) -> impl IntoView {
    let form = Form::on(crate::state::typed::Sheet::private(&format!("message/{own}/{other}")));
    let text = form.text("", 1, MAX_MESSAGE_BYTES);
    let on_submit = move || {
        review::open(own, Draft::Message { to: other, text: text.get()?.into() }, None, move || text.set(""));
        Some(())
    };
    view! {
        <ValidatedForm form on_submit>
            <TextField field=text label="Your message" control=Control::Lines />
            <button type="submit" class="primary">
                "Review message"
            </button>
        </ValidatedForm>
    }
}
