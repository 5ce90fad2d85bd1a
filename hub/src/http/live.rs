//! The routes that only a running hub has: the round, events and submissions.

use std::{convert::Infallible, sync::Arc, time::Duration};

use axum::{
    Json,
    body::{Body, Bytes, HttpBody},
    extract::State,
    http::{StatusCode, header},
    response::{
        IntoResponse, Response, Sse,
        sse::{Event, KeepAlive},
    },
};
use futures::{StreamExt, stream};
use potlight_crypto::Hash;
use potlight_light_client::{
    Block,
    cbor::Cbor,
    objects::{Kind, Object},
    registry::Registration,
};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::json;

use super::{Hub, Target, files::CBOR};
use crate::{Refusal, node::MAX_CANDIDATE_BYTES};

/// The largest nomination that the rules allow is about 29 KiB.
const MAX_OBJECT_BYTES: usize = 64 << 10;
const MAX_JSON_BYTES: usize = 4 << 10;
/// A body has this long, and a second more for each 128 KiB that it may have.
const BODY_SECONDS: u64 = 20;

pub(crate) async fn read_body(body: Body, limit: usize) -> Result<Bytes, Refusal> {
    if body.size_hint().lower() > limit as u64 {
        return Err(Refusal::TooLarge(limit));
    }
    let seconds = BODY_SECONDS + (limit as u64 >> 17);
    let read = tokio::time::timeout(Duration::from_secs(seconds), axum::body::to_bytes(body, limit)).await;
    read.map_err(|_| Refusal::Malformed(format!("the body did not arrive within {seconds} seconds")))?
        .map_err(|_| Refusal::TooLarge(limit))
}

pub(crate) async fn read_json<T: DeserializeOwned>(body: Body) -> Result<T, Refusal> {
    let bytes = read_body(body, MAX_JSON_BYTES).await?;
    serde_json::from_slice(&bytes)
        .map_err(|error| Refusal::Malformed(format!("the JSON body cannot be read: {error}")))
}

pub(crate) fn accepted(id: Hash) -> Response {
    (StatusCode::ACCEPTED, Json(json!({ "id": id }))).into_response()
}

pub(super) async fn round(target: Target) -> Result<impl IntoResponse, Refusal> {
    Ok(([(header::CONTENT_TYPE, CBOR), (header::CACHE_CONTROL, "no-store")], target.chain.round().await?))
}

pub(super) async fn seal(target: Target, body: Body) -> Result<impl IntoResponse, Refusal> {
    #[derive(Deserialize)]
    struct Request {
        blocks: u16,
    }
    let Request { blocks } = read_json(body).await?;
    for _ in 0..blocks {
        target.chain.seal().await?;
    }
    Ok(Json(target.chain.tip()))
}

pub(super) async fn events(
    State(hub): State<Arc<Hub>>,
    target: Target,
) -> Result<impl IntoResponse, Refusal> {
    let busy =
        |_| Refusal::Busy("this hub has all the event streams that it can hold; poll tip.json instead");
    let permit = hub.event_streams.clone().try_acquire_owned().map_err(busy)?;
    let events = stream::unfold((target.chain, None, permit), |(chain, seen, permit)| async move {
        let mut pulse = chain.pulse();
        let now = *pulse.wait_for(|pulse| Some((pulse.tip, pulse.round_version)) != seen).await.ok()?;
        let tip = chain.tip();
        let new_tip = Event::default().event("tip").data(json!(tip).to_string());
        let round = Event::default().event("round").data(json!({ "height": tip.height + 1 }).to_string());
        let events =
            seen.is_none_or(|(seen, _)| seen != now.tip).then_some(new_tip).into_iter().chain([round]);
        Some((
            stream::iter(events.map(Ok::<_, Infallible>)),
            (chain, Some((now.tip, now.round_version)), permit),
        ))
    });
    let mut stopping = hub.stopping.clone();
    let events =
        events.flatten().take_until(async move { _ = stopping.wait_for(|is_stopping| *is_stopping).await });
    // The header keeps nginx from holding events back.
    Ok(([("x-accel-buffering", "no")], Sse::new(events).keep_alive(KeepAlive::default())))
}

pub(super) async fn submit(Target { chain, name, .. }: Target, body: Body) -> Result<Response, Refusal> {
    let unknown =
        || Refusal::NotFound("post objects to objects/{payload field}, such as objects/votes".into());
    let (kind, chain_id) = (Kind::from_field(&name).ok_or_else(unknown)?, chain.chain_id());
    let object =
        Object::decode(kind, &read_body(body, MAX_OBJECT_BYTES).await?, &chain_id).map_err(|error| {
            Refusal::Malformed(format!("this is not a signed {} in CBOR: {error}", kind.label()))
        })?;
    object.verify(&chain_id)?;
    chain.submit(object).await.map(accepted)
}

pub(super) async fn object_status(Target { chain, name, .. }: Target) -> Result<impl IntoResponse, Refusal> {
    let id = name.parse().map_err(|_| Refusal::Malformed("an object's id is 64 hex digits".into()))?;
    let status = chain
        .status(id)
        .await?
        .ok_or_else(|| Refusal::NotFound("this hub has not seen that object".into()))?;
    Ok(([(header::CACHE_CONTROL, "no-store")], Json(status)))
}

pub(super) async fn offer_candidate(target: Target, body: Body) -> Result<Response, Refusal> {
    let block = Block::from_cbor(&read_body(body, MAX_CANDIDATE_BYTES).await?)
        .map_err(|error| Refusal::Malformed(format!("this is not a block in CBOR: {error}")))?;
    target.chain.offer_candidate(block).await.map(accepted)
}

pub(super) async fn register(State(hub): State<Arc<Hub>>, body: Body) -> Result<Response, Refusal> {
    let registration: Registration = read_json(body).await?;
    let chain_id = registration.chain_id;
    crate::blocking(move || hub.registry.register(&registration)).await.map(|()| accepted(chain_id))
}
