//! Code commitments, proposals and bets, and what a block may merge.

use potlight_crypto::Hash;

use super::{Applying, State, Subject, questions::Vote};
use crate::{
    Violation, code_hash,
    error::require,
    objects::{Commitment, Kind, Proposal},
};

pub(super) const MERGED: u32 = 0;
pub(super) const NOT_MERGED: u32 = 1;
/// Earlier blocks may import code that nobody proposed.
const MERGE_RULE_FROM_HEIGHT: u64 = 10;

impl State {
    /// Whether proposals are observed at `height` instead of resolving.
    pub fn is_perpetual(&self, height: u64) -> bool {
        self.params.is_perpetual(height)
    }

    /// The `code_commits` that the next block must have; none where its proposer may choose.
    pub fn required_merge(&self) -> Option<&str> {
        self.canonical_oid().filter(|_| self.is_perpetual(self.tip().height + 1))
    }

    /// Whether a commitment is on the chain.
    pub fn has_commitment(&self, id: &Hash) -> bool {
        self.commitments.contains_key(id)
    }

    /// Whether an open proposal names this git oid.
    pub fn has_open_proposal(&self, oid: &str) -> bool {
        self.oids.get(&oid_key(oid)).is_some_and(|proposals| proposals.open > 0)
    }

    /// The open proposal that a merge of this git oid would settle.
    pub fn open_proposal_of(&self, oid: &str) -> Option<Hash> {
        self.oids.get(&oid_key(oid))?.latest.filter(|id| self.open.contains_key(id))
    }
}

/// The proposals of one git oid. Before perpetual mode several can be open at once.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
pub(super) struct OidProposals {
    pub(super) latest: Option<Hash>,
    pub(super) open: u32,
}

pub(super) fn oid_key(oid: &str) -> Hash {
    Hash::of(&[oid.as_bytes()])
}

impl Applying<'_> {
    pub(super) fn commitment(&mut self, id: Hash, commitment: &Commitment) -> Result<(), Violation> {
        require(!self.state.has_commitment(&id), || Violation::AlreadyKnown { what: "commitment" })?;
        self.state.commitments.insert(id, (commitment.author, commitment.code_hash));
        Ok(())
    }

    pub(super) fn proposal(&mut self, id: Hash, proposal: &Proposal) -> Result<(), Violation> {
        self.check_declaration(&id, Kind::Proposal, proposal.closes_at_height)?;
        self.check_reveal(proposal)?;
        if self.state.is_perpetual(self.height) {
            let is_taken = self.state.has_open_proposal(&proposal.git_oid);
            require(!is_taken, || Violation::AlreadyKnown { what: "git oid, in an open proposal," })?;
        } else {
            self.state.deadlines.insert((Kind::Proposal, proposal.closes_at_height, id), ());
        }
        let of_oid = self.state.oids.edit(oid_key(&proposal.git_oid));
        *of_oid = OidProposals { latest: Some(id), open: of_oid.open + 1 };
        self.open_question(id, Subject::Proposal(proposal.clone()));
        let probs_ppm = &proposal.initial_probs_ppm;
        self.place(Vote { question: id, voter: proposal.author, dated: self.height, probs_ppm });
        Ok(())
    }

    fn check_reveal(&self, proposal: &Proposal) -> Result<(), Violation> {
        let (Some(id), Some(nonce)) = (proposal.commitment_id, proposal.reveal_nonce) else { return Ok(()) };
        let &(author, committed) =
            self.state.commitments.get(&id).ok_or(Violation::Unknown { what: "commitment" })?;
        require(author == proposal.author, || Violation::NotTheCommitter { author })?;
        require(code_hash(&proposal.git_oid, nonce) == committed, || Violation::WrongReveal)
    }

    pub(super) fn bet(&mut self, bet: Vote<'_>) -> Result<(), Violation> {
        if !self.state.is_perpetual(self.height) {
            return self.vote_once(Kind::Proposal, bet);
        }
        self.state.open_of_kind(&bet.question, Kind::Proposal)?;
        self.check_not_from_the_future(bet.dated)?;
        if let Some(standing) = self.state.forecast(&bet.question, &bet.voter) {
            require(bet.dated > standing.dated, || Violation::NotNewer {
                dated: bet.dated,
                standing: standing.dated,
            })?;
        }
        self.place(bet);
        Ok(())
    }

    pub(super) fn check_merges(&self, code_commits: &[String]) -> Result<(), Violation> {
        if let Some(canonical) = self.state.required_merge() {
            require(code_commits == [canonical], || Violation::NotCanonical { canonical: canonical.into() })?;
        }
        let is_allowed =
            |oid: &String| self.height < MERGE_RULE_FROM_HEIGHT || self.state.has_open_proposal(oid);
        code_commits.iter().try_for_each(|oid| {
            require(is_allowed(oid), || Violation::MergeWithoutProposal { oid: oid.clone() })
        })
    }

    /// Before perpetual mode, settles the proposals that are merged or have run out of time.
    pub(super) fn resolve_proposals(&mut self, code_commits: &[String]) {
        if self.state.is_perpetual(self.height) {
            return;
        }
        for oid in code_commits {
            if let Some(id) = self.state.oids.get(&oid_key(oid)).and_then(|proposals| proposals.latest) {
                self.settle_proposal(id, MERGED);
            }
        }
        for id in self.take_due(Kind::Proposal) {
            self.settle_proposal(id, NOT_MERGED);
        }
    }

    fn settle_proposal(&mut self, id: Hash, winner: u32) {
        if let Some(Subject::Proposal(proposal)) = self.state.open_subject(&id) {
            self.state.oids.edit(oid_key(&proposal.git_oid)).open -= 1;
            self.settle(id, winner);
        }
    }
}
