//! The status of a chain that is followed by its certificates, as `web/types.ts` has it.

use js_sys::Array;
use potlight_light_client::{
    Pins,
    certified::Certified,
    sync::{Glance, PinnedHub},
};
use potlight_widget_common::json::{self, Fields};
use wasm_bindgen::JsValue;

pub fn of(glance: &Glance, hubs: &[PinnedHub], pins: &Pins) -> JsValue {
    let hubs: Array =
        hubs.iter().zip(&glance.standings).map(|(hub, standing)| json::hub(hub, standing)).collect();
    let statement = glance.certified.as_ref().map(|certified| &certified.statement);
    let block = statement.map(|statement| statement.block());
    let height = block.map(|block| block.height);
    let checkpoint = pins.checkpoint.filter(|pinned| Some(pinned.height) > height).or(block);
    Fields::default()
        .text("verdict", &glance.verdict())
        .optional_text("chainId", statement.map(|statement| statement.chain_id).or(pins.chain_id))
        .optional_text("rulesId", statement.map(|statement| statement.rules_id).or(pins.rules_id))
        .number("height", height)
        .optional_text("tip", block.map(|block| block.id))
        .number("backedHeight", height)
        .optional_text("backedBy", block.map(|_| "certificate"))
        .number("witnessedHeight", glance.witnessed_height())
        .number("staleSince", None)
        .optional_text("checkpoint", checkpoint)
        .number("blockSeconds", None)
        .value("hubs", hubs.into())
        .value("certified", glance.certified.as_ref().map(certified).into())
        .optional_text("whyReplayed", glance.why_replay.as_ref())
        .json()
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
