//! Following a chain without keeping its history, as widgets do. Hubs are compared as for a
//! [`Client`](super::Client), but with nothing to roll back to, a reorganisation is replayed from genesis.

use std::cell::{Ref, RefCell};

use potlight_crypto::Hash;

use super::{
    Host, Network, PinnedHub, Recent, Status, Tip,
    hub::Remote,
    keeper::{Keeper, Replay, Stop, examine_first_block},
    survey::{Survey, Surveyor},
};
use crate::{
    Block, BlockRef, ChainError, ChainParams, Pins, State, Verified,
    history::{CacheError, StoreError},
    sorted_map::SortedMap,
    verify::{Fork, SignaturePool},
    views::{Card, SettledCard},
};

/// What is kept of a replay.
struct Kept {
    state: State,
    /// By height, for comparing with hubs.
    ids: Vec<Hash>,
    settled: SortedMap<Hash, SettledCard>,
    recent: Recent,
}

impl Kept {
    fn question(&self, id: &Hash) -> Option<Card> {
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

#[derive(Default)]
struct Memory(RefCell<Option<Kept>>);

impl Keeper for Memory {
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

/// One chain, followed in memory through a primary hub and any witnesses. It can be read while it is polled.
pub struct LiveWatch {
    survey: Survey,
    memory: Memory,
}

impl LiveWatch {
    /// Ids that `pins` leaves open are taken from the first hub that gives a valid block.
    pub fn new(hubs: &[PinnedHub], pins: Pins) -> Self {
        Self { survey: Survey::new(hubs, pins, &[], Status::default()), memory: Memory::default() }
    }

    /// All that is known now.
    pub fn status(&self) -> Status {
        self.survey.status.borrow().clone()
    }

    /// What every hub must match by now.
    pub fn pins(&self) -> Pins {
        self.survey.ours().pins
    }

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
        Ref::filter_map(self.memory.0.borrow(), |kept| kept.as_ref().filter(|_| is_shown)).ok()
    }

    /// Asks every hub, as [`Client::poll`](super::Client::poll) does. Polls may overlap.
    pub async fn poll(&self, network: &dyn Network, pool: &dyn SignaturePool, host: &dyn Host) {
        let polled =
            Surveyor { survey: &self.survey, keeper: &self.memory, network, pool, host }.poll().await;
        debug_assert!(polled.is_ok(), "only a store can fail");
    }
}

/// A [`LiveWatch`] for callers without a clock. It waits for every hub, and counts each sync as a minute.
pub struct Watch {
    live: LiveWatch,
    /// Held here between syncs, so that it can be lent without a guard.
    kept: Option<Kept>,
    status: Status,
    clock: Minutes,
}

struct Minutes(i64);

impl Host for Minutes {
    fn now_ms(&self) -> i64 {
        self.0 * 60_000
    }

    fn status_changed(&self, _: &Status) {}
}

/// Takes the replay back from a sync, even from one that is dropped.
struct Syncing<'a>(&'a mut Watch);

impl Drop for Syncing<'_> {
    fn drop(&mut self) {
        self.0.kept = self.0.live.memory.0.take();
        self.0.status = Status { checked_at: None, ..self.0.live.status() };
    }
}

impl Watch {
    /// Ids that `pins` leaves open are taken from the first hub that gives a valid block.
    pub fn new(hubs: Vec<PinnedHub>, pins: Pins) -> Self {
        let live = LiveWatch::new(&hubs, pins);
        Self { status: live.status(), live, kept: None, clock: Minutes(0) }
    }

    /// What the last [`sync`](Self::sync) established.
    pub fn status(&self) -> &Status {
        &self.status
    }

    /// What every hub must match by now.
    pub fn pins(&self) -> Pins {
        self.live.pins()
    }

    /// The replayed chain, once there is one.
    pub fn state(&self) -> Option<&State> {
        self.status.chain.as_ref().and(self.kept.as_ref()).map(Kept::state)
    }

    /// A question of the replayed chain, open or settled.
    pub fn question(&self, id: &Hash) -> Option<Card> {
        self.status.chain.as_ref().and(self.kept.as_ref())?.question(id)
    }

    /// Asks every hub, and takes new blocks.
    pub async fn sync(&mut self, network: &dyn Network, pool: &dyn SignaturePool) {
        self.clock.0 += 1;
        self.live.memory.0.replace(self.kept.take());
        let syncing = Syncing(self);
        syncing.0.live.poll(network, pool, &syncing.0.clock).await;
    }
}
