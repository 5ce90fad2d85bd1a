//! Values over time as inline SVG. They can be read by pointer, by keyboard and as a table.

use leptos::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::{Element, KeyboardEvent, PointerEvent};

use super::Untrusted;

/// More lines than this cannot be told apart without colour.
pub const MAX_LINES: usize = 4;

/// The values of all lines, which hold until the next point.
#[derive(Clone, PartialEq)]
pub struct Point {
    /// From 0 to 1,000.
    pub x: u32,
    /// When, for the axis.
    pub date: String,
    /// When, in full.
    pub label: String,
    pub values: Vec<u64>,
}

#[derive(Clone, PartialEq)]
pub struct Plot {
    /// The lines' names, which may come from anyone.
    pub names: Vec<String>,
    /// Oldest first.
    pub points: Vec<Point>,
    /// The values at the bottom and at the top.
    pub range: (u64, u64),
}

fn scale(value: u64, (low, high): (u64, u64)) -> u128 {
    (u128::from(value.saturating_sub(low)) * 1000 / u128::from(high.saturating_sub(low).max(1))).min(1000)
}

fn steps(points: impl Iterator<Item = (u128, u128)>) -> String {
    let step = |(index, (x, y)): (usize, (u128, u128))| match index {
        0 => format!("M{x} {}", 1000 - y),
        _ => format!("H{x}V{}", 1000 - y),
    };
    let path = String::from_iter(points.enumerate().map(step));
    if path.is_empty() { path } else { path + "H1000" }
}

impl Plot {
    fn path(&self, line: usize) -> String {
        steps(
            self.points
                .iter()
                .filter_map(|point| Some((point.x.into(), scale(*point.values.get(line)?, self.range)))),
        )
    }

    fn describe(&self, point: &Point, show: fn(u64) -> String) -> String {
        let values =
            self.names.iter().zip(&point.values).map(|(name, value)| format!("“{name}” {}", show(*value)));
        format!("{}: {}", point.label, values.collect::<Vec<_>>().join(" · "))
    }

    fn table(&self, show: fn(u64) -> String) -> Vec<Vec<String>> {
        let row = |point: &Point| {
            [point.label.clone()].into_iter().chain(point.values.iter().copied().map(show)).collect()
        };
        [["When".into()].into_iter().chain(self.names.clone()).collect()]
            .into_iter()
            .chain(self.points.iter().map(row))
            .collect()
    }
}

fn under_pointer(event: &PointerEvent, plot: &Plot) -> Option<usize> {
    let frame = event.current_target()?.unchecked_into::<Element>().get_bounding_client_rect();
    let x = (f64::from(event.client_x()) - frame.left()) / frame.width() * 1000.0;
    // The last point lies on the edge, where a pointer hardly gets.
    let x = if x > 985.0 { 1000 } else { x as u32 };
    Some(plot.points.partition_point(|point| point.x <= x).saturating_sub(1))
}

fn after_key(event: &KeyboardEvent, chosen: Option<usize>, last: usize) -> Option<usize> {
    let next = match event.key().as_str() {
        "ArrowLeft" => chosen.map_or(last, |at| at.saturating_sub(1)),
        "ArrowRight" => chosen.map_or(last, |at| at + 1),
        "Home" => 0,
        "End" => last,
        _ => return chosen,
    };
    event.prevent_default();
    Some(next.min(last))
}

