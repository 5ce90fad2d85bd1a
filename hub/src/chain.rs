//! A running chain: one thread owns the [`Node`], keeps the rounds' time, and takes submissions in groups.

use std::{
    ops::RangeInclusive,
    sync::{Arc, Mutex, PoisonError, mpsc},
    thread,
    time::{Duration, Instant},
};

use async_trait::async_trait;
use axum::body::Bytes;
use potlight_crypto::Hash;
use potlight_light_client::{Block, BlockRef, cbor::Cbor, objects::Object, sync::Tip};
use tokio::sync::{oneshot, watch};

use crate::{HubError, Node, ObjectStatus, Part, Refusal, store::Store, unix_time};

/// Requests beyond this many waiting ones are refused rather than queued.
const MAX_WAITING_JOBS: usize = 4096;
/// A round has this many ticks. Changes to the pool are announced at ticks, not one by one.
pub(crate) const TICKS_PER_ROUND: u32 = 4;
const STOPPED: Refusal = Refusal::Unavailable("the hub is shutting down");

/// What has happened, for those who wait on it.
#[derive(Debug, Clone, Copy)]
pub struct Pulse {
    /// The newest block.
    pub tip: BlockRef,
    /// Counts the announced changes to the round.
    pub round_version: u64,
    round_ends_at: Instant,
}

/// A chain as the HTTP routes see it.
#[async_trait]
pub trait Served: Send + Sync {
    /// The chain's id.
    fn chain_id(&self) -> Hash;
    /// `genesis.cbor`.
    fn genesis(&self) -> Bytes;
    /// `tip.json`.
    fn tip(&self) -> Tip;
    /// Wakes on every new block and change to the round.
    fn pulse(&self) -> watch::Receiver<Pulse>;
    /// A value that changes if the blocks up to `height` do; `None` if they must not be cached at all.
    async fn version_at(&self, height: u64) -> Result<Option<Hash>, Refusal>;
    /// The first few of `heights`.
    async fn read(&self, part: Part, heights: RangeInclusive<u64>) -> Result<Vec<Vec<u8>>, Refusal>;
    /// `round.cbor`.
    async fn round(&self) -> Result<Bytes, Refusal>;
    /// Takes an object whose signature holds, and answers once it is on disk.
    async fn submit(&self, object: Object) -> Result<Hash, Refusal>;
    /// Takes another proposer's block.
    async fn offer_candidate(&self, block: Block) -> Result<Hash, Refusal>;
    /// What became of an object.
    async fn status(&self, id: Hash) -> Result<Option<ObjectStatus>, Refusal>;
}

/// Acts on the node at each tick of a round, counted from 0.
pub(crate) type Participants = Box<dyn FnMut(&mut Node, u32) + Send>;

enum Job {
    Submit(Box<Object>, oneshot::Sender<Result<Hash, Refusal>>),
    Run(Box<dyn FnOnce(&mut Node) + Send>),
    Stop,
}

/// A handle to a running chain. Dropping it lets the thread finish its write and end.
pub struct Chain {
    chain_id: Hash,
    genesis: Bytes,
    interval: Duration,
    jobs: mpsc::SyncSender<Job>,
    pulse: watch::Receiver<Pulse>,
    reader: Arc<Mutex<Store>>,
    /// Encoded once per announced change, however many clients ask.
    round: tokio::sync::Mutex<Option<(u64, Bytes)>>,
    thread: Option<thread::JoinHandle<()>>,
}

impl Chain {
    /// Starts sealing a block every `interval`.
    pub fn start(node: Node, interval: Duration) -> Result<Self, HubError> {
        Self::start_with(node, interval, Box::new(|_, _| {}))
    }

