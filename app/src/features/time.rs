//! Heights as dates. A past one has its block's timestamp, and any other an estimate.

use leptos::prelude::*;
use potlight_wallet::format;

use crate::{
    dom::dates,
    route,
    state::{
        following,
        times::{self, Moment},
    },
    ui::{Plot, Point},
};

fn block_name(height: u64) -> String {
    if height == 0 { "the start".into() } else { format!("block {}", format::count(height)) }
}

fn spell(Moment { seconds, is_estimate }: Moment) -> String {
    format!("{}{}", if is_estimate { "about " } else { "" }, dates::local(seconds))
}

/// A date where one is known, and otherwise the height.
pub fn date_or_height(height: u64) -> String {
    times::of(height).map_or_else(|| format!("at {}", block_name(height)), spell)
}

fn tooltip(height: u64) -> String {
    let source = match times::of(height) {
        Some(Moment { is_estimate: false, .. }) => "The time is from its timestamp, which is the hub's word",
        _ => "The time is estimated from the pace of blocks, which is the hub's word",
    };
    format!("At {}. {source}.", block_name(height))
}

/// A date, and then its height.
#[component]
pub fn When(
    /// The block, which may be one to come.
    height: u64,
    /// Leaves the height to the tooltip.
    #[prop(optional)]
    is_brief: bool,
) -> impl IntoView {
    let moment = Memo::new(move |_| times::of(height));
    let href = move || (1..=following().tip_height()).contains(&height).then(|| route::block(height));
    view! {
        <time title=move || tooltip(height) datetime=move || dates::iso(moment.get()?.seconds)>
            {move || {
                if is_brief {
                    Some(date_or_height(height))
                } else {
                    moment.get().map(|moment| spell(moment) + " ")
                }
            }}
        </time>
        {(!is_brief)
            .then(|| {
                view! {
                    <a class="height" href=href>
                        {block_name(height)}
                    </a>
                }
            })}
    }
}

/// A time that is not a block's.
#[component]
pub fn Timestamp(
    /// Unix seconds.
    seconds: i64,
    /// Whose word it is, unless it is this device's.
    #[prop(optional)]
    source: Option<&'static str>,
    /// Whether seconds matter.
    #[prop(optional)]
    is_exact: bool,
) -> impl IntoView {
    let title =
        dates::utc(seconds) + &source.map(|source| format!(", on {source}'s word")).unwrap_or_default();
    let text = if is_exact { dates::local_exact(seconds) } else { dates::local(seconds) };
    view! {
        <time title=title datetime=dates::iso(seconds)>
            {text}
        </time>
    }
}

/// Lays values out over their dates, or over their heights if the dates say nothing.
pub fn over_dates(names: Vec<String>, points: Vec<(u64, Vec<u64>)>, range: (u64, u64)) -> Plot {
    // Timestamps may run backwards, and a chart may not.
    let rising = |latest: &mut i64, time: Option<i64>| {
        Some(time.map(|time| std::mem::replace(latest, time.max(*latest)).max(time)))
    };
    let seconds = Vec::from_iter(points.iter().map(|(height, _)| Some(times::of(*height)?.seconds)));
    let seconds: Option<Vec<i64>> = seconds.into_iter().scan(i64::MIN, rising).collect();
    let places: Vec<i128> = match seconds.filter(|seconds| seconds.first() < seconds.last()) {
        Some(seconds) => seconds.into_iter().map(i128::from).collect(),
        None => points.iter().map(|(height, _)| (*height).into()).collect(),
    };
    let (start, end) = (places.first().copied().unwrap_or(0), places.last().copied().unwrap_or(0));
    let point = |((height, values), place): ((u64, Vec<u64>), i128)| {
        let date = times::of(height).map(spell);
        Point {
            x: ((place - start) * 1000 / (end - start).max(1)) as u32,
            label: date.iter().cloned().chain([block_name(height)]).collect::<Vec<_>>().join(", "),
            date: date.unwrap_or_else(|| block_name(height)),
            values,
        }
    };
    Plot { names, points: points.into_iter().zip(places).map(point).collect(), range }
}
