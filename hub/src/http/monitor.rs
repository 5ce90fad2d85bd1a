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
use potlight_light_client::certified::USUAL_LAG;
use serde_json::json;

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

pub(super) async fn health(State(hub): State<Arc<Hub>>) -> impl IntoResponse {
    let is_well = hub.chains.values().all(|chain| chain.problem().is_none());
    let chains = hub.chains.iter().map(|(slug, chain)| {
        let ChainStatus { certified_height, uncertified_blocks, .. } = *chain.pulse().borrow();
        let certification = match certified_height {
            None => "none",
            Some(_) if uncertified_blocks > USUAL_LAG => "lags",
            Some(_) => "current",
        };
        let (height, problem) = (chain.tip().height, chain.problem());
        (slug, json!({ "height": height, "problem": problem, "certified_height": certified_height, "certification": certification }))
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
    let mut family = |name: &str, kind: &str, help: &str, samples: Vec<(String, u64)>| {
        _ = writeln!(text, "# HELP potlight_{name} {help}\n# TYPE potlight_{name} {kind}");
        samples.iter().for_each(|(labels, value)| _ = writeln!(text, "potlight_{name}{labels} {value}"));
    };
    // A slug has no character that a label would need to escape.
    let per_chain = |value: fn(&ChainStatus, bool) -> u64| {
        hub.chains
            .iter()
            .map(|(slug, chain)| {
                (format!(r#"{{chain="{slug}"}}"#), value(&chain.pulse().borrow(), chain.problem().is_none()))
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
    let streams = MAX_EVENT_STREAMS - hub.event_streams.available_permits();
    family("event_streams", "gauge", "Open event streams.", vec![(String::new(), streams as u64)]);
    let by_status = responses
        .0
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .iter()
        .map(|(status, count)| (format!(r#"{{status="{status}"}}"#), *count))
        .collect();
    family("responses_total", "counter", "HTTP responses.", by_status);
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4"), (header::CACHE_CONTROL, "no-store")], text)
}
