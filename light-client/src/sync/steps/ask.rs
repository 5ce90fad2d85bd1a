//! The steps that find out what a hub serves, and change nothing of ours.

use std::rc::Rc;

use potlight_crypto::Hash;

use super::{Replay, Stop, Storage, Surveyor};
use crate::{
    Block, BlockRef, ChainError, ChainParams, Fault, Pins, Violation,
    sync::hubs::{Offer, PinnedHub, Remote, Tip},
    verify::{Pipeline, link_file},
    verify_genesis,
};

/// Blocks are looked into until the first of them is final, and this much further.
pub(crate) const BLOCKS_PAST_FINALITY: u64 = 8;

/// Reading the clock, or reporting, for every header would cost more than checking it.
pub(crate) const HEADERS_PER_REPORT: usize = 2048;

pub(crate) enum Offered {
    Blocks(Tip),
    /// The ids of a verified snapshot, by height.
    Headers(Rc<Vec<Hash>>),
}

/// A hub's answer, which the steps after it build on.
pub(crate) struct Served {
    hub: PinnedHub,
    past_caches: bool,
    pub(crate) params: Rc<ChainParams>,
    pub(crate) ids: Offer,
    pub(crate) tip: BlockRef,
    pub(crate) offered: Offered,
}

/// Our block, or the hub's other one.
#[derive(PartialEq, Eq)]
pub(crate) enum Probe {
    Same(BlockRef),
    Differs(BlockRef),
}

impl Probe {
    pub(crate) fn of(theirs: BlockRef, our_id: Hash) -> Self {
        if theirs.id == our_id { Self::Same(theirs) } else { Self::Differs(theirs) }
    }
}

pub(crate) fn is_unconnected(error: &ChainError) -> bool {
    matches!(*error.fault, Fault::Rule(Violation::WrongParent { .. }))
}

impl<K> Surveyor<'_, K> {
    pub(crate) fn remote<'a>(&'a self, served: &'a Served) -> Remote<'a> {
        let Served { hub, past_caches, ids, .. } = served;
        Remote { network: self.network, hub, chain_id: Some(ids.chain_id), past_caches: *past_caches }
    }

    /// Reads a hub's tip. Without `with_genesis`, the genesis of its last answer will do.
    pub(crate) async fn ask(&self, index: usize, past_caches: bool, with_genesis: bool) -> Result<(), Stop> {
        let hub = self.survey.hub(index);
        let earlier = self.survey.served(index).filter(|_| !with_genesis);
        let pins = || Pins { checkpoint: None, ..self.survey.ours().pins };
        let remote = Remote { network: self.network, hub: &hub, chain_id: pins().chain_id, past_caches };
        let genesis = async {
            match earlier {
                Some(earlier) => Ok(earlier.params.clone()),
                None => remote.genesis().await.map(Rc::new),
            }
        };
        let (words, params) = futures::join!(remote.tip(), genesis);
        let (words, params) = (words?, params?);
        let ids =
            Offer { chain_id: verify_genesis(&params, &pins())?.chain_id(), rules_id: params.rules_id() };
        let (tip, offered) = match words {
            Some(tip) => (BlockRef { height: tip.height, id: tip.id }, Offered::Blocks(tip)),
            None => self.read_snapshot(index, remote, &ids).await?,
        };
        if tip.height == 0 && tip.id != ids.chain_id {
            return Err(Fault::OtherTip.at(0).into());
        }
        self.note(|facts, now_ms| facts.answered(index, ids.clone(), tip, words, now_ms));
        self.survey.set_served(index, Served { hub, past_caches, params, ids, tip, offered });
        Ok(())
    }

    async fn read_snapshot(
        &self,
        index: usize,
        remote: Remote<'_>,
        ids: &Offer,
    ) -> Result<(BlockRef, Offered), Stop> {
        let pins = Pins { chain_id: Some(ids.chain_id), rules_id: Some(ids.rules_id), checkpoint: None };
        let mut linked = |count| {
            if count % HEADERS_PER_REPORT == 0 {
                self.note(|facts, now_ms| facts.progressed(index, now_ms));
            }
        };
        let seen = link_file(remote.open("snapshot.cbor"), &pins, self.pool, &mut linked).await?;
        Ok((
            BlockRef { height: seen.len() as u64 - 1, id: seen[seen.len() - 1] },
            Offered::Headers(Rc::new(seen)),
        ))
    }

    /// The hub's block at a height that its chain reaches.
    pub(crate) async fn their_block(&self, served: &Served, height: u64) -> Result<BlockRef, Stop> {
        let id = match &served.offered {
            _ if height == 0 => served.ids.chain_id,
            _ if height == served.tip.height => served.tip.id,
            Offered::Blocks(tip) => self.remote(served).id_at(tip, height).await?,
            Offered::Headers(ids) => ids[height as usize],
        };
        Ok(BlockRef { height, id })
    }

    /// A first block that does not continue ours is no fault until the hub has been compared.
    pub(crate) fn blame_unless_unconnected(
        &self,
        index: usize,
        start: u64,
        error: ChainError,
    ) -> Result<(), Stop> {
        let is_first = error.height == Some(start + 1);
        if is_first && is_unconnected(&error) && self.note(|facts, _| facts.did_not_connect(index)) {
            Ok(())
        } else {
            Err(error.into())
        }
    }
}

