//! How far a signed object has come.

use leptos::{either::EitherOf3, prelude::*};
use potlight_light_client::objects::Body;
use potlight_wallet::{
    format,
    outbox::{Entry, Stage},
};

use super::time::When;
use crate::{
    state::{app, outbox},
    ui::{Change, Notice, Rows, Tone, Untrusted},
};

const RECENT_ENTRIES: usize = 3;

/// The latest few entries on one matter.
#[component]
pub fn RecentEntries(
    /// Picks them.
    is_about: impl Fn(&Entry, &Body) -> bool + Send + Sync + 'static,
) -> impl IntoView {
    let is_wanted = move |entry: &Entry| entry.body().is_some_and(|body| is_about(entry, &body));
    recent(Signal::derive(move || {
        outbox::entries().into_iter().filter(&is_wanted).take(RECENT_ENTRIES).collect()
    }))
}

fn recent(entries: Signal<Vec<Entry>>) -> impl IntoView {
    view! {
        <ul class="entries" aria-live="polite">
            <Rows each=move || entries.get() key=|entry| entry.id.to_string() let:entry>
                <li class="entry" data-stage=move || entry.read().stage.name()>
                    <EntryState entry />
                </li>
            </Rows>
        </ul>
    }
}

#[component]
pub fn EntryState(
    /// What was signed.
    entry: Memo<Entry>,
) -> impl IntoView {
    let stage = Memo::new(move |_| entry.with(|entry| (entry.stage.clone(), entry.is_replaced)));
    let overdue = move || entry.read().overdue_blocks(app().tip_height());
    view! {
        <p class="spread">
            <span>
                <Untrusted text=entry.get().summary />
            </span>
            <span class="tag stage">{move || stage.read().0.name()}</span>
        </p>
        <p class="meta">{move || explained(stage.get())}</p>
        <Show when=move || overdue().is_some()>
            <Notice tone=Tone::Caution>
                // It would be read out again at every block.
                "The hub accepted this "
                <span aria-live="off">{move || overdue().map(|blocks| format::plural(blocks, "block"))}</span>
                " ago and has not sealed it. It may be withholding it: in the outbox, send it to another hub, or save it as a file."
            </Notice>
        </Show>
    }
}

fn explained((stage, is_replaced): (Stage, bool)) -> impl IntoView {
    let said = |ours: &'static str, theirs: String, end: &'static str| {
        EitherOf3::A(view! {
            {ours}
            <Untrusted text=theirs />
            {end}
        })
    };
    let sealed = |height: u64, end: &'static str| {
        EitherOf3::B(view! {
            "Sealed "
            <When height />
            {end}
        })
    };
    match stage {
        Stage::Queued { .. } | Stage::Pending { .. } if is_replaced => said(
            "Replaced by another transfer under its number. It could still be sealed until that one is",
            String::new(),
            ".",
        ),
        Stage::Queued { problem: None } => said("Stored here, and being sent", String::new(), "."),
        Stage::Queued { problem: Some(problem) } => {
            said("Stored here; no hub has taken it, because ", problem, ". It is tried again by itself.")
        }
        Stage::Pending { .. } => {
            said("The hub says that it has it. It is in no verified block yet", String::new(), ".")
        }
        Stage::Expired { reason, .. } => said("Its time has passed: ", reason, "."),
        Stage::Refused { reason, height: Some(_) } => said("It can never be sealed: ", reason, "."),
        Stage::Refused { reason, height: None } => said("The hub refused it, saying: ", reason, "."),
        Stage::Sealed { block } => sealed(block.height, ", which is verified."),
        Stage::Final { block } => sealed(block.height, ", whose votes are all in."),
        Stage::Scored { height, change, .. } => EitherOf3::C(view! {
            <b>
                <Change mtrust=change />
                " trust"
            </b>
            ", scored "
            <When height />
            {move || app().is_provisional(height).then_some(", provisional until that is backed")}
            "."
        }),
    }
}
