//! A follower's status, as `web/types.ts` has it.

use js_sys::Array;
use potlight_light_client::{
    Pins,
    certified::Certified,
    sync::{HubStatus, Status},
};
use wasm_bindgen::JsValue;

use crate::json::Fields;

/// `why_replay` says why certified state will not do.
pub fn of(status: &Status, pins: &Pins, why_replay: Option<String>) -> JsValue {
    let hubs: Array = status.hubs.iter().map(|each| hub(status, each)).collect();
    let base = status.certification.base.as_ref();
    let (backed_height, backed_by) = match (base, status.chain.as_ref().map(|chain| chain.backed.height)) {
        (Some(base), _) => (Some(base.statement.height), "certificate"),
        (None, backed) => (backed, if status.is_vouched_by_link() { "checkpoint" } else { "votes" }),
    };
    let block_seconds = status.source_hub().and_then(|hub| hub.block_seconds);
    Fields::default()
        .text("verdict", &status.level().as_str())
        .optional_text("chainId", pins.chain_id)
        .optional_text("rulesId", pins.rules_id)
        .number("height", status.tip().map(|tip| tip.height))
        .optional_text("tip", status.tip().map(|tip| tip.id))
        .number("backedHeight", backed_height)
        .optional_text("backedBy", (backed_height > Some(0)).then_some(backed_by))
        .number("witnessedHeight", status.witnessed().map(|witnessed| witnessed.block.height))
        .number("staleSince", status.checked_at.filter(|_| status.source.is_none()).map(|at| at as u64))
        .optional_text("checkpoint", pins.checkpoint)
        .number("blockSeconds", block_seconds.map(|seconds| (seconds.ceil() as u32).into()))
        .value("hubs", hubs.into())
        .value("certified", base.map(certified).into())
        .optional_text("whyReplayed", why_replay)
        .json()
}

fn hub(status: &Status, HubStatus { hub, standing, .. }: &HubStatus) -> JsValue {
    Fields::default()
        .text("url", &hub.url)
        .text("slug", &hub.slug)
        .text("standing", &standing.as_str())
        .optional_text("problem", standing.problem())
        .optional_text("caught", status.forgery_of(hub).map(|forgery| forgery.cause()))
        .object()
}

fn certified(certified: &Certified) -> JsValue {
    Fields::default()
        .number("height", Some(certified.statement.height))
        .value("time", (certified.statement.timestamp as f64 * 1e3).into())
        .number("signers", Some(certified.signers.into()))
        .number("weakestPpm", Some(certified.weakest_ppm.into()))
        .number("vouchedHeight", certified.vouched_height)
        .object()
}
