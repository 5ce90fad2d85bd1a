//! The one step that changes our chain: taking a hub's blocks, or its headers alone.

use std::rc::Rc;

use potlight_crypto::Hash;

use super::{HEADERS_PER_REPORT, Offered, Probe, Replay, Served, Stop, Storage, Surveyor};
use crate::{
    Block, BlockRef, ChainError, Fault, Pins, SignedHeader, Verified, Violation,
    sync::{
        compare::Ours,
        hubs::Tip,
        status::{Phase, Progress, Reorg},
    },
    verify::{Pipeline, ids_from, link},
    verify_genesis,
};

/// Shorter syncs end before a progress bar could be read.
const PROGRESS_FROM_BLOCKS: u64 = 32;
/// From this backlog on, linking the headers first gives a verdict noticeably sooner.
const HEADERS_FIRST_FROM_BLOCKS: u64 = 2048;
/// Headers without end would keep the other hubs waiting, so after this long they no longer count as progress.
const HEADERS_PATIENCE_MS: u64 = 120_000;

/// A replay that is not ours yet. It becomes so only once a block that we lack has proved valid on it.
struct Draft<R> {
    replay: R,
    swap: Option<Swap>,
}

/// Where a hub's blocks replace ours.
#[derive(Clone, Copy)]
struct Swap {
    common: BlockRef,
    ours: BlockRef,
    theirs: BlockRef,
}

