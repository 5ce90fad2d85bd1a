//! Making a forecast: the sliders, and for a newcomer the way to a wallet with trust.

mod first;
mod guide;
mod input;

pub use first::FirstToForecast;
pub use guide::{Guide, once_ready};
pub use input::percent_read_as;
use input::{Probabilities, Sliders};
use leptos::prelude::*;
use potlight_light_client::views::Assessment;

use super::form::{Form, ValidatedForm};
use crate::state::{typed::Sheet, wallet};

#[component]
pub fn ForecastForm(
    /// The outcomes, which may come from anyone.
    labels: Vec<Signal<String>>,
    /// Where the sliders start, in ppm.
    initial: Vec<u32>,
    /// Of any such forecast by the active account: the crowd and the stakes come from it.
    #[prop(into)]
    assessment: Signal<Option<Assessment>>,
    /// What the button says.
    #[prop(into)]
    action: TextProp,
    /// Takes the probabilities, once there is an account to sign with.
    #[prop(into)]
    on_review: Callback<(Vec<u32>,)>,
    /// Where to keep what is typed.
    #[prop(optional_no_strip)]
    sheet: Option<Sheet>,
) -> impl IntoView {
    let (form, probabilities) = (Form::default(), Probabilities::new(initial, sheet));
    let stakes = Memo::new(move |_| assessment.get()?.stakes);
    // The dialogs come with the wallet's code, which may still be on its way.
    let is_pressed = RwSignal::new(false);
    let is_waiting =
        move || is_pressed.get() && wallet::STORED.with(|vault| *vault == wallet::Vault::Loading);
    let submit = move || {
        let probs_ppm = probabilities.get()?;
        is_pressed.set(true);
        let trust = assessment.with(|assessment| assessment.as_ref().map(|assessment| assessment.trust));
        once_ready(trust, move || _ = on_review.try_run((probs_ppm.clone(),)));
        Some(())
    };
    view! {
        <ValidatedForm form on_submit=submit>
            <Sliders labels probabilities stakes form />
            <div class="buttons">
                <button type="submit" class="primary">
                    {move || action.get()}
                </button>
            </div>
            <Show when=is_waiting>
                <p class="working" role="status">
                    "Loading the wallet…"
                </p>
            </Show>
        </ValidatedForm>
    }
}
