//! The thread that owns a [`Node`]: it keeps the rounds' time, and takes submissions in groups.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc,
    },
    time::{Duration, Instant},
};

use potlight_crypto::Hash;
use potlight_light_client::{BlockRef, objects::Object};
use tokio::sync::{oneshot, watch};

use super::reporter::Reporter;
use crate::{ChainStatus, Node, Refusal, unix_time};

/// Requests beyond this many waiting ones are refused rather than queued.
pub(super) const MAX_WAITING_JOBS: usize = 4096;
/// A round has this many ticks. Changes to the pool are announced at ticks, not one by one.
pub(crate) const TICKS_PER_ROUND: u32 = 4;
/// How soon a change of the policy's file is noticed, at the latest.
const POLICY_INTERVAL: Duration = Duration::from_millis(500);

/// Acts on the node at each tick of a round, counted from 0.
pub(crate) type Participants = Box<dyn FnMut(&mut Node, u32) + Send>;

/// When a chain seals its blocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sealing {
    /// One in each such time.
    Every(Duration),
    /// Only on [`Served::seal`](crate::Served::seal), for tests. Clients are still told of this time between blocks.
    OnRequest(Duration),
}

impl Sealing {
    pub(crate) fn interval(self) -> Duration {
        let (Self::Every(interval) | Self::OnRequest(interval)) = self;
        interval
    }
}

pub(super) enum Job {
    Submit(Box<Object>, oneshot::Sender<Result<Hash, Refusal>>),
    Run(Box<dyn FnOnce(&mut Node) + Send>),
    /// Ends the round, and answers once the next one is announced.
    Seal(oneshot::Sender<()>),
    /// Brings the overview up to date, and says so.
    Report(mpsc::Sender<()>),
    Stop,
}

impl ChainStatus {
    pub(super) fn of(node: &Node, round_version: u64, round_ends_at: Instant) -> Self {
        let (tip, backed_height) = (node.state().tip(), node.state().backed().height);
        let (last_final, certified_height) =
            (tip.height.saturating_sub(node.state().params().k_confirmations), node.certified_height());
        Self {
            tip,
            round_version,
            backed_height,
            pending: node.pending().len(),
            certified_height,
            uncertified_blocks: last_final.saturating_sub(certified_height.unwrap_or(0)),
            certifying_time: node.certifying_time(),
            round_ends_at,
        }
    }
}

pub(super) struct Sealer {
    pub(super) node: Node,
    pub(super) sealing: Sealing,
    pub(super) participants: Participants,
    pub(super) inbox: mpsc::Receiver<Job>,
    pub(super) announce: watch::Sender<ChainStatus>,
    pub(super) reporter: Reporter,
    pub(super) is_failing: Arc<AtomicBool>,
}

/// What makes a round worth announcing again: its tip, candidates, certificate and newest pending object.
type News = (BlockRef, usize, Option<u64>, Option<Hash>);

enum Worked {
    Done,
    AskedToSeal(oneshot::Sender<()>),
    Stopped,
}

impl Sealer {
    pub(super) fn run(self) {
        match self.sealing {
            Sealing::Every(interval) => self.run_by_the_clock(interval),
            Sealing::OnRequest(_) => self.run_on_request(),
        }
    }

    fn run_by_the_clock(mut self, interval: Duration) {
        let mut announced = None;
        loop {
            let started = Instant::now();
            for tick in 0..TICKS_PER_ROUND {
                (self.participants)(&mut self.node, tick);
                self.announce_news(&mut announced, started + interval);
                let deadline = started + interval * (tick + 1) / TICKS_PER_ROUND;
                while let Some(left) = deadline.checked_duration_since(Instant::now()) {
                    if matches!(self.work(left.min(POLICY_INTERVAL)), Worked::Stopped) {
                        return;
                    }
                }
            }
            self.complete_round();
        }
    }

    fn run_on_request(mut self) {
        let (mut announced, mut asker) = (None, None::<oneshot::Sender<()>>);
        loop {
            (0..TICKS_PER_ROUND).for_each(|tick| (self.participants)(&mut self.node, tick));
            loop {
                self.announce_news(&mut announced, Instant::now() + self.sealing.interval());
                asker.take().map(|asker| asker.send(()));
                match self.work(POLICY_INTERVAL) {
                    Worked::Done => {}
                    Worked::AskedToSeal(reply) => break asker = Some(reply),
                    Worked::Stopped => return,
                }
            }
            self.complete_round();
        }
    }

    fn announce_news(&self, announced: &mut Option<News>, round_ends_at: Instant) {
        let node = &self.node;
        let newest = node.pending().next_back().map(Object::id);
        let news = (node.state().tip(), node.candidates().len(), node.certified_height(), newest);
        if announced.replace(news) != Some(news) {
            self.announce
                .send_modify(|pulse| *pulse = ChainStatus::of(node, pulse.round_version + 1, round_ends_at));
        }
    }

    /// After a failure, such as a full disk, the same step is simply tried again a round later.
    fn complete_round(&mut self) {
        let completed = self.node.seal().and_then(|()| self.node.open_round(unix_time()));
        if let Err(error) = &completed {
            tracing::error!(%error, "the round could not be completed");
        }
        self.is_failing.store(completed.is_err(), Ordering::Relaxed);
        self.reporter.report(&mut self.node);
    }

    /// Waits up to `patience` for jobs, and does those that are there, with one write for all their submissions.
    fn work(&mut self, patience: Duration) -> Worked {
        let first = match self.inbox.recv_timeout(patience) {
            Err(mpsc::RecvTimeoutError::Disconnected) => return Worked::Stopped,
            job => job.ok(),
        };
        self.node.refresh_policy();
        let (mut objects, mut replies, mut worked) = (Vec::new(), Vec::new(), Worked::Done);
        for job in first.into_iter().chain(self.inbox.try_iter().take(MAX_WAITING_JOBS)) {
            match job {
                Job::Submit(object, reply) => {
                    objects.push(*object);
                    replies.push(reply);
                }
                Job::Run(work) => work(&mut self.node),
                Job::Report(done) => {
                    self.reporter.report(&mut self.node);
                    _ = done.send(());
                }
                Job::Seal(reply) => {
                    worked = Worked::AskedToSeal(reply);
                    break;
                }
                Job::Stop => return Worked::Stopped,
            }
        }
        self.reporter.report(&mut self.node);
        replies.into_iter().zip(self.node.submit(objects)).for_each(|(reply, result)| _ = reply.send(result));
        worked
    }
}
