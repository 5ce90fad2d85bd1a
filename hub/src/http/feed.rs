//! `feed.atom`, for a team's chat to subscribe to.

use std::sync::Arc;

use axum::{
    extract::State,
    http::{HeaderMap, header},
    response::Response,
};
use potlight_crypto::Hash;
use potlight_light_client::{ChainParams, cbor::Cbor, sync::HubAddress};

use super::{
    Hub, Target,
    files::{REVALIDATE, versioned},
};
use crate::{
    Refusal, blocking,
    feed::{self, Places},
    registry::name_in,
    store::damaged,
};

/// The address that the hub was asked at. Only this very answer uses it, so a client that makes it up fools itself.
fn own_url(request: &HeaderMap) -> Option<String> {
    let value = |name: &str| request.get(name)?.to_str().ok()?.split(',').next().map(str::trim);
    let (scheme, prefix) =
        (value("x-forwarded-proto").unwrap_or("http"), value("x-forwarded-prefix").unwrap_or(""));
    HubAddress::parse(&format!("{scheme}://{}{prefix}", value(header::HOST.as_str())?))
        .ok()
        .map(|address| address.url)
}

pub(super) async fn atom(
    State(hub): State<Arc<Hub>>,
    target: Target,
    request: HeaderMap,
) -> Result<Response, Refusal> {
    let (journal, url) = (target.chain.journal().await?, own_url(&request));
    let xml = blocking(move || {
        let Target { chain, slug, .. } = target;
        let params = ChainParams::from_cbor(&chain.genesis()).map_err(damaged)?;
        let name = name_in(&hub.registry.to_json()?, &slug);
        let places = Places {
            name: &name,
            slug: &slug,
            url: url.as_deref(),
            block_seconds: chain.tip().block_seconds,
        };
        Ok::<_, Refusal>(feed::render(&journal, &params, &places, chain.repository().as_deref()))
    });
    let xml = xml.await?;
    // Its links follow the request's headers, so no shared cache may keep it.
    let caching = format!("private, {REVALIDATE}");
    Ok(versioned(&request, Hash::of(&[&xml]), &caching, "application/atom+xml; charset=utf-8", xml))
}
