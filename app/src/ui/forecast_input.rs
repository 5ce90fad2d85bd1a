//! A probability for each outcome, by slider, text or keyboard, always summing to 100 %.

use leptos::prelude::*;
use potlight_light_client::views::Stakes;
use potlight_wallet::{format, input};

use super::{fields::unique_id, signed_change, untrusted};

#[derive(Clone, Copy)]
struct Shared {
    probs: RwSignal<Vec<u32>>,
    stakes: Signal<Option<Stakes>>,
    /// Which outcomes the user has set, and so should not move by themselves.
    fixed: StoredValue<Vec<bool>>,
    /// The outcome whose text is being typed, with that text.
    typing: RwSignal<Option<(usize, String)>>,
}

impl Shared {
    fn set(self, outcome: usize, ppm: u32) {
        self.probs.update(|probs| {
            *probs = self.fixed.with_value(|fixed| input::rebalance(probs, fixed, outcome, ppm))
        });
        self.fixed.update_value(|fixed| fixed[outcome] = true);
    }
}

/// The view, and whether all that is typed in it can be read.
pub fn forecast_input(
    labels: Vec<Signal<String>>,
    probs: RwSignal<Vec<u32>>,
    stakes: Signal<Option<Stakes>>,
) -> (AnyView, Signal<bool>) {
    let shared = Shared {
        probs,
        stakes,
        fixed: StoredValue::new(vec![false; labels.len()]),
        typing: RwSignal::new(None),
    };
    let is_valid = Signal::derive(move || {
        shared.typing.with(|typing| typing.as_ref().is_none_or(|(_, text)| input::percent(text).is_ok()))
    });
    let rows = labels.into_iter().enumerate().map(|(outcome, label)| row(shared, outcome, label));
    (view! { <div class="forecast">{rows.collect_view()}</div> }.into_any(), is_valid)
}

pub fn percent_read_as(percent: input::Percent) -> String {
    let perhaps =
        percent.perhaps_ppm.map(|meant| format!(" Did you mean {} %?", format::exact_percent(meant)));
    format!("Read as {} %.{}", format::exact_percent(percent.ppm), perhaps.unwrap_or_default())
}

fn row(shared: Shared, outcome: usize, label: Signal<String>) -> AnyView {
    let (name, note_id) = (move || format::visible(&label.get()), unique_id());
    let ppm = Memo::new(move |_| shared.probs.with(|probs| probs.get(outcome).copied().unwrap_or(0)));
    let typed =
        Memo::new(move |_| shared.typing.get().filter(|(row, _)| *row == outcome).map(|(_, text)| text));
    let crowd = Memo::new(move |_| shared.stakes.with(|stakes| stakes.as_ref()?.others.get(outcome)?.ppm()));
    let problem = move || typed.get().and_then(|text| input::percent(&text).err());

    let on_slide = move |event| {
        shared.typing.set(None);
        event_target_value(&event)
            .parse()
            .into_iter()
            .for_each(|percent: u32| shared.set(outcome, percent * 10_000));
    };
    let on_type = move |event| {
        let text = event_target_value(&event);
        input::percent(&text).into_iter().for_each(|percent| shared.set(outcome, percent.ppm));
        shared.typing.set(Some((outcome, text)));
    };
    let remark = move || {
        let typed = typed.get()?;
        let is_plain = typed.trim().bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        match input::percent(&typed) {
            Ok(percent) => (percent.perhaps_ppm.is_some() || !is_plain).then(|| percent_read_as(percent)),
            Err(error) => Some(error.to_string()),
        }
    };
    let stake = move || {
        let change =
            shared.stakes.with(|stakes| stakes.as_ref().map(|stakes| stakes.change(outcome, ppm.get())))?;
        Some(view! { <span>"If it happens: " <b>{signed_change(change)}</b> " trust"</span> })
    };
    view! {
        <div class="outcome-row">
            <span class="label">{move || untrusted(&label.get())}</span>
            <span class="percent">
                <input
                    type="text" inputmode="decimal" autocomplete="off" spellcheck="false" aria-label=move || name() + ", in percent" aria-describedby=note_id.clone()
                    aria-invalid=move || problem().is_some().to_string()
                    prop:value=move || typed.get().unwrap_or_else(|| format::exact_percent(ppm.get())) on:input=on_type
                />
                "%"
            </span>
            <span class="track">
                <input
                    type="range" min="0" max="100" aria-label=name aria-valuetext=move || format::percent(ppm.get())
                    prop:value=move || ((ppm.get() + 5000) / 10_000).to_string() on:input=on_slide
                />
                <span class="rail" aria-hidden="true">{move || crowd.get().map(|crowd| view! { <i class="crowd" style:left=format!("{}%", crowd / 10_000)></i> })}</span>
            </span>
            <p id=note_id class="note">
                <span>{move || crowd.get().map_or("No crowd yet".into(), |crowd| format!("▲ Crowd: {}", format::percent(crowd)))}</span>
                {stake}
                <span class="remark" class:problem=move || problem().is_some()>{remark}</span>
            </p>
        </div>
    }
    .into_any()
}
