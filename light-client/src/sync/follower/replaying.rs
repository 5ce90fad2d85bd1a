//! The follower that replays in memory.

use std::cell::Ref;

use potlight_crypto::Hash;

use super::Follower;
use crate::{
    State,
    sync::{
        hubs::Network,
        steps::{Host, Replay, Surveyor},
        storage::{InMemory, Replaying},
    },
    verify::SignaturePool,
    views::Card,
};

impl Follower<Replaying> {
    /// The replayed chain, once the status has one. It must be let go of before a poll goes on.
    pub fn state(&self) -> Option<Ref<'_, State>> {
        self.kept().map(|kept| Ref::map(kept, InMemory::state))
    }

    /// A question of the replayed chain, open or settled.
    pub fn question(&self, id: &Hash) -> Option<Card> {
        self.kept()?.question(id)
    }

    fn kept(&self) -> Option<Ref<'_, InMemory>> {
        let is_shown = self.survey.status.borrow().chain.is_some();
        Ref::filter_map(self.storage.0.borrow(), |kept| kept.as_ref().filter(|_| is_shown)).ok()
    }

    /// Asks every hub, as [`Client::poll`](crate::sync::Client::poll) does. Polls may overlap.
    pub async fn poll(&self, network: &dyn Network, pool: &dyn SignaturePool, host: &dyn Host) {
        let polled =
            Surveyor { survey: &self.survey, storage: &self.storage, network, pool, host }.poll().await;
        debug_assert!(polled.is_ok(), "only a store can fail");
    }
}
