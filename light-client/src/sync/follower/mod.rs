//! The follower of a chain, and the builder that chooses what it keeps.

mod appending;
mod certified;
mod replaying;

pub use self::{
    appending::{Appending, Ledger, Setback},
    certified::{CertifiedOnly, Lookup},
};
use crate::{
    BlockRef, Pins,
    sync::{
        hubs::{Offer, PinnedHub},
        status::Status,
        steps::Survey,
        storage::Replaying,
    },
};

/// One chain, followed through a primary hub and any witnesses. It can be read while it is polled.
///
/// Each kind `K` has its own steps, so a program holds only the code of the one that it builds. How a hub stands, and
/// when it is asked again or past caches, is decided alike for all, and for a [`Client`](crate::sync::Client).
pub struct Follower<K> {
    pub(crate) survey: Survey,
    pub(crate) storage: K,
}

impl Follower<()> {
    /// Begins with the primary hub, then the witnesses.
    pub fn builder(hubs: &[PinnedHub]) -> Builder {
        Builder { hubs: hubs.to_vec(), pins: Pins::default() }
    }
}

impl<K> Follower<K> {
    /// All that is known now.
    pub fn status(&self) -> Status {
        self.survey.status.borrow().clone()
    }

    /// What every hub must match by now.
    pub fn pins(&self) -> Pins {
        self.survey.ours().pins
    }
}

/// Makes a [`Follower`].
#[derive(Debug, Clone)]
pub struct Builder {
    hubs: Vec<PinnedHub>,
    pins: Pins,
}

impl Builder {
    /// Ids that are left open are taken from the highest hub that gives a valid chain.
    pub fn pins(self, pins: Pins) -> Self {
        Self { pins, ..self }
    }

    /// One that replays from genesis, in memory, and follows reorganisations above the backed height.
    pub fn replaying(self) -> Follower<Replaying> {
        self.build(Replaying::default())
    }

    /// One that takes certificates alone, from the milestone `state_pin` or else from genesis.
    pub fn certified(mut self, state_pin: Option<BlockRef>) -> Follower<CertifiedOnly> {
        // A checkpoint may lie above the latest certificate, so it is no height that a hub must offer.
        let checkpoint = self.pins.checkpoint.take();
        self.build(CertifiedOnly::new(state_pin, checkpoint))
    }

    /// One that adds to the caller's own copy of the chain, which has `ids` and ends at `tip`. It never rolls back,
    /// so a hub that reorganises or ends below `tip` is in conflict with it.
    pub fn appending(mut self, ids: Offer, tip: BlockRef) -> Follower<Appending> {
        self.pins = Pins { chain_id: Some(ids.chain_id), rules_id: Some(ids.rules_id), checkpoint: None };
        for hub in &mut self.hubs {
            hub.served_height = tip.height;
        }
        self.build(Appending::default())
    }

    fn build<K>(self, storage: K) -> Follower<K> {
        Follower { survey: Survey::new(&self.hubs, self.pins, &[], Status::default()), storage }
    }
}
