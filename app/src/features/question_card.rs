//! A question in brief.

use leptos::{either::Either, prelude::*};
use potlight_light_client::{
    state::Subject,
    views::{Card, Listed, Terms},
};
use potlight_wallet::{
    format,
    question::{self, Phase},
};

use super::{code::CommitInBrief, time::When};
use crate::{
    route,
    state::{code, following, stale, times},
    ui::{Bar, Rows, Sparkline, Untrusted},
};

const OUTCOMES_SHOWN: usize = 3;
const EXAMPLE_PPM: u32 = 800_000;
/// A crowd that is all but certain would promise a gain that the forecast itself takes away.
const LEAST_EXAMPLE_CROWD_PPM: u32 = 10_000;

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
            <p class="meta prospect">
                <Untrusted text=move || listed.with(stakes).unwrap_or_default() />
            </p>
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

/// What one forecast against the crowd would bring or cost, as an example of the stakes.
fn stakes(Listed { card, own, .. }: &Listed) -> Option<String> {
    if own.is_some() || !card.takes_forecasts {
        return None;
    }
    let (subject, outcomes) = (&card.question.subject, card.crowd.len() as u32);
    let crowd = |outcome: usize| {
        card.crowd[outcome].ppm().unwrap_or(1_000_000 / outcomes).max(LEAST_EXAMPLE_CROWD_PPM)
    };
    let favourite = (0..card.crowd.len()).max_by_key(|outcome| crowd(*outcome))?;
    let runner_up = (0..card.crowd.len())
        .filter(|outcome| *outcome != favourite)
        .rev()
        .max_by_key(|outcome| crowd(*outcome))?;
    let times = following().times_scored(card.is_perpetual)?;
    let change = |outcome, ppm| {
        let mtrust =
            Terms::scored(subject.alpha(), times).change(outcome, ppm, Some(f64::from(crowd(outcome)) / 1e6));
        roughly(mtrust.unsigned_abs())
    };
    Some(format!(
        "{}{} on “{:.24}” gains about {} if right, and loses {} if wrong.",
        if card.crowd[0].ppm().is_some() { "For example, " } else { "Against an even crowd, " },
        format::percent(EXAMPLE_PPM),
        subject.outcomes().get(runner_up)?,
        format::trust(change(runner_up, EXAMPLE_PPM)),
        format::amount(change(favourite, (1_000_000 - EXAMPLE_PPM) / (outcomes - 1)))
    ))
}

/// To two digits.
fn roughly(mtrust: u128) -> u128 {
    let step = 10_u128.pow(mtrust.max(1).ilog10().saturating_sub(1));
    (mtrust + step / 2) / step * step
}

/// What the crowd's figure is the chance of. Only a market names its own outcomes.
fn chance_of(card: &Card, outcome: &str) -> String {
    match card.question.subject {
        Subject::Proposal(_) if card.is_canonical && card.is_perpetual => "chance of staying merged".into(),
        Subject::Proposal(_) => "chance of merging".into(),
        Subject::Norm(_) => "chance of adoption as a rule".into(),
        Subject::Nomination(_) => "chance of adoption as a featured market".into(),
        Subject::Market(_) => format!("chance of {outcome}"),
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
        let shown = card.settled.map_or(card.leading(), |settled| settled.winner as usize);
        let ppm = card.crowd.get(shown).and_then(|tally| tally.ppm());
        // Its title is a claim, which is not what was decided.
        let is_nomination = matches!(card.question.subject, Subject::Nomination(_));
        let decided =
            format!("Decided: {}{}", label(shown), if is_nomination { " as a featured market" } else { "" });
        let (large, small) = match (card.settled, ppm.map(format::percent)) {
            (Some(_), Some(said)) => (decided, format!("the crowd gave that {said}")),
            (Some(_), None) => (decided, String::new()),
            (None, Some(said)) => (said, chance_of(&card, &label(shown))),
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
            {badge(
                "Core",
                "A featured market: one of the predictions that this society exists to test",
                |card| card.is_core,
            )}
            {badge(
                "In the lead",
                "The most trust is betting on this proposal, so the chain merges it",
                |card| card.is_canonical && card.is_perpetual,
            )}
            {badge(
                "Needs a rebase",
                "It no longer builds on the main line",
                |card| stale::PROPOSALS.read().contains(&card.id),
            )}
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
    let phase = Memo::new(move |_| card.with(|card| Phase::of(card, following().tip_height())));
    move || {
        let (before, height, after) = match phase.get() {
            Phase::Perpetual => ("Never closes: scored over the next few blocks", None, ""),
            Phase::Settled(height) => ("Settled ", Some(height), ""),
            Phase::Opens(height) => ("Opens ", Some(height), ""),
            Phase::Closes(height) => ("Closes ", Some(height), ""),
            Phase::AwaitsResolver(height) => ("Closed ", Some(height), ", not decided yet"),
            Phase::AwaitsRules(height) => ("Closed ", Some(height), ", about to be decided"),
        };
        view! {
            {before}
            {move || height.filter(|height| !is_brief && times::of(*height).is_none()).map(|_| "at ")}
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
        <p class="meta">
            {if winner.is_some() { "Decided. The crowd had said:" } else { "Chance of each outcome" }}
        </p>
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
