//! The round under way: its candidates, their live weights, and the vote.

use leptos::prelude::*;
use potlight_browser::js;
use potlight_light_client::{
    Hash, PublicKey,
    objects::{BlockVote, Body},
    sync::Verdict,
    views::{Assess, CandidateView, NextRound, RoundView},
};
use potlight_wallet::{format, input};

use super::{Draft, actions::signer_needed, outbox::entries_about};
use crate::{
    route,
    state::{app, outbox, query, wallet},
    ui::{Form, Tone, bar, explain, forecast_input, heading, key_chip, loaded, notice, rows},
};

/// What a vote starts by giving to "none of these", so that no slot is at zero unless the user puts it there.
const NONE_PPM: u32 = 10_000;

/// A height and its candidates.
type Ballot = (u64, Vec<Hash>);

pub fn page() -> AnyView {
    let answer = query(|| {
        app().round_changed.track();
        app().status(|status| status.source.is_some()).then_some(NextRound)
    });
    let is_cut_off = Memo::new(|_| {
        app().status(|status| {
            status.source.is_none()
                && matches!(status.verdict(), Verdict::Unreachable | Verdict::Invalid | Verdict::Conflict)
        })
    });
    let content = |found: Memo<Option<RoundView>>| {
        let is_live = Memo::new(move |was: Option<&bool>| was == Some(&true) || found.with(Option::is_some));
        let content = move || match is_live.get().then(|| found.get_untracked()).flatten() {
            Some(first) => untrack(|| {
                round(Memo::new(move |old: Option<&RoundView>| {
                    found.get().unwrap_or_else(|| old.unwrap_or(&first).clone())
                }))
            }),
            None => notice(
                Tone::Neutral,
                view! { "This hub serves only files, so it has no round to vote in. " <a href="#/hubs">"Add a live hub."</a> },
            ),
        };
        content.into_any()
    };
    view! {
        {heading("Next block", "Forecast which candidate is sealed. The votes decide it, and they are what backs the chain.")}
        {move || is_cut_off.get().then(|| notice(Tone::Caution, "The round comes from a hub, and none is usable now."))}
        <div class="page" hidden=is_cut_off>{loaded(answer, content)}</div>
    }
    .into_any()
}

fn round(round: Memo<RoundView>) -> AnyView {
    let ends_at = Memo::new(move |_| {
        round.with(|round| round.ends_in_ms).map(|ms| js::now_ms().saturating_add(ms.min(1 << 40) as i64))
    });
    let summary = move || {
        let left = ends_at.get().map(|at| {
            format!(" · sealed in about {}", format::duration((at - app().now.get()).max(0) as u64 / 1000))
        });
        round.with(|round| {
            format!(
                "{} so far{}",
                format::plural(round.voters.len() as u64, "vote"),
                left.unwrap_or_default()
            )
        })
    };
    let refused = move || {
        let refused = round.with(|round| round.refused as u64);
        (refused > 0).then(|| {
            notice(
                Tone::Caution,
                format!(
                    "The hub offers {} more that failed the checks.",
                    format::plural(refused, "candidate")
                ),
            )
        })
    };
    // By position, since all the ids change each round, and a keyed list would drop the keyboard's focus.
    let candidates = move || round.with(|round| round.candidates.iter().cloned().enumerate().collect());
    view! {
        <div class="columns">
            <section class="card">
                <h2>"Candidates for block " {move || format::count(round.with(|round| round.height))}</h2>
                <p class="meta">{summary}</p>
                <ul class="candidates">{rows(candidates, |(place, _)| place.to_string(), candidate)}</ul>
                {refused}
                <p class="meta">"Which candidates and votes exist is the hub's word. Their signatures and rules were checked here."</p>
            </section>
            <section class="card">{vote(round)}{entries_about(|body| matches!(body, Body::BlockVote(_)))}</section>
        </div>
    }
    .into_any()
}

