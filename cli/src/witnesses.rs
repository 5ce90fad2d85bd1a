//! `potlight verify URL --witness URL`: the page's comparison of hubs, run once.

use std::{rc::Rc, time::Duration};

use anyhow::{Context, anyhow, bail, ensure};
use pollster::block_on;
use potlight_light_client::{
    BlockRef, Pins, State,
    certified::Refutation,
    history::MemoryStore,
    sync::{
        self, CertificateChecks, Client, Follower, HubAddress, Leaping, Level, Origin, Parts, PinnedChain,
        PinnedHub, Source, Standing, Status,
    },
    verify::Checked,
};
use potlight_wallet::format::{plural, visible};
use serde::Serialize;
use serde_json::{Value, json};

use crate::{
    certified::Outcome,
    clock::{Terminal, within},
    net::Http,
    output::aside,
    threads::AllCores,
};

/// How long a registry is waited for while there is another hub to ask, and when there is none.
const PATIENCE: Duration = Duration::from_secs(5);
const LAST_PATIENCE: Duration = Duration::from_secs(30);

#[derive(Serialize)]
struct HubReport {
    url: String,
    slug: String,
    standing: &'static str,
    problem: Option<String>,
    served_height: Option<u64>,
    /// The greater height that it claims, which was not verified.
    claimed_height: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    certificates: Option<CertificateChecks>,
}

/// The hub at `url`, and then the witnesses.
pub fn find(
    http: &Http,
    url: &str,
    slug: Option<&str>,
    witnesses: &[String],
) -> anyhow::Result<Vec<PinnedHub>> {
    let addresses: Vec<_> = std::iter::once(url).chain(witnesses.iter().map(String::as_str)).collect();
    let (slug, mut hubs) = (block_on(find_slug(http, &addresses, slug))?, Vec::<PinnedHub>::new());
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
    Ok(hubs)
}

pub fn from_genesis(http: &Http, hubs: &[PinnedHub], pins: Pins) -> anyhow::Result<Outcome> {
    let follower = Follower::builder(hubs).pins(pins).replaying();
    block_on(follower.poll(http, &AllCores, &Terminal::default()));
    let (status, found) = (follower.status(), follower.pins());
    let checked = match (status.linked, found.chain_id.zip(found.rules_id)) {
        (Some(tip), Some((chain_id, rules_id))) => Some(Checked::Linked { chain_id, rules_id, tip }),
        _ => follower.state().map(|state| Checked::Replayed(Box::new(state.clone()))),
    };
    let checks = check_certificates(http, &status, &found)?;
    conclude(&status, checked.map(|checked| Outcome::of(&Ok(checked), &pins)), &checks)
}

/// What a replay makes of the certificates of each hub that has this history, with that hub's place.
fn check_certificates(
    http: &Http,
    status: &Status,
    pins: &Pins,
) -> anyhow::Result<Vec<(usize, CertificateChecks)>> {
    let Some(source) = status.source_hub().filter(|_| status.level() == Level::Replayed) else {
        return Ok(Vec::new());
    };
    let agreeing = status.hubs.iter().enumerate().filter(|(_, hub)| hub.standing.is_consistent());
    let (places, hubs): (Vec<_>, Vec<_>) = agreeing.map(|(place, hub)| (place, hub.hub.clone())).unzip();
    let source = Source { network: http, hub: &source.hub, pool: &AllCores };
    let checks = block_on(source.check_certificates_of(&hubs, pins))
        .with_context(|| format!("cannot check the certificates against {}", source.hub.url))?;
    Ok(places.into_iter().zip(checks).collect())
}

/// `None` where a replay from genesis has to decide.
pub fn from_certificate(
    http: &Http,
    hubs: &[PinnedHub],
    pins: Pins,
    state_pin: Option<BlockRef>,
) -> anyhow::Result<Option<Outcome>> {
    let Some(params) = hubs.iter().find_map(|hub| block_on(sync::genesis(http, hub, &pins)).ok()) else {
        return Ok(None);
    };
    let mut chain = PinnedChain::new(
        String::new(),
        params.chain_id(),
        params.rules_id(),
        Origin::FirstUse,
        hubs[0].clone(),
    )
    .with_state(state_pin);
    (chain.hubs, chain.checkpoint) = (hubs.to_vec(), pins.checkpoint);
    let parts = Parts {
        network: Rc::new(http.clone()),
        store: Rc::new(MemoryStore::default()),
        pool: Rc::new(AllCores),
        host: Rc::new(Terminal::default()),
    };
    let client = Client::new(&chain, parts).leaping(Leaping::default());
    client.leap_again();
    block_on(client.poll())?;

    let status = client.status();
    let (base, backed) = (&status.certification.base, status.chain.as_ref().map(|chain| chain.backed.height));
    let outcome = match (base, status.level()) {
        (_, Level::Conflict) => None,
        (Some(base), Level::Certified) if backed >= Some(base.statement.height) => {
            Some(Outcome::certified(client.read_state(State::clone)?, base, &pins))
        }
        (_, level) => {
            let problem = status.certification.problem.as_deref().map(visible);
            aside!("{} Replaying from genesis.", problem.unwrap_or("No certified state can be used.".into()));
            if level != Level::Replayed {
                return Ok(None);
            }
            Some(Outcome::of(&Ok(Checked::Replayed(Box::new(client.read_state(State::clone)?))), &pins))
        }
    };
    conclude(&status, outcome, &[]).map(Some)
}

