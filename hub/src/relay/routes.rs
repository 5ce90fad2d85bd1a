//! The reference relay's routes for publishing, asking and listening, and one by which mirrors copy.

use std::{convert::Infallible, sync::Arc};

use axum::{
    Json, Router,
    body::Body,
    extract::{self, Query, State, rejection::QueryRejection},
    http::StatusCode,
    response::{IntoResponse, Response, Sse, sse},
    routing::get,
};
use futures::{StreamExt, stream};
use potlight_crypto::PublicKey;
use potlight_interop::anp2::{Event, Filter, MAX_LIMIT, MAX_MAILBOX_LIMIT, kind};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    Refusal, Relay,
    log::{Log, Search},
};
use crate::{HubError, http::read_body};

const MAX_BODY_BYTES: usize = 1 << 20;
const MAX_STREAMS: usize = 2048;

impl Relay {
    /// Its routes, relative to its address.
    pub fn routes(self: Arc<Self>) -> Router {
        Router::new()
            .route("/health", get(async || Json(json!({ "ok": true }))))
            .route("/events", get(list).post(publish))
            .route("/events/{id}", get(one))
            .route("/dms/{key}", get(mailbox))
            .route("/stream", get(listen))
            .route("/log", get(page))
            .with_state(self)
    }
}

async fn publish(State(relay): State<Arc<Relay>>, body: Body) -> Result<Json<Value>, Refusal> {
    let json = read_body(body, MAX_BODY_BYTES)
        .await
        .map_err(|error| Refusal::new(StatusCode::BAD_REQUEST, error))?;
    let event: Event = serde_json::from_slice(&json).map_err(Refusal::unreadable)?;
    let id = event.id;
    let taken = tokio::task::spawn_blocking(move || relay.take(event)).await;
    taken.map_err(|_| Refusal::stopping())??;
    Ok(Json(json!({ "id": id, "accepted": true })))
}

#[derive(Deserialize)]
struct Asked {
    kinds: Option<String>,
    authors: Option<String>,
    t: Option<String>,
    since: Option<u64>,
    until: Option<u64>,
    /// Like `until`, and with what was revoked.
    as_of: Option<u64>,
    limit: Option<usize>,
}

fn split<T: std::str::FromStr<Err: ToString>>(list: Option<String>) -> Result<Vec<T>, Refusal> {
    list.unwrap_or_default()
        .split_terminator(',')
        .map(|item| item.parse().map_err(Refusal::unreadable))
        .collect()
}

fn limit(asked: Option<usize>, most: usize) -> Result<usize, Refusal> {
    let limit = Some(asked.unwrap_or(100)).filter(|limit| (1..=most).contains(limit));
    limit.ok_or_else(|| Refusal::unreadable(format!("`limit` is 1 to {most}")))
}

/// Reads the log off the async threads.
async fn read<T: Send + 'static>(
    relay: Arc<Relay>,
    read: impl FnOnce(&Log) -> Result<T, HubError> + Send + 'static,
) -> Result<T, Refusal> {
    Ok(tokio::task::spawn_blocking(move || read(&relay.log())).await.map_err(|_| Refusal::stopping())??)
}

async fn list(
    State(relay): State<Arc<Relay>>,
    asked: Result<Query<Asked>, QueryRejection>,
) -> Result<Response, Refusal> {
    let Query(asked) = asked.map_err(|error| Refusal::unreadable(error.body_text()))?;
    let limit = limit(asked.limit, MAX_LIMIT)?;
    let filter = Filter {
        kinds: split(asked.kinds)?,
        authors: split(asked.authors)?,
        topic: asked.t,
        addressee: None,
        since: asked.since.unwrap_or(0),
        until: asked.as_of.or(asked.until).unwrap_or(u64::MAX),
    };
    let with_revoked = asked.as_of.is_some();
    let found =
        read(relay, move |log| log.newest(&Search { filter: &filter, party: None, with_revoked, limit }))
            .await?;
    Ok(Json(found).into_response())
}

#[derive(Deserialize)]
struct Start {
    from: u64,
}

/// For mirrors: the events with their numbers, in the order that they came in.
async fn page(
    State(relay): State<Arc<Relay>>,
    from: Result<Query<Start>, QueryRejection>,
) -> Result<Response, Refusal> {
    let Query(Start { from }) = from.map_err(|error| Refusal::unreadable(error.body_text()))?;
    Ok(Json(read(relay, move |log| log.page(from)).await?).into_response())
}

/// The messages from and to a key.
async fn mailbox(
    State(relay): State<Arc<Relay>>,
    extract::Path(key): extract::Path<String>,
    asked: Result<Query<Asked>, QueryRejection>,
) -> Result<Json<Value>, Refusal> {
    let Query(asked) = asked.map_err(|error| Refusal::unreadable(error.body_text()))?;
    let key: PublicKey = key
        .to_lowercase()
        .parse()
        .map_err(|_| Refusal::new(StatusCode::BAD_REQUEST, "a key is 64 hex digits"))?;
    let filter = Filter { since: asked.since.unwrap_or(0), ..Filter::of(&[kind::MESSAGE]) };
    let limit = limit(asked.limit, MAX_MAILBOX_LIMIT)?;
    let found = read(relay, move |log| {
        log.newest(&Search { filter: &filter, party: Some(key), with_revoked: false, limit })
    })
    .await?;
    Ok(Json(json!({ "agent_id": key, "count": found.len(), "dms": found })))
}

async fn one(
    State(relay): State<Arc<Relay>>,
    extract::Path(id): extract::Path<String>,
) -> Result<Json<Event>, Refusal> {
    match read(relay, move |log| id.parse().map_or(Ok(None), |id| log.get(id))).await? {
        Some((_, true)) => Err(Refusal::new(StatusCode::GONE, "it was revoked")),
        Some((event, false)) => Ok(Json(event)),
        None => Err(Refusal::new(StatusCode::NOT_FOUND, "this relay has no such event")),
    }
}

async fn listen(State(relay): State<Arc<Relay>>, Query(asked): Query<Asked>) -> Result<Response, Refusal> {
    if relay.live.receiver_count() >= MAX_STREAMS {
        return Err(Refusal::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "this relay has all the streams that it can hold",
        ));
    }
    let (filter, mut stopping) = (Filter { topic: asked.t, ..Filter::of(&[]) }, relay.stopping.clone());
    // A listener that falls behind is cut off, so that it knows to ask for what it missed.
    let events =
        stream::unfold(relay.live.subscribe(), async |mut live| Some((live.recv().await.ok()?, live)))
            .filter(move |event| std::future::ready(filter.matches(event)))
            .map(|event| sse::Event::default().data(json!(**event).to_string()));
    let events = stream::iter([sse::Event::default().comment("connected")])
        .chain(events)
        .map(Ok::<_, Infallible>)
        .take_until(async move { _ = stopping.wait_for(|is_stopping| *is_stopping).await });
    Ok(([("x-accel-buffering", "no")], Sse::new(events).keep_alive(sse::KeepAlive::default()))
        .into_response())
}