impl<K: Storage> Surveyor<'_, K> {
    pub(crate) async fn take(
        &self,
        index: usize,
        served: &Served,
        mut fork: Option<BlockRef>,
    ) -> Result<(), Stop> {
        if K::HAS_STORE
            && let (None, Offered::Blocks(tip)) = (fork, &served.offered)
            && let Some(replay) = self.storage.leap(self.remote(served), &served.params, tip).await?
        {
            self.go_on_from(index, replay).await?;
            return self.pull(index, served, tip, None).await;
        }
        let ours = self.survey.ours();
        // Blocks short of the pin were never confirmed by it, so they may all go.
        if let (None, Some(replayed)) = (ours.tip, ours.replayed) {
            fork = match self.locate(index, served, replayed.min(served.tip.height)).await? {
                Probe::Same(_) => None,
                Probe::Differs(first) => Some(first),
            };
        }
        let mut swap = None;
        if let Some(theirs @ BlockRef { height, .. }) = fork {
            let common = BlockRef { height: height - 1, id: self.our_id(height - 1).await? };
            swap = Some(Swap { common, ours: BlockRef { height, id: self.our_id(height).await? }, theirs });
        }
        match &served.offered {
            Offered::Headers(ids) => self.take_headers(index, served, ids, swap).await,
            Offered::Blocks(tip) => {
                let is_long =
                    tip.height.saturating_sub(ours.replayed.unwrap_or(0)) >= HEADERS_FIRST_FROM_BLOCKS;
                let is_first = ours.tip.is_none() && fork.is_none();
                if K::HAS_STORE && is_long && is_first {
                    self.link(index, served, tip).await;
                }
                self.pull(index, served, tip, swap).await
            }
        }
    }

    async fn go_on_from(&self, index: usize, replay: K::Replay) -> Result<(), Stop> {
        let height = replay.state().tip().height;
        let before = self.storage.replay().replace(Some(replay));
        let shared = before.map_or(0, |before| before.backed().height.min(height));
        let saved = self.storage.save(true);
        self.survey.linked.take();
        self.note(|facts, now_ms| {
            facts.leapt(index, shared);
            facts.progressed(index, now_ms);
        });
        self.publish();
        Ok(saved.await?)
    }

    /// Tells a restored replay of the remembered entries that `run` needs.
    async fn prepare(
        &self,
        run: &[Verified<Block>],
        draft: &mut Option<Draft<K::Replay>>,
    ) -> Result<(), Stop> {
        let needs = |replay: &K::Replay| {
            replay.certified().map(|_| replay.state().needs_of_blocks(run.iter().map(|block| &**block)))
        };
        let keys = match draft {
            Some(draft) => needs(&draft.replay),
            None => self.storage.replay().borrow().as_ref().and_then(needs),
        };
        let Some(keys) = keys else { return Ok(()) };
        let facts = self.storage.remembered(&keys).await?;
        if let Some(draft) = draft {
            draft.replay.learn(&facts);
        } else if let Some(replay) = &mut *self.storage.replay().borrow_mut() {
            replay.learn(&facts);
        }
        Ok(())
    }

    async fn take_headers(
        &self,
        index: usize,
        served: &Served,
        ids: &Rc<Vec<Hash>>,
        swap: Option<Swap>,
    ) -> Result<(), Stop> {
        let ours = self.survey.ours();
        if let Some(pin) = ours.pins.checkpoint
            && let Some(&found) = ids.get(pin.height as usize).filter(|found| **found != pin.id)
        {
            return Err(Fault::from(Violation::CheckpointDiffers { expected: pin.id, found })
                .at(pin.height)
                .into());
        }
        if let Some(swap) = swap {
            if ours.replayed > Some(swap.common.height) {
                let rolled_back = self.storage.rolled_back(swap.common.height).await?;
                self.storage.replay().replace(rolled_back);
            }
            self.give_way(index, swap);
        }
        self.show_linked(index, served, ids.clone());
        Ok(self.storage.save(true).await?)
    }

    /// Shows Linked if the hub's headers hold. If they do not, the replay that follows finds the *first* fault.
    async fn link(&self, index: usize, served: &Served, tip: &Tip) {
        let Ok(ids) = self.read_headers(index, served, tip).await else { return };
        let replayed = self.storage.replay().borrow().as_ref().map(|replay| replay.state().tip());
        let continues_replay = replayed.is_none_or(|tip| ids.get(tip.height as usize) == Some(&tip.id));
        if continues_replay {
            self.show_linked(index, served, Rc::new(ids));
        }
    }

    async fn read_headers(&self, index: usize, served: &Served, tip: &Tip) -> Result<Vec<Hash>, ChainError> {
        let (mut chain, began_ms) =
            (verify_genesis(&served.params, &self.survey.ours().pins)?, self.host.now_ms());
        let (mut feed, mut ids) =
            (self.remote(served).headers(1, tip.height), ids_from(served.ids.chain_id, tip.height));
        let mut linked = |header: &SignedHeader| {
            let BlockRef { height, id } = header.block_ref();
            ids.push(id);
            if ids.len() % HEADERS_PER_REPORT != 0 {
                return;
            }
            if self.host.now_ms().abs_diff(began_ms) < HEADERS_PATIENCE_MS {
                self.note(|facts, now_ms| facts.progressed(index, now_ms));
            }
            self.report(Some(Progress { phase: Phase::Headers, height, target: tip.height }));
        };
        link(&mut feed, self.pool, &mut chain, &mut linked).await?;
        chain.finish().map(|()| ids)
    }

    fn show_linked(&self, index: usize, served: &Served, ids: Rc<Vec<Hash>>) {
        let tip = BlockRef { height: ids.len() as u64 - 1, id: ids[ids.len() - 1] };
        self.survey.linked.replace(Some(ids));
        self.survey.linked_by.set(matches!(served.offered, Offered::Blocks(_)).then_some(index));
        let (chain_id, rules_id) = (Some(served.ids.chain_id), Some(served.ids.rules_id));
        self.note(|facts, _| {
            let ours = facts.ours();
            facts.set_ours(Ours { pins: Pins { chain_id, rules_id, ..ours.pins }, ..ours });
        });
        self.show_delivered(index, tip);
    }

    /// Applies the hub's blocks up to its tip. Downloading, verifying, replaying and storing all overlap.
    async fn pull(&self, index: usize, served: &Served, tip: &Tip, swap: Option<Swap>) -> Result<(), Stop> {
        let mut draft = self.draft(served, swap).await?;
        let start = match &draft {
            Some(draft) => draft.replay.state().tip().height,
            None => self.survey.ours().replayed.unwrap_or(0),
        };
        if let Some(genesis) = draft.take_if(|_| tip.height == 0) {
            self.storage.replay().replace(Some(genesis.replay));
            self.show_delivered(index, served.tip);
        }
        let is_long = tip.height.saturating_sub(start) >= PROGRESS_FROM_BLOCKS;
        let report = |height| {
            self.report(is_long.then_some(Progress { phase: Phase::Blocks, height, target: tip.height }));
        };
        report(start);

        let mut feed = self.remote(served).blocks(tip, start + 1, tip.height);
        let mut pipeline = Pipeline::new(&mut feed, self.pool, served.ids.chain_id, start + 1);
        if K::HAS_STORE {
            pipeline = pipeline.in_long_batches();
        }
        let mut run = Vec::new().into_iter();
        let pulled = loop {
            if run.len() == 0 {
                run = match pipeline.next_run().await {
                    Ok(Some(run)) => run.into_iter(),
                    ended => break ended.map(drop),
                };
                if K::HAS_STORE {
                    self.prepare(run.as_slice(), &mut draft).await?;
                }
            }
            let (reached, applied) = self.apply_run(index, &mut run, &mut draft);
            let Some(reached) = reached else { break applied };
            if draft.is_none() {
                // The write begins first, so that a tab that hears of the blocks can read them.
                let saved = self.storage.save(reached.height == tip.height);
                self.show_delivered(index, reached);
                saved.await?;
            }
            self.note(|facts, now_ms| facts.progressed(index, now_ms));
            report(reached.height);
            let is_summoned = self.survey.comparison.borrow().summons(index).is_some();
            match applied {
                Ok(()) if reached.height == tip.height && reached.id != tip.id => {
                    break Err(Fault::OtherTip.at(tip.height));
                }
                Ok(()) if !is_summoned || draft.is_some() => {}
                ended => break ended,
            }
        };
        self.storage.save(true).await?;
        pulled.or_else(|error| self.blame_unless_unconnected(index, start, error))
    }

    /// What the hub's blocks are applied to, unless they simply continue our replay.
    async fn draft(&self, served: &Served, swap: Option<Swap>) -> Result<Option<Draft<K::Replay>>, Stop> {
        let ours = self.survey.ours();
        let base = match (swap, ours.replayed) {
            (None, Some(_)) => return Ok(None),
            (Some(swap), Some(replayed)) => {
                self.storage.rolled_back(replayed.min(swap.common.height)).await?
            }
            (_, None) => None,
        };
        let replay = base.map_or_else(|| K::Replay::genesis(&served.params, &ours.pins), Ok)?;
        Ok(Some(Draft { replay, swap }))
    }

    /// Applies blocks up to the first bad one, or as many as one write should take. Gives the last that was good.
    fn apply_run(
        &self,
        index: usize,
        run: &mut impl Iterator<Item = Verified<Block>>,
        draft: &mut Option<Draft<K::Replay>>,
    ) -> (Option<BlockRef>, Result<(), ChainError>) {
        let mut reached = None;
        for block in run {
            if let Err(error) = self.apply(index, &block, draft) {
                return (reached, Err(error));
            }
            reached = Some(block.header().block_ref());
            if self.storage.replay().borrow().as_ref().is_some_and(Replay::needs_saving) {
                break;
            }
        }
        (reached, Ok(()))
    }

    fn apply(
        &self,
        index: usize,
        block: &Verified<Block>,
        draft: &mut Option<Draft<K::Replay>>,
    ) -> Result<(), ChainError> {
        let this = block.header().block_ref();
        let expected = match draft.as_ref().and_then(|draft| draft.swap) {
            Some(Swap { common, theirs, .. }) => {
                [common, theirs].iter().find(|at| at.height == this.height).map(|at| at.id)
            }
            None => self.linked_id(this.height),
        };
        // A hub that has changed since it was compared is asked again.
        if expected.is_some_and(|id| id != this.id) {
            return Err(Fault::OtherTip.at(this.height));
        }
        match draft {
            Some(draft) => draft.replay.apply(block)?,
            None => {
                self.storage.replay().borrow_mut().iter_mut().try_for_each(|replay| replay.apply(block))?
            }
        }
        if let Some(draft) = draft.take_if(|draft| draft.swap.is_none_or(|swap| swap.theirs == this)) {
            self.storage.replay().replace(Some(draft.replay));
            if let Some(swap) = draft.swap {
                self.give_way(index, swap);
            }
        }
        Ok(())
    }

    fn give_way(&self, index: usize, swap: Swap) {
        let (common_height, ours) = (swap.common.height, self.survey.ours());
        let dropped = ours.replayed.unwrap_or(0).saturating_sub(common_height);
        if dropped > 0 && ours.tip.is_some() {
            self.survey.status.borrow_mut().reorg = Some(Reorg { common_height, dropped });
        }
        self.survey.linked.take();
        self.note(|facts, now_ms| facts.replaced(index, swap.ours, now_ms));
    }

    fn report(&self, progress: Option<Progress>) {
        self.survey.update(self.host, |status| status.progress = progress);
    }
}
