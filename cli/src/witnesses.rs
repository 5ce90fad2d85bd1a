//! `potlight verify URL --witness URL`: the page's comparison of hubs, run once.

use std::{
    pin::pin,
    process::ExitCode,
    time::{Duration, Instant},
};

use anyhow::{anyhow, bail, ensure};
use futures::{
    FutureExt,
    future::{Either, LocalBoxFuture, select},
};
use futures_timer::Delay;
use potlight_light_client::{
    Pins,
    sync::{Host, HubAddress, LiveWatch, PinnedHub, Standing, Status, Verdict},
    verify::{Checked, Report},
};
use potlight_wallet::format::{plural, visible};
use serde::Serialize;

use crate::{REFUSED, net::Http, say, threads::AllCores, verify::describe};

/// How long a registry is waited for while there is another hub to ask, and when there is none.
const PATIENCE: Duration = Duration::from_secs(5);
const LAST_PATIENCE: Duration = Duration::from_secs(30);

struct Clock(Instant);

impl Host for Clock {
    fn now_ms(&self) -> i64 {
        self.0.elapsed().as_millis() as i64
    }

    fn status_changed(&self, _: &Status) {}

    fn pause(&self) -> LocalBoxFuture<'_, ()> {
        Delay::new(Duration::from_secs(1)).boxed_local()
    }
}

#[derive(Serialize)]
struct HubReport {
    url: String,
    slug: String,
    standing: &'static str,
    problem: Option<String>,
    served_height: Option<u64>,
    /// The greater height that it claims, which was not verified.
    claimed_height: Option<u64>,
}

pub fn verify(
    url: &str,
    slug: Option<&str>,
    witnesses: &[String],
    pins: Pins,
    is_json: bool,
) -> anyhow::Result<ExitCode> {
    let http = Http::default();
    let addresses: Vec<_> = std::iter::once(url).chain(witnesses.iter().map(String::as_str)).collect();
    let (slug, mut hubs) = (pollster::block_on(find_slug(&http, &addresses, slug))?, Vec::<PinnedHub>::new());
    for address in addresses {
        let address = HubAddress::parse(address)?;
        let own_slug = address.slug.filter(|_| !hubs.is_empty());
        let hub = PinnedHub::new(address.url, own_slug.unwrap_or(slug.clone()));
        ensure!(
            !hubs.iter().any(|known| known.is(&hub)),
            "{} is named twice, and cannot be its own witness",
            hub.url
        );
        hubs.push(hub);
    }
    let watch = LiveWatch::new(&hubs, pins);
    pollster::block_on(watch.poll(&http, &AllCores, &Clock(Instant::now())));

    let (status, checked) = (watch.status(), checked(&watch));
    let (verdict, hubs) = (status.verdict(), hub_reports(&status));
    let lines: Vec<_> = hubs.iter().map(describe_hub).collect();
    if matches!(verdict, Verdict::Unreachable | Verdict::Checking) {
        bail!("no hub gave the chain:\n{}", lines.join("\n"));
    }
    let checked = checked.filter(|_| matches!(verdict, Verdict::Replayed | Verdict::Linked));
    let code = if checked.is_some() { ExitCode::SUCCESS } else { REFUSED.into() };
    let refusal = if verdict == Verdict::Conflict {
        "Conflict: the hubs disagree. Each is compared with the first that works, which need not be the honest one."
    } else {
        "Invalid: no hub serves a valid chain."
    };
    if is_json {
        let mut json = match checked {
            Some(checked) => serde_json::to_value(Report::of(&Ok(checked)))?,
            None => serde_json::json!({ "ok": false, "height": null, "error": refusal }),
        };
        json["verdict"] = verdict.as_str().into();
        json["witnessed_height"] = status.witnessed().map(|witnessed| witnessed.block.height).into();
        json["hubs"] = serde_json::to_value(hubs)?;
        say(serde_json::to_string_pretty(&json)?);
    } else {
        let witnessed =
            status.witnessed().map_or("Not witnessed: no second hub confirms it.".into(), |witnessed| {
                format!(
                    "Witnessed to block {} by {}.",
                    witnessed.block.height,
                    plural(witnessed.hubs as u64, "other hub")
                )
            });
        let headline =
            checked.map_or(refusal.into(), |checked| format!("{}\n{witnessed}", describe(&checked, &pins)));
        say(format!("{headline}\n{}", lines.join("\n")));
    }
    Ok(code)
}

/// The chain's slug at the first hub that gives one in time. If none does, the error is the first hub's.
async fn find_slug(http: &Http, addresses: &[&str], slug: Option<&str>) -> anyhow::Result<String> {
    let mut first_error = None;
    for (index, address) in addresses.iter().enumerate() {
        let patience = if index + 1 < addresses.len() { PATIENCE } else { LAST_PATIENCE };
        match select(pin!(http.find_chain(address, slug)), Delay::new(patience)).await {
            Either::Left((Ok(hub), _)) => return Ok(hub.slug),
            Either::Left((Err(error), _)) => first_error = first_error.or(Some(error)),
            Either::Right(_) => {}
        }
    }
    Err(first_error.unwrap_or(anyhow!("no hub listed its chains in time; name one with --slug")))
}

fn checked(watch: &LiveWatch) -> Option<Checked> {
    let pins = watch.pins();
    Some(match watch.status().linked {
        Some(tip) => Checked::Linked { chain_id: pins.chain_id?, rules_id: pins.rules_id?, tip },
        None => Checked::Replayed(Box::new(watch.state()?.clone())),
    })
}

fn hub_reports(status: &Status) -> Vec<HubReport> {
    let reports = status.hubs.iter().zip(&status.served).map(|(hub, served)| HubReport {
        url: hub.hub.url.clone(),
        slug: hub.hub.slug.clone(),
        standing: hub.standing.as_str(),
        problem: hub.standing.problem(),
        served_height: served.filter(|_| hub.standing.is_consistent()).map(|fact| fact.block.height),
        claimed_height: if let Standing::Ahead(height) = hub.standing { Some(height) } else { None },
    });
    reports.collect()
}

fn describe_hub(hub: &HubReport) -> String {
    let served = hub.served_height.map(|height| format!(", and serves this history to block {height}"));
    let detail = hub.problem.as_ref().map(|problem| format!(": {}", visible(problem))).or(served);
    let more =
        hub.claimed_height.map(|height| format!("; it claims blocks up to {height}, which were not taken"));
    format!("  {} {}{}{}", hub.url, hub.standing, detail.unwrap_or_default(), more.unwrap_or_default())
}
