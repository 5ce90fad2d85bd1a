//! The status of a replay, as `web/types.ts` has it.

use js_sys::Array;
use potlight_light_client::sync::LiveWatch;
use potlight_widget_common::json::{self, Fields};
use wasm_bindgen::JsValue;

pub fn of(watch: &LiveWatch) -> JsValue {
    let (status, pins) = (watch.status(), watch.pins());
    let hubs: Array = status.hubs.iter().map(|hub| json::hub(&hub.hub, &hub.standing)).collect();
    let backed_height = status.chain.as_ref().map(|chain| chain.backed.height);
    let backed_by = if status.is_vouched_by_link() { "checkpoint" } else { "votes" };
    let block_seconds = status.source_hub().and_then(|hub| hub.block_seconds);
    Fields::default()
        .text("verdict", &status.verdict().as_str())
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
        .json()
}
