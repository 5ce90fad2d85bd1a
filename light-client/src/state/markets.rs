//! Markets and norms: the questions that a named resolver settles.

use potlight_crypto::{Hash, PublicKey};

use super::{Applying, State, Subject};
use crate::{
    Violation,
    error::require,
    objects::{Kind, Market, Norm},
};

impl State {
    /// Every norm's name, with the id of its declaration.
    pub fn norms(&self) -> impl Iterator<Item = (&String, &Hash)> {
        self.norm_ids.iter()
    }
}

impl Applying<'_> {
    pub(super) fn market(&mut self, id: Hash, market: &Market) -> Result<(), Violation> {
        self.check_declaration(&id, Kind::Market, market.opens_at_height)?;
        self.open_question(id, Subject::Market(market.clone()));
        Ok(())
    }

    pub(super) fn norm(&mut self, id: Hash, norm: &Norm) -> Result<(), Violation> {
        require(!self.state.norm_ids.contains_key(&norm.norm_id), || Violation::AlreadyKnown {
            what: "norm id",
        })?;
        self.check_declaration(&id, Kind::Norm, norm.opens_at_height)?;
        self.state.norm_ids.insert(norm.norm_id.clone(), id);
        self.open_question(id, Subject::Norm(norm.clone()));
        Ok(())
    }

    pub(super) fn norm_named(&self, name: &str) -> Result<Hash, Violation> {
        self.state.norm_ids.get(name).copied().ok_or(Violation::Unknown { what: "norm" })
    }

    pub(super) fn resolve(
        &mut self,
        kind: Kind,
        id: Hash,
        signer: PublicKey,
        winner: u32,
    ) -> Result<(), Violation> {
        let question = self.state.open_of_kind(&id, kind)?;
        let resolver = question.resolver().ok_or(Violation::Unknown { what: "resolver" })?;
        let (outcomes, (_, closes)) = (question.outcome_count(), question.window());
        require(signer == resolver, || Violation::NotTheResolver { resolver })?;
        require((winner as usize) < outcomes, || Violation::WinnerOutOfRange { winner, outcomes })?;
        require(self.height > closes, || Violation::ResolvedEarly { closes, height: self.height })?;
        self.state.core_registry.remove(&id);
        self.settle(id, winner);
        Ok(())
    }
}
