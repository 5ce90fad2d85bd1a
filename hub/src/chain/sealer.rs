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
use potlight_light_client::objects::Object;
use tokio::sync::{oneshot, watch};

use crate::{Node, Pulse, Refusal, unix_time};

/// Requests beyond this many waiting ones are refused rather than queued.
pub(super) const MAX_WAITING_JOBS: usize = 4096;
/// A round has this many ticks. Changes to the pool are announced at ticks, not one by one.
pub(crate) const TICKS_PER_ROUND: u32 = 4;

/// Acts on the node at each tick of a round, counted from 0.
pub(crate) type Participants = Box<dyn FnMut(&mut Node, u32) + Send>;

pub(super) enum Job {
    Submit(Box<Object>, oneshot::Sender<Result<Hash, Refusal>>),
    Run(Box<dyn FnOnce(&mut Node) + Send>),
    Stop,
}

impl Pulse {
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
    pub(super) interval: Duration,
    pub(super) participants: Participants,
    pub(super) inbox: mpsc::Receiver<Job>,
    pub(super) announce: watch::Sender<Pulse>,
    pub(super) is_failing: Arc<AtomicBool>,
}

impl Sealer {
    pub(super) fn run(mut self) {
        let mut announced = None;
        loop {
            let started = Instant::now();
            for tick in 0..TICKS_PER_ROUND {
                (self.participants)(&mut self.node, tick);
                let node = &self.node;
                let now = Some((
                    node.state().tip(),
                    node.candidates().len(),
                    node.certified_height(),
                    node.pending().next_back().map(Object::id),
                ));
                if std::mem::replace(&mut announced, now) != now {
                    self.announce.send_modify(|pulse| {
                        *pulse = Pulse::of(node, pulse.round_version + 1, started + self.interval)
                    });
                }
                if !self.work_until(started + self.interval * (tick + 1) / TICKS_PER_ROUND) {
                    return;
                }
            }
            // After a failure, such as a full disk, the same step is simply tried again a round later.
            let completed = self.node.seal().and_then(|()| self.node.open_round(unix_time()));
            if let Err(error) = &completed {
                tracing::error!(%error, "the round could not be completed");
            }
            self.is_failing.store(completed.is_err(), Ordering::Relaxed);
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
