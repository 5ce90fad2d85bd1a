//! The forecasts on a question, and how each was scored.

use leptos::prelude::*;
use potlight_light_client::views::{Card, ForecastRow, QuestionView};
use potlight_wallet::format;

use super::ledger::arithmetic;
use crate::ui::{block_link, key_chip, pager, rows, signed_change, untrusted};

/// A long list of outcomes is cut to those that the forecast favours.
const OUTCOMES_SHOWN: usize = 4;

pub fn probabilities(labels: &[String], probs_ppm: &[u32]) -> String {
    let mut pairs: Vec<_> = labels.iter().zip(probs_ppm).collect();
    if pairs.len() > OUTCOMES_SHOWN {
        pairs.sort_by_key(|(_, ppm)| std::cmp::Reverse(**ppm));
    }
    let shown = pairs.iter().take(if pairs.len() == 2 { 1 } else { OUTCOMES_SHOWN });
    shown.map(|(label, ppm)| format!("{} {label}", format::percent(**ppm))).collect::<Vec<_>>().join(" · ")
}

fn score(alpha: u64, row: &ForecastRow) -> Option<AnyView> {
    let scored = row.scored?;
    let repeated =
        if scored.times > 1 { format!("Scored {} times, last as ", scored.times) } else { String::new() };
    let sum = arithmetic(alpha, scored.last_ppm, scored.last_crowd, 0.0);
    Some(
        view! { <b>{signed_change(scored.total.into())}</b><span class="arithmetic">{repeated}{sum}</span> }
            .into_any(),
    )
}

pub fn own(card: &Card, row: &ForecastRow) -> AnyView {
    let said = probabilities(&card.question.subject.outcomes(), &row.forecast.probs_ppm);
    view! { <p>"You said " <b>{untrusted(&said)}</b> ", sealed in " {block_link(row.forecast.sealed_at)} ". " {score(card.question.subject.alpha(), row)}</p> }.into_any()
}

pub fn forecasts(view: Memo<QuestionView>) -> AnyView {
    let list = move || {
        view.with(|view| {
            let (labels, alpha) = (view.card.question.subject.outcomes(), view.card.question.subject.alpha());
            view.forecasts
                .rows
                .iter()
                .map(|row| (row.clone(), probabilities(&labels, &row.forecast.probs_ppm), alpha))
                .collect()
        })
    };
    let row = |row: Memo<(ForecastRow, String, u64)>| {
        view! {
            <tr>
                <td>{key_chip(row.get_untracked().0.voter)}</td>
                <td data-name="Said">{move || row.with(|(_, said, _)| untrusted(said))}</td>
                <td data-name="Weight" class="number">{move || row.with(|(row, ..)| format::amount(row.weight))}</td>
                <td data-name="Sealed">{move || row.with(|(row, ..)| block_link(row.forecast.sealed_at))}</td>
                <td data-name="Change" class="number">{move || row.with(|(row, _, alpha)| score(*alpha, row).unwrap_or("not scored yet".into_any()))}</td>
            </tr>
        }
        .into_any()
    };
    let is_empty = move || view.with(|view| view.forecasts.rows.is_empty());
    view! {
        <section class="card" hidden=is_empty>
            <h2>"Forecasts"</h2>
            <table class="rows">
                <thead><tr><th>"Key"</th><th>"Said"</th><th class="number">"Weight, in trust"</th><th>"Sealed"</th><th class="number">"Change, in trust"</th></tr></thead>
                <tbody>{rows(list, |(row, ..)| row.voter.to_string(), row)}</tbody>
            </table>
            {pager(move || view.with(|view| view.forecasts.next))}
        </section>
    }
    .into_any()
}
