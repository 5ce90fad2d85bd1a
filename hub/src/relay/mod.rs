//! An ANP2 relay: a team's, which takes events from its members, or the demo's, which takes a few from anyone.

mod admission;
mod log;
mod routes;

use std::{
    num::NonZeroU32,
    path::Path,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use axum::{
    Json,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};
use log::Log;
use potlight_crypto::PublicKey;
use potlight_interop::anp2::{Event, Verified};
use potlight_light_client::policy::Policy;
use serde_json::{Value, json};
use tokio::sync::{broadcast, watch};

use crate::{HubError, Layout, Served, unix_time};

const EVENTS_PER_MINUTE: NonZeroU32 = NonZeroU32::new(60).unwrap();
const MEMBER_BYTES: usize = 64 << 20;
const DEMO_BYTES: usize = 16 << 20;

/// Passes an event's JSON on to the hub that a mirror follows. The error is that hub's status and reason.
pub type PassOn = Box<dyn Fn(&[u8]) -> Result<(), (u16, String)> + Send + Sync>;

/// The events of one chain's people.
pub struct Relay {
    log: Mutex<Log>,
    /// The chain whose policy says who may publish. The demo's relay has none.
    team: Option<Arc<dyn Served>>,
    pass_on: Option<PassOn>,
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

    fn stopping() -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "the relay is shutting down")
    }
}

impl From<HubError> for Refusal {
    fn from(error: HubError) -> Self {
        tracing::error!(%error, "the relay's storage failed");
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "this relay cannot use its disk")
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.0, Json(json!({ "detail": self.1 }))).into_response()
    }
}

impl Relay {
    /// The relay of the team whose chain is `slug`. A mirror's must `pass_on` what it is sent.
    pub fn of_team(
        data: &Layout,
        slug: &str,
        chain: Arc<dyn Served>,
        pass_on: Option<PassOn>,
        stopping: watch::Receiver<bool>,
    ) -> Result<Self, HubError> {
        let log = Log::open(&data.chain_folder(slug).join("relay.sqlite"), true)?;
        Ok(Self { team: Some(chain), pass_on, ..Self::with(log, stopping) })
    }

    /// A demo's remarks need not survive a power cut, and its first few hundred are written at once.
    pub(crate) fn of_demo(path: &Path, stopping: watch::Receiver<bool>) -> Result<Self, HubError> {
        Ok(Self::with(Log::open(path, false)?, stopping))
    }

    fn with(log: Log, stopping: watch::Receiver<bool>) -> Self {
        let authors = RateLimiter::keyed(Quota::per_minute(EVENTS_PER_MINUTE));
        Self {
            log: Mutex::new(log),
            team: None,
            pass_on: None,
            live: broadcast::channel(256).0,
            authors,
            stopping,
        }
    }

    /// Copies what another relay has more. `fetch` gives its answer to a path. An event is passed over unless it is
    /// signed by a key that is a member or once was, so by then the chain must have caught up.
    pub fn copy(&self, fetch: &mut dyn FnMut(&str) -> Result<Vec<u8>, String>) -> Result<(), HubError> {
        let mut has_begun_again = false;
        loop {
            let last = self.log().copied()?;
            let json = fetch(&format!("log?from={}", last.map_or(0, |(number, _)| number)))
                .map_err(HubError::Setup)?;
            let page: Vec<(u64, Event)> =
                serde_json::from_slice(&json).map_err(|error| HubError::Setup(error.to_string()))?;
            let [first, end] =
                [page.first(), page.last()].map(|row| row.map(|(number, event)| (*number, event.id)));
            // Each page begins with the last event that was copied, unless another relay now has the address.
            if last.is_some() && first != last && !std::mem::replace(&mut has_begun_again, true) {
                self.log().set_copied(None)?;
                continue;
            }
            if end.map(|(number, _)| number) <= last.map(|(number, _)| number) {
                return Ok(());
            }
            let (policy, log, mut news) = (self.policy().unwrap_or_default(), self.log(), Vec::new());
            let has_joined = |key| policy.members.get(&key).is_some() || policy.is_member(&key);
            log.atomically(|| {
                for event in page.into_iter().filter_map(|(_, event)| event.verify().ok()) {
                    if has_joined(event.agent_id) && self.has_room(&log, &event)? && log.append(&event)? {
                        news.push(event);
                    }
                }
                log.set_copied(end)
            })?;
            for event in news {
                _ = self.live.send(Arc::new(event));
            }
        }
    }

    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn policy(&self) -> Option<Arc<Policy>> {
        Some(self.team.as_ref()?.overview()?.policy)
    }

    pub(crate) fn has_heard_from(&self, key: &PublicKey) -> bool {
        self.log().bytes(Some(*key)).is_ok_and(|bytes| bytes > 0)
    }

    /// The simulation leaves half of the room to visitors.
    pub(crate) fn keep_simulated(&self, event: Verified) {
        if self.log().bytes(None).is_ok_and(|bytes| bytes < DEMO_BYTES / 2) {
            _ = self.keep(event);
        }
    }

    fn has_room(&self, log: &Log, event: &Event) -> Result<bool, HubError> {
        let (author, limit) =
            if self.team.is_some() { (Some(event.agent_id), MEMBER_BYTES) } else { (None, DEMO_BYTES) };
        Ok(log.bytes(author)? + json!(event).to_string().len() <= limit || log.get(event.id)?.is_some())
    }

    fn keep(&self, event: Verified) -> Result<(), Refusal> {
        let log = self.log();
        if !self.has_room(&log, &event)? {
            return Err(match self.team {
                Some(_) => {
                    Refusal::new(StatusCode::FORBIDDEN, "this key has used up its 64 MiB on this relay")
                }
                None => Refusal::new(StatusCode::SERVICE_UNAVAILABLE, "this relay is full"),
            });
        }
        if log.atomically(|| log.append(&event))? {
            _ = self.live.send(Arc::new(event));
        }
        Ok(())
    }

    fn take(&self, event: Event) -> Result<(), Refusal> {
        let refused = |reason: String| Refusal::new(StatusCode::BAD_REQUEST, reason);
        let event = event.verify().map_err(|error| refused(error.to_string()))?;
        if self.policy().is_some_and(|policy| !policy.is_member(&event.agent_id)) {
            return Err(Refusal::new(
                StatusCode::FORBIDDEN,
                "this relay takes events only from the members of its chain",
            ));
        }
        let board = self.log().around(&event)?;
        admission::check(&event, &board, unix_time() as u64).map_err(|reason| refused(reason.into()))?;
        self.authors.retain_recent();
        let too_fast =
            |_| Refusal::new(StatusCode::TOO_MANY_REQUESTS, "a key may publish 60 events a minute");
        self.authors.check_key(&event.agent_id).map_err(too_fast)?;
        if let Some(Err((status, reason))) =
            self.pass_on.as_ref().map(|pass_on| pass_on(json!(*event).to_string().as_bytes()))
        {
            let status = StatusCode::from_u16(status).ok().filter(StatusCode::is_client_error);
            return Err(Refusal::new(status.unwrap_or(StatusCode::SERVICE_UNAVAILABLE), reason));
        }
        self.keep(event)
    }
}