    pub(crate) fn start_with(
        mut node: Node,
        interval: Duration,
        participants: Participants,
    ) -> Result<Self, HubError> {
        node.open_round(unix_time())?;
        let (jobs, inbox) = mpsc::sync_channel(MAX_WAITING_JOBS);
        let (announce, pulse) = watch::channel(Pulse {
            tip: node.state().tip(),
            round_version: 0,
            round_ends_at: Instant::now() + interval,
        });
        Ok(Self {
            chain_id: node.state().chain_id(),
            genesis: node.state().params().to_cbor().into(),
            reader: Arc::new(Mutex::new(Store::open(node.database())?)),
            thread: Some(thread::spawn(move || {
                Sealer { node, interval, participants, inbox, announce }.run()
            })),
            round: Default::default(),
            interval,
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

    pub(crate) fn interval(&self) -> Duration {
        self.interval
    }

    fn send(&self, job: Job) -> Result<(), Refusal> {
        self.jobs.try_send(job).map_err(|error| match error {
            mpsc::TrySendError::Full(_) => {
                Refusal::Busy("the hub has more requests than it can take; try again shortly")
            }
            mpsc::TrySendError::Disconnected(_) => STOPPED,
        })
    }

    async fn with_reader<T: Send + 'static>(
        &self,
        read: impl FnOnce(&Store) -> Result<T, HubError> + Send + 'static,
    ) -> Result<T, Refusal> {
        let reader = self.reader.clone();
        let task =
            tokio::task::spawn_blocking(move || read(&reader.lock().unwrap_or_else(PoisonError::into_inner)));
        Ok(task.await.map_err(|_| STOPPED)??)
    }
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
        let Pulse { tip, round_ends_at, .. } = *self.pulse.borrow();
        Tip {
            height: tip.height,
            id: tip.id,
            block_seconds: Some(self.interval.as_secs_f64()),
            round_ends_in_ms: Some(round_ends_at.saturating_duration_since(Instant::now()).as_millis() as u64),
            demo: false,
        }
    }

    fn pulse(&self) -> watch::Receiver<Pulse> {
        self.pulse.clone()
    }

    async fn version_at(&self, height: u64) -> Result<Option<Hash>, Refusal> {
        if height == 0 {
            Ok(Some(self.chain_id))
        } else {
            self.with_reader(move |store| store.id_at(height).map(Some)).await
        }
    }

    async fn read(&self, part: Part, heights: RangeInclusive<u64>) -> Result<Vec<Vec<u8>>, Refusal> {
        self.with_reader(move |store| store.read(part, *heights.start(), *heights.end())).await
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
        self.with_reader(move |store| store.status(&id)).await
    }
}

struct Sealer {
    node: Node,
    interval: Duration,
    participants: Participants,
    inbox: mpsc::Receiver<Job>,
    announce: watch::Sender<Pulse>,
}

impl Sealer {
    fn run(mut self) {
        let mut announced = None;
        loop {
            let started = Instant::now();
            for tick in 0..TICKS_PER_ROUND {
                (self.participants)(&mut self.node, tick);
                let (tip, node) = (self.node.state().tip(), &self.node);
                let now = Some((tip, node.candidates().len(), node.pending().last().map(Object::id)));
                if std::mem::replace(&mut announced, now) != now {
                    let round_ends_at = started + self.interval;
                    self.announce.send_modify(|pulse| {
                        *pulse = Pulse { tip, round_version: pulse.round_version + 1, round_ends_at }
                    });
                }
                if !self.work_until(started + self.interval * (tick + 1) / TICKS_PER_ROUND) {
                    return;
                }
            }
            // After a failure, such as a full disk, the same step is simply tried again a round later.
            match self.node.seal().and_then(|()| self.node.open_round(unix_time())) {
                Ok(()) => tracing::debug!(tip = %self.node.state().tip(), "sealed"),
                Err(error) => tracing::error!(%error, "the round could not be completed"),
            }
        }
    }

    /// Does jobs until `deadline`, with one write for all the submissions that are waiting. False once stopped.
    fn work_until(&mut self, deadline: Instant) -> bool {
        while let Some(left) = deadline.checked_duration_since(Instant::now()) {
            let first = match self.inbox.recv_timeout(left) {
                Ok(job) => job,
                Err(error) => return error == mpsc::RecvTimeoutError::Timeout,
            };
            let (mut objects, mut replies) = (Vec::new(), Vec::new());
            for job in std::iter::once(first).chain(self.inbox.try_iter().take(MAX_WAITING_JOBS)) {
                match job {
                    Job::Submit(object, reply) => {
                        objects.push(*object);
                        replies.push(reply);
                    }
                    Job::Run(work) => work(&mut self.node),
                    Job::Stop => return false,
                }
            }
            replies
                .into_iter()
                .zip(self.node.submit(objects))
                .for_each(|(reply, result)| _ = reply.send(result));
        }
        true
    }
}
