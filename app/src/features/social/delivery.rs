//! Signed events that have yet to reach the relays.

use leptos::prelude::*;
use potlight_browser::relays::View;
use potlight_interop::anp2::{Delivery, Unsent, kind};
use potlight_wallet::format;

use super::link;
use crate::{
    features::{
        form::{Task, TaskOutcome},
        identity::KeyChip,
        time::Timestamp,
    },
    state::invitation,
    ui::{Paragraphs, Rows},
};

/// The delivery of the unsent revokes, flags and votes in a view, which have no row of their own there.
#[component]
pub fn UnsentReactions(
    /// A thread, or the votes on a key.
    view: Memo<View>,
) -> impl IntoView {
    let stuck = move || {
        view.with(|view| {
            Vec::from_iter(view.unsent.iter().filter(|unsent| is_stuck_reaction(unsent)).cloned())
        })
    };
    view! { <UnsentList events=Signal::derive(stuck) /> }
}

fn is_stuck_reaction(unsent: &Unsent) -> bool {
    matches!(unsent.event.kind, kind::VOTE | kind::FLAG | kind::REVOKE) && !unsent.deliveries.is_empty()
}

#[component]
pub fn UnsentList(
    /// Each is shown with its delivery.
    events: Signal<Vec<Unsent>>,
) -> impl IntoView {
    view! {
        <ul class="objects">
            <Rows
                each=move || events.get()
                key=|unsent: &Unsent| unsent.event.id.to_string()
                children=unsent_row
            />
        </ul>
    }
}

fn unsent_row(unsent: Memo<Unsent>) -> impl IntoView {
    let event = unsent.get_untracked().event;
    let (what, text) = match event.kind {
        kind::POST | kind::REPLY => ("A comment", Some(event.content)),
        kind::PROFILE => ("A profile", None),
        kind::MESSAGE => ("A direct message", None),
        kind::VOTE => ("A trust vote", None),
        kind::FLAG => ("A flag", None),
        _ => ("A revoke", None),
    };
    view! {
        <li>
            <p>
                {what} " by " <KeyChip key=event.agent_id /> " " <span class="meta">
                    <Timestamp seconds=event.created_at.cast_signed() />
                </span>
            </p>
            {text.map(|text| view! { <Paragraphs text /> })}
            {move || view! { <DeliveryState unsent=unsent.get() /> }}
        </li>
    }
}

/// Where an event has got to, and what the user can do about it.
#[component]
pub fn DeliveryState(
    /// The event, with each relay's answer.
    unsent: Unsent,
) -> impl IntoView {
    let (id, task) = (unsent.event.id, Task::default());
    let author = unsent.event.agent_id;
    let is_joining =
        Memo::new(move |_| invitation::acceptance(Some(author)).is_some_and(|entry| entry.is_in_flight()));
    let deliveries = unsent.deliveries.clone();
    let lines = move || {
        let lines = match is_joining.get() {
            true => vec!["It is sent when your invitation's trust has arrived.".into()],
            false => {
                Vec::from_iter(deliveries.iter().map(|(relay, delivery)| delivery_line(relay, delivery)))
            }
        };
        lines.into_iter().map(|line| view! { <p class="meta">{format::visible(&line)}</p> }).collect_view()
    };
    let done = |()| {
        link::refresh();
        String::new()
    };
    let retry = move |_| task.run(async move { link::worker().retry(id).await.map(done) });
    let discard = move |_| task.run(async move { link::worker().discard(id).await.map(done) });
    let (state, stop) =
        if unsent.is_public() { ("partly sent", "Stop trying") } else { ("not sent yet", "Discard") };
    view! {
        <div class="unsent stack">
            <p>
                <span class="tag own">{state}</span>
                " "
                <span class="meta">"It is kept in this browser."</span>
            </p>
            {lines}
            <div class="buttons small">
                <button type="button" on:click=retry>
                    "Try again now"
                </button>
                <button type="button" on:click=discard>
                    {stop}
                </button>
            </div>
            <TaskOutcome task />
        </div>
    }
}

fn delivery_line(relay: &str, delivery: &Delivery) -> String {
    match delivery {
        Delivery::Served => format!("{relay} has it."),
        Delivery::Refused(reason) => format!("{relay} refused it, saying: {reason}"),
        Delivery::Failed(cause) => format!("{relay} does not have it yet: {cause}."),
    }
}