impl<K, P> Surveyor<'_, K, P> {
    pub(crate) fn note_probe(&self, index: usize, probe: Probe) {
        match probe {
            Probe::Same(shared) => self.note(|facts, _| facts.shares(index, shared)),
            Probe::Differs(first) => self.note(|facts, _| facts.parts(index, first)),
        }
    }
}

impl<K: Storage> Surveyor<'_, K> {
    pub(crate) async fn compare(&self, index: usize, served: &Served, height: u64) -> Result<(), Stop> {
        let located = self.locate(index, served, height).await;
        // Only hubs can name our blocks below a certified state, and one that has dropped them shows that by its tip.
        let is_below_base = self.survey.ours().statement.is_some_and(|base| height < base.height);
        let has_dropped_blocks = height < self.survey.hub(index).served_height;
        if matches!(located, Err(Stop::Hub(_))) && is_below_base && has_dropped_blocks {
            self.note(|facts, _| facts.cannot_place(index));
        } else {
            self.note_probe(index, located?);
        }
        Ok(())
    }

    /// The hub's block at `height` if that is ours, or else its first block that is not.
    pub(crate) async fn locate(&self, index: usize, served: &Served, height: u64) -> Result<Probe, Stop> {
        let mut differing = match self.probe(index, served, height).await? {
            Probe::Differs(differing) => differing,
            same => return Ok(same),
        };
        // A fork that stands spares every poll a search.
        let last_fork = self.survey.comparison.borrow().last_fork(index);
        if let Some(first) = last_fork.filter(|first| first.height <= height)
            && self.probe(index, served, first.height).await? == Probe::Differs(first)
        {
            return Ok(Probe::Differs(first));
        }
        // Forks are mostly recent, so the steps double back before they halve.
        let (mut agreeing, mut step) = (0, 1);
        while differing.height - agreeing > 1 {
            let height = differing.height - step.min((differing.height - agreeing) / 2);
            match self.probe(index, served, height).await? {
                Probe::Same(_) => agreeing = height,
                Probe::Differs(block) => (differing, step) = (block, step.saturating_mul(2)),
            }
        }
        Ok(Probe::Differs(differing))
    }

    /// Compares the blocks at a height that both chains reach.
    async fn probe(&self, index: usize, served: &Served, height: u64) -> Result<Probe, Stop> {
        let block = self.their_block(served, height).await?;
        self.note(|facts, now_ms| facts.progressed(index, now_ms));
        if height == 0 || self.our_id(height).await? == block.id {
            return Ok(Probe::Same(block));
        }
        self.note(|facts, _| facts.differs(index, block));
        Ok(Probe::Differs(block))
    }

    pub(crate) async fn our_id(&self, height: u64) -> Result<Hash, Stop> {
        match self.linked_id(height) {
            Some(id) => Ok(id),
            None => self.storage.replayed_id(height).await,
        }
    }

    pub(crate) fn linked_id(&self, height: u64) -> Option<Hash> {
        self.survey.linked.borrow().as_ref()?.get(usize::try_from(height).ok()?).copied()
    }

    pub(crate) async fn try_blocks(&self, index: usize, served: &Served) -> Result<(), Stop> {
        let copy = self.storage.replay().borrow().as_ref().map(|replay| replay.state().clone());
        let (Offered::Blocks(tip), Some(mut state)) = (&served.offered, copy) else { return Ok(()) };
        let ours = state.tip().height;
        let horizon = ours + 1 + state.params().k_confirmations + BLOCKS_PAST_FINALITY;
        let mut feed = self.remote(served).blocks(tip, ours + 1, horizon.min(tip.height));
        let mut pipeline = Pipeline::<Block>::new(&mut feed, self.pool, state.chain_id(), ours + 1);
        while let Some(run) = pipeline.next_run().await? {
            if K::HAS_STORE {
                let facts =
                    self.storage.remembered(&state.needs_of_blocks(run.iter().map(|block| &**block))).await?;
                for fact in &facts {
                    _ = state.recall(fact);
                }
            }
            run.iter().try_for_each(|block| state.apply(block).map(drop))?;
        }
        self.note(|facts, _| facts.tried(index, state.backed().height > facts.ours().replayed.unwrap_or(0)));
        Ok(())
    }

    pub(crate) async fn examine(&self, index: usize, served: &Served, first: BlockRef) -> Result<(), Stop> {
        let fork = match &served.offered {
            Offered::Blocks(tip) if self.survey.ours().replayed >= Some(first.height) => {
                self.storage.examine(self.remote(served), tip, first, self.pool).await?
            }
            _ => None,
        };
        self.note(|facts, _| facts.examined(index, fork));
        Ok(())
    }
}
