//! A running chain, and the handle through which requests reach its thread and its database.

mod code;
mod reporter;
mod sealer;
mod succession;

use std::{
    ops::RangeInclusive,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, Ordering},
        mpsc,
    },
    thread,
    time::{Duration, Instant},
};

use async_trait::async_trait;
use axum::body::{Body, Bytes};
use potlight_code::Refs;
use potlight_crypto::Hash;
use potlight_light_client::{
    Block, BlockRef, ChainParams, Verified,
    cbor::Cbor,
    certified::{Certificate, Committee, Endorsement, File},
    objects::Object,
    policy::ApprovalList,
    sync::Tip,
};
use reporter::Reporter;
pub use sealer::Sealing;
use sealer::{Job, MAX_WAITING_JOBS, Sealer};
pub(crate) use sealer::{Participants, TICKS_PER_ROUND};
use tokio::sync::{oneshot, watch};

use crate::{
    ChainStatus, HandOver, HubError, Journal, Node, ObjectStatus, Overview, Part, Refusal, Repository,
    Served, blocking, data::state_beside, store::Store, stored_state::StateStore,
    stored_state::prefetch_list, unix_time,
};

pub(crate) const STOPPED: Refusal = Refusal::Unavailable("the hub is shutting down");

/// A handle to a running chain. Dropping it lets the thread finish its write and end.
pub struct Chain {
    chain_id: Hash,
    genesis: Bytes,
    sealing: Sealing,
    jobs: mpsc::SyncSender<Job>,
    pulse: watch::Receiver<ChainStatus>,
    overview: watch::Receiver<Overview>,
    reader: Arc<Mutex<Store>>,
    state_reader: Arc<Mutex<StateStore>>,
    code: Arc<Repository>,
    uploads: code::UploadSlots,
    /// Encoded once per announced change, however many clients ask.
    round: tokio::sync::Mutex<Option<(u64, Bytes)>>,
    is_failing: Arc<AtomicBool>,
    thread: Option<thread::JoinHandle<()>>,
}

impl Chain {
    /// Starts sealing a block every `interval`.
    pub fn start(node: Node, interval: Duration) -> Result<Self, HubError> {
        Self::start_sealing(node, Sealing::Every(interval))
    }

    /// Starts sealing as `sealing` says.
    pub fn start_sealing(node: Node, sealing: Sealing) -> Result<Self, HubError> {
        Self::start_with(node, sealing, Box::new(|_, _| {}))
    }

    pub(crate) fn start_with(
        mut node: Node,
        sealing: Sealing,
        participants: Participants,
    ) -> Result<Self, HubError> {
        node.open_round(unix_time())?;
        let (jobs, inbox) = mpsc::sync_channel(MAX_WAITING_JOBS);
        let (announce, pulse) =
            watch::channel(ChainStatus::of(&node, 0, Instant::now() + sealing.interval()));
        let (is_failing, reporter) = (Arc::<AtomicBool>::default(), Reporter::new(&mut node));
        Ok(Self {
            chain_id: node.state().chain_id(),
            genesis: node.state().params().to_cbor().into(),
            reader: Arc::new(Mutex::new(Store::open(node.database())?)),
            state_reader: Arc::new(Mutex::new(StateStore::open(&state_beside(node.database()))?)),
            code: Arc::new(Repository::open(node.database())?),
            overview: reporter.0.subscribe(),
            uploads: Default::default(),
            is_failing: is_failing.clone(),
            thread: Some(thread::spawn(move || {
                Sealer { node, sealing, participants, inbox, announce, reporter, is_failing }.run()
            })),
            round: Default::default(),
            sealing,
            jobs,
            pulse,
        })
    }

