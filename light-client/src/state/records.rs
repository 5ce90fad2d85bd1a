//! Conflicts and patches, and the ids that may appear on the chain only once.

use potlight_crypto::Hash;

use super::Applying;
use crate::{
    Violation,
    error::require,
    objects::{Conflict, Kind, Patch, shape},
};

/// References are compared as text, so capitals name nothing.
pub(super) fn lowercase_id(text: &str) -> Option<Hash> {
    text.parse().ok().filter(|_| shape::is_lowercase_hex(text))
}

impl Applying<'_> {
    /// Refuses an object that was sealed before. Call it last, since it changes the state.
    pub(super) fn remember(&mut self, id: Hash, kind: Kind) -> Result<(), Violation> {
        require(!self.state.sealed_once.contains_key(&id), || Violation::AlreadyKnown {
            what: kind.label(),
        })?;
        self.state.sealed_once.insert(id, kind);
        Ok(())
    }

    pub(super) fn conflict(&mut self, id: Hash, conflict: &Conflict) -> Result<(), Violation> {
        require(lowercase_id(&conflict.conflict_id) == Some(id), || Violation::WrongConflictId {
            expected: id,
        })?;
        self.remember(id, Kind::Conflict)
    }

    pub(super) fn patch(&mut self, id: Hash, patch: &Patch) -> Result<(), Violation> {
        let conflict = lowercase_id(&patch.conflict_id).and_then(|id| self.state.sealed_once.get(&id));
        require(conflict == Some(&Kind::Conflict), || Violation::Unknown { what: "conflict" })?;
        let (needed, balance) = (self.state.params.min_trust_for_patch, self.weight(&patch.author));
        require(balance >= needed, || Violation::InsufficientTrust { needed, balance })?;
        self.remember(id, Kind::Patch)
    }
}
