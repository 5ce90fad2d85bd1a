//! The routes that a static host could serve as well, and the range of blocks that shares their form.

use std::{io, ops::RangeInclusive, sync::Arc};

use axum::{
    Json,
    body::{Body, Bytes},
    extract::{Query, State, rejection::QueryRejection},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use futures::{Stream, StreamExt, TryStreamExt, stream};
use potlight_crypto::Hash;
use potlight_light_client::{
    cbor::{Major, write_head},
    sync::{BLOCKS_PER_SEGMENT, HEADERS_PER_SEGMENT},
};
use serde::Deserialize;

use super::{
    Hub, Target,
    encoding::{Encoding, negotiated},
};
use crate::{Part, Refusal, Served};

pub(super) const CBOR: &str = "application/cbor";
pub(super) const REVALIDATE: &str = "no-cache";
pub(super) const FOREVER: &str = "public, max-age=31536000, immutable";

/// Answers 304 if the client has `version`, and otherwise with `body`.
pub(super) fn versioned(
    request: &HeaderMap,
    version: Hash,
    caching: &str,
    content_type: &str,
    body: impl Into<Body>,
) -> Response {
    let etag = format!("\"{version}\"");
    // Proxies that compress weaken the tag to `W/"…"`, and it still names the same content.
    let is_known = request
        .get(header::IF_NONE_MATCH)
        .and_then(|known| known.to_str().ok())
        .is_some_and(|known| known.contains(&etag));
    let headers = [
        (header::ETAG, &*etag),
        (header::CACHE_CONTROL, caching),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    if is_known {
        (StatusCode::NOT_MODIFIED, headers).into_response()
    } else {
        (headers, [(header::CONTENT_TYPE, content_type)], body.into()).into_response()
    }
}

pub(super) async fn registry(State(hub): State<Arc<Hub>>, request: HeaderMap) -> Result<Response, Refusal> {
    let json = hub.registry.to_json()?;
    Ok(versioned(&request, Hash::of(&[json.as_bytes()]), REVALIDATE, "application/json", json))
}

pub(super) async fn genesis(target: Target, request: HeaderMap) -> Response {
    let bytes = target.chain.genesis();
    versioned(&request, Hash::of(&[&bytes]), REVALIDATE, CBOR, bytes)
}

pub(super) async fn tip(target: Target) -> impl IntoResponse {
    ([(header::CACHE_CONTROL, "no-store")], Json(target.chain.tip()))
}

pub(super) async fn snapshot(target: Target, request: HeaderMap) -> Result<Response, Refusal> {
    whole_chain(target.chain, Part::Headers, &request).await
}

pub(super) async fn archive(target: Target, request: HeaderMap) -> Result<Response, Refusal> {
    whole_chain(target.chain, Part::Blocks, &request).await
}

pub(super) async fn header_segment(
    State(hub): State<Arc<Hub>>,
    target: Target,
    request: HeaderMap,
) -> Result<Response, Refusal> {
    segment(&hub, target, Part::Headers, HEADERS_PER_SEGMENT, &request).await
}

pub(super) async fn block_segment(
    State(hub): State<Arc<Hub>>,
    target: Target,
    request: HeaderMap,
) -> Result<Response, Refusal> {
    segment(&hub, target, Part::Blocks, BLOCKS_PER_SEGMENT, &request).await
}

#[derive(Deserialize)]
pub(super) struct Range {
    from: std::num::NonZeroU64,
    limit: Option<u64>,
}

pub(super) async fn block_range(
    target: Target,
    range: Result<Query<Range>, QueryRejection>,
    request: HeaderMap,
) -> Result<Response, Refusal> {
    let Query(range) = range
        .map_err(|_| Refusal::Malformed("give `from`, a height from 1, and optionally `limit`".into()))?;
    let (first, limit) = (range.from.get(), range.limit.unwrap_or(u64::MAX).min(BLOCKS_PER_SEGMENT));
    let last = (first - 1).saturating_add(limit).min(target.chain.tip().height);
    array(target.chain, Part::Blocks, first..=last, Vec::new(), &request).await
}

async fn whole_chain(chain: Arc<dyn Served>, part: Part, request: &HeaderMap) -> Result<Response, Refusal> {
    let mut prefix = Vec::new();
    write_head(&mut prefix, Major::Array, 2);
    prefix.extend_from_slice(&chain.genesis());
    let heights = 1..=chain.tip().height;
    array(chain, part, heights, prefix, request).await
}

async fn segment(
    hub: &Hub,
    target: Target,
    part: Part,
    size: u64,
    request: &HeaderMap,
) -> Result<Response, Refusal> {
    let tip = target.chain.tip().height;
    let number = target.name.strip_suffix(".cbor").and_then(|number| number.parse::<u64>().ok());
    let before = number.and_then(|number| number.checked_mul(size)).filter(|before| *before < tip.max(1));
    let before = before
        .ok_or_else(|| Refusal::NotFound(format!("there is no such segment; the tip is at height {tip}")))?;
    let (chain, last) = (target.chain, before + size);
    let full = if last <= tip { chain.version_at(last).await? } else { None };
    let Some(id) = full else {
        return array(chain, part, before + 1..=tip.min(last), Vec::new(), request).await;
    };
    let mut head = Vec::new();
    write_head(&mut head, Major::Array, size);
    let (version, plain) =
        (Hash::of(&[&id.0, &head]), || items(chain.clone(), part, before + 1..=last, head.clone()));
    let mut gzipped = None;
    if let Some(segments) = hub.segments.as_ref().filter(|_| Encoding::Gzip.is_taken_by(request)) {
        // The demo's hub can begin to lie at any moment, and a lie must not be kept.
        let chain = chain.clone();
        let unchanged = async move {
            let is_same = chain.version_at(last).await? == Some(id);
            is_same.then(Bytes::new).ok_or_else(|| Refusal::NotFound("the segment has changed".into()))
        };
        let checked = plain().chain(stream::once(unchanged)).map_err(io::Error::other);
        gzipped = segments.get(version, checked).await;
    }
    let body =
        gzipped.map_or_else(|| (Body::from_stream(plain()), None), |body| (body, Some(Encoding::Gzip)));
    Ok(negotiated(request, version, FOREVER, CBOR, body))
}

/// Streams `prefix`, then the array of `heights`, which can still grow or change.
async fn array(
    chain: Arc<dyn Served>,
    part: Part,
    heights: RangeInclusive<u64>,
    mut prefix: Vec<u8>,
    request: &HeaderMap,
) -> Result<Response, Refusal> {
    write_head(&mut prefix, Major::Array, heights.end().saturating_sub(heights.start() - 1));
    let version = chain.version_at(*heights.end()).await?.map(|id| Hash::of(&[&id.0, &prefix]));
    let body = Body::from_stream(items(chain, part, heights, prefix));
    Ok(match version {
        Some(version) => versioned(request, version, REVALIDATE, CBOR, body),
        None => ([(header::CONTENT_TYPE, CBOR), (header::CACHE_CONTROL, "no-store")], body).into_response(),
    })
}

fn items(
    chain: Arc<dyn Served>,
    part: Part,
    heights: RangeInclusive<u64>,
    prefix: Vec<u8>,
) -> impl Stream<Item = Result<Bytes, Refusal>> {
    let (first, last) = heights.into_inner();
    let items = stream::try_unfold((chain, first), move |(chain, next)| async move {
        let items = if next <= last { chain.read(part, next..=last).await? } else { Vec::new() };
        Ok((!items.is_empty()).then(|| (Bytes::from(items.concat()), (chain, next + items.len() as u64))))
    });
    stream::iter([Ok(Bytes::from(prefix))]).chain(items)
}
