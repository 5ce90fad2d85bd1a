//! A hub that was caught. The mark is part of the pin, so it stays when the hub serves the truth again.

use serde::{Deserialize, Serialize};

use crate::sync::hubs::PinnedHub;

/// Something that a hub served, past every cache too, and that no honest hub has.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Forgery {
    /// The chain's URL at that hub.
    hub: String,
    cause: String,
    at_ms: i64,
    /// It is kept after the user has cleared it, or a tab that still knows of it would bring it back.
    pub(crate) is_cleared: bool,
}

impl Forgery {
    pub(crate) fn new(hub: &str, cause: &str, at_ms: i64) -> Self {
        Self { hub: hub.into(), cause: cause.into(), at_ms, is_cleared: false }
    }

    /// What was wrong, in words that may quote the hub.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// When it was found, in Unix milliseconds of the local clock.
    pub fn at_ms(&self) -> i64 {
        self.at_ms
    }

    pub(crate) fn is_of(&self, hub: &PinnedHub) -> bool {
        self.hub == hub.route("")
    }

    pub(crate) fn of<'a>(hub: &PinnedHub, all: &'a [Self]) -> Option<&'a Self> {
        all.iter().find(|forgery| forgery.is_of(hub) && !forgery.is_cleared)
    }

    /// A hub has one mark: the latest.
    pub(crate) fn add_to(self, all: &mut Vec<Self>) {
        match all.iter_mut().find(|known| known.hub == self.hub) {
            Some(known) if known.at_ms < self.at_ms => *known = self,
            Some(_) => {}
            None => all.push(self),
        }
    }
}
