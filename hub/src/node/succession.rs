//! What keeps a chain whole when its hub is lost.
//!
//! A vote is sealed only once a mirror holds its block, so nothing is backed that one machine could take with it. A
//! promoted hub first hears from a majority of the voters, and goes on from the longest history that they can all
//! back. Any two majorities share a voter, so that history has every block that was backed.

use std::cmp::Reverse;

use potlight_light_client::{
    Block, BlockRef, ChainError, Verified,
    objects::{Body, Object},
    policy::Gate,
};

use super::Node;
use crate::{HandOver, HubError, Refusal, role::Tenure};

/// A voter's lock, and its blocks beyond the last that they back.
pub(super) struct Branch {
    lock: BlockRef,
    blocks: Vec<Verified<Block>>,
}

impl Node {
    /// Whether it is the hub that seals, rather than a copy.
    pub(crate) fn seals(&self) -> bool {
        !self.proposers.is_empty()
    }

    pub(super) fn may_seal(&self) -> bool {
        self.seals() && !self.awaits_mirror && !self.tenure.awaits_voters
    }

    /// Whether it is a vote that must wait until a mirror holds its block.
    pub(super) fn is_withheld(&self, object: &Object) -> bool {
        matches!(object.body(), Body::BlockVote(vote) if self.mirrored.is_some_and(|held| vote.height > held))
    }

    /// A named mirror has answered. `None` says that the only one is this hub itself.
    pub(crate) fn set_mirrored(&mut self, height: Option<u64>) {
        (self.mirrored, self.awaits_mirror) =
            (height.filter(|_| !self.policy.settings.mirrors.is_empty()), false);
    }

    /// Has it seal without waiting for a mirror or for the voters.
    pub fn seal_anyway(&mut self) -> Result<(), HubError> {
        self.awaits_mirror = false;
        self.change_tenure(|tenure| tenure.awaits_voters = false)
    }

    pub(crate) fn change_tenure(&mut self, change: impl FnOnce(&mut Tenure)) -> Result<(), HubError> {
        let mut tenure = self.tenure.clone();
        change(&mut tenure);
        tenure.save(&self.store).map(|()| self.tenure = tenure)
    }

    /// In a copy: drops the blocks above `height`, unless votes have backed one of them.
    pub(crate) fn roll_back(&mut self, height: u64) -> Result<(), HubError> {
        let backed = self.state().backed().height;
        if height < backed || self.seals() {
            return Err(HubError::Setup(format!("block {backed} is backed, and is never dropped")));
        }
        self.store.drop_above(height)?;
        self.reload()
    }

    /// Takes at once the blocks that are backed, and keeps the rest until the round ends.
    pub(crate) fn take_hand_over(
        &mut self,
        HandOver { voter, term, lock, blocks, .. }: HandOver,
    ) -> Result<(), Refusal> {
        if !self.tenure.awaits_voters || term != self.tenure.term {
            return Err(Refusal::takes_no_hand_over());
        }
        self.policy.check_voter(&voter)?;
        if self.state().endowed(&voter) == 0 {
            return Err(Refusal::BreaksRule(
                "only a key that holds endowed trust may hand blocks over".into(),
            ));
        }
        let tip = self.state().tip();
        let mut blocks = Vec::from_iter(blocks.into_iter().filter(|block| block.height() > tip.height));
        if blocks.first().is_some_and(|first| first.header().body().parent != tip.id) {
            blocks.clear();
        }
        let (mut blocks, backed) = self.try_branch(blocks)?;
        let unbacked = blocks.split_off(backed.saturating_sub(tip.height) as usize);
        self.import(&blocks)?;
        self.branches.insert(voter, Branch { lock, blocks: unbacked });
        Ok(())
    }

    /// The verified blocks, and the height that they back. One voter's word must not get a block past the policy.
    fn try_branch(&mut self, blocks: Vec<Block>) -> Result<(Vec<Verified<Block>>, u64), Refusal> {
        let breaks_rule = |error: ChainError| Refusal::BreaksRule(error.to_string());
        let mut state = self.replay.for_trial(|state| state.needs_of_blocks(blocks.iter()))?.clone();
        let (mut policy, mut verified, mut last_breach) = ((*self.policy).clone(), Vec::new(), None);
        for block in blocks {
            let (block, mut gate) = (self.verify(block).map_err(breaks_rule)?, Gate::default());
            for object in block.payload().objects() {
                if let Err(breach) = gate.admit(&policy, &state, object.body()) {
                    last_breach = Some((block.height(), breach));
                }
            }
            state.apply(&block).map_err(breaks_rule)?;
            policy.members.note(&block);
            verified.push(block);
        }
        match last_breach.filter(|(height, _)| *height > state.backed().height) {
            Some((_, breach)) => Err(breach.into()),
            None => Ok((verified, state.backed().height)),
        }
    }

    /// Ends the wait for the voters, if a majority of them can go on from one history.
    pub(super) fn choose_branch(&mut self) -> Result<(), HubError> {
        let quorum = self.quorum();
        let weight_on = |blocks: &[Verified<Block>]| {
            let can_go_on = self.branches.iter().filter(|(_, branch)| self.suits(blocks, branch.lock));
            can_go_on.map(|(voter, _)| self.state().endowed(voter)).sum()
        };
        let mut choices =
            Vec::from_iter(self.branches.values().filter_map(|branch| self.new_blocks(&branch.blocks)));
        choices.sort_by_key(|blocks| Reverse(blocks.len()));
        // Nothing can be backed on a chain whose voters have no majority, so nothing can be lost either.
        let has_voters = quorum.is_enough(quorum.voters().iter().map(|voter| voter.endowed).sum());
        let is_agreed = |blocks: &&[Verified<Block>]| !has_voters || quorum.is_enough(weight_on(blocks));
        let Some(blocks) = choices.into_iter().chain([&[][..]]).find(is_agreed).map(<[_]>::to_vec) else {
            return Ok(());
        };
        self.import(&blocks)?;
        self.change_tenure(|tenure| tenure.awaits_voters = false)?;
        self.branches.clear();
        tracing::info!(
            height = self.state().tip().height,
            "the voters have handed over, and sealing goes on"
        );
        Ok(())
    }

    /// Those of `blocks` that lie beyond the tip, if they continue it.
    fn new_blocks<'a>(&self, blocks: &'a [Verified<Block>]) -> Option<&'a [Verified<Block>]> {
        let first = blocks.iter().position(|block| block.header().body().parent == self.state().tip().id)?;
        Some(&blocks[first..])
    }

    /// A voter gives up its lock once the chain is backed above its last vote, which is on the block after that.
    fn suits(&self, new: &[Verified<Block>], lock: BlockRef) -> bool {
        lock.height == 0
            || lock.height.saturating_add(1) < self.state().backed().height
            || new.iter().any(|block| block.id() == lock.id)
            || self.store.id_at(lock.height).is_ok_and(|id| id == lock.id)
    }
}
