//! A probability for each outcome, by slider, text or keyboard, always summing to 100 %. Two outcomes share one slider.

use leptos::prelude::*;
use potlight_light_client::views::Stakes;
use potlight_wallet::{format, input};

use crate::{
    dom,
    ui::{Change, Untrusted},
};

#[derive(Clone, Copy)]
pub struct Probabilities {
    ppm: RwSignal<Vec<u32>>,
    /// Which outcomes the user has set, and so should not move by themselves.
    fixed: StoredValue<Vec<bool>>,
    /// The outcome whose text is being typed, with that text.
    typing: RwSignal<Option<(usize, String)>>,
}

impl Probabilities {
    pub fn new(ppm: Vec<u32>) -> Self {
        Self {
            fixed: StoredValue::new(vec![false; ppm.len()]),
            ppm: RwSignal::new(ppm),
            typing: RwSignal::new(None),
        }
    }

    /// There are none while what is typed cannot be read.
    pub fn get(self) -> Option<Vec<u32>> {
        self.typing.get().is_none_or(|(_, text)| input::percent(&text).is_ok()).then(|| self.ppm.get())
    }

    fn of(self, outcome: usize) -> u32 {
        self.ppm.with(|ppm| ppm.get(outcome).copied().unwrap_or(0))
    }

    fn set(self, outcome: usize, ppm: u32) {
        self.ppm
            .update(|all| *all = self.fixed.with_value(|fixed| input::rebalance(all, fixed, outcome, ppm)));
        self.fixed.update_value(|fixed| fixed[outcome] = true);
    }

    fn slide(self, outcome: usize, percent: &str) {
        self.typing.set(None);
        percent.parse().into_iter().for_each(|percent: u32| self.set(outcome, percent * 10_000));
    }

    fn type_in(self, outcome: usize, text: String) {
        input::percent(&text).into_iter().for_each(|percent| self.set(outcome, percent.ppm));
        self.typing.set(Some((outcome, text)));
    }
}

pub fn percent_read_as(percent: input::Percent) -> String {
    let perhaps =
        percent.perhaps_ppm.map(|meant| format!(" Did you mean {} %?", format::exact_percent(meant)));
    format!("Read as {} %.{}", format::exact_percent(percent.ppm), perhaps.unwrap_or_default())
}

/// How typed text was read, unless that goes without saying.
fn remark(typed: &str) -> Option<String> {
    let is_plain = typed.trim().bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    match input::percent(typed) {
        Ok(percent) => (percent.perhaps_ppm.is_some() || !is_plain).then(|| percent_read_as(percent)),
        Err(error) => Some(error.to_string()),
    }
}

#[component]
pub fn Sliders(
    /// The outcomes.
    labels: Vec<Signal<String>>,
    /// What the sliders set.
    probabilities: Probabilities,
    /// The crowd, and what is gained or lost against it.
    stakes: Memo<Option<Stakes>>,
) -> impl IntoView {
    let change = move |outcome| {
        move || {
            stakes.with(|stakes| {
                stakes.as_ref().map_or(0, |stakes| stakes.change(outcome, probabilities.of(outcome)))
            })
        }
    };
    let is_pair = labels.len() == 2;
    let row = |(outcome, label): (usize, Signal<String>)| {
        view! {
            <Slider outcome label probabilities stakes>
                {(!is_pair)
                    .then(|| {
                        view! {
                            <span>
                                "If it happens: " <b>
                                    <Change mtrust=change(outcome) />
                                </b> " trust"
                            </span>
                        }
                    })}
            </Slider>
        }
    };
    let case = move |(outcome, label): (usize, Signal<String>)| {
        view! {
            <div>
                <dt>"If " <Untrusted text=move || label.get() /></dt>
                <dd>
                    <b>
                        <Change mtrust=change(outcome) />
                    </b>
                    " trust"
                </dd>
            </div>
        }
    };
    let outcomes = || labels.iter().copied().enumerate();
    view! {
        <div class="forecast">
            {outcomes().take(if is_pair { 1 } else { usize::MAX }).map(row).collect_view()}
            {is_pair.then(|| view! { <dl class="cases">{outcomes().map(case).collect_view()}</dl> })}
        </div>
    }
}

/// The children stand beside the crowd's figure.
#[component]
fn Slider(
    /// Its place among the outcomes.
    outcome: usize,
    /// Its name.
    label: Signal<String>,
    /// What it sets.
    probabilities: Probabilities,
    /// Where the crowd is marked.
    stakes: Memo<Option<Stakes>>,
    children: Children,
) -> impl IntoView {
    let (name, note_id) = (move || format::visible(&label.get()), dom::unique_id());
    let ppm = Memo::new(move |_| probabilities.of(outcome));
    let typed = Memo::new(move |_| {
        probabilities.typing.get().filter(|(row, _)| *row == outcome).map(|(_, text)| text)
    });
    let crowd = Memo::new(move |_| stakes.with(|stakes| stakes.as_ref()?.others.get(outcome)?.ppm()));
    let is_invalid = move || typed.get().is_some_and(|text| input::percent(&text).is_err());
    view! {
        <div class="outcome-row">
            <span class="label">
                <Untrusted text=move || label.get() />
            </span>
            <span class="percent">
                <input
                    type="text"
                    inputmode="decimal"
                    autocomplete="off"
                    spellcheck="false"
                    aria-label=move || name() + ", in percent"
                    aria-describedby=note_id.clone()
                    aria-invalid=move || is_invalid().to_string()
                    prop:value=move || typed.get().unwrap_or_else(|| format::exact_percent(ppm.get()))
                    on:input=move |event| probabilities.type_in(outcome, event_target_value(&event))
                />
                "%"
            </span>
            <span class="track">
                <input
                    type="range"
                    min="0"
                    max="100"
                    aria-label=name
                    aria-valuetext=move || format::percent(ppm.get())
                    prop:value=move || ((ppm.get() + 5000) / 10_000).to_string()
                    on:input=move |event| probabilities.slide(outcome, &event_target_value(&event))
                />
                <span class="rail" aria-hidden="true">
                    {move || {
                        crowd
                            .get()
                            .map(|crowd| {
                                view! { <i class="crowd" style:left=format!("{}%", crowd / 10_000)></i> }
                            })
                    }}
                </span>
            </span>
            <p id=note_id class="note">
                <span>
                    {move || {
                        crowd
                            .get()
                            .map_or(
                                "No crowd yet".into(),
                                |crowd| format!("▲ Crowd: {}", format::percent(crowd)),
                            )
                    }}
                </span>
                {children()}
                <span class="remark" class:problem=is_invalid>
                    {move || remark(&typed.get()?)}
                </span>
            </p>
        </div>
    }
}
