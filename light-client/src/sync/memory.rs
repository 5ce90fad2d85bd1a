//! Replaying a chain without keeping its history. With nothing to roll back to, a reorganisation is replayed from genesis.

use std::cell::{Ref, RefCell};

use potlight_crypto::Hash;

use super::{
    Follower, Host, Network, Recent, Tip,
    hub::Remote,
    keeper::{Keeper, Replay, Stop, examine_first_block},
    survey::Surveyor,
};
use crate::{
    Block, BlockRef, ChainError, ChainParams, Pins, State, Verified,
    history::{CacheError, StoreError},
    sorted_map::SortedMap,
    verify::{Fork, SignaturePool},
    views::{Card, SettledCard},
};

/// What is kept of a replay.
pub(super) struct Kept {
    state: State,
    /// By height, for comparing with hubs.
    ids: Vec<Hash>,
    settled: SortedMap<Hash, SettledCard>,
    recent: Recent,
}

impl Kept {
    pub(super) fn question(&self, id: &Hash) -> Option<Card> {
        Card::of_open(&self.state, id).or_else(|| Some(self.settled.get(id)?.unpack(*id)))
    }
}

impl Replay for Kept {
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

/// The kind of [`Follower`] that replays in memory.
#[derive(Default)]
pub struct Replaying(pub(super) RefCell<Option<Kept>>);

impl Keeper for Replaying {
    type Replay = Kept;

    const HAS_STORE: bool = false;

    fn replay(&self) -> &RefCell<Option<Kept>> {
        &self.0
    }

    async fn replayed_id(&self, height: u64) -> Result<Hash, Stop> {
        self.0
            .borrow()
            .as_ref()
            .and_then(|kept| kept.ids.get(height as usize).copied())
            .ok_or(CacheError::Damaged.into())
    }

    async fn rolled_back(&self, _: u64) -> Result<Option<Kept>, CacheError> {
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

impl Follower<Replaying> {
    /// The replayed chain, once the status has one. It must be let go of before a poll goes on.
    pub fn state(&self) -> Option<Ref<'_, State>> {
        self.kept().map(|kept| Ref::map(kept, Kept::state))
    }

    /// A question of the replayed chain, open or settled.
    pub fn question(&self, id: &Hash) -> Option<Card> {
        self.kept()?.question(id)
    }

    fn kept(&self) -> Option<Ref<'_, Kept>> {
        let is_shown = self.survey.status.borrow().chain.is_some();
        Ref::filter_map(self.keeper.0.borrow(), |kept| kept.as_ref().filter(|_| is_shown)).ok()
    }

    /// Asks every hub, as [`Client::poll`](super::Client::poll) does. Polls may overlap.
    pub async fn poll(&self, network: &dyn Network, pool: &dyn SignaturePool, host: &dyn Host) {
        let polled =
            Surveyor { survey: &self.survey, keeper: &self.keeper, network, pool, host }.poll().await;
        debug_assert!(polled.is_ok(), "only a store can fail");
    }
}
