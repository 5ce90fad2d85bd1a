//! Runs the steps that the [`Comparison`] plans, side by side, and publishes what follows from them.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
    task::Poll,
};

use futures::{
    FutureExt,
    future::{AbortHandle, LocalBoxFuture, abortable, poll_fn},
};
use potlight_crypto::Hash;

use super::{
    ChainSummary, Dispute, Host, Network, PinnedHub, Status,
    ask::Served,
    compare::{Comparison, Ours, Step},
    keeper::{Keeper, Replay, Stop},
};
use crate::{BlockRef, Pins, history::CacheError, verify::SignaturePool};

#[derive(Default)]
struct Slot {
    served: Option<Rc<Served>>,
    stop: Option<AbortHandle>,
}

/// What lasts from one poll to the next.
pub(super) struct Survey {
    pub(super) comparison: RefCell<Comparison>,
    pub(super) status: RefCell<Status>,
    /// The ids of verified headers, by height, while they reach beyond the replay. They contain its tip.
    pub(super) linked: RefCell<Option<Rc<Vec<Hash>>>>,
    /// The hub whose blocks are to follow those headers, unless they came from a snapshot.
    pub(super) linked_by: Cell<Option<usize>>,
    slots: RefCell<Vec<Slot>>,
}

impl Survey {
    pub(super) fn new(hubs: &[PinnedHub], pins: Pins, disputes: &[Dispute], mut status: Status) -> Self {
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

    pub(super) fn ours(&self) -> Ours {
        self.comparison.borrow().ours()
    }

    pub(super) fn update(&self, host: &dyn Host, change: impl FnOnce(&mut Status)) {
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

/// A survey with all that it runs on.
pub(super) struct Surveyor<'a, K> {
    pub(super) survey: &'a Survey,
    pub(super) keeper: &'a K,
    pub(super) network: &'a dyn Network,
    pub(super) pool: &'a dyn SignaturePool,
    pub(super) host: &'a dyn Host,
}

impl<K: Keeper> Surveyor<'_, K> {
    /// Asks every hub that is not busy with another poll's step, and follows up until nothing is left to do.
    pub(super) async fn poll(&self) -> Result<(), CacheError> {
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

    fn begin(&self, index: usize, now_ms: i64) -> Option<LocalBoxFuture<'_, Result<(), CacheError>>> {
        let step = self.survey.comparison.borrow_mut().begin(index, now_ms)?;
        let busy = Busy(self.survey, index);
        let (work, stop) = abortable(self.perform(index, step).boxed_local());
        self.survey.slots.borrow_mut()[index].stop = Some(stop);
        let finish = move |ended| {
            let _busy = busy;
            match ended {
                Ok(Err(Stop::Cache(error))) => return Err(error),
                Ok(Err(Stop::Hub(error))) => self.note(|facts, now_ms| facts.failed(index, &error, now_ms)),
                Ok(Ok(()) | Err(Stop::Again)) | Err(_) => {}
            }
            Ok(())
        };
        Some(work.map(finish).boxed_local())
    }

    async fn perform(&self, index: usize, step: Step) -> Result<(), Stop> {
        let (hub, last) =
            (self.survey.comparison.borrow().hub(index), self.survey.slots.borrow()[index].served.clone());
        match (step, last) {
            (Step::Ask { past_caches, with_genesis }, last) => {
                let served = self.ask(index, hub, past_caches, last.filter(|_| !with_genesis)).await?;
                self.survey.slots.borrow_mut()[index].served = Some(Rc::new(served));
                Ok(())
            }
            (Step::Compare(height), Some(served)) => self.compare(index, &served, height).await,
            (Step::Try, Some(served)) => self.try_blocks(index, &served).await,
            (Step::Take { fork }, Some(served)) => self.take(index, &served, fork).await,
            (Step::Examine(first), Some(served)) => self.examine(index, &served, first).await,
            (_, None) => Ok(()),
        }
    }

    /// Tells the comparison something, and at once stops the steps that this makes void.
    pub(super) fn note<T>(&self, tell: impl FnOnce(&mut Comparison, i64) -> T) -> T {
        let result = tell(&mut self.survey.comparison.borrow_mut(), self.host.now_ms());
        self.stop_void_steps();
        result
    }

    fn stop_void_steps(&self) {
        for (index, slot) in self.survey.slots.borrow_mut().iter_mut().enumerate() {
            slot.stop.take_if(|_| self.survey.comparison.borrow().is_void(index)).inspect(AbortHandle::abort);
        }
    }

    /// Tells the comparison what our chain has become, and moves the pin up to its backed block.
    pub(super) fn review_chain(&self) {
        let (mut pins, replay) = (self.survey.ours().pins, self.keeper.replay().borrow());
        let state = replay.as_ref().map(Replay::state);
        if let Some(state) = state {
            let is_higher = |backed: &BlockRef| backed.height > pins.checkpoint.map_or(0, |pin| pin.height);
            let checkpoint = Some(state.backed()).filter(is_higher).or(pins.checkpoint);
            pins = Pins { chain_id: Some(state.chain_id()), rules_id: Some(state.rules_id()), checkpoint };
        }
        let replayed = state.map(|state| state.tip());
        self.survey
            .linked
            .borrow_mut()
            .take_if(|ids| replayed.is_some_and(|tip| tip.height + 1 >= ids.len() as u64));
        let tip = self.linked_tip().or(replayed);
        self.survey.comparison.borrow_mut().set_ours(Ours {
            pins,
            tip: tip.filter(|tip| pins.checkpoint.is_none_or(|pin| pin.height <= tip.height)),
            replayed: replayed.map(|tip| tip.height),
            confirmations: state.map_or(0, |state| state.params().k_confirmations),
        });
    }

    fn linked_tip(&self) -> Option<BlockRef> {
        let linked = self.survey.linked.borrow();
        linked
            .as_ref()
            .and_then(|ids| Some(BlockRef { height: ids.len().checked_sub(1)? as u64, id: *ids.last()? }))
    }

    pub(super) fn publish(&self) {
        self.publish_at(self.host.now_ms());
    }

    fn publish_at(&self, now_ms: i64) {
        self.stop_void_steps();
        self.review_chain();
        self.survey.update(self.host, |status| {
            let (comparison, replay) = (self.survey.comparison.borrow(), self.keeper.replay().borrow());
            let (ours, linked) = (comparison.ours(), self.linked_tip());
            // A first sync gives its verdict when it ends, not one for every batch on the way.
            let is_shown = status.chain.is_some()
                || (status.linked.is_some() && linked.is_none())
                || !comparison.is_delivering(now_ms);
            let replay = replay.as_ref().filter(|_| ours.replayed >= Some(ours.pinned()));
            status.is_pin_voted |= replay.is_some_and(|replay| replay.recent().backs(ours.pins.checkpoint));
            status.chain =
                replay.filter(|_| is_shown).map(|replay| ChainSummary::of(replay.state(), replay.recent()));
            if K::HAS_STORE {
                status.certification.rest_on(replay.and_then(Replay::certified));
            }
            status.linked = linked;
            status.progress = status.progress.filter(|_| comparison.is_taking());
            comparison.describe(status, now_ms);
        });
    }
}
