//! The forecasts on a question, and how each was scored.

use leptos::prelude::*;
use potlight_light_client::{
    history::Observed,
    state::Subject,
    views::{ForecastRow, QuestionView},
};
use potlight_wallet::{format, ledger::arithmetic, question::probabilities};

use crate::{
    features::{identity::KeyChip, paging::Pager, time::When},
    ui::{Change, Rows, Untrusted},
};

fn score(scored: Observed) -> impl IntoView {
    view! {
        <b>
            <Change mtrust=i128::from(scored.total) />
        </b>
    }
}

fn working(alpha: u64, scored: Observed) -> impl IntoView {
    let repeated = (scored.times > 1).then(|| format!("Scored {} times, last as ", scored.times));
    view! {
        <span class="arithmetic">{repeated}{arithmetic(alpha, scored.last_ppm, scored.last_crowd, 0.0)}</span>
    }
}

#[component]
pub fn OwnForecast(
    /// The viewer's.
    row: ForecastRow,
    /// What it is about.
    subject: Subject,
) -> impl IntoView {
    let text = probabilities(&subject.outcomes(), &row.forecast.probs_ppm);
    view! {
        <p>
            "You said " <b>
                <Untrusted text />
            </b> ", sealed " <When height=row.forecast.sealed_at /> ". "
            {row
                .scored
                .map(|scored| {
                    view! {
                        "That brought you "
                        {score(scored)}
                        " trust."
                    }
                })}
        </p>
    }
}

#[component]
pub fn Forecasts(
    /// Has a page of them.
    view: Memo<QuestionView>,
) -> impl IntoView {
    let subject = StoredValue::new(view.get().card.question.subject);
    let shows_working = RwSignal::new(false);
    view! {
        <section class="card" hidden=move || view.read().forecasts.rows.is_empty()>
            <div class="toolbar">
                <h2>"Forecasts"</h2>
                <label
                    class="meta"
                    hidden=move || view.read().forecasts.rows.iter().all(|row| row.scored.is_none())
                >
                    <input
                        type="checkbox"
                        on:change=move |event| shows_working.set(event_target_checked(&event))
                    />
                    " Show the arithmetic"
                </label>
            </div>
            <table class="rows">
                <thead>
                    <tr>
                        <th>"Who"</th>
                        <th>"Said"</th>
                        <th class="number">"Weight, in trust"</th>
                        <th>"Sealed"</th>
                        <th class="number">"Change, in trust"</th>
                    </tr>
                </thead>
                <tbody>
                    <Rows
                        each=move || view.read().forecasts.rows.clone()
                        key=|row| row.voter.to_string()
                        let:row
                    >
                        <Forecast row subject shows_working />
                    </Rows>
                </tbody>
            </table>
            <Pager next=move || view.read().forecasts.next />
        </section>
    }
}

#[component]
fn Forecast(
    /// One key's.
    row: Memo<ForecastRow>,
    /// What it is about.
    subject: StoredValue<Subject>,
    /// Whether the score comes with its arithmetic.
    shows_working: RwSignal<bool>,
) -> impl IntoView {
    let said = move || probabilities(&subject.read_value().outcomes(), &row.read().forecast.probs_ppm);
    let (sealed_at, scored) = (Memo::new(move |_| row.read().forecast.sealed_at), move || row.read().scored);
    view! {
        <tr>
            <td>
                <KeyChip key=row.get().voter />
            </td>
            <td data-name="Said">
                <Untrusted text=said />
            </td>
            <td data-name="Weight" class="number">
                {move || format::column(row.read().weight)}
            </td>
            <td data-name="Sealed">{move || view! { <When height=sealed_at.get() /> }}</td>
            <td data-name="Change" class="number">
                <Show when=move || scored().is_none()>
                    <span class="meta">"not scored yet"</span>
                </Show>
                {move || scored().map(score)}
                {move || {
                    scored()
                        .filter(|_| shows_working.get())
                        .map(|scored| working(subject.read_value().alpha(), scored))
                }}
            </td>
        </tr>
    }
}
