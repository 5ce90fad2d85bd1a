//! The worker's side: answers the page's commands.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

use futures::{
    FutureExt,
    future::{AbortHandle, abortable, ready},
};
use potlight_light_client::{
    ChainError, Fault,
    history::{self, MemoryStore},
    stream::ReadError,
    sync::{self, Leaping, SyncError},
};
use wasm_bindgen::JsValue;

use super::{
    CheckerLoader, Command, EngineError, Event, Later, Loader, Reply, gossip::Gossip, later,
    session::Session, watchdog::Watchdog,
};
use crate::{
    cache::IdbStore,
    http::EngineFetch,
    js,
    pool::WorkerPool,
    rpc::{self, Parcel, encode},
};

/// Where the browser asks to save data, a shorter stretch is worth leaping over.
const FRUGAL_LEAP_BLOCKS: u64 = 256;
const FIRST_CONTACT_PAUSES_MS: [u32; 4] = [100, 200, 400, 800];
/// Enough for a second try after a stall.
const FIRST_CONTACT_PATIENCE_MS: i64 = 15_000;

#[derive(Default)]
struct Worker {
    saves_data: Cell<bool>,
    pool: WorkerPool,
    /// Outlives sessions, so that changing a hub does not start the chain over where storage is unusable.
    memory: Rc<MemoryStore>,
    watchdog: Rc<Watchdog>,
    session: RefCell<Option<(Rc<Session>, AbortHandle)>>,
    file_check: RefCell<Option<AbortHandle>>,
}

/// Runs the verifier worker, as the engine or as one of its helpers.
pub fn serve() {
    serve_with(|| ready(Some(Later::default())).boxed_local());
}

/// [`serve`], for a build that fetches some of the code only when `loader` is called.
pub fn serve_with(loader: Loader) {
    serve_fused(loader, || ready(None).boxed_local());
}

/// [`serve_with`], which checks signatures with what `fused` loads if the browser has relaxed SIMD.
pub fn serve_fused(loader: Loader, fused: CheckerLoader) {
    later::LOADER.set(Some(loader));
    let worker = Rc::new(Worker::default());
    worker.pool.upgrade(fused);
    rpc::serve(move |parcel| {
        let worker = worker.clone();
        async move {
            if let Some(verdict) = worker.pool.help(&parcel) {
                return verdict;
            }
            let mut attachment = parcel.attachment.clone();
            let answer = match parcel.read() {
                Ok(command) => worker.run(command, &mut attachment).await,
                Err(reason) => {
                    // Nobody waits for the answer to most commands, so the page would not learn of it.
                    rpc::emit(&Event::Failed(reason.clone()));
                    Err(EngineError::Failed(reason))
                }
            };
            let reply: Reply = answer.map(Into::into);
            Parcel::of(&reply).with(attachment)
        }
    });
}

fn failed(error: impl ToString) -> EngineError {
    EngineError::Failed(error.to_string())
}

/// Until a chain is pinned, nothing else asks again, so one lost request would leave a first visit without a verdict.
async fn persistently<T>(ask: impl AsyncFn() -> Result<T, ChainError>) -> Result<T, ChainError> {
    let began_at = js::now_ms();
    for pause_ms in FIRST_CONTACT_PAUSES_MS {
        let answer = ask().await;
        let may_pass = answer.as_ref().is_err_and(|error| {
            matches!(
                *error.fault,
                Fault::Read(ReadError::Status(429 | 500..) | ReadError::Stalled(_) | ReadError::Failed(_))
            )
        });
        if !may_pass || js::now_ms() - began_at > FIRST_CONTACT_PATIENCE_MS {
            return answer;
        }
        js::sleep(pause_ms).await;
    }
    ask().await
}

impl From<SyncError> for EngineError {
    fn from(error: SyncError) -> Self {
        if error == SyncError::NotReady { Self::NotReady } else { failed(error) }
    }
}

impl Worker {
    fn leaping(&self) -> Leaping {
        let mut leaping = later::leaping();
        if self.saves_data.get() {
            (leaping.min_blocks, leaping.audits_below_bytes) = (FRUGAL_LEAP_BLOCKS, 0);
        }
        leaping
    }

    fn session(&self) -> Result<Rc<Session>, EngineError> {
        self.session.borrow().as_ref().map(|(session, _)| session.clone()).ok_or(EngineError::NotReady)
    }

    async fn run(&self, command: Command, attachment: &mut JsValue) -> Result<Vec<u8>, EngineError> {
        match command {
            Command::UseWorkers(workers) => self.pool.set_workers(workers),
            Command::SaveData => self.saves_data.set(true),
            Command::ExpectQueries => _ = later::load().await?,
            Command::HoldAudit(is_held) => later::IS_AUDIT_HELD.set(is_held),
            Command::SetVisible(is_visible) => self.watchdog.set_visible(is_visible),
            Command::Follow(chain) => {
                let started = chain.map(|chain| {
                    Session::start(
                        chain,
                        self.leaping(),
                        self.pool.clone(),
                        self.memory.clone(),
                        self.watchdog.clone(),
                    )
                });
                // Every write is atomic, so a session can be dropped at any point.
                if let Some((old, abort)) = self.session.replace(started) {
                    old.end();
                    abort.abort();
                }
            }
            Command::PollNow => self.session()?.tell_leader(Gossip::PollNow),
            Command::Erase(rules_id) => {
                history::erase(self.memory.clone(), &rules_id).await.map_err(failed)?;
                history::erase(Rc::new(IdbStore::open().await.map_err(failed)?), &rules_id)
                    .await
                    .map_err(failed)?;
            }
            Command::Query(query) => return self.session()?.answer(query).await,
            Command::Registry(url) => {
                let registry = persistently(async || Ok(sync::registry(&EngineFetch, &url).await?)).await;
                return registry.map(|registry| encode(&registry)).map_err(|error| failed(error.fault));
            }
            Command::Discover(hub) => {
                let offer = persistently(async || sync::discover(&EngineFetch, &hub).await).await;
                return offer.map(|offer| encode(&offer)).map_err(failed);
            }
            Command::CheckFile(pins, wanted) => {
                let file = std::mem::take(attachment).into();
                let (check, abort) = abortable(async {
                    Ok((later::load().await?.check_file)(file, pins, wanted, &self.pool).await)
                });
                self.file_check.replace(Some(abort)).inspect(AbortHandle::abort);
                let report = check.await.map_err(|_| EngineError::NotReady)?;
                self.pool.rest();
                return report;
            }
            Command::Export(evidence) => {
                let client = self.session()?.client()?;
                *attachment = (later::load().await?.export)(&client, evidence).await?.into();
            }
            Command::DismissIncident(number) => self.session()?.tell_leader(Gossip::Dismiss(number)),
            Command::RequestAudit => self.session()?.tell_leader(Gossip::RequestAudit),
            Command::LeapAgain => self.session()?.tell_leader(Gossip::LeapAgain),
        }
        Ok(Vec::new())
    }
}
