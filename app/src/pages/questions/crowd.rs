//! A question's crowd over time, and a nomination's way to adoption.

use leptos::prelude::*;
use potlight_light_client::{
    state::Subject,
    views::{Card, OverviewOf, QuestionView},
};
use potlight_wallet::{
    format,
    question::{self, Condition},
};

use crate::{
    features::{paging::CompleteFrom, time::over_dates},
    state::{following, query},
    ui::{Bar, Icon, MAX_LINES, Plot, TimeChart, Tone, Untrusted},
};

#[component]
pub fn Crowd(
    /// Has the trend.
    view: Memo<QuestionView>,
    /// The question.
    card: Memo<Card>,
) -> impl IntoView {
    let plot = Memo::new(move |_| view.with(plot));
    let result = move || {
        card.with(|card| card.question.subject.outcomes().into_iter().nth(card.settled?.winner as usize))
    };
    let is_nominated = move || {
        card.with(|card| card.settled.is_none() && matches!(card.question.subject, Subject::Nomination(_)))
    };
    let was_settled_before =
        move || card.read().settled.is_some_and(|settled| following().is_before_base(settled.height));
    view! {
        <section class="card">
            <h2>"The crowd"</h2>
            {move || {
                result()
                    .map(|text| {
                        view! {
                            <p>
                                "What happened: " <b>
                                    <Untrusted text />
                                </b>
                            </p>
                        }
                    })
            }}
            <Show
                when=move || card.read().crowd[0].ppm().is_some()
                fallback=|| view! { <p class="empty">"Nobody who holds trust has forecast this yet."</p> }
            >
                <TimeChart title="Probability over time" plot show=|ppm| format::percent(ppm as u32) />
                <p class="meta">
                    "People with more trust count for more. Earlier points use the trust that each had when forecasting."
                </p>
            </Show>
            <Show when=was_settled_before>
                <p class="meta partial">
                    "This was settled before the certified state. Its chart and forecasts need the replay from the start."
                </p>
            </Show>
            <Show when=move || {
                following().is_before_base(card.read().question.opened_at) && !was_settled_before()
            }>
                <CompleteFrom what="The chart and the scores are" />
            </Show>
            <Show when=is_nominated>
                <Adoption card />
            </Show>
        </section>
    }
}

/// The first of two outcomes, or the leading ones of more.
fn plot(QuestionView { card, trend, .. }: &QuestionView) -> Plot {
    let mut outcomes: Vec<_> = card.question.subject.outcomes().into_iter().enumerate().collect();
    if outcomes.len() > 2 {
        outcomes.sort_by_key(|(index, _)| std::cmp::Reverse(card.crowd[*index].mass));
    }
    outcomes.truncate(if outcomes.len() == 2 { 1 } else { MAX_LINES });
    let values = |crowd: &[u32]| outcomes.iter().map(|(index, _)| crowd[*index].into()).collect();
    let end = card.settled.map_or(following().tip_height(), |settled| settled.height);
    let now = Vec::from_iter(card.crowd.iter().map(|tally| tally.ppm().unwrap_or(0)));
    let points = trend
        .points()
        .iter()
        .map(|(height, crowd)| (*height, values(crowd)))
        .chain([(end, values(&now))])
        .collect();
    over_dates(outcomes.into_iter().map(|(_, name)| name).collect(), points, (0, 1_000_000))
}

#[component]
fn Adoption(
    /// An open nomination.
    card: Memo<Card>,
) -> impl IntoView {
    let overview = query(|| Some(OverviewOf));
    let conditions =
        move || Some(question::adoption(&card.get(), &overview.get()?.ok()?).map(condition).collect_view());
    view! {
        <h3>"To be adopted, it needs"</h3>
        <ul class="levels">{conditions}</ul>
    }
}

fn condition(Condition { is_met, text, progress }: Condition) -> impl IntoView {
    let (tone, word) = if is_met { (Tone::Good, "Met. ") } else { (Tone::Neutral, "Not met. ") };
    view! {
        <li>
            <Icon tone />
            <div>
                <b>{word}</b>
                {text}
                {progress.map(|(ppm, target_ppm)| view! { <Bar ppm target_ppm /> })}
            </div>
        </li>
    }
}
