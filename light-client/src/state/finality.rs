//! Block votes: taken in for K blocks, then scored, and counted as backing.
//!
//! Any key can sign a header and any key with 1 mT can mint trust, so neither signatures nor balances
//! show that a history is the real one. Endowed trust cannot be minted. A block is *backed* when holders
//! of more than half of it, counted at the last backed block, voted for that block by name.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Applying, Backing, Finality, Score, State, Topic};
use crate::{
    BlockRef, PPM_TOTAL, Violation,
    error::require,
    objects::{Attestation, BlockVote, Kind},
    scoring::Tally,
};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Ballot {
    pub(super) id: Hash,
    pub(super) candidates: Vec<Hash>,
    pub(super) probs_ppm: Vec<u32>,
}

impl Ballot {
    fn slot_of(&self, block: &Hash) -> Option<usize> {
        self.candidates.iter().position(|candidate| candidate == block)
    }

    fn ppm_by_name(&self, block: &Hash) -> u32 {
        self.slot_of(block).map_or(0, |slot| self.probs_ppm[slot])
    }

    fn none_slot(&self) -> usize {
        self.candidates.len()
    }
}

impl State {
    /// The backing so far of one of the last K blocks.
    pub fn backing(&self, block: BlockRef) -> Backing {
        let (mut mass, mut turnout) = (0, 0);
        for (voter, ballot) in self.ballots_for(block.height) {
            let weight = self.backing_weight(voter);
            mass += weight * u128::from(ballot.ppm_by_name(&block.id));
            turnout += weight * u128::from(PPM_TOTAL);
        }
        let share = |part: u128| part.checked_div(self.total_endowed).unwrap_or(0) as u32;
        let is_majority = 2 * mass > self.total_endowed * u128::from(PPM_TOTAL);
        Backing { ppm: share(mass), turnout_ppm: share(turnout), is_majority }
    }

    /// The sealed votes for one of the last K heights.
    pub fn block_votes(&self, height: u64) -> impl Iterator<Item = BlockVote> {
        self.ballots_for(height).map(move |(voter, ballot)| BlockVote {
            voter: *voter,
            height,
            candidates: ballot.candidates.clone(),
            probs_ppm: ballot.probs_ppm.clone(),
        })
    }

    /// Fork choice: the weight of a candidate for the next height, given one vote per key.
    /// A voter who does not name it lends it the "none" slot, on which they would be scored if it won.
    pub fn candidate_weight<'a>(
        &self,
        candidate: &Hash,
        votes: impl Iterator<Item = &'a BlockVote>,
    ) -> Tally {
        let weigh = |vote: &BlockVote| {
            (
                self.weight_at(&vote.voter, self.tip().height),
                vote.ppm_by_name(candidate).unwrap_or(vote.ppm_for_none()),
            )
        };
        votes.map(weigh).collect()
    }

    /// The id of the tip or of one of the K blocks before it.
    pub fn recent_id(&self, height: u64) -> Option<Hash> {
        let depth = usize::try_from(self.tip().height.checked_sub(height)?).ok()?;
        self.recent_ids.get(depth).copied()
    }

    fn ballots_for(&self, height: u64) -> impl Iterator<Item = (&PublicKey, &Ballot)> {
        let ballots = self.ballots.range((height, PublicKey::MIN)..=(height, PublicKey::MAX));
        ballots.map(|((_, voter), ballot)| (voter, ballot))
    }
}

impl Applying<'_> {
    pub(super) fn block_vote(&mut self, id: Hash, vote: &BlockVote) -> Result<(), Violation> {
        let (voted, height, k) = (vote.height, self.height, self.state.params.k_confirmations);
        let is_in_window = height.checked_sub(voted).is_some_and(|age| (1..=k).contains(&age));
        require(is_in_window, || Violation::OutsideVoteWindow { voted, height, k })?;
        require(!self.state.ballots.contains_key(&(voted, vote.voter)), || Violation::AlreadyVoted)?;
        let ballot = Ballot { id, candidates: vote.candidates.clone(), probs_ppm: vote.probs_ppm.clone() };
        self.state.ballots.insert((voted, vote.voter), ballot);
        Ok(())
    }

    pub(super) fn attestation(&mut self, id: Hash, attestation: &Attestation) -> Result<(), Violation> {
        self.remember(id, Kind::Attestation)?;
        // Only a reference that spells a vote's id can ever be charged.
        if let Some(vote) = super::records::lowercase_id(&attestation.ref_id) {
            let tokens = u128::from(attestation.tokens_in) + u128::from(attestation.tokens_out);
            *self.state.attested_tokens.edit((vote, attestation.voter)) += tokens;
        }
        Ok(())
    }

    /// Scores the votes for `h − K`, and moves the anchor there if they back it.
    pub(super) fn finalize(&mut self) {
        let Some(height) = self.height.checked_sub(self.state.params.k_confirmations) else { return };
        let Some(id) = self.state.recent_id(height) else { return };
        let block = BlockRef { height, id };
        let backing = self.state.backing(block);
        let voters: Vec<PublicKey> = self.state.ballots_for(height).map(|(voter, _)| *voter).collect();
        let ballots = voters
            .into_iter()
            .filter_map(|voter| Some((voter, self.state.ballots.remove(&(height, voter))?)));
        let ballots: Vec<_> = ballots.collect();
        // Votes for genesis are admitted, but there is no earlier snapshot to weigh them with.
        if height == 0 {
            return;
        }
        self.score_ballots(block, ballots);
        if backing.is_majority && height > self.state.anchor.height {
            self.state.anchor = block;
        }
        self.receipt.finality = Some(Finality { block, backing });
    }

    fn score_ballots(&mut self, block: BlockRef, ballots: Vec<(PublicKey, Ballot)>) {
        let was_foreseen = ballots.iter().any(|(_, ballot)| ballot.slot_of(&block.id).is_some());
        let weighed = ballots.iter().map(|(voter, ballot)| {
            let ppm = if was_foreseen {
                ballot.ppm_by_name(&block.id)
            } else {
                ballot.probs_ppm[ballot.none_slot()]
            };
            (self.state.weight_at(voter, block.height - 1), ppm)
        });
        let crowd = weighed.collect::<Tally>().probability();
        let (alpha, beta) =
            (self.state.params.alpha_mtrust_per_nat, self.state.params.beta_mtrust_per_ktoken);
        for (voter, ballot) in ballots {
            let tokens = self.state.attested_tokens.get(&(ballot.id, voter)).copied().unwrap_or(0);
            let winner = ballot.slot_of(&block.id).unwrap_or(ballot.none_slot()) as u32;
            let cost = beta as f64 * tokens as f64 / 1000.0;
            let topic = Topic::Block(block.height);
            self.score(voter, Score { topic, probs_ppm: ballot.probs_ppm, winner, crowd, alpha, cost });
        }
    }
}
