//! Reaches hubs, finds the chain at them, and tells the time.

use futures::{FutureExt, future::LocalBoxFuture};
use js_sys::{Function, JSON};
use potlight_browser::{
    http::Fetch,
    js::{self, within},
};
use potlight_light_client::{
    Fault, Hash,
    stream::ByteSource,
    sync::{self, Host, HubAddress, Network, PinnedHub, Status, Tip},
};
use wasm_bindgen::prelude::*;

use crate::hubs::{addresses, id, listed_slug, pinned, property, unlisted};

/// How long a registry is waited for while there is another hub to ask, and when there is none.
const PATIENCE_MS: u32 = 5_000;
const LAST_PATIENCE_MS: u32 = 30_000;

/// The page or program that embeds a follower, with the function that tells it of a new status.
pub struct Embedder(pub Option<Function>);

impl Host for Embedder {
    fn now_ms(&self) -> i64 {
        js::now_ms()
    }

    fn status_changed(&self, _: &Status) {
        if let Some(changed) = &self.0 {
            _ = changed.call0(&JsValue::NULL);
        }
    }

    fn pause(&self) -> LocalBoxFuture<'_, ()> {
        js::sleep(1000).boxed_local()
    }
}

pub struct Hubs;

impl Network for Hubs {
    fn get(&self, url: &str, past_caches: bool) -> Box<dyn ByteSource> {
        Fetch.get(url, past_caches)
    }

    fn read_tip(&self, json: &str) -> Option<Tip> {
        let tip = JSON::parse(json).ok()?;
        let number = |name| property(&tip, name).as_f64();
        let whole = |name| {
            number(name).filter(|number| *number == (*number as u64) as f64).map(|number| number as u64)
        };
        Some(Tip {
            height: whole("height")?,
            id: id(&tip, "id")?,
            block_seconds: number("block_seconds"),
            round_ends_in_ms: whole("round_ends_in_ms"),
            demo: property(&tip, "demo") == JsValue::TRUE,
        })
    }
}

/// The hubs at the `typed` addresses. Without a slug, their registries give it.
pub async fn find(
    typed: &[String],
    slug: Option<String>,
    chain_id: Option<Hash>,
) -> Result<Vec<PinnedHub>, JsError> {
    let addresses = addresses(typed)?;
    let slug = match slug {
        Some(slug) => slug,
        None => find_slug(&addresses, chain_id).await?,
    };
    pinned(&addresses, &slug)
}

/// The chain's slug at the first hub that gives one. If none does, the error is the primary's.
async fn find_slug(addresses: &[HubAddress], chain_id: Option<Hash>) -> Result<String, JsError> {
    let mut first_error = None;
    for (index, address) in addresses.iter().enumerate() {
        if let Some(slug) = &address.slug {
            return Ok(slug.clone());
        }
        let patience_ms = if index + 1 < addresses.len() { PATIENCE_MS } else { LAST_PATIENCE_MS };
        let registry = within(patience_ms, sync::registry_json(&Hubs, &address.url)).await;
        match registry.map(|json| listed_slug(&json.map_err(unreadable)?, chain_id)) {
            Some(Ok(slug)) => return Ok(slug),
            failed => first_error = first_error.or(failed.and_then(Result::err)),
        }
    }
    Err(first_error.unwrap_or_else(|| unlisted(&"it answers too slowly")))
}

/// A fault's own words would bring those of every rule into the download.
fn unreadable(fault: Fault) -> JsError {
    match fault {
        Fault::Read(cause) => unlisted(&cause),
        Fault::NotAChain(cause) => unlisted(&cause),
        _ => unlisted(&"its registry is not a list of chains"),
    }
}
