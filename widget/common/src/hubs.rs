//! Which hubs are meant. Their JSON is read with the browser's parser: Rust's, and a check of each listing, would add 46 KB.

use std::fmt::Display;

use js_sys::{Array, JSON, Reflect};
use potlight_light_client::{
    Hash,
    registry::is_slug,
    sync::{HubAddress, PinnedHub},
};
use wasm_bindgen::prelude::*;

pub fn property(object: &JsValue, name: &str) -> JsValue {
    Reflect::get(object, &name.into()).unwrap_or_default()
}

pub fn id(object: &JsValue, name: &str) -> Option<Hash> {
    property(object, name).as_string()?.parse().ok()
}

pub fn addresses(typed: &[String]) -> Result<Vec<HubAddress>, JsError> {
    typed.iter().map(|typed| Ok(HubAddress::parse(typed)?)).collect()
}

/// A hub has `slug`, unless its address names another.
pub fn pinned(addresses: &[HubAddress], slug: &str) -> Result<Vec<PinnedHub>, JsError> {
    let mut hubs = Vec::<PinnedHub>::new();
    for address in addresses {
        let hub = PinnedHub::new(&address.url, address.slug.as_deref().unwrap_or(slug));
        if !is_slug(&hub.slug) {
            return Err(JsError::new("The slug is not one that a hub can have."));
        }
        if hubs.iter().any(|earlier| earlier.is(&hub)) {
            return Err(JsError::new("A hub is named twice, and cannot be its own witness."));
        }
        hubs.push(hub);
    }
    Ok(hubs)
}

pub fn unlisted(cause: &dyn Display) -> JsError {
    JsError::new(&format!("The hub's chains cannot be listed: {cause}."))
}

/// The slug under which a registry lists a chain, or without an id its first. It is only the hub's word.
pub fn listed_slug(registry: &str, chain_id: Option<Hash>) -> Result<String, JsError> {
    let entries = JSON::parse(registry).unwrap_or_default().dyn_into::<Array>();
    let entries = entries.or_else(|wrapped| property(&wrapped, "chains").dyn_into());
    let slug_of = |entry: JsValue| {
        id(&entry, "chain_id").filter(|id| chain_id.is_none_or(|wanted| wanted == *id))?;
        property(&entry, "slug").as_string().filter(|slug| is_slug(slug))
    };
    let entries: Array = entries.map_err(|_| unlisted(&"its registry is not a list of chains"))?;
    entries.iter().find_map(slug_of).ok_or_else(|| JsError::new("The hub does not list that chain."))
}
