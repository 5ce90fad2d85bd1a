//! What the first forecast on a question can gain. Against no crowd it scores nothing, which is no reason to make it.

use leptos::prelude::*;
use potlight_light_client::views::Stakes;
use potlight_wallet::format;

use crate::ui::Untrusted;

pub fn is_first(stakes: &Stakes) -> bool {
    stakes.others.iter().all(|tally| tally.ppm().is_none())
}

fn prospect(stakes: &Stakes, forecast: Vec<(String, u32)>) -> Option<String> {
    let even_ppm = 1_000_000 / forecast.len().max(1) as u32;
    // Reversed, so that the first of equals is taken.
    let (outcome, (label, ppm)) = forecast.into_iter().enumerate().rev().max_by_key(|(_, (_, ppm))| *ppm)?;
    // Against an even crowd, an even forecast would gain nothing.
    let crowd_ppm = if ppm > even_ppm + even_ppm / 20 { even_ppm } else { ppm / 2 };
    let gain = stakes.terms().change(outcome, ppm, Some(f64::from(crowd_ppm) / 1e6));
    Some(format!(
        "You are the first, unless another forecast is on its way. If others later bring the crowd down to {} for “{label}” and you are right, you gain {}.",
        format::percent(crowd_ppm),
        format::trust(gain.unsigned_abs())
    ))
}

#[component]
pub fn FirstToForecast(
    /// It shows only while these have no crowd.
    #[prop(into)]
    stakes: Signal<Option<Stakes>>,
    /// Each outcome, with its probability in ppm.
    #[prop(into)]
    forecast: Signal<Vec<(String, u32)>>,
) -> impl IntoView {
    move || {
        let text = prospect(&stakes.get().filter(is_first)?, forecast.get())?;
        Some(view! {
            <p class="first">
                <Untrusted text />
            </p>
        })
    }
}