    /// Runs `work` on the chain's own thread.
    pub(crate) async fn with_node<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Node) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        let (reply, answer) = oneshot::channel();
        self.send(Job::Run(Box::new(|node| _ = reply.send(work(node)))))?;
        answer.await.map_err(|_| STOPPED)
    }

    /// In a mirror: stores and applies blocks that another hub has sealed, and gives the new tip.
    /// Call it from outside the async runtime.
    pub fn import(&self, blocks: Vec<Verified<Block>>) -> Result<BlockRef, HubError> {
        self.wait_for(move |node| node.import(&blocks).map(|()| node.state().tip()))
    }

    /// In a mirror: as [`Node::catch_up_to`]. Call it from outside the async runtime.
    pub fn catch_up_to(&self, height: u64, also: Option<u64>) -> Result<(), HubError> {
        self.wait_for(move |node| {
            node.catch_up_to(height, also);
            Ok(())
        })
    }

    /// In a mirror: takes over a certificate, or with its committee a milestone, if it agrees with the blocks
    /// imported so far. Call it from outside the async runtime.
    pub fn adopt(&self, certificate: Certificate, committee: Option<Committee>) -> Result<(), HubError> {
        self.wait_for(move |node| node.adopt(&certificate, committee.as_ref()))
    }

    /// The height of the last milestone, or 0.
    pub fn last_milestone(&self) -> Result<u64, HubError> {
        Ok(self.state_reader.lock().unwrap_or_else(PoisonError::into_inner).milestones()?.pop().unwrap_or(0))
    }

    fn wait_for<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Node) -> Result<T, HubError> + Send + 'static,
    ) -> Result<T, HubError> {
        let (reply, answer) = mpsc::channel();
        let (done, reported) = mpsc::channel();
        _ = self.jobs.send(Job::Run(Box::new(move |node| _ = reply.send(work(node)))));
        // Whoever has changed the node expects to find that in the overview at once.
        _ = self.jobs.send(Job::Report(done));
        _ = reported.recv();
        answer.recv().unwrap_or(Err(HubError::Setup("the hub is shutting down".into())))
    }

    pub(crate) fn sealing(&self) -> Sealing {
        self.sealing
    }

    fn send(&self, job: Job) -> Result<(), Refusal> {
        self.jobs.try_send(job).map_err(|error| match error {
            mpsc::TrySendError::Full(_) => {
                Refusal::Busy("the hub has more requests than it can take; try again shortly")
            }
            mpsc::TrySendError::Disconnected(_) => STOPPED,
        })
    }

    pub(crate) async fn with_state_reader<T: Send + 'static>(
        &self,
        read: impl FnOnce(&StateStore) -> Result<T, HubError> + Send + 'static,
    ) -> Result<T, Refusal> {
        read_from(&self.state_reader, read).await
    }
}

async fn read_from<S: Send + 'static, T: Send + 'static>(
    reader: &Arc<Mutex<S>>,
    read: impl FnOnce(&S) -> Result<T, HubError> + Send + 'static,
) -> Result<T, Refusal> {
    let reader = reader.clone();
    blocking(move || read(&reader.lock().unwrap_or_else(PoisonError::into_inner))).await
}

impl Drop for Chain {
    fn drop(&mut self) {
        _ = self.jobs.send(Job::Stop);
        self.thread.take().map(thread::JoinHandle::join);
    }
}

#[async_trait]
impl Served for Chain {
    fn chain_id(&self) -> Hash {
        self.chain_id
    }

    fn genesis(&self) -> Bytes {
        self.genesis.clone()
    }

    fn tip(&self) -> Tip {
        let ChainStatus { tip, round_ends_at, .. } = *self.pulse.borrow();
        Tip {
            height: tip.height,
            id: tip.id,
            block_seconds: Some(self.sealing.interval().as_secs_f64()),
            round_ends_in_ms: Some(round_ends_at.saturating_duration_since(Instant::now()).as_millis() as u64),
            demo: false,
        }
    }

    fn pulse(&self) -> watch::Receiver<ChainStatus> {
        self.pulse.clone()
    }

