//! The verifier in a worker, and the page's handle to it.

mod files;
mod gossip;
mod hints;
mod later;
mod lease;
mod session;
mod watchdog;
mod worker;

pub use files::{FileKind, FileReport, Located};
pub use later::{Later, Loader};
use potlight_light_client::{
    Hash, Pins,
    registry::Registry,
    sync::{Offer, PinnedChain, PinnedHub, Status},
    views::{AnyQuery, Query},
};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::Blob;
pub use worker::{serve, serve_fused, serve_with};

pub use crate::pool::{Checker, CheckerLoader};
use crate::{
    js,
    rpc::{self, Parcel, Remote},
};

#[derive(Serialize, Deserialize)]
enum Command {
    UseWorkers(usize),
    SetVisible(bool),
    Follow(Option<PinnedChain>),
    PollNow,
    Erase(Hash),
    Query(AnyQuery),
    Registry(String),
    Discover(PinnedHub),
    CheckFile(Pins, Option<Hash>),
    Export(Evidence),
    DismissIncident(u64),
    RequestAudit,
    LeapAgain,
    SaveData,
    ExpectQueries,
    HoldAudit(bool),
}

#[derive(Serialize, Deserialize)]
enum Evidence {
    Fork(u64),
    FalseStatement,
}

/// What the engine knows of the chain that it follows.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Followed {
    /// Which chain.
    pub rules_id: Option<Hash>,
    /// Its status.
    pub status: Status,
    /// Whether this tab talks to the hubs, as opposed to following a tab that does.
    pub is_leader: bool,
    /// Why history is kept only in memory, if it is.
    pub storage_problem: Option<String>,
}

/// What the engine reports unasked.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Event {
    /// The status has changed.
    Status(Box<Followed>),
    /// The round may have changed.
    Round,
    /// A file has been verified up to this height.
    FileProgress(u64),
    /// The worker has failed, for this reason.
    Failed(String),
}

/// Why a query has no answer.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum EngineError {
    /// Ask again when the status changes.
    #[error("The chain has not been replayed yet.")]
    NotReady,
    /// Anything else, in words.
    #[error("{0}")]
    Failed(String),
}

type Reply = Result<serde_bytes::ByteBuf, EngineError>;

/// A running verifier.
pub struct Engine(Remote);

impl Engine {
    /// Starts the worker at `url`, with as many threads as the device has.
    pub fn start(url: &str, on_event: impl Fn(Event) + 'static) -> Self {
        let read = |event: Result<Parcel, &str>| event.map_err(String::from).and_then(|parcel| parcel.read());
        let engine =
            Self(Remote::spawn(url, move |event| on_event(read(event).unwrap_or_else(Event::Failed))));
        let cores = js::property(&js::global("navigator"), "hardwareConcurrency").as_f64().unwrap_or(1.0);
        engine.tell(&Command::UseWorkers(cores as usize));
        if js::property(&js::property(&js::global("navigator"), "connection"), "saveData").is_truthy() {
            engine.tell(&Command::SaveData);
        }
        engine
    }

    fn tell(&self, command: &Command) {
        drop(self.0.call(Parcel::of(command)));
    }

    async fn exchange(
        &self,
        command: Command,
        attachment: JsValue,
    ) -> Result<(Vec<u8>, JsValue), EngineError> {
        let parcel = self.0.call(Parcel::of(&command).with(attachment)).await.map_err(EngineError::Failed)?;
        Ok((parcel.read::<Reply>().map_err(EngineError::Failed)??.into_vec(), parcel.attachment))
    }

    async fn ask<T: DeserializeOwned>(
        &self,
        command: Command,
        attachment: JsValue,
    ) -> Result<T, EngineError> {
        rpc::decode(&self.exchange(command, attachment).await?.0).map_err(EngineError::Failed)
    }

    /// Says whether the user can see this tab. Only then does it take over from one that has been frozen.
    pub fn set_visible(&self, is_visible: bool) {
        self.tell(&Command::SetVisible(is_visible));
    }

    /// Follows a chain from now on, or none.
    pub fn follow(&self, chain: Option<PinnedChain>) {
        self.tell(&Command::Follow(chain));
    }

    /// Asks every hub now.
    pub fn poll_now(&self) {
        self.tell(&Command::PollNow);
    }

    /// Deletes a chain's stored history.
    pub fn erase(&self, rules_id: Hash) {
        self.tell(&Command::Erase(rules_id));
    }

    /// Deletes the evidence of a fork.
    pub fn dismiss_incident(&self, number: u64) {
        self.tell(&Command::DismissIncident(number));
    }

    /// Has the past before a certified state replayed, however large it is.
    pub fn request_audit(&self) {
        self.tell(&Command::RequestAudit);
    }

    /// Forgets the history, and starts from the latest certificate as on a first visit. The pin stays.
    pub fn leap_again(&self) {
        self.tell(&Command::LeapAgain);
    }

    /// Has the code loaded that answers more than the home page's queries, which otherwise the first such query does.
    pub fn expect_queries(&self) {
        self.tell(&Command::ExpectQueries);
    }

    /// While it is held, the replay from genesis leaves the link to other downloads.
    #[doc(hidden)]
    pub fn hold_audit(&self, is_held: bool) {
        self.tell(&Command::HoldAudit(is_held));
    }

    /// Asks about the verified chain.
    pub async fn query<Q: Query>(&self, query: Q) -> Result<Q::Answer, EngineError> {
        self.ask(Command::Query(query.into()), JsValue::UNDEFINED).await
    }

    /// Reads a hub's registry.
    pub async fn registry(&self, hub_url: String) -> Result<Registry, EngineError> {
        self.ask(Command::Registry(hub_url), JsValue::UNDEFINED).await
    }

    /// Reads the ids of the genesis that a hub serves.
    pub async fn discover(&self, hub: PinnedHub) -> Result<Offer, EngineError> {
        self.ask(Command::Discover(hub), JsValue::UNDEFINED).await
    }

    /// Verifies a file, looking out for the block `wanted`. A new check ends the one before.
    pub async fn check_file(
        &self,
        file: &Blob,
        pins: Pins,
        wanted: Option<Hash>,
    ) -> Result<FileReport, EngineError> {
        self.ask(Command::CheckFile(pins, wanted), file.into()).await
    }

    /// The evidence file of a fork.
    pub async fn export_evidence(&self, number: u64) -> Result<Blob, EngineError> {
        self.export(Evidence::Fork(number)).await
    }

    /// The evidence file of the statement that the replay has proved false.
    pub async fn export_refutation(&self) -> Result<Blob, EngineError> {
        self.export(Evidence::FalseStatement).await
    }

    async fn export(&self, evidence: Evidence) -> Result<Blob, EngineError> {
        Ok(self.exchange(Command::Export(evidence), JsValue::UNDEFINED).await?.1.unchecked_into())
    }
}
