//! The vote on the next block.

use leptos::prelude::*;
use potlight_light_client::{
    Hash, PublicKey,
    objects::{BlockVote, Body},
    views::{Assess, RoundView},
};
use potlight_wallet::{format, input, outbox::has_voted};

use crate::{
    features::{forecast::ForecastForm, outbox::RecentEntries},
    route,
    state::{Draft, following, outbox, query, wallet},
    ui::{Notice, ScoringTerms, Tone},
};

/// What a vote starts by giving to "none of these", so that no slot is at zero unless the user puts it there.
const NONE_PPM: u32 = 10_000;

#[derive(Clone, PartialEq)]
struct Ballot {
    height: u64,
    candidates: Vec<Hash>,
}

impl Ballot {
    fn of(round: &RoundView) -> Self {
        Self {
            height: round.height,
            candidates: round.candidates.iter().map(|candidate| candidate.id).collect(),
        }
    }

    fn label(&self, slot: usize) -> String {
        self.candidates.get(slot).map_or("None of these".into(), |id| format!("Block {}", id.short()))
    }

    fn vote(self, probs_ppm: Vec<u32>) -> Body {
        let voter = wallet::active_key().unwrap_or(PublicKey::MIN);
        BlockVote { voter, height: self.height, candidates: self.candidates, probs_ppm }.into()
    }
}

#[component]
pub fn Vote(
    /// The hub's.
    round: Memo<RoundView>,
) -> impl IntoView {
    // Once the user touches the form it stays on its height, which takes votes for K blocks more.
    let held = RwSignal::new(None::<Ballot>);
    let ballot = Memo::new(move |_| held.get().unwrap_or_else(|| round.with(Ballot::of)));
    let (height, slots) =
        (Memo::new(move |_| ballot.read().height), Memo::new(move |_| ballot.read().candidates.len() + 1));
    let hold = move || _ = held.get_untracked().is_none().then(|| held.set(Some(ballot.get_untracked())));
    let has_voted = Memo::new(move |_| {
        wallet::active_key().is_some_and(|key| has_voted(&outbox::entries(), &key, height.get()))
    });
    Effect::new(move || _ = has_voted.get().then(|| held.set(None)));
    let is_past = move || height.get() <= following().tip_height();
    view! {
        <section class="card">
            <h2>"Your vote on block " {move || format::count(height.get())}</h2>
            <Show when=move || has_voted.get()>
                <p class="empty">"You have voted in this round. The form is ready for the next."</p>
            </Show>
            <div on:input=move |_| hold() on:pointerdown=move |_| hold() on:submit=move |_| hold()>
                {move || view! { <Slots slots=slots.get() ballot round /> }}
            </div>
            <Show when=is_past>
                <Notice tone=Tone::Neutral>
                    <p>
                        <a href=move || route::block(height.get())>"This block"</a>
                        " has been sealed meanwhile. "
                        {move || time_left(height.get())}
                    </p>
                    <button type="button" on:click=move |_| held.set(None)>
                        "Move to the current round"
                    </button>
                </Notice>
            </Show>
            <p class="meta">
                <b>"None of these"</b>
                " is your probability that a block you do not name is sealed. If that happens, it is what you are scored on."
            </p>
            <ScoringTerms />
            <RecentEntries is_about=|_, body| matches!(body, Body::BlockVote(_)) />
        </section>
    }
}

fn time_left(height: u64) -> String {
    match following()
        .summary
        .get()
        .map_or(0, |chain| (height + chain.confirmations).saturating_sub(chain.tip.height + 1))
    {
        0 => "It takes no more votes.".into(),
        left => format!("It takes votes for {} more.", format::plural(left, "block")),
    }
}

#[component]
fn Slots(
    /// The candidates, and "none of these".
    slots: usize,
    /// What is voted on.
    ballot: Memo<Ballot>,
    /// Its votes are the crowd.
    round: Memo<RoundView>,
) -> impl IntoView {
    let initial = input::rebalance(&input::equal_shares(slots), &[], slots - 1, NONE_PPM);
    let (probe, labels) =
        (initial.clone(), (0..slots).map(|slot| Signal::derive(move || ballot.read().label(slot))).collect());
    let assessment = query(move || {
        round.track();
        Some(Assess { body: ballot.get().vote(probe.clone()), unsealed: Vec::new() })
    });
    view! {
        <ForecastForm
            labels
            initial
            assessment=move || assessment.get()?.ok()
            action="Review vote"
            on_review=move |probs| Draft::of(ballot.get().vote(probs)).review()
        />
    }
}
