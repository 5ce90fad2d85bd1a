//! What a review says can be gained and lost, and the risks that every object of its kind has.

use leptos::prelude::*;
use potlight_light_client::views::Stakes;
use potlight_wallet::{
    format,
    preview::{Hazard, OutcomeRow, Preview},
};

use crate::{
    features::forecast::FirstToForecast,
    ui::{Change, Fold, Untrusted},
};

/// The label of the detail that gives a question's stakes.
pub const ALPHA: &str = "Alpha";

#[component]
pub fn StakesTable(
    /// It shows only for a forecast.
    preview: Memo<Preview>,
    /// For a question that exists.
    #[prop(into)]
    stakes: Signal<Option<Stakes>>,
) -> impl IntoView {
    let forecast = move || Vec::from_iter(preview.get().outcomes.into_iter().map(|row| (row.label, row.ppm)));
    let most_lost = move || format::trust(preview.read().worst_case.unwrap_or(0).min(0).unsigned_abs());
    view! {
        <Show when=move || preview.read().worst_case.is_some()>
            <table class="numbers stakes">
                <thead>
                    <tr>
                        <th>"If"</th>
                        <th>"You say"</th>
                        <th>"Crowd"</th>
                        <th>"Your trust"</th>
                    </tr>
                </thead>
                <tbody>{move || preview.get().outcomes.into_iter().map(outcome).collect_view()}</tbody>
            </table>
            <FirstToForecast stakes forecast />
            <p class="most-lost">
                <b>"The most you can lose: " {most_lost}</b>
                ", if the crowd moves against you."
            </p>
        </Show>
    }
}

fn outcome(OutcomeRow { label, ppm, crowd_ppm, change }: OutcomeRow) -> impl IntoView {
    view! {
        <tr>
            <th scope="row">
                <Untrusted text=label />
            </th>
            <td>{format::exact_percent(ppm)} " %"</td>
            <td>{crowd_ppm.map_or("–".into(), format::percent)}</td>
            <td>
                <Show when=move || crowd_ppm.is_some() || change != 0 fallback=|| "–">
                    <Change mtrust=change />
                </Show>
            </td>
        </tr>
    }
}

/// Shown on every forecast, these would teach people to skip warnings.
fn is_routine(hazard: Hazard) -> bool {
    matches!(
        hazard,
        Hazard::CrowdCanMove
            | Hazard::HubChooses
            | Hazard::FreeVoters
            | Hazard::OpenProposals
            | Hazard::LateVotes
    )
}

#[component]
pub fn SmallPrint(
    /// Its grave warnings are shown elsewhere.
    preview: Memo<Preview>,
) -> impl IntoView {
    let notes = move |are_routine| {
        let warnings = preview.get().warnings.into_iter();
        let wanted = warnings
            .filter(|warning| !warning.hazard.is_grave() && is_routine(warning.hazard) == are_routine);
        wanted.map(|warning| note(warning.text)).collect_view()
    };
    let alpha = move || preview.get().details.into_iter().find(|(name, _)| *name == ALPHA);
    view! {
        <ul class="hazards">{move || notes(false)}</ul>
        <Show when=move || preview.read().warnings.iter().any(|warning| is_routine(warning.hazard))>
            <Fold label="It cannot be withdrawn. More on the risks…">
                <ul class="hazards">
                    {move || notes(true)}
                    {move || alpha().map(|(_, detail)| note(format!("On this question, {detail}.")))}
                </ul>
            </Fold>
        </Show>
    }
}

fn note(text: String) -> impl IntoView {
    view! {
        <li>
            <Untrusted text />
        </li>
    }
}
