//! A small ANP2 relay, with the reference relay's routes for publishing, asking and listening.

mod admission;
mod log;

use std::{
    convert::Infallible,
    num::NonZeroU32,
    path::Path,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use axum::{
    Json, Router,
    body::Body,
    extract::{self, Query, State, rejection::QueryRejection},
    http::StatusCode,
    response::{IntoResponse, Response, Sse, sse},
    routing::get,
};
use futures::{StreamExt, stream};
use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};
use log::Log;
use potlight_crypto::PublicKey;
use potlight_interop::anp2::{Event, Filter, MAX_LIMIT, MAX_MAILBOX_LIMIT, Verified, kind};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::{broadcast, watch};

use crate::{HubError, http::read_body, unix_time};

const MAX_BODY_BYTES: usize = 1 << 20;
const EVENTS_PER_MINUTE: NonZeroU32 = NonZeroU32::new(60).unwrap();
const MAX_STREAMS: usize = 256;

pub(super) struct Relay {
    log: Mutex<Log>,
    live: broadcast::Sender<Arc<Verified>>,
    authors: DefaultKeyedRateLimiter<PublicKey>,
    stopping: watch::Receiver<bool>,
}

/// An error as ANP2 relays give it.
struct Refusal(StatusCode, Value);

impl Refusal {
    fn new(status: StatusCode, detail: impl ToString) -> Self {
        Self(status, detail.to_string().into())
    }

    fn unreadable(cause: impl ToString) -> Self {
        Self(StatusCode::UNPROCESSABLE_ENTITY, json!([{ "msg": cause.to_string() }]))
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.0, Json(json!({ "detail": self.1 }))).into_response()
    }
}

impl Relay {
    pub(super) fn open(path: &Path, stopping: watch::Receiver<bool>) -> Result<Self, HubError> {
        let authors = RateLimiter::keyed(Quota::per_minute(EVENTS_PER_MINUTE));
        Ok(Self { log: Mutex::new(Log::open(path)?), live: broadcast::channel(256).0, authors, stopping })
    }

    pub(super) fn routes(self: Arc<Self>) -> Router {
        Router::new()
            .route("/health", get(async || Json(json!({ "ok": true }))))
            .route("/events", get(list).post(publish))
            .route("/events/{id}", get(one))
            .route("/dms/{key}", get(mailbox))
            .route("/stream", get(listen))
            .with_state(self)
    }

    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn has_heard_from(&self, key: &PublicKey) -> bool {
        self.log().board().events().any(|event| event.agent_id == *key)
    }

    /// The simulation leaves half of the room to visitors.
    pub(super) fn keep_simulated(&self, event: Verified) {
        if self.log().bytes() < log::MAX_BYTES / 2 {
            _ = self.keep(event);
        }
    }

    fn keep(&self, event: Verified) -> Result<(), Refusal> {
        let is_new = self
            .log()
            .append(&event)
            .map_err(|cause| Refusal::new(StatusCode::SERVICE_UNAVAILABLE, cause))?;
        if is_new {
            _ = self.live.send(Arc::new(event));
        }
        Ok(())
    }

    fn take(&self, event: Event) -> Result<(), Refusal> {
        let refused = |reason: String| Refusal::new(StatusCode::BAD_REQUEST, reason);
        let event = event.verify().map_err(|error| refused(error.to_string()))?;
        admission::check(&event, self.log().board(), unix_time() as u64)
            .map_err(|reason| refused(reason.into()))?;
        self.authors.retain_recent();
        let too_fast =
            |_| Refusal::new(StatusCode::TOO_MANY_REQUESTS, "a key may publish 60 events a minute");
        self.authors.check_key(&event.agent_id).map_err(too_fast)?;
        self.keep(event)
    }
}

async fn publish(State(relay): State<Arc<Relay>>, body: Body) -> Result<Json<Value>, Refusal> {
    let json = read_body(body, MAX_BODY_BYTES)
        .await
        .map_err(|error| Refusal::new(StatusCode::BAD_REQUEST, error))?;
    let event: Event = serde_json::from_slice(&json).map_err(Refusal::unreadable)?;
    let id = event.id;
    let taken = tokio::task::spawn_blocking(move || relay.take(event)).await;
    taken.map_err(|_| Refusal::new(StatusCode::SERVICE_UNAVAILABLE, "the relay is shutting down"))??;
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

fn newest(log: &Log, limit: usize, with_revoked: bool, is_wanted: impl Fn(&Event) -> bool) -> Vec<&Event> {
    let revoked = if with_revoked { Default::default() } else { log.board().revoked() };
    let events = log.board().events().map(|event| &**event);
    let mut found: Vec<&Event> =
        events.filter(|event| is_wanted(event) && !revoked.contains(&event.id)).collect();
    found.sort_unstable_by_key(|event| std::cmp::Reverse(event.order()));
    found.truncate(limit);
    found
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
    Ok(Json(newest(&relay.log(), limit, asked.as_of.is_some(), |event| filter.matches(event)))
        .into_response())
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
    let log = relay.log();
    let found = newest(&log, limit(asked.limit, MAX_MAILBOX_LIMIT)?, false, |event| {
        filter.matches(event) && (event.agent_id == key || event.addressee() == Some(key))
    });
    Ok(Json(json!({ "agent_id": key, "count": found.len(), "dms": found })))
}

async fn one(
    State(relay): State<Arc<Relay>>,
    extract::Path(id): extract::Path<String>,
) -> Result<Json<Event>, Refusal> {
    let log = relay.log();
    match id.parse().ok().and_then(|id| log.board().get(&id)) {
        Some(event) if log.board().revoked().contains(&event.id) => {
            Err(Refusal::new(StatusCode::GONE, "it was revoked"))
        }
        Some(event) => Ok(Json(Event::clone(event))),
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
