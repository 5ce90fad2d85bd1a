//! How often outcomes happened, against the probability that they were given.

use leptos::prelude::*;
use potlight_light_client::history::CalibrationBin;
use potlight_wallet::format;

use super::chart::{Axis, ChartTable, GRID};

/// The 95 % Wilson interval for a share, in ppm.
fn interval(happened: u64, count: u64) -> (u32, u32) {
    let (n, z2) = (count as f64, 1.96 * 1.96);
    let share = happened as f64 / n;
    let (centre, spread) =
        (share + z2 / (2.0 * n), (z2 * (share * (1.0 - share) / n + z2 / (4.0 * n * n))).sqrt());
    let ppm = |value: f64| (value / (1.0 + z2 / n) * 1e6).round().clamp(0.0, 1e6) as u32;
    (ppm(centre - spread), ppm(centre + spread))
}

#[component]
pub fn Calibration(
    /// One for each tenth of the scale.
    bins: [CalibrationBin; 10],
) -> impl IntoView {
    let (mut whiskers, mut dots) = (String::new(), String::new());
    let mut rows = vec![Vec::from(["Said", "Happened", "95 % interval", "Count"].map(String::from))];
    for bin in bins.iter().filter(|bin| bin.count > 0) {
        let (said, happened) =
            ((bin.ppm_sum / bin.count) as u32, (bin.happened * 1_000_000 / bin.count) as u32);
        let ((low, high), x) = (interval(bin.happened, bin.count), said / 1000);
        whiskers += &format!("M{x} {}V{}", 1000 - low / 1000, 1000 - high / 1000);
        dots += &format!("M{x} {}h0", 1000 - happened / 1000);
        let range = format!("{} to {}", format::percent(low), format::percent(high));
        rows.push(vec![format::percent(said), format::percent(happened), range, format::count(bin.count)]);
    }
    let description = "Calibration: how often outcomes happened, against the probability given to them.";
    view! {
        <figure class="chart">
            <Axis class="y" labels=Vec::from([1_000_000, 500_000, 0].map(format::percent)) />
            <svg
                class="plot"
                viewBox="0 0 1000 1000"
                preserveAspectRatio="none"
                role="img"
                aria-label=description
            >
                <path class="grid" d=GRID />
                <path class="grid diagonal" d="M0 1000 1000 0" />
                <path class="whiskers" d=whiskers />
                <path class="dots" d=dots />
            </svg>
            <Axis class="x" labels=Vec::from(["said 0 %", "said 100 %"].map(String::from)) />
            <figcaption>
                <p class="meta">
                    "How often outcomes happened, by the probability given. On the diagonal is perfect; whiskers are 95 % intervals."
                </p>
                <ChartTable title="Calibration" rows />
            </figcaption>
        </figure>
    }
}
