//! Replaying a chain without keeping its history. With nothing to roll back to, a reorganisation is replayed from genesis.

use std::cell::RefCell;

use potlight_crypto::Hash;

use crate::{
    Block, BlockRef, ChainError, ChainParams, Pins, State, Verified,
    history::{CacheError, StoreError},
    sorted_map::SortedMap,
    sync::{
        hubs::{Remote, Tip},
        status::Recent,
        steps::{Replay, Stop, Storage, examine_first_block},
    },
    verify::{Fork, SignaturePool},
    views::{Card, SettledCard},
};

/// What is kept of a replay.
pub(crate) struct InMemory {
    state: State,
    /// By height, for comparing with hubs.
    ids: Vec<Hash>,
    settled: SortedMap<Hash, SettledCard>,
    recent: Recent,
}

impl InMemory {
    pub(crate) fn question(&self, id: &Hash) -> Option<Card> {
        Card::of_open(&self.state, id).or_else(|| Some(self.settled.get(id)?.unpack(*id)))
    }
}

impl Replay for InMemory {
    fn genesis(params: &ChainParams, pins: &Pins) -> Result<Self, ChainError> {
        let (state, _) = State::genesis(params, pins)?;
        Ok(Self {
            ids: vec![state.tip().id],
            state,
            settled: SortedMap::default(),
            recent: Recent::default(),
        })
    }

    fn apply(&mut self, block: &Verified<Block>) -> Result<(), ChainError> {
        let receipt = self.state.apply(block)?;
        self.ids.push(block.id());
        self.recent.note(block, &receipt);
        for settlement in &receipt.settlements {
            self.settled.insert(settlement.id, SettledCard::new(settlement, block.height()));
        }
        Ok(())
    }

    fn state(&self) -> &State {
        &self.state
    }

    fn recent(&self) -> Recent {
        self.recent
    }
}

/// The kind of [`Follower`](crate::sync::Follower) that replays in memory.
#[derive(Default)]
pub struct Replaying(pub(crate) RefCell<Option<InMemory>>);

impl Storage for Replaying {
    type Replay = InMemory;

    const HAS_STORE: bool = false;

    fn replay(&self) -> &RefCell<Option<InMemory>> {
        &self.0
    }

    async fn replayed_id(&self, height: u64) -> Result<Hash, Stop> {
        self.0
            .borrow()
            .as_ref()
            .and_then(|kept| kept.ids.get(height as usize).copied())
            .ok_or(CacheError::Damaged.into())
    }

    async fn rolled_back(&self, _: u64) -> Result<Option<InMemory>, CacheError> {
        Ok(None)
    }

    fn save(&self, _: bool) -> impl Future<Output = Result<(), StoreError>> {
        std::future::ready(Ok(()))
    }

    async fn examine(
        &self,
        remote: Remote<'_>,
        tip: &Tip,
        first: BlockRef,
        pool: &dyn SignaturePool,
    ) -> Result<Option<Fork>, Stop> {
        examine_first_block(remote, tip, first, pool, self.replayed_id(0).await?).await
    }
}
