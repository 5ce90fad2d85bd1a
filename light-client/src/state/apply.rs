//! The order in which a block is applied.
//!
//! Every step that can refuse a block runs first, against journaled maps. Finalizing, the snapshot and the
//! resolution of proposals cannot fail, and no check that the protocol orders after them reads what they
//! write, so they run once the block is accepted and give the same state as in the protocol's order.

use potlight_crypto::Hash;

use super::{Receipt, State, questions::Vote};
use crate::{
    Block, ChainError, Fault, Payload, Verified, Violation,
    objects::{Body, Kind},
};

/// Steps 1 to 5, which end with the nominations being decided.
const BEFORE_ADOPTION: [Kind; 10] = [
    Kind::Transfer,
    Kind::BlockVote,
    Kind::Market,
    Kind::MarketVote,
    Kind::MarketResolution,
    Kind::Norm,
    Kind::NormVote,
    Kind::NormResolution,
    Kind::Nomination,
    Kind::AdoptionVote,
];
const AFTER_ADOPTION: [Kind; 9] = [
    Kind::Attestation,
    Kind::Commitment,
    Kind::Proposal,
    Kind::ProposalBet,
    Kind::Conflict,
    Kind::Patch,
    Kind::Role,
    Kind::Grant,
    Kind::Revoke,
];

/// The state in the middle of a block. Each rule checks before it changes anything, so an object that
/// is refused leaves no trace even without a rollback.
pub(super) struct Applying<'a> {
    pub(super) state: &'a mut State,
    pub(super) height: u64,
    /// The first snapshot that shows a change made now.
    pub(super) shown_from: u64,
    pub(super) receipt: Receipt,
}

/// An object for a trial, which may be unsigned: its id and body.
pub type Candidate<'a> = (Hash, &'a Body);

impl State {
    /// Applies the next block wholly, or refuses it and stays as it was.
    pub fn apply(&mut self, block: &Verified<Block>) -> Result<Receipt, ChainError> {
        let height = self.tip().height + 1;
        let mut applying = self.admit(block)?;
        applying.finalize();
        applying.observe_branches();
        let changes_in_snapshot = applying.receipt.changes.len();
        applying.shown_from = height + 1;
        applying.resolve_proposals(block.payload().code_commits());

        let receipt = applying.receipt;
        self.commit();
        self.update_branches(height, &receipt, changes_in_snapshot);
        self.advance(block.header());
        Ok(receipt)
    }

    /// Whether [`Self::apply`] would accept `block`. The state stays as it was.
    pub fn check(&mut self, block: &Verified<Block>) -> Result<(), ChainError> {
        self.admit(block)?.state.roll_back();
        Ok(())
    }

    /// Runs every step that can refuse a block, and undoes them if one does.
    fn admit(&mut self, block: &Block) -> Result<Applying<'_>, ChainError> {
        let height = self.tip().height + 1;
        self.headers.check(block.header()).map_err(|violation| Fault::from(violation).at(height))?;
        let mut applying = Applying::new(self, height);
        if let Err(fault) = applying.payload(block.payload()) {
            applying.state.roll_back();
            return Err(fault.at(height));
        }
        Ok(applying)
    }

    /// Tries the objects of the next few blocks by the real rules, and leaves the state as it was.
    ///
    /// Returns those of the *last* block that would be refused; each is skipped, and the rest go on.
    /// Signatures are not checked, and balances leave out scores that become final meanwhile.
    pub fn trial(&mut self, blocks: &[&[Candidate<'_>]]) -> Vec<(Hash, Violation)> {
        let (chain_id, mut refused) = (self.chain_id(), Vec::new());
        for (objects, height) in blocks.iter().zip(self.tip().height + 1..) {
            refused.clear();
            let mut applying = Applying::new(self, height);
            let Ok(()) = applying.in_order::<std::convert::Infallible>(|applying, kind| {
                for &(id, body) in objects.iter().filter(|(_, body)| body.kind() == kind) {
                    if let Err(violation) =
                        body.check_form(&chain_id).and_then(|()| applying.object(id, body))
                    {
                        refused.push((id, violation));
                    }
                }
                Ok(())
            });
            applying.shown_from = height + 1;
            applying.resolve_proposals(&[]);
        }
        self.roll_back();
        refused
    }
}

impl<'a> Applying<'a> {
    pub(super) fn new(state: &'a mut State, height: u64) -> Self {
        Self { state, height, shown_from: height, receipt: Receipt::default() }
    }

    fn payload(&mut self, payload: &Payload) -> Result<(), Fault> {
        self.in_order(|applying, kind| {
            payload.of_kind(kind).iter().try_for_each(|object| {
                let id = object.id();
                applying.object(id, object.body()).map_err(|violation| Fault::Object { kind, id, violation })
            })
        })?;
        Ok(self.check_merges(payload.code_commits())?)
    }

    fn in_order<E>(&mut self, mut apply_kind: impl FnMut(&mut Self, Kind) -> Result<(), E>) -> Result<(), E> {
        BEFORE_ADOPTION.into_iter().try_for_each(|kind| apply_kind(self, kind))?;
        self.decide_nominations();
        AFTER_ADOPTION.into_iter().try_for_each(|kind| apply_kind(self, kind))
    }

    fn object(&mut self, id: Hash, body: &Body) -> Result<(), Violation> {
        let vote = |question, dated| Vote {
            question,
            voter: body.signer(),
            dated,
            probs_ppm: body.probs_ppm().unwrap_or(&[]),
        };
        match body {
            Body::Transfer(transfer) => self.transfer(transfer),
            Body::BlockVote(vote) => self.block_vote(id, vote),
            Body::Market(market) => self.market(id, market),
            Body::MarketVote(v) => self.vote_once(Kind::Market, vote(v.market_id, v.height)),
            Body::MarketResolution(r) => self.resolve(Kind::Market, r.market_id, r.resolver, r.winner),
            Body::Norm(norm) => self.norm(id, norm),
            Body::NormVote(v) => self.vote_once(Kind::Norm, vote(self.norm_named(&v.norm_id)?, v.height)),
            Body::NormResolution(r) => {
                self.resolve(Kind::Norm, self.norm_named(&r.norm_id)?, r.resolver, r.winner)
            }
            Body::Nomination(nomination) => self.nomination(id, nomination),
            Body::AdoptionVote(v) => self.vote_once(Kind::Nomination, vote(v.nom_id, v.height)),
            Body::Attestation(attestation) => self.attestation(id, attestation),
            Body::Commitment(commitment) => self.commitment(id, commitment),
            Body::Proposal(proposal) => self.proposal(id, proposal),
            Body::ProposalBet(bet) => self.bet(vote(bet.proposal_id, bet.height)),
            Body::Conflict(conflict) => self.conflict(id, conflict),
            Body::Patch(patch) => self.patch(id, patch),
            Body::Role(role) => self.role(role),
            Body::Grant(grant) => self.grant(id, grant),
            Body::Revoke(revoke) => self.revoke(id, revoke),
        }
    }
}
