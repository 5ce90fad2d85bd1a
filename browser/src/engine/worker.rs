//! The worker's side: answers the page's commands.

use std::{cell::RefCell, rc::Rc};

use futures::future::{AbortHandle, abortable};
use js_sys::{Array, Uint8Array};
use potlight_light_client::{
    history::{self, MemoryStore},
    sync::{self, SyncError},
};
use wasm_bindgen::JsValue;
use web_sys::Blob;

use super::{Command, EngineError, Event, Reply, files, session::Session, vigil::Vigil};
use crate::{
    cache::IdbStore,
    http::Fetch,
    js,
    pool::WorkerPool,
    rpc::{self, Parcel, encode},
};

#[derive(Default)]
struct Worker {
    pool: WorkerPool,
    /// Outlives sessions, so that changing a hub does not start the chain over where storage is unusable.
    memory: Rc<MemoryStore>,
    vigil: Rc<Vigil>,
    session: RefCell<Option<(Rc<Session>, AbortHandle)>>,
    file_check: RefCell<Option<AbortHandle>>,
}

/// Runs the verifier worker, as the engine or as one of its helpers.
pub fn serve() {
    let worker = Rc::new(Worker::default());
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

impl From<SyncError> for EngineError {
    fn from(error: SyncError) -> Self {
        if error == SyncError::NotReady { Self::NotReady } else { failed(error) }
    }
}

impl Worker {
    fn session(&self) -> Result<Rc<Session>, EngineError> {
        self.session.borrow().as_ref().map(|(session, _)| session.clone()).ok_or(EngineError::NotReady)
    }

    async fn run(&self, command: Command, attachment: &mut JsValue) -> Result<Vec<u8>, EngineError> {
        match command {
            Command::UseWorkers(workers) => self.pool.set_workers(workers),
            Command::SetVisible(is_visible) => self.vigil.set_visible(is_visible),
            Command::Follow(chain) => {
                let started = chain.map(|chain| {
                    Session::start(chain, self.pool.clone(), self.memory.clone(), self.vigil.clone())
                });
                // Every write is atomic, so a session can be dropped at any point.
                if let Some((old, abort)) = self.session.replace(started) {
                    old.end();
                    abort.abort();
                }
            }
            Command::PollNow => self.session()?.poll_now(),
            Command::Erase(rules_id) => {
                history::erase(self.memory.clone(), &rules_id).await.map_err(failed)?;
                history::erase(Rc::new(IdbStore::open().await.map_err(failed)?), &rules_id)
                    .await
                    .map_err(failed)?;
            }
            Command::Query(query) => return self.session()?.answer(query).await,
            Command::Registry(url) => {
                return sync::registry(&Fetch, &url).await.map(|registry| encode(&registry)).map_err(failed);
            }
            Command::Discover(hub) => {
                return sync::discover(&Fetch, &hub).await.map(|offer| encode(&offer)).map_err(failed);
            }
            Command::CheckFile(pins, wanted) => {
                let (check, abort) =
                    abortable(files::check(std::mem::take(attachment).into(), pins, wanted, &self.pool));
                self.file_check.replace(Some(abort)).inspect(AbortHandle::abort);
                let report = check.await.map_err(|_| EngineError::NotReady)?;
                self.pool.rest();
                return Ok(encode(&report));
            }
            Command::ExportEvidence(number) => {
                let (client, parts) = (self.session()?.client()?, Array::new());
                client.export_evidence(number, &mut |bytes| _ = parts.push(&Uint8Array::from(bytes))).await?;
                *attachment = Blob::new_with_u8_array_sequence(&parts)
                    .map_err(|error| failed(js::describe(&error)))?
                    .into();
            }
            Command::DismissIncident(number) => self.session()?.dismiss_incident(number),
        }
        Ok(Vec::new())
    }
}
