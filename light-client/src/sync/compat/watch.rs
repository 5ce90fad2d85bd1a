//! Released names of the follower that replays in memory.

use potlight_crypto::Hash;

use crate::{
    Pins, State,
    sync::{Follower, Network, PinnedHub, Replay, Replaying, Status, steps::Minutes, storage::InMemory},
    verify::SignaturePool,
    views::Card,
};

/// One chain, followed in memory through a primary hub and any witnesses.
#[deprecated = "use `Follower::builder(…).replaying()`"]
pub type LiveWatch = Follower<Replaying>;

impl Follower<Replaying> {
    /// Ids that `pins` leaves open are taken from the first hub that gives a valid block.
    #[deprecated = "use `Follower::builder(…).replaying()`"]
    pub fn new(hubs: &[PinnedHub], pins: Pins) -> Self {
        Follower::builder(hubs).pins(pins).replaying()
    }
}

/// A follower in memory for callers without a clock. It waits for every hub, and counts each sync as a minute.
#[deprecated = "use `Follower::builder(…).replaying()`"]
pub struct Watch {
    live: Follower<Replaying>,
    /// Held here between syncs, so that it can be lent without a guard.
    kept: Option<InMemory>,
    status: Status,
    clock: Minutes,
}

/// Takes the replay back from a sync, even from one that is dropped.
struct Syncing<'a>(&'a mut Watch);

impl Drop for Syncing<'_> {
    fn drop(&mut self) {
        self.0.kept = self.0.live.storage.0.take();
        self.0.status = Status { checked_at: None, ..self.0.live.status() };
    }
}

impl Watch {
    /// Ids that `pins` leaves open are taken from the first hub that gives a valid block.
    pub fn new(hubs: Vec<PinnedHub>, pins: Pins) -> Self {
        let live = Follower::builder(&hubs).pins(pins).replaying();
        Self { status: live.status(), live, kept: None, clock: Minutes::default() }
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
        self.status.chain.as_ref().and(self.kept.as_ref()).map(InMemory::state)
    }

    /// A question of the replayed chain, open or settled.
    pub fn question(&self, id: &Hash) -> Option<Card> {
        self.status.chain.as_ref().and(self.kept.as_ref())?.question(id)
    }

    /// Asks every hub, and takes new blocks.
    pub async fn sync(&mut self, network: &dyn Network, pool: &dyn SignaturePool) {
        self.clock.advance();
        self.live.storage.0.replace(self.kept.take());
        let syncing = Syncing(self);
        syncing.0.live.poll(network, pool, &syncing.0.clock).await;
    }
}