#[component]
pub fn TimeChart(
    /// What is shown.
    title: &'static str,
    /// The data. The focus and the open table outlast its changes.
    plot: Memo<Plot>,
    /// Spells a value.
    show: fn(u64) -> String,
) -> impl IntoView {
    let chosen = RwSignal::new(None::<usize>);
    let point = Memo::new(move |_| plot.with(|plot| plot.points.get(chosen.get()?).cloned()));
    let reading =
        move || point.get().map(|point| plot.with(|plot| plot.describe(&point, show))).unwrap_or_default();
    let cursor = move || point.get().map(|point| format!("M{} 0V1000", point.x));
    let pointed = move |event| chosen.set(plot.with_untracked(|plot| under_pointer(&event, plot)));
    let pressed = move |event| {
        let last = plot.with_untracked(|plot| plot.points.len().saturating_sub(1));
        chosen.set(after_key(&event, chosen.get_untracked(), last));
    };
    let left = move |event: PointerEvent| _ = (event.pointer_type() == "mouse").then(|| chosen.set(None));
    let lines = move || {
        plot.with(|plot| {
            (0..plot.names.len())
                .map(|line| view! { <path class=format!("line line-{line}") d=plot.path(line) /> })
                .collect_view()
        })
    };
    let y = move || {
        plot.with(|Plot { range: (low, high), .. }| [*high, low + (high - low) / 2, *low].map(show).into())
    };
    let x = move || {
        plot.with(|plot| {
            [plot.points.first(), plot.points.last()]
                .into_iter()
                .flatten()
                .map(|point| point.date.clone())
                .collect()
        })
    };
    view! {
        <figure class="chart">
            <p class="readout" aria-live="polite">
                <Untrusted text=reading />
            </p>
            <Axis class="y" labels=y />
            <div
                class="plot"
                tabindex="0"
                role="application"
                aria-roledescription="chart"
                aria-label=format!("{title}. The arrow keys read it point by point.")
                on:pointermove=pointed
                on:pointerdown=pointed
                on:pointerleave=left
                on:keydown=pressed
                on:blur=move |_| chosen.set(None)
            >
                <svg viewBox="0 0 1000 1000" preserveAspectRatio="none" aria-hidden="true">
                    <path class="grid" d=GRID />
                    {lines}
                    <path class="cursor" d=cursor />
                </svg>
            </div>
            <Axis class="x" labels=x />
            <figcaption>
                <ul class="legend">
                    {move || {
                        plot.with(|plot| plot.names.iter().cloned().enumerate().map(legend).collect_view())
                    }}
                </ul>
                <ChartTable title rows=move || plot.with(|plot| plot.table(show)) />
            </figcaption>
        </figure>
    }
}

pub(super) const GRID: &str = "M0 0H1000M0 500H1000M0 1000H1000";

fn legend((line, name): (usize, String)) -> impl IntoView {
    view! {
        <li>
            <svg viewBox="0 0 24 8" aria-hidden="true">
                <path class=format!("line line-{line}") d="M0 4H24" />
            </svg>
            <Untrusted text=name />
        </li>
    }
}

#[component]
pub(super) fn Axis(
    /// `x` or `y`.
    class: &'static str,
    /// Evenly spread, from the left or from the top.
    #[prop(into)]
    labels: Signal<Vec<String>>,
) -> impl IntoView {
    let labels = move || labels.get().into_iter().map(|label| view! { <span>{label}</span> }).collect_view();
    view! {
        <div class=class aria-hidden="true">
            {labels}
        </div>
    }
}

#[component]
pub(super) fn ChartTable(
    /// The chart's.
    title: &'static str,
    /// The first is the head.
    #[prop(into)]
    rows: Signal<Vec<Vec<String>>>,
) -> impl IntoView {
    let head = move || {
        rows.get()
            .into_iter()
            .take(1)
            .flatten()
            .map(|text| {
                view! {
                    <th scope="col">
                        <Untrusted text />
                    </th>
                }
            })
            .collect_view()
    };
    let row = |cells: Vec<String>| view! { <tr>{cells.into_iter().map(|cell| view! { <td>{cell}</td> }).collect_view()}</tr> };
    view! {
        <details>
            <summary>"Show as a table"</summary>
            <div class="scroll" tabindex="0" role="group" aria-label=title>
                <table class="numbers">
                    <thead>
                        <tr>{head}</tr>
                    </thead>
                    <tbody>{move || rows.get().into_iter().skip(1).map(row).collect_view()}</tbody>
                </table>
            </div>
        </details>
    }
}

/// A trend at a glance, beside a figure that it adds nothing to but direction.
#[component]
pub fn Sparkline(
    /// Heights and probabilities in ppm, oldest first.
    points: Vec<(u64, u32)>,
) -> impl IntoView {
    let heights = (points.first()?.0, points.get(1..)?.last()?.0 + 1);
    let path = steps(
        points.iter().map(|(height, ppm)| (scale(*height, heights), scale((*ppm).into(), (0, 1_000_000)))),
    );
    Some(view! {
        <svg class="sparkline" viewBox="0 0 1000 1000" preserveAspectRatio="none" aria-hidden="true">
            <path class="line" d=path />
        </svg>
    })
}
