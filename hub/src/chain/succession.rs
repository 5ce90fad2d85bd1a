//! What the program around a running chain tells it about mirrors, and a copy about the hub that it follows.
//!
//! Call all of these from outside the async runtime.

use std::sync::PoisonError;

use potlight_crypto::Hash;
use potlight_light_client::policy::Settings;

use super::Chain;
use crate::{HubError, Overview};

impl Chain {
    /// Its [overview](crate::Served::overview), which it always has. This may be called from anywhere.
    pub fn report(&self) -> Overview {
        self.overview.borrow().clone()
    }

    /// The id of its block at `height`, which it must have reached.
    pub fn id_at(&self, height: u64) -> Result<Hash, HubError> {
        match height {
            0 => Ok(self.chain_id),
            _ => self.reader.lock().unwrap_or_else(PoisonError::into_inner).id_at(height),
        }
    }

    /// A mirror that the policy names has answered, and one holds the blocks up to `height`. With `None`, the only
    /// one is this hub itself.
    pub fn set_mirrored(&self, height: Option<u64>) -> Result<(), HubError> {
        self.wait_for(move |node| {
            node.set_mirrored(height);
            Ok(())
        })
    }

    /// In a copy: drops the blocks above `height`, unless votes have backed one of them.
    pub fn roll_back(&self, height: u64) -> Result<(), HubError> {
        self.wait_for(move |node| node.roll_back(height))
    }

    /// In a copy: it has caught up with the hub of `term`, and follows no earlier one again.
    pub fn follow_term(&self, term: u64) -> Result<(), HubError> {
        self.wait_for(move |node| node.change_tenure(|tenure| tenure.term = tenure.term.max(term)))
    }

    /// In a copy: takes over the followed hub's settings, if they have changed since it last did.
    pub fn follow_settings(&self, settings: Settings) -> Result<(), HubError> {
        self.wait_for(move |node| node.follow_settings(&settings))
    }

    /// In a copy: it is the mirror that the policy names as `url`, which its promotion therefore need not ask.
    pub fn set_own_url(&self, url: String) -> Result<(), HubError> {
        self.wait_for(move |node| node.change_tenure(|tenure| tenure.own_url = Some(url)))
    }
}
