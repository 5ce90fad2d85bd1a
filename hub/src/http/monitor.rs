//! The routes that an operator watches: health, and metrics in Prometheus's text format.

use std::{
    collections::BTreeMap,
    fmt::Write,
    sync::{Arc, Mutex, PoisonError},
};

use axum::{
    Extension, Json,
    extract::{Request, State},
    http::{StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use potlight_light_client::{certified::USUAL_LAG, policy::Quorum};
use serde_json::{Value, json};

use super::{Hub, MAX_EVENT_STREAMS};
use crate::ChainStatus;

/// How many responses there have been, by status.
#[derive(Clone, Default)]
pub(super) struct Responses(Arc<Mutex<BTreeMap<u16, u64>>>);

pub(super) async fn count(State(responses): State<Responses>, mut request: Request, next: Next) -> Response {
    request.extensions_mut().insert(responses.clone());
    let response = next.run(request).await;
    *responses
        .0
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .entry(response.status().as_u16())
        .or_default() += 1;
    response
}

fn voters(quorum: &Quorum) -> Value {
    let quiet = quorum
        .quiet()
        .map(|voter| json!({ "address": voter.key.address(), "share_ppm": quorum.share_ppm(voter.endowed) }));
    json!({
        "voting_ppm": quorum.voting_ppm(),
        "margin_ppm": quorum.margin_ppm(),
        "has_one_to_spare": quorum.has_one_to_spare(),
        "quiet": Vec::from_iter(quiet),
    })
}

pub(super) async fn health(State(hub): State<Arc<Hub>>) -> impl IntoResponse {
    let is_well = hub.chains.values().all(|chain| chain.problem().is_none());
    let chains = hub.chains.iter().map(|(slug, chain)| {
        let ChainStatus { backed_height, certified_height, uncertified_blocks, .. } = *chain.pulse().borrow();
        let certification = match certified_height {
            None => "none",
            Some(_) if uncertified_blocks > USUAL_LAG => "lags",
            Some(_) => "current",
        };
        let (height, problem) = (chain.tip().height, chain.problem());
        let mut health = json!({ "height": height, "problem": problem, "certified_height": certified_height, "certification": certification });
        if let Some(overview) = chain.overview() {
            if !overview.quorum.voters().is_empty() {
                (health["backed_height"], health["voters"]) = (backed_height.into(), voters(&overview.quorum));
            }
            if let Some(height) = overview.role.mirrored_height {
                health["mirrored_height"] = height.into();
            }
            if let Some(problem) = overview.policy_problem {
                health["policy_problem"] = problem.into();
            }
        }
        (slug, health)
    });
    let body = json!({ "ok": is_well, "chains": chains.collect::<BTreeMap<_, _>>() });
    (
        if is_well { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE },
        [(header::CACHE_CONTROL, "no-store")],
        Json(body),
    )
}

pub(super) async fn metrics(
    State(hub): State<Arc<Hub>>,
    Extension(responses): Extension<Responses>,
) -> impl IntoResponse {
    let mut text = String::new();
    let mut family = |name: &str, kind: &str, help: &str, samples: Vec<(String, i128)>| {
        _ = writeln!(text, "# HELP potlight_{name} {help}\n# TYPE potlight_{name} {kind}");
        samples.iter().for_each(|(labels, value)| _ = writeln!(text, "potlight_{name}{labels} {value}"));
    };
    // A slug has no character that a label would need to escape.
    let per_chain = |value: fn(&ChainStatus, bool) -> u64| {
        hub.chains
            .iter()
            .map(|(slug, chain)| {
                (
                    format!(r#"{{chain="{slug}"}}"#),
                    value(&chain.pulse().borrow(), chain.problem().is_none()).into(),
                )
            })
            .collect()
    };
    family("height", "gauge", "The height of the tip.", per_chain(|pulse, _| pulse.tip.height));
    family("backed_height", "gauge", "The last backed height.", per_chain(|pulse, _| pulse.backed_height));
    family(
        "certified_height",
        "gauge",
        "The height of the latest certificate, or 0.",
        per_chain(|pulse, _| pulse.certified_height.unwrap_or(0)),
    );
    family(
        "uncertified_blocks",
        "gauge",
        "Final blocks above the latest certificate.",
        per_chain(|pulse, _| pulse.uncertified_blocks),
    );
    family(
        "certifying_milliseconds_total",
        "counter",
        "Time spent on certified state.",
        per_chain(|pulse, _| pulse.certifying_time.as_millis() as u64),
    );
    family(
        "pending_objects",
        "gauge",
        "Objects that wait for a block.",
        per_chain(|pulse, _| pulse.pending as u64),
    );
    family("healthy", "gauge", "Whether the chain is advancing.", per_chain(|_, is_well| is_well.into()));
    let (mut margins, mut spares, mut quiet, mut wrong_policies) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (slug, overview) in hub.chains.iter().filter_map(|(slug, chain)| Some((slug, chain.overview()?))) {
        let (label, quorum) = (format!(r#"{{chain="{slug}"}}"#), &overview.quorum);
        margins.push((label.clone(), quorum.margin_ppm().into()));
        spares.push((label.clone(), quorum.has_one_to_spare().into()));
        wrong_policies.push((label, overview.policy_problem.is_some().into()));
        for voter in quorum.quiet() {
            let labels = format!(r#"{{chain="{slug}",voter="{}"}}"#, voter.key.address());
            quiet.push((labels, quorum.share_ppm(voter.endowed).into()));
        }
    }
    family("voting_margin_ppm", "gauge", "How far the endowed trust that votes is above one half.", margins);
    family("voter_to_spare", "gauge", "Whether backing would go on without any one voter.", spares);
    family("quiet_voter_ppm", "gauge", "The endowed trust of each voter that has gone quiet.", quiet);
    family("policy_is_wrong", "gauge", "Whether the policy's file cannot be used.", wrong_policies);
    let streams = MAX_EVENT_STREAMS - hub.event_streams.available_permits();
    family("event_streams", "gauge", "Open event streams.", vec![(String::new(), streams as i128)]);
    let by_status = responses
        .0
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .iter()
        .map(|(status, count)| (format!(r#"{{status="{status}"}}"#), i128::from(*count)))
        .collect();
    family("responses_total", "counter", "HTTP responses.", by_status);
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4"), (header::CACHE_CONTROL, "no-store")], text)
}
