//! A probability for each outcome, by slider, text or keyboard. Two outcomes share one slider.

use leptos::prelude::*;
use potlight_light_client::views::Stakes;
use potlight_wallet::{format, input};

use super::first::{FirstToForecast, is_first};
use crate::{
    dom,
    features::form::{Announced, Form, keep},
    state::typed::Sheet,
    ui::{Change, Untrusted},
};

/// Stands in [`Probabilities::text`] for an outcome that the user has not touched.
const UNTOUCHED: &str = "\t";

#[derive(Clone, Copy)]
pub struct Probabilities {
    /// What the user has given each outcome, a line for each.
    text: RwSignal<String>,
    ppm: Memo<Vec<u32>>,
    outcomes: usize,
}

impl Probabilities {
    pub fn new(initial: Vec<u32>, sheet: Option<Sheet>) -> Self {
        let outcomes = initial.len();
        let untouched = vec![UNTOUCHED; outcomes].join("\n");
        let text = RwSignal::new(untouched.clone());
        if let Some(sheet) = sheet {
            keep(sheet, "Probabilities", text, StoredValue::new(untouched));
        }
        let ppm = Memo::new(move |_| {
            let text = text.read();
            let mut set = Vec::from_iter(text.split('\n').map(|line| Some(input::percent(line).ok()?.ppm)));
            set.resize(outcomes, None);
            input::distribute(&initial, &set)
        });
        Self { text, ppm, outcomes }
    }

    /// There are none while what is typed cannot be read, or does not add up.
    pub fn get(self) -> Option<Vec<u32>> {
        let is_read = (0..self.outcomes).all(|outcome| !self.is_unreadable(outcome));
        (is_read && self.sum_problem().is_none()).then(|| self.ppm.get())
    }

    pub fn sum_problem(self) -> Option<String> {
        input::sum_problem(&self.ppm.read())
    }

    fn of(self, outcome: usize) -> u32 {
        self.ppm.with(|ppm| ppm.get(outcome).copied().unwrap_or(0))
    }

    fn typed(self, outcome: usize) -> Option<String> {
        self.text.read().split('\n').nth(outcome).filter(|line| *line != UNTOUCHED).map(String::from)
    }

    /// Of three or more, an empty box takes the rest.
    fn given(self, outcome: usize) -> Option<String> {
        self.typed(outcome).filter(|text| self.outcomes == 2 || !text.trim().is_empty())
    }

    fn is_unreadable(self, outcome: usize) -> bool {
        self.given(outcome).is_some_and(|text| input::percent(&text).is_err())
    }

    fn set(self, outcome: usize, typed: &str) {
        self.text.update(|text| {
            let mut lines = Vec::from_iter(text.split('\n'));
            lines.resize(self.outcomes, UNTOUCHED);
            lines[outcome] = typed;
            *text = lines.join("\n");
        });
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
    /// The form around them.
    form: Form,
) -> impl IntoView {
    let change = move |outcome| {
        move || {
            stakes.with(|stakes| {
                stakes.as_ref().map_or(0, |stakes| stakes.change(outcome, probabilities.of(outcome)))
            })
        }
    };
    let is_pair = labels.len() == 2;
    let is_alone = move || stakes.with(|stakes| stakes.as_ref().is_some_and(is_first));
    let named = labels.clone();
    let forecast = move || Vec::from_iter(named.iter().map(Signal::get).zip(probabilities.ppm.get()));
    let row = |(outcome, label): (usize, Signal<String>)| {
        view! {
            <Slider outcome label probabilities stakes form>
                {(!is_pair)
                    .then(|| {
                        view! {
                            <span hidden=is_alone>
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
            {is_pair
                .then(|| {
                    view! {
                        <dl class="cases" hidden=is_alone>
                            {outcomes().map(case).collect_view()}
                        </dl>
                    }
                })} <FirstToForecast stakes forecast /> <p class="note problem sum">
                <Announced problem=Signal::derive(move || probabilities.sum_problem()) form />
            </p>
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
    /// The form around it.
    form: Form,
    children: Children,
) -> impl IntoView {
    let (name, note_id) = (move || format::visible(&label.get()), dom::unique_id());
    let ppm = Memo::new(move |_| probabilities.of(outcome));
    let crowd = Memo::new(move |_| stakes.with(|stakes| stakes.as_ref()?.others.get(outcome)?.ppm()));
    let is_invalid = move || probabilities.is_unreadable(outcome);
    let remarked = Memo::new(move |_| remark(&probabilities.given(outcome)?));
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
                    placeholder=move || format::exact_percent(ppm.get())
                    prop:value=move || {
                        probabilities.typed(outcome).unwrap_or_else(|| format::exact_percent(ppm.get()))
                    }
                    on:input=move |event| probabilities.set(outcome, &event_target_value(&event))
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
                    on:input=move |event| probabilities.set(outcome, &event_target_value(&event))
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
                    <Announced problem=remarked form />
                </span>
            </p>
        </div>
    }
}
