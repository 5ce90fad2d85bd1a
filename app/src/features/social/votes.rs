//! Who says that they trust a key, and the form to say so.

use std::cmp::Reverse;

use leptos::prelude::*;
use potlight_browser::relays::View;
use potlight_interop::anp2::{Draft, Interest, MAX_REASON_BYTES, Vote};
use potlight_light_client::{
    PublicKey,
    views::{Speakers, SpeakersOf},
};
use potlight_wallet::format;

use super::{
    delivery::UnsentReactions,
    link,
    reach::{ReachNotices, was_asked},
    review,
};
use crate::{
    features::{
        form::{Form, TextField},
        identity::KeyChip,
    },
    state::{query, wallet},
    ui::{Paragraphs, Rows},
};

const VOTES_LISTED: usize = 25;

/// A vote, after its voter's balance.
type Weighed = (u64, Vote);

fn heaviest_first(votes: Vec<Vote>, voters: &Speakers) -> Vec<Weighed> {
    let mut votes: Vec<_> = votes.into_iter().map(|vote| (voters.trust(&vote.voter), vote)).collect();
    votes.sort_unstable_by_key(|(trust, vote)| (Reverse(*trust), vote.voter));
    votes
}

/// Sums up the votes whose score has this sign.
fn tally(votes: &[Weighed], sign: f64, what: &str) -> String {
    let side = votes.iter().filter(|(_, vote)| vote.score * sign > 0.0);
    let (count, weight) = side.fold((0, 0), |(count, weight), (trust, vote)| {
        (count + 1, weight + u128::from(*trust) * (vote.score.abs() * 1000.0).round() as u128 / 1000)
    });
    format!("{what} by {}, weighing {}.", format::plural(count, "key"), format::trust(weight))
}

#[component]
pub fn Votes(
    /// Who is voted on.
    key: PublicKey,
) -> impl IntoView {
    let view = link::watch(Interest::Votes(key));
    let voters = query(move || {
        Some(SpeakersOf { keys: view.get().votes.iter().map(|vote| vote.voter).collect(), question: None })
    });
    let weighed = Memo::new(move |_| match voters.get() {
        Some(Ok(voters)) => heaviest_first(view.get().votes, &voters),
        _ => Vec::new(),
    });
    let side = move |sign, what| weighed.with(|votes| tally(votes, sign, what));
    let listed = move || Vec::from_iter(weighed.get().into_iter().take(VOTES_LISTED));
    view! {
        <ReachNotices view />
        <p class="tally" hidden=move || !was_asked(view)>
            {move || side(1.0, "Trusted")}
            " "
            {move || side(-1.0, "Distrusted")}
        </p>
        <p class="meta">"Opinions, each weighed by its voter's balance. They change no balance."</p>
        <ul class="objects">
            <Rows each=listed key=|row: &Weighed| row.1.voter.to_string() children=vote_row />
        </ul>
        <UnsentReactions view />
        <div hidden=move || wallet::signing_key().is_none_or(|own| own == key)>
            <VoteForm target=key view />
        </div>
    }
}

fn vote_row(row: Memo<Weighed>) -> impl IntoView {
    view! {
        <li>
            <KeyChip key=row.get_untracked().1.voter />
            {move || opinion(row.get())}
        </li>
    }
}

fn opinion((trust, vote): Weighed) -> impl IntoView {
    let score = format!("{}{}", if vote.score > 0.0 { "+" } else { "" }, format::fixed(vote.score, 2));
    view! {
        <p>
            <b>{score}</b>
            " with "
            {format::trust(trust)}
        </p>
        <Paragraphs text=vote.reason />
    }
}

#[component]
fn VoteForm(
    /// Who is voted on.
    target: PublicKey,
    /// Has the votes so far.
    view: Memo<View>,
) -> impl IntoView {
    let reason = Form::default().text("", 0, MAX_REASON_BYTES);
    let has_voted =
        move || view.with(|view| view.votes.iter().any(|vote| Some(vote.voter) == wallet::signing_key()));
    let vote = move |score| {
        if let (Some(voter), Some(text)) = (wallet::signing_key(), reason.get()) {
            review::open(voter, Draft::Vote { target, score, reason: text }, None, move || reason.set(""));
        }
    };
    view! {
        <div class="stack">
            <TextField field=reason label="Reason for your vote" hint="Optional, public and permanent." />
            <div class="buttons">
                <button type="button" on:click=move |_| vote(1)>
                    "Trust"
                </button>
                <button type="button" on:click=move |_| vote(-1)>
                    "Distrust"
                </button>
                <Show when=has_voted>
                    <button type="button" on:click=move |_| vote(0)>
                        "Withdraw your vote"
                    </button>
                </Show>
            </div>
        </div>
    }
}
