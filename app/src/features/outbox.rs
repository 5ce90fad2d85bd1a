//! How far a signed object has come.

use leptos::{either::Either, prelude::*};
use potlight_light_client::objects::Body;
use potlight_wallet::{
    format,
    outbox::{Entry, Stage},
};

use super::time::When;
use crate::{
    state::{following, outbox},
    ui::{Change, HelpLink, Notice, Rows, Tone, Untrusted},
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
    let stage = Memo::new(move |_| entry.read().stage.clone());
    let status = Memo::new(move |_| outbox::status(&entry.read()));
    let overdue = move || entry.read().overdue_blocks(following().tip_height());
    view! {
        <p class="spread">
            <span>
                <Untrusted text=entry.get().summary />
            </span>
            <span class="tag stage">{move || status.read().label}</span>
        </p>
        <p class="meta">
            {move || sealing(stage.get())} <Untrusted text=move || status.read().text.clone() />
        </p>
        <Show when=move || overdue().is_some()>
            <Notice tone=Tone::Caution>
                // It would be read out again at every block.
                "The hub accepted this "
                <span aria-live="off">{move || overdue().map(|blocks| format::plural(blocks, "block"))}</span>
                " ago and has not sealed it. It may be withholding it: in the outbox, send it to another hub, or save it as a file. "
                <HelpLink topic="not-sealed" />
            </Notice>
        </Show>
    }
}

/// Where it was sealed, with times and figures as the page draws them.
fn sealing(stage: Stage) -> Option<impl IntoView> {
    let sealed = |height: u64, end: &'static str| {
        Either::Left(view! {
            "Sealed "
            <When height />
            {end}
        })
    };
    Some(match stage {
        Stage::Sealed { block } => sealed(block.height, ", which is verified. "),
        Stage::Final { block } => sealed(block.height, ", whose votes are all in. "),
        Stage::Scored { height, change, .. } => Either::Right(view! {
            <b>
                <Change mtrust=change />
                " trust"
            </b>
            ", scored "
            <When height />
            {move || following().is_provisional(height).then_some(", provisional until that is backed")}
            ". "
        }),
        _ => return None,
    })
}