/// Adds what the hubs say to what was `found` of the chain, or refuses that.
fn conclude(
    status: &Status,
    found: Option<Outcome>,
    checks: &[(usize, CertificateChecks)],
) -> anyhow::Result<Outcome> {
    let refuted = checks.iter().find_map(|(_, checks)| checks.refutation.as_ref());
    let level = if refuted.is_some() { Level::Conflict } else { status.level() };
    let hubs = hub_reports(status, checks);
    let mut lines = Vec::from_iter(hubs.iter().map(describe_hub)).join("\n");
    if status.certification.base.is_some() && (level == Level::Conflict || status.witnessed().is_none()) {
        lines += "\nTo serve the same blocks is not to vouch for the certified state. A replay, without --certified, decides that.";
    }
    if matches!(level, Level::Unreachable | Level::Checking) {
        bail!("no hub gave the chain:\n{lines}");
    }
    let found = found.filter(|_| matches!(level, Level::Replayed | Level::Certified | Level::Linked));
    let (headline, mut json) = match &found {
        Some(found) => (
            format!("{}\n{}", found.text, describe_witnesses(status)),
            serde_json::from_str::<Value>(&found.json)?,
        ),
        None => {
            let refusal = describe_refusal(status, refuted);
            (refusal.clone(), json!({ "ok": false, "height": null, "error": refusal }))
        }
    };
    json["verdict"] = level.as_str().into();
    json["witnessed_height"] = status.witnessed().map(|witnessed| witnessed.block.height).into();
    json["hubs"] = serde_json::to_value(hubs)?;
    Ok(Outcome {
        is_valid: found.is_some(),
        json: serde_json::to_string_pretty(&json)?,
        text: format!("{headline}\n{lines}"),
    })
}

fn describe_refusal(status: &Status, refuted: Option<&Refutation>) -> String {
    match (refuted.or(status.certification.refutation.as_ref()), status.level()) {
        (Some(refutation), _) => format!("Conflict: {}", refutation.describe()),
        (_, Level::Conflict) => {
            "Conflict: the hubs disagree. Each is compared with the first that works, which need not be the honest one.".into()
        }
        _ => "Invalid: no hub serves a valid chain.".into(),
    }
}

fn describe_witnesses(status: &Status) -> String {
    status.witnessed().map_or("Not witnessed: no second hub confirms it.".into(), |witnessed| {
        format!(
            "Witnessed to block {} by {}.",
            witnessed.block.height,
            plural(witnessed.hubs as u64, "other hub")
        )
    })
}

/// The chain's slug at the first hub that gives one in time. If none does, the error is the first hub's.
async fn find_slug(http: &Http, addresses: &[&str], slug: Option<&str>) -> anyhow::Result<String> {
    let mut first_error = None;
    for (index, address) in addresses.iter().enumerate() {
        let patience = if index + 1 < addresses.len() { PATIENCE } else { LAST_PATIENCE };
        match within(patience, http.find_chain(address, slug)).await {
            Some(Ok(hub)) => return Ok(hub.slug),
            failed => first_error = first_error.or(failed.and_then(Result::err)),
        }
    }
    Err(first_error.unwrap_or(anyhow!("no hub listed its chains in time; name one with --slug")))
}

fn hub_reports(status: &Status, checks: &[(usize, CertificateChecks)]) -> Vec<HubReport> {
    let reports = status.hubs.iter().zip(&status.served).map(|(hub, served)| HubReport {
        url: hub.hub.url.clone(),
        slug: hub.hub.slug.clone(),
        standing: hub.standing.as_str(),
        problem: hub.standing.problem(),
        served_height: served.filter(|_| hub.standing.is_consistent()).map(|fact| fact.block.height),
        claimed_height: if let Standing::Ahead(height) = hub.standing { Some(height) } else { None },
        certificates: None,
    });
    let mut reports: Vec<_> = reports.collect();
    for (place, checks) in checks.iter().filter(|(_, checks)| *checks != CertificateChecks::default()) {
        let report = &mut reports[*place];
        if let Some(refutation) = &checks.refutation {
            report.standing = Standing::OtherState(refutation.block.height).as_str();
            report.problem = Some(format!("its certificate of block {} is false", refutation.block.height));
        }
        report.certificates = Some(checks.clone());
    }
    reports
}

fn describe_hub(hub: &HubReport) -> String {
    let served = hub.served_height.map(|height| format!(", and serves this history to block {height}"));
    let detail = hub.problem.as_ref().map(|problem| format!(": {}", visible(problem))).or(served);
    let more = hub
        .claimed_height
        .map(|height| format!("; it names block {height} as its tip, which was not verified"));
    let mut line =
        format!("  {} {}{}{}", hub.url, hub.standing, detail.unwrap_or_default(), more.unwrap_or_default());
    for problem in hub.certificates.iter().flat_map(|checks| &checks.problems) {
        line += &format!("\n    Readers cannot rely on its certificates: {}.", visible(problem));
    }
    line
}
