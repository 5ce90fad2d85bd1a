//! Reaches hubs, and reads their JSON with the browser's parser: Rust's would add 15 KB to the download.

use js_sys::{Array, JSON};
use potlight_browser::{
    http::BareFetch,
    js::{property, within},
};
use potlight_light_client::{
    Hash,
    registry::is_slug,
    stream::ByteSource,
    sync::{self, HubAddress, Network, PinnedHub, Tip},
};
use wasm_bindgen::prelude::*;

/// How long a registry is waited for while there is another hub to ask, and when there is none.
const PATIENCE_MS: u32 = 5_000;
const LAST_PATIENCE_MS: u32 = 30_000;

pub struct Hubs;

impl Network for Hubs {
    fn get(&self, url: &str, past_caches: bool) -> Box<dyn ByteSource> {
        BareFetch.get(url, past_caches)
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

fn id(object: &JsValue, name: &str) -> Option<Hash> {
    property(object, name).as_string()?.parse().ok()
}

/// The hubs at the `typed` addresses. Without a slug, their registries give it.
pub async fn find(
    typed: &[String],
    slug: Option<String>,
    chain_id: Option<Hash>,
) -> Result<Vec<PinnedHub>, JsError> {
    let addresses = typed.iter().map(|typed| HubAddress::parse(typed)).collect::<Result<Vec<_>, _>>()?;
    let slug = match slug {
        Some(slug) => slug,
        None => find_slug(&addresses, chain_id).await?,
    };
    let pinned: Vec<_> = addresses
        .into_iter()
        .map(|address| PinnedHub::new(address.url, address.slug.unwrap_or(slug.clone())))
        .collect();
    if !pinned.iter().all(|hub| is_slug(&hub.slug)) {
        return Err(JsError::new("The slug is not one that a hub can have."));
    }
    Ok(pinned)
}

/// The chain's slug at the first hub that gives one. If none does, the error is the primary's.
async fn find_slug(addresses: &[HubAddress], chain_id: Option<Hash>) -> Result<String, JsError> {
    let mut first_error = None;
    for (index, address) in addresses.iter().enumerate() {
        if let Some(slug) = &address.slug {
            return Ok(slug.clone());
        }
        let patience_ms = if index + 1 < addresses.len() { PATIENCE_MS } else { LAST_PATIENCE_MS };
        match within(patience_ms, listed_slug(&address.url, chain_id)).await {
            Some(Ok(slug)) => return Ok(slug),
            failed => first_error = first_error.or(failed.and_then(Result::err)),
        }
    }
    Err(first_error
        .unwrap_or_else(|| JsError::new("The hub's chains cannot be listed: it answers too slowly.")))
}

/// The slug under which a hub lists a chain, or without an id its first. It is only the hub's word.
async fn listed_slug(hub_url: &str, chain_id: Option<Hash>) -> Result<String, JsError> {
    let unlisted = |cause: &str| JsError::new(&format!("The hub's chains cannot be listed: {cause}."));
    let json = sync::registry_json(&Hubs, hub_url).await.map_err(|fault| unlisted(&fault.to_string()))?;
    let entries = JSON::parse(&json).unwrap_or_default().dyn_into::<Array>();
    let entries = entries.or_else(|wrapped| property(&wrapped, "chains").dyn_into());
    let slug_of = |entry: JsValue| {
        id(&entry, "chain_id").filter(|id| chain_id.is_none_or(|wanted| wanted == *id))?;
        property(&entry, "slug").as_string().filter(|slug| is_slug(slug))
    };
    let entries: Array = entries.map_err(|_| unlisted("its registry is not a list of chains"))?;
    entries.iter().find_map(slug_of).ok_or_else(|| JsError::new("The hub does not list that chain."))
}
