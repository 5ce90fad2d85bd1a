//! Runs the steps that the [`Comparison`] plans, side by side, and publishes what follows from them.

mod ask;
mod clock;
mod lookup;
mod pull;
mod replay;
mod storage;
mod vouch;

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
    task::Poll,
};

use futures::{
    FutureExt,
    future::{AbortHandle, Aborted, LocalBoxFuture, abortable, pending, poll_fn},
};
use potlight_crypto::Hash;

pub(crate) use self::{
    ask::{BLOCKS_PAST_FINALITY, HEADERS_PER_REPORT, Offered, Probe, Served, is_unconnected},
    clock::Minutes,
    storage::{Replay, Stop, Storage, examine_first_block},
    vouch::{Inquiry, Word},
};
use crate::{
    BlockRef, Pins,
    history::CacheError,
    sync::{
        compare::{Comparison, Failure, Ours, Step},
        hubs::{Network, PinnedHub},
        status::{Dispute, Status},
    },
    verify::SignaturePool,
};

/// The program around a follower.
pub trait Host {
    /// The local time in Unix milliseconds. It dates facts and limits waiting, and never decides validity.
    fn now_ms(&self) -> i64;

    /// Told whenever the status changes.
    fn status_changed(&self, status: &Status);

    /// Ends after about a second. Without it, only the next poll notices that a hub is too slow.
    fn pause(&self) -> LocalBoxFuture<'_, ()> {
        pending().boxed_local()
    }
}

#[derive(Default)]
struct Slot {
    served: Option<Rc<Served>>,
    stop: Option<AbortHandle>,
}

/// What lasts from one poll to the next.
pub(crate) struct Survey {
    pub(crate) comparison: RefCell<Comparison>,
    pub(crate) status: RefCell<Status>,
    /// The ids of verified headers, by height, while they reach beyond the replay. They contain its tip.
    pub(crate) linked: RefCell<Option<Rc<Vec<Hash>>>>,
    /// The hub whose blocks are to follow those headers, unless they came from a snapshot.
    pub(crate) linked_by: Cell<Option<usize>>,
    slots: RefCell<Vec<Slot>>,
}

impl Survey {
    pub(crate) fn new(hubs: &[PinnedHub], pins: Pins, disputes: &[Dispute], mut status: Status) -> Self {
        let comparison = Comparison::new(hubs, pins, disputes);
        comparison.describe(&mut status, 0);
        Self {
            comparison: RefCell::new(comparison),
            status: RefCell::new(status),
            linked: RefCell::default(),
            linked_by: Cell::default(),
            slots: RefCell::new(hubs.iter().map(|_| Slot::default()).collect()),
        }
    }

    pub(crate) fn ours(&self) -> Ours {
        self.comparison.borrow().ours()
    }

    pub(crate) fn hub(&self, index: usize) -> PinnedHub {
        self.comparison.borrow().hub(index)
    }

    /// The hub's last answer.
    pub(crate) fn served(&self, index: usize) -> Option<Rc<Served>> {
        self.slots.borrow()[index].served.clone()
    }

    pub(crate) fn set_served(&self, index: usize, served: Served) {
        self.slots.borrow_mut()[index].served = Some(Rc::new(served));
    }

    pub(crate) fn update(&self, host: &dyn Host, change: impl FnOnce(&mut Status)) {
        let mut status = self.status.borrow().clone();
        change(&mut status);
        if status != *self.status.borrow() {
            self.status.replace(status.clone());
            host.status_changed(&status);
        }
    }
}

/// Frees a hub for its next step, however this one ends.
struct Busy<'a>(&'a Survey, usize);

impl Drop for Busy<'_> {
    fn drop(&mut self) {
        self.0.comparison.borrow_mut().end(self.1);
    }
}

/// A survey with all that it runs on. A follower that checks no blocks has no `pool`.
pub(crate) struct Surveyor<'a, K, P = &'a dyn SignaturePool> {
    pub(crate) survey: &'a Survey,
    pub(crate) storage: &'a K,
    pub(crate) network: &'a dyn Network,
    pub(crate) pool: P,
    pub(crate) host: &'a dyn Host,
}

/// What the kinds of follower do differently. They fetch and verify, and decide nothing about hubs.
pub(crate) trait Steps {
    type Fault: Into<Failure>;

    async fn perform(&self, index: usize, step: Step) -> Result<(), Stop<Self::Fault>>;

