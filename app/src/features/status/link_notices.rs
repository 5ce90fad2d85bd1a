//! How what an opened link said compares with the chain.

use leptos::prelude::*;
use potlight_light_client::{
    BlockRef,
    sync::PinnedHub,
    views::{BlockAt, HasMilestone},
};

use super::verdict;
use crate::{
    state::{chains, following, links, links::Unsettled, problems, query, query_when},
    ui::{Notice, Tone, Untrusted},
};

#[component]
pub fn LinkNotices() -> impl IntoView {
    || {
        let link = links::UNSETTLED.get().filter(|link| following().selected.get() == Some(link.rules_id))?;
        let Unsettled { new_hub, checkpoint, state, .. } = link;
        Some(view! {
            {checkpoint.filter(|pin| pin.height > 0).map(|pin| view! { <CheckpointNotice pin /> })}
            {state.map(|pin| view! { <StatePinNotice pin /> })}
            {new_hub.map(|hub| view! { <HubOffer hub /> })}
        })
    }
}

#[component]
fn CheckpointNotice(
    /// The link's.
    pin: BlockRef,
) -> impl IntoView {
    let ours = query(move || Some(BlockAt(pin.height)));
    move || {
        let (tone, finding) = match ours.get()?.ok()?.map(|found| found.block.id() == pin.id) {
            Some(true) => return None,
            Some(false) => {
                (Tone::Bad, "is not on your chain: its sender sees another history. Your pin is unchanged.")
            }
            None => (Tone::Caution, "is beyond your tip, so it cannot be confirmed yet."),
        };
        Some(
            view! { <Notice tone>{format!("The link's checkpoint at block {} {finding}", pin.height)}</Notice> },
        )
    }
}

#[component]
fn StatePinNotice(
    /// The link's.
    pin: BlockRef,
) -> impl IntoView {
    let is_due = Memo::new(move |_| following().tip_height() >= pin.height);
    let is_milestone = query_when(move || is_due.get().then_some(HasMilestone(pin)));
    view! {
        <Show when=move || is_milestone.get() == Some(Ok(Some(false)))>
            <Notice tone=Tone::Bad>
                "The link's state pin at block " {pin.height}
                " is not this chain's milestone. It is not used."
            </Notice>
        </Show>
    }
}

#[component]
fn HubOffer(
    /// The link's, which the chain does not have.
    hub: PinnedHub,
) -> impl IntoView {
    let name = verdict::hub_name(&hub.url).to_owned();
    let settle = || links::UNSETTLED.update(|link| link.iter_mut().for_each(|link| link.new_hub = None));
    let add = move |_| {
        chains::add_witness(hub.clone()).unwrap_or_else(problems::report);
        settle();
    };
    view! {
        <Notice tone=Tone::Neutral>
            <p>"The link names a hub that you do not use for this chain: " <Untrusted text=name /> "."</p>
            <div class="buttons">
                <button type="button" on:click=add>
                    "Add it as a witness"
                </button>
                <button type="button" on:click=move |_| settle()>
                    "Ignore"
                </button>
            </div>
        </Notice>
    }
}
