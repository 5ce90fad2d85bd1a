//! A question in brief.

use leptos::{either::Either, prelude::*};
use potlight_light_client::views::{Card, Listed};
use potlight_wallet::{
    format,
    question::{self, Phase},
};

use super::{code::CommitInBrief, time::When};
use crate::{
    route,
    state::{app, code},
    ui::{Bar, Rows, Sparkline, Untrusted},
};

const OUTCOMES_SHOWN: usize = 3;

#[component]
pub fn QuestionCards(
    /// The questions.
    #[prop(into)]
    each: Signal<Vec<Listed>>,
) -> impl IntoView {
    view! {
        <ul class="cards">
            <Rows each=move || each.get() key=|listed| listed.card.id.to_string() let:listed>
                <QuestionCard listed />
            </Rows>
        </ul>
    }
}

#[component]
fn QuestionCard(
    /// With its trend and the user's forecast.
    listed: Memo<Listed>,
) -> impl IntoView {
    let card = Memo::new(move |_| listed.read().card.clone());
    let Card { id, question: asked, .. } = card.get();
    let crowd = match asked.subject.outcome_count() {
        2 => Either::Left(view! {
            <div class="chance">
                <Chance card />
                {move || view! { <Sparkline points=listed.get().trend /> }}
            </div>
        }),
        _ => Either::Right(move || card.with(shares)),
    };
    let outcomes = asked.subject.outcomes();
    let own = move || {
        let text = question::probabilities(&outcomes, &listed.get().own?);
        Some(view! {
            <p class="yours">
                "You said " <b>
                    <Untrusted text />
                </b>
            </p>
        })
    };
    view! {
        <li class="card question">
            <h3>
                <a href=route::question(&id)>
                    <Untrusted text=code::title(&asked.subject) />
                </a>
            </h3>
            {code::of_proposal(&asked.subject).map(|oid| view! { <CommitInBrief git_oid=oid.into() /> })}
            {crowd}
            {own}
            <p class="meta about">
                <Badges card />
                <span>
                    <Timing card is_brief=true />
                </span>
                <span>{move || forecast_count(&card.read())}</span>
            </p>
        </li>
    }
}

pub fn forecast_count(card: &Card) -> String {
    format::plural(card.forecasters as u64, "forecast")
}

/// The crowd's probability of the first of two outcomes, or of the leading one, or else what happened.
#[component]
pub fn Chance(
    /// The question.
    card: Memo<Card>,
) -> impl IntoView {
    move || {
        let (card, outcomes) = (card.get(), card.read().question.subject.outcomes());
        let label = |index: usize| outcomes.get(index).cloned().unwrap_or_default();
        let (ppm, leading) = (card.crowd[card.leading()].ppm(), label(card.leading()));
        let (large, small) = match (card.settled, ppm.map(format::percent)) {
            (Some(settled), Some(said)) => {
                (label(settled.winner as usize), format!("the crowd said {said} “{leading}”"))
            }
            (Some(settled), None) => (label(settled.winner as usize), String::new()),
            (None, Some(said)) => (said, leading),
            (None, None) => ("–".into(), "no crowd yet".into()),
        };
        view! {
            <p class="figure" class:result=card.settled.is_some()>
                <Untrusted text=large />
                " "
                <small>
                    <Untrusted text=small />
                </small>
            </p>
        }
    }
}

#[component]
pub fn Badges(
    /// The question.
    card: Memo<Card>,
) -> impl IntoView {
    let badge = move |name: &'static str, meaning: &'static str, applies: fn(&Card) -> bool| {
        view! {
            <Show when=move || card.with(applies)>
                <span class="tag own" title=meaning>
                    {name}
                </span>
            </Show>
        }
    };
    view! {
        <span class="badges">
            <span class="tag kind">{card.read().question.subject.kind().label()}</span>
            {badge("Core", "One of the predictions that this society exists to test", |card| card.is_core)}
            {badge(
                "Canonical",
                "The proposal with the most trust betting on it",
                |card| card.is_canonical && card.is_perpetual,
            )}
            {badge(
                "Needs a rebase",
                "It no longer builds on the main line",
                |card| app().stale.read().contains(&card.id),
            )}
            {badge("Author capped", "Only a part of its author's trust counts", |card| card.capped_trust > 0)}
        </span>
    }
}

/// When a question opens, closes or was settled.
#[component]
pub fn Timing(
    /// The question.
    card: Memo<Card>,
    /// Leaves the height to the tooltip.
    #[prop(optional)]
    is_brief: bool,
) -> impl IntoView {
    let phase = Memo::new(move |_| card.with(|card| Phase::of(card, app().tip_height())));
    move || {
        let (before, height, after) = match phase.get() {
            Phase::Perpetual => ("Never closes", None, ""),
            Phase::Settled(height) => ("Settled ", Some(height), ""),
            Phase::Opens(height) => ("Opens ", Some(height), ""),
            Phase::Closes(height) => ("Closes ", Some(height), ""),
            Phase::AwaitsResolver(height) => ("Closed ", Some(height), ", awaiting its resolver"),
            Phase::AwaitsRules(height) => ("Closed ", Some(height), ", about to be decided"),
        };
        view! {
            {before}
            {height.map(|height| view! { <When height is_brief /> })}
            {after}
        }
    }
}

fn shares(card: &Card) -> impl IntoView + use<> {
    let winner = card.settled.map(|settled| settled.winner as usize);
    let mut outcomes: Vec<_> =
        card.question.subject.outcomes().into_iter().zip(&card.crowd).enumerate().collect();
    if outcomes.len() > OUTCOMES_SHOWN {
        outcomes.sort_by_key(|(index, (_, tally))| (Some(*index) != winner, std::cmp::Reverse(tally.mass)));
    }
    let more =
        (outcomes.len() > OUTCOMES_SHOWN).then(|| format!("and {} more", outcomes.len() - OUTCOMES_SHOWN));
    let rows = outcomes
        .into_iter()
        .take(OUTCOMES_SHOWN)
        .map(|(index, (text, tally))| share(text, tally.ppm(), Some(index) == winner));
    view! {
        <ul class="shares">{rows.collect_view()}{more.map(|more| view! { <li class="meta">{more}</li> })}</ul>
    }
}

fn share(text: String, ppm: Option<u32>, has_happened: bool) -> impl IntoView {
    view! {
        <li>
            <span class="label">
                <Untrusted text />
                {has_happened
                    .then(|| {
                        view! {
                            " "
                            <span class="tag own">"happened"</span>
                        }
                    })}
            </span>
            <b>{ppm.map_or("–".into(), format::percent)}</b>
            <Bar ppm=ppm.unwrap_or(0) />
        </li>
    }
}
