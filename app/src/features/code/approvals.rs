//! Which maintainers have approved a proposal, and a maintainer's way to do so.

use leptos::prelude::*;
use potlight_light_client::{
    PublicKey,
    policy::approved_by,
    views::{ApproversOf, Card},
};
use potlight_wallet::{format, session::Intent};
use wasm_bindgen_futures::spawn_local;

use crate::{
    features::{identity::KeyChip, outbox::RecentEntries},
    state::{Draft, outbox, query, stale, team, wallet},
    ui::{Loaded, Rows},
};

#[component]
pub fn Approvals(
    /// The proposal.
    card: Memo<Card>,
) -> impl IntoView {
    spawn_local(team::refresh());
    let has_maintainers = move || !card.read().is_perpetual && !team::get().maintainers.keys.is_empty();
    let nobody_merges = move || {
        let is_waiting =
            card.with(|card| card.settled.is_none() && !card.is_perpetual) && team::IS_FOR_MEMBERS.get();
        is_waiting.then(|| view! {
            <p class="empty">
                "This chain has no maintainers yet. Its operator names them, and their approval merges a proposal."
            </p>
        })
    };
    view! {
        <Show when=has_maintainers fallback=move || nobody_merges>
            <section class="card" id="approvals">
                <h2>"Approvals"</h2>
                <Loaded answer=query(move || Some(ApproversOf(card.read_untracked().id))) let:approvers>
                    <Approvers card approvers />
                </Loaded>
            </section>
        </Show>
    }
}

#[component]
fn Approvers(
    /// The proposal.
    card: Memo<Card>,
    /// Those whose signed approvals the hub lists.
    approvers: Memo<Vec<PublicKey>>,
) -> impl IntoView {
    let id = card.read_untracked().id;
    let can_be_merged = move || card.read().settled.is_none() && !stale::PROPOSALS.read().contains(&id);
    let progress = move || {
        let maintainers = team::get().maintainers;
        match maintainers.are_satisfied_by(&approvers.read()) {
            true => "It is approved. The hub merges it within a few blocks, once it has the code.".into(),
            false => format!(
                "It is merged once it has the approval of {}.",
                format::plural(maintainers.needed as u64, "maintainer")
            ),
        }
    };
    let is_on_its_way = move |key| {
        let bodies = outbox::entries()
            .into_iter()
            .filter(|entry| entry.is_in_flight())
            .filter_map(|entry| entry.body());
        bodies.into_iter().any(|body| body.signer() == key && approved_by(&body) == Some(id))
    };
    let maintainer = Memo::new(move |_| {
        let may_approve =
            |key: &PublicKey| team::get().maintainers.keys.contains(key) && !approvers.read().contains(key);
        wallet::active_key().filter(|key| can_be_merged() && may_approve(key) && !is_on_its_way(*key))
    });
    let approve =
        move |_| _ = maintainer.get().map(|key| Draft::with_intent(Intent::approving(key, &id)).review());
    let keys = |each: Signal<Vec<PublicKey>>| {
        view! {
            <ul class="inline">
                <Rows each=move || each.get() key=ToString::to_string let:key>
                    <li>
                        <KeyChip key=key.get() />
                    </li>
                </Rows>
            </ul>
        }
    };
    let (approved, maintainers) =
        (keys(approvers.into()), keys(Signal::derive(|| team::get().maintainers.keys)));
    view! {
        <p>{move || if approvers.read().is_empty() { "Nobody has approved it." } else { "Approved by:" }}</p>
        <div class="approvers">{approved}</div>
        <p class="meta" hidden=move || !can_be_merged()>
            {progress}
        </p>
        <p hidden=move || maintainer.get().is_none()>
            <button type="button" class="primary" on:click=approve>
                "Review approval"
            </button>
        </p>
        <RecentEntries is_about=move |entry, body| {
            entry.stage.block().is_none() && approved_by(body) == Some(id)
        } />
        <details>
            <summary>"The maintainers, on the hub's word"</summary>
            {maintainers}
        </details>
    }
}
