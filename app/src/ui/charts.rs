//! Charts as inline SVG, each with its numbers as a table.

use leptos::prelude::*;
use potlight_light_client::history::CalibrationBin;
use potlight_wallet::format;

use super::untrusted;

/// More lines than this cannot be told apart without colour.
pub const MAX_LINES: usize = 4;

pub struct Line {
    pub name: String,
    /// Heights and values, oldest first.
    pub points: Vec<(u64, u64)>,
}

fn table(caption: &'static str, head: Vec<String>, rows: Vec<Vec<String>>) -> AnyView {
    let head = head.into_iter().map(|name| view! { <th scope="col">{untrusted(&name)}</th> });
    let rows = rows
        .into_iter()
        .map(|row| view! { <tr>{row.into_iter().map(|cell| view! { <td>{cell}</td> }).collect_view()}</tr> });
    view! {
        <details>
            <summary>"Show as a table"</summary>
            <div class="scroll" tabindex="0" role="group" aria-label=caption>
                <table class="numbers">
                    <thead>
                        <tr>{head.collect_view()}</tr>
                    </thead>
                    <tbody>{rows.collect_view()}</tbody>
                </table>
            </div>
        </details>
    }
    .into_any()
}

fn figure(
    description: String,
    plot: AnyView,
    y_labels: [String; 3],
    x_labels: [String; 2],
    below: AnyView,
) -> AnyView {
    let labels =
        |labels: Vec<String>| labels.into_iter().map(|label| view! { <span>{label}</span> }).collect_view();
    view! {
        <figure class="chart">
            <div class="y" aria-hidden="true">
                {labels(y_labels.into())}
            </div>
            <svg viewBox="0 0 1000 1000" preserveAspectRatio="none" role="img" aria-label=description>
                <path class="grid" d="M0 0H1000M0 500H1000M0 1000H1000" />
                {plot}
            </svg>
            <div class="x" aria-hidden="true">
                {labels(x_labels.into())}
            </div>
            <figcaption>{below}</figcaption>
        </figure>
    }
    .into_any()
}

/// Values that hold until they change, up to `end`. All lines have their points at the same heights.
pub fn over_time(
    title: &'static str,
    lines: &[Line],
    end: u64,
    (low, high): (u64, u64),
    show: fn(u64) -> String,
) -> AnyView {
    let Some(&(start, _)) = lines.first().and_then(|line| line.points.first()) else { return ().into_any() };
    let scale = |value: u64, from: u64, to: u64| {
        (u128::from(value.saturating_sub(from)) * 1000 / u128::from(to.saturating_sub(from).max(1))).min(1000)
    };
    let paths = lines.iter().enumerate().map(|(index, line)| {
        let steps = line.points.iter().enumerate().map(|(step, &(height, value))| {
            let (x, y) = (scale(height, start, end), 1000 - scale(value, low, high));
            if step == 0 { format!("M{x} {y}") } else { format!("H{x}V{y}") }
        });
        view! { <path class=format!("line line-{index}") d=String::from_iter(steps) + "H1000" /> }
    });
    let legend = lines.iter().enumerate().map(|(index, line)| {
        view! {
            <li>
                <svg viewBox="0 0 24 8" aria-hidden="true">
                    <path class=format!("line line-{index}") d="M0 4H24" />
                </svg>
                {untrusted(&line.name)}
            </li>
        }
    });
    let head = ["Block".into()].into_iter().chain(lines.iter().map(|line| line.name.clone())).collect();
    let rows = lines[0].points.iter().enumerate().map(|(index, (height, _))| {
        [format::count(*height)]
            .into_iter()
            .chain(lines.iter().filter_map(|line| Some(show(line.points.get(index)?.1))))
            .collect()
    });
    let (first, last) = (lines[0].points[0].1, lines[0].points[lines[0].points.len() - 1].1);
    figure(
        format!(
            "{title}: {} went from {} at block {start} to {}.",
            format::visible(&lines[0].name),
            show(first),
            show(last)
        ),
        paths.collect_view().into_any(),
        [high, low + (high - low) / 2, low].map(show),
        [start, end].map(|height| format!("block {}", format::count(height))),
        view! {
            <ul class="legend">{legend.collect_view()}</ul>
            {table(title, head, rows.collect())}
        }
            .into_any(),
    )
}

/// The 95 % Wilson interval for a share, in ppm.
fn interval(happened: u64, count: u64) -> (u32, u32) {
    let (n, z2) = (count as f64, 1.96 * 1.96);
    let share = happened as f64 / n;
    let (centre, spread) =
        (share + z2 / (2.0 * n), (z2 * (share * (1.0 - share) / n + z2 / (4.0 * n * n))).sqrt());
    let ppm = |value: f64| (value / (1.0 + z2 / n) * 1e6).round().clamp(0.0, 1e6) as u32;
    (ppm(centre - spread), ppm(centre + spread))
}

pub fn calibration(bins: &[CalibrationBin]) -> AnyView {
    let (mut whiskers, mut dots, mut rows) = (String::new(), String::new(), Vec::new());
    for bin in bins.iter().filter(|bin| bin.count > 0) {
        let (said, happened) =
            ((bin.ppm_sum / bin.count) as u32, (bin.happened * 1_000_000 / bin.count) as u32);
        let ((low, high), x) = (interval(bin.happened, bin.count), said / 1000);
        whiskers += &format!("M{x} {}V{}", 1000 - low / 1000, 1000 - high / 1000);
        dots += &format!("M{x} {}h0", 1000 - happened / 1000);
        let range = format!("{} to {}", format::percent(low), format::percent(high));
        rows.push(vec![format::percent(said), format::percent(happened), range, format::count(bin.count)]);
    }
    let head = ["Said", "Happened", "95 % interval", "Count"].map(String::from).into();
    figure(
        "Calibration: how often outcomes happened, against the probability given to them.".into(),
        view! {
            <path class="grid diagonal" d="M0 1000 1000 0" />
            <path class="whiskers" d=whiskers />
            <path class="dots" d=dots />
        }.into_any(),
        [1_000_000, 500_000, 0].map(format::percent),
        ["said 0 %".into(), "said 100 %".into()],
        view! {
            <p class="meta">
                "How often outcomes happened, by the probability given. On the diagonal is perfect; whiskers are 95 % intervals."
            </p>
            {table("Calibration", head, rows)}
        }
        .into_any(),
    )
}