    /// Tells the comparison what our chain has become.
    fn review_chain(&self);

    /// Fills in what `status` says about our chain.
    fn describe_chain(&self, status: &mut Status, now_ms: i64);
}

impl<K, P> Surveyor<'_, K, P> {
    /// Tells the comparison something, and at once stops the steps that this makes void.
    pub(crate) fn note<T>(&self, tell: impl FnOnce(&mut Comparison, i64) -> T) -> T {
        let result = tell(&mut self.survey.comparison.borrow_mut(), self.host.now_ms());
        self.stop_void_steps();
        result
    }

    fn stop_void_steps(&self) {
        for (index, slot) in self.survey.slots.borrow_mut().iter_mut().enumerate() {
            if let Some(stop) = slot.stop.take_if(|_| self.survey.comparison.borrow().is_void(index)) {
                stop.abort();
            }
        }
    }
}

impl<K, P> Surveyor<'_, K, P>
where
    Self: Steps,
{
    /// Asks every hub that is not busy with another poll's step, and follows up until nothing is left to do.
    pub(crate) async fn poll(&self) -> Result<(), CacheError> {
        match self.run_steps().await {
            Err(Stop::Cache(error)) => Err(error),
            _ => Ok(()),
        }
    }

    async fn run_steps(&self) -> Result<(), Stop> {
        self.survey.comparison.borrow_mut().begin_poll(self.host.now_ms());
        let mut running = Vec::new();
        loop {
            self.drop_unfounded_headers();
            let (now_ms, count) = (self.host.now_ms(), self.survey.slots.borrow().len());
            running.extend((0..count).filter_map(|index| self.begin(index, now_ms)));
            self.publish_at(now_ms);
            if running.is_empty() {
                return Ok(());
            }
            let mut pause = self.host.pause();
            poll_fn(|context| {
                let (before, mut result) = (running.len(), Ok(()));
                running.retain_mut(|step| {
                    step.poll_unpin(context).map_err(|error| result = Err(error)).is_pending()
                });
                if running.len() < before || pause.poll_unpin(context).is_ready() {
                    Poll::Ready(result)
                } else {
                    Poll::Pending
                }
            })
            .await?;
        }
    }

    /// Headers whose blocks have failed are no verdict to stand on.
    fn drop_unfounded_headers(&self) {
        let has_failed =
            self.survey.linked_by.get().is_some_and(|by| self.survey.comparison.borrow().has_failed(by));
        if has_failed && self.survey.linked.take().is_some() {
            self.note(|facts, _| facts.cut(facts.ours().replayed.unwrap_or(0)));
            self.review_chain();
        }
    }

    fn begin(&self, index: usize, now_ms: i64) -> Option<LocalBoxFuture<'_, Result<(), Stop>>> {
        let step = self.survey.comparison.borrow_mut().begin(index, now_ms)?;
        let busy = Busy(self.survey, index);
        let (work, stop) = abortable(self.perform(index, step).boxed_local());
        self.survey.slots.borrow_mut()[index].stop = Some(stop);
        let finish = move |ended: Result<Result<(), Stop<<Self as Steps>::Fault>>, Aborted>| {
            let _busy = busy;
            match ended {
                Ok(Err(Stop::Cache(error))) => return Err(error.into()),
                Ok(Err(Stop::Quit)) => return Err(Stop::Quit),
                Ok(Err(Stop::Hub(fault))) => {
                    self.note(|facts, now_ms| facts.failed(index, fault.into(), now_ms))
                }
                Ok(Ok(()) | Err(Stop::Again)) | Err(_) => {}
            }
            Ok(())
        };
        Some(work.map(finish).boxed_local())
    }

    /// The hub's chain has become ours up to `block`.
    pub(crate) fn show_delivered(&self, index: usize, block: BlockRef) {
        self.review_chain();
        self.note(|facts, now_ms| {
            facts.delivered(index, now_ms);
            facts.shares(index, block);
        });
        self.publish();
    }

    pub(crate) fn publish(&self) {
        self.publish_at(self.host.now_ms());
    }

    fn publish_at(&self, now_ms: i64) {
        self.stop_void_steps();
        self.review_chain();
        self.survey.update(self.host, |status| {
            self.describe_chain(status, now_ms);
            self.survey.comparison.borrow().describe(status, now_ms);
        });
    }
}