    fn problem(&self) -> Option<&'static str> {
        let has_stopped = self.thread.as_ref().is_none_or(thread::JoinHandle::is_finished);
        (has_stopped || self.is_failing.load(Ordering::Relaxed))
            .then_some("rounds cannot be completed; the log has the cause")
            .or(self.overview.borrow().problem)
    }

    fn overview(&self) -> Option<Overview> {
        Some(self.report())
    }

    async fn hand_over(&self, hand_over: HandOver) -> Result<(), Refusal> {
        self.with_node(|node| node.take_hand_over(hand_over)).await?
    }

    async fn approvals(&self, proposal: Hash) -> Result<ApprovalList, Refusal> {
        self.with_node(move |node| node.roster().approval_list(&proposal)).await
    }

    async fn journal(&self) -> Result<Arc<Journal>, Refusal> {
        self.with_node(|node| node.journal()).await
    }

    async fn version_at(&self, height: u64) -> Result<Option<Hash>, Refusal> {
        if height == 0 {
            Ok(Some(self.chain_id))
        } else {
            read_from(&self.reader, move |store| store.id_at(height).map(Some)).await
        }
    }

    async fn read(&self, part: Part, heights: RangeInclusive<u64>) -> Result<Vec<Vec<u8>>, Refusal> {
        read_from(&self.reader, move |store| store.read(part, *heights.start(), *heights.end())).await
    }

    async fn round(&self) -> Result<Bytes, Refusal> {
        let mut cached = self.round.lock().await;
        let version = self.pulse.borrow().round_version;
        if let Some((_, bytes)) = cached.as_ref().filter(|(cached, _)| *cached == version) {
            return Ok(bytes.clone());
        }
        let bytes = Bytes::from(self.with_node(|node| node.encode_round()).await?);
        *cached = Some((version, bytes.clone()));
        Ok(bytes)
    }

    async fn submit(&self, object: Object) -> Result<Hash, Refusal> {
        let (reply, answer) = oneshot::channel();
        self.send(Job::Submit(Box::new(object), reply))?;
        let id = answer.await.map_err(|_| STOPPED)??;
        // Whoever submits expects to find the object in the round at once.
        *self.round.lock().await = None;
        Ok(id)
    }

    async fn offer_candidate(&self, block: Block) -> Result<Hash, Refusal> {
        let id = self.with_node(|node| node.offer_candidate(block)).await??;
        *self.round.lock().await = None;
        Ok(id)
    }

    async fn status(&self, id: Hash) -> Result<Option<ObjectStatus>, Refusal> {
        read_from(&self.reader, move |store| store.status(&id)).await
    }

    async fn seal(&self) -> Result<(), Refusal> {
        if !matches!(self.sealing, Sealing::OnRequest(_)) {
            return Err(Refusal::seals_by_itself());
        }
        let (reply, answer) = oneshot::channel();
        self.send(Job::Seal(reply))?;
        answer.await.map_err(|_| STOPPED)
    }

    async fn certified(&self, file: File) -> Result<Option<Vec<u8>>, Refusal> {
        self.with_state_reader(move |store| store.file(file)).await
    }

    async fn prefetch_list(&self) -> Result<Vec<u8>, Refusal> {
        let params = ChainParams::from_cbor(&self.genesis).expect("the hub has encoded its genesis itself");
        self.with_state_reader(move |store| prefetch_list(store, &params)).await
    }

    async fn endorse(&self, endorsement: Endorsement) -> Result<(), Refusal> {
        self.with_node(move |node| node.endorse(&[endorsement])).await?
    }

    fn repository(&self) -> Option<Arc<Repository>> {
        Some(self.code.clone())
    }

    async fn refs(&self) -> Result<Refs, Refusal> {
        self.current_refs().await
    }

    async fn upload_code(&self, proposal: Hash, body: Body) -> Result<(), Refusal> {
        self.take_code(proposal, body).await
    }
}
