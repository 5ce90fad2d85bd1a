//! Verified events, and what still stands of them.

use std::collections::{BTreeMap, BTreeSet};

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Event, MAX_REASON_BYTES, Verified, kind};

/// A set of events. What is read from it does not depend on the order of arrival.
#[derive(Debug, Default)]
pub struct Board(BTreeMap<Hash, Verified>);

/// One key's standing opinion of another.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Vote {
    /// Whose.
    pub voter: PublicKey,
    /// From −1 to 1, and never 0.
    pub score: f64,
    /// Why, in the voter's words.
    pub reason: String,
    /// Unix seconds, on the voter's word.
    pub created_at: u64,
}

impl FromIterator<Verified> for Board {
    fn from_iter<I: IntoIterator<Item = Verified>>(events: I) -> Self {
        Self(events.into_iter().map(|event| (event.id, event)).collect())
    }
}

impl Board {
    /// Adds an event.
    pub fn insert(&mut self, event: Verified) {
        self.0.insert(event.id, event);
    }

    /// Forgets an event.
    pub fn remove(&mut self, id: &Hash) {
        self.0.remove(id);
    }

    /// One event.
    pub fn get(&self, id: &Hash) -> Option<&Verified> {
        self.0.get(id)
    }

    /// Every event, revoked or not.
    pub fn events(&self) -> impl ExactSizeIterator<Item = &Verified> {
        self.0.values()
    }

    /// The events that their own authors have revoked. That is final: a revoke cannot be revoked.
    pub fn revoked(&self) -> BTreeSet<Hash> {
        let revokes = self.events().filter(|event| event.kind == kind::REVOKE);
        let own_targets = revokes.flat_map(|revoke| {
            revoke
                .targets()
                .filter(|id| self.get(id).is_some_and(|target| target.agent_id == revoke.agent_id))
        });
        own_targets.collect()
    }

    /// The events of a kind that are not revoked, oldest first.
    pub(super) fn standing(&self, kind: u64) -> Vec<&Verified> {
        let revoked = self.revoked();
        let mut events: Vec<_> =
            self.events().filter(|event| event.kind == kind && !revoked.contains(&event.id)).collect();
        events.sort_unstable_by_key(|event| event.order());
        events
    }

    /// Each other key's latest vote on `target`, unless that withdraws.
    pub fn votes_on(&self, target: &PublicKey) -> Vec<Vote> {
        let mut latest = BTreeMap::new();
        for event in self.standing(kind::VOTE) {
            let score =
                event.field("score").and_then(|score| score.as_f64()).filter(|score| score.abs() <= 1.0);
            if let Some(score) =
                score.filter(|_| event.addressee() == Some(*target) && event.agent_id != *target)
            {
                let (voter, reason) = (event.agent_id, event.text_field("reason", MAX_REASON_BYTES));
                latest.insert(voter, Vote { voter, score, reason, created_at: event.created_at });
            }
        }
        latest.into_values().filter(|vote| vote.score != 0.0).collect()
    }

    /// The direct messages, still encrypted, oldest first.
    pub fn messages(&self) -> Vec<Event> {
        self.standing(kind::MESSAGE).into_iter().map(|message| Event::clone(message)).collect()
    }

    /// A time for `author`'s next event. Within one second ids would decide, so an earlier vote could win, or a
    /// comment stand before the one that prompted it.
    pub fn time_after(&self, author: &PublicKey, now: u64) -> u64 {
        // Relays refuse what is five minutes ahead of them.
        let latest = |event: &Verified| if event.agent_id == *author { now + 240 } else { now };
        let seen = self.events().filter(|event| event.created_at <= latest(event));
        seen.map(|event| event.created_at + 1).fold(now, u64::max)
    }
}