fn candidate(candidate: Memo<(usize, CandidateView)>) -> AnyView {
    let content = move || {
        let (_, candidate) = candidate.get();
        let weight = candidate.tally.ppm();
        let contents =
            candidate.contents.iter().map(|(kind, count)| format::plural(*count as u64, kind.label()));
        let merges = candidate
            .merges
            .iter()
            .take(3)
            .map(|oid| format!("merges {}", oid.chars().take(10).collect::<String>()));
        let contents = Some(contents.chain(merges).collect::<Vec<_>>().join(", "))
            .filter(|text| !text.is_empty())
            .unwrap_or("Empty".into());
        let difference = match candidate.omits {
            0 => "Has every object that the others have.".into(),
            omits => format!("Leaves out {} that another has.", format::plural(omits as u64, "object")),
        };
        view! {
            <p class="spread"><span>"Block " <code>{candidate.id.short()}</code></span><b>{weight.map_or("no weight yet".into(), format::percent)}</b></p>
            {bar(weight.unwrap_or(0), None)}
            <p>"By " {key_chip(candidate.proposer)}</p>
            <p class="meta">{contents} ". " {difference}</p>
        }
    };
    view! { <li>{content}</li> }.into_any()
}

fn vote(round: Memo<RoundView>) -> AnyView {
    // Once the user touches the form it stays on its height, which takes votes for K blocks more.
    let held = RwSignal::new(None::<Ballot>);
    let ballot = Memo::new(move |_| {
        held.get().unwrap_or_else(|| {
            round.with(|round| (round.height, round.candidates.iter().map(|c| c.id).collect()))
        })
    });
    let (height, slots) = (
        Memo::new(move |_| ballot.with(|(height, _)| *height)),
        Memo::new(move |_| ballot.with(|(_, ids)| ids.len() + 1)),
    );
    let hold = move || _ = held.get_untracked().is_none().then(|| held.set(Some(ballot.get_untracked())));
    let voter = || wallet::active_key().unwrap_or(PublicKey::MIN);
    let has_voted = Memo::new(move |_| {
        let is_own_vote = |body| matches!(body, Body::BlockVote(vote) if vote.height == height.get() && vote.voter == voter());
        outbox::entries().iter().filter_map(|entry| entry.body()).any(is_own_vote)
    });
    Effect::new(move || _ = has_voted.get().then(|| held.set(None)));

    let form = move || {
        let slots = slots.get();
        let start = input::rebalance(&input::equal_shares(slots), &[], slots - 1, NONE_PPM);
        let probs = RwSignal::new(start.clone());
        let body = move |probs_ppm| {
            ballot.with(|(height, ids)| {
                Body::from(BlockVote { voter: voter(), height: *height, candidates: ids.clone(), probs_ppm })
            })
        };
        let assessment = query(move || {
            round.track();
            Some(Assess { body: body(start.clone()), unsealed: Vec::new() })
        });
        let label = move |slot| {
            Signal::derive(move || {
                ballot.with(|(_, ids)| {
                    ids.get(slot).map_or("None of these".into(), |id: &Hash| format!("Block {}", id.short()))
                })
            })
        };
        let (sliders, is_valid) = forecast_input(
            (0..slots).map(label).collect(),
            probs,
            Signal::derive(move || assessment.get()?.ok()?.stakes),
        );
        let submit = move || {
            hold();
            is_valid.get().then(|| Draft::of(body(probs.get())).review())
        };
        let button = || view! { <button type="submit" class="primary">"Review vote"</button> }.into_any();
        Form::default().view(submit, view! { <div on:input=move |_| hold() on:pointerdown=move |_| hold()>{sliders}</div>{signer_needed(button)} })
    };
    let is_past = Memo::new(move |_| height.get() <= app().tip_height());
    let past = move || {
        is_past.get().then(|| {
            let left = move || app().summary.get().map_or(0, |chain| (height.get() + chain.confirmations).saturating_sub(chain.tip.height + 1));
            let state = move || if left() > 0 { format!(" It takes votes for {} more.", format::plural(left(), "block")) } else { " It takes no more votes.".into() };
            let link = view! { <a href=route::block(height.get_untracked())>"This height"</a> };
            notice(Tone::Neutral, view! { <p>{link} " has been sealed meanwhile." {state}</p><button type="button" on:click=move |_| held.set(None)>"Move to the current round"</button> })
        })
    };
    view! {
        <h2>"Your vote on block " {move || format::count(height.get())}</h2>
        {move || has_voted.get().then(|| view! { <p class="empty">"You have voted in this round. The form is ready for the next."</p> })}
        {form}
        {past}
        <p class="meta"><b>"None of these"</b> " is your probability that a block you do not name is sealed. If that happens, it is what you are scored on."</p>
        {explain()}
    }
    .into_any()
}
