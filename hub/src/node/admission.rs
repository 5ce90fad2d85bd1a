//! Takes objects into the pool if the chain's own rules would accept them at the height they can reach, and the policy does.

use potlight_crypto::Hash;
use potlight_light_client::{
    objects::{Body, Object},
    state::Candidate,
};

use super::Node;
use crate::{ObjectStatus, Refusal, store::PoolChange};

/// Blocks list transfers by nonce, so that a replacement, which arrives later, keeps its place.
pub(super) fn in_block_order<'a>(objects: impl Iterator<Item = &'a Object>) -> Vec<&'a Object> {
    let mut objects: Vec<_> = objects.collect();
    objects.sort_by_key(|object| transfer_slot(object).map(|(_, nonce)| nonce));
    objects
}

pub(super) fn as_candidates<'a>(objects: &[&'a Object]) -> Vec<Candidate<'a>> {
    objects.iter().map(|object| (object.id(), object.body())).collect()
}

fn transfer_slot(object: &Object) -> Option<(potlight_crypto::PublicKey, u64)> {
    if let Body::Transfer(transfer) = object.body() { Some((transfer.from, transfer.nonce)) } else { None }
}

impl Node {
    /// Admits objects whose signatures the caller has checked, with one write for all.
    /// An `Ok` means that the object is on disk.
    pub fn submit(&mut self, objects: Vec<Object>) -> Vec<Result<Hash, Refusal>> {
        let mut changes = Vec::new();
        let results: Vec<_> = objects.into_iter().map(|object| self.admit(object, &mut changes)).collect();
        if changes.is_empty() {
            return results;
        }
        let Err(error) = self.store.update(&changes, &[]) else { return results };
        if let Err(error) = self.load_pool() {
            tracing::error!(%error, "the pending pool cannot be read back");
        }
        vec![Err(error.into()); results.len()]
    }

    fn admit(&mut self, object: Object, changes: &mut Vec<PoolChange>) -> Result<Hash, Refusal> {
        let id = object.id();
        if self.pool.contains(&id) {
            return Ok(id);
        }
        let was_dropped = match self.store.status(&id)? {
            Some(ObjectStatus::Sealed { .. }) => return Ok(id),
            status => status.is_some(),
        };
        self.policy.check_signer(&object.body().signer())?;
        let slot = transfer_slot(&object);
        let rival = self
            .pool
            .signed_by(object.body().signer())
            .find(|other| slot.is_some() && transfer_slot(other) == slot);
        let replaced = rival.map(Object::id);
        if let Some(rival) = replaced {
            if was_dropped {
                // Anyone can resend a signed transfer, and must not undo its sender's cancellation that way.
                return Err(Refusal::Conflict(format!("this transfer was replaced by {rival}")));
            }
            if self.proposed.contains(&rival) {
                return Err(Refusal::Conflict(format!(
                    "transfer {rival} has this nonce, and is already in the next block"
                )));
            }
        }
        let pending = self.weigh(object);
        if replaced.is_none() {
            self.pool.check_room(&pending)?;
        }

        let related = self.pool.related(&pending.object).filter(|other| Some(other.id()) != replaced);
        let (next, later): (Vec<_>, _) = related.partition(|other| self.proposed.contains(&other.id()));
        let (next, later) =
            (in_block_order(next.into_iter()), in_block_order(later.into_iter().chain([&pending.object])));
        let (next, later) = (as_candidates(&next), as_candidates(&later));
        let state = self.replay.for_trial(|state| state.needs(next.iter().chain(&later).copied(), 2))?;
        let refused = state.trial(&[&next, &later]);
        if let Some((_, violation)) = refused.into_iter().find(|(refused, _)| *refused == id) {
            return Err(violation.into());
        }
        self.pass_gate(pending.object.body())?;

        if let Some(rival) = replaced {
            self.pool.remove(&rival);
            changes.push(PoolChange::Drop(
                rival,
                format!("replaced by {id}, which has the same sender and nonce"),
            ));
        }
        changes.push(PoolChange::Add(pending.object.clone()));
        self.pool.insert(pending);
        Ok(id)
    }
}
