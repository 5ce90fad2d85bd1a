//! A voter's own list of maintainers. The hub's list is only its word, so this one decides what the voter backs.

use potlight_light_client::{Block, Hash, State, policy::Maintainers, sync::Source};

use super::voter::Halt;

/// One commit that a block merges.
struct Merge {
    height: u64,
    git_oid: String,
    /// The proposal that this settles, if it was open before the block.
    proposal: Option<Hash>,
}

/// Without maintainers, every merge passes.
#[derive(Default)]
pub struct Approvals {
    maintainers: Option<Maintainers>,
    unchecked: Vec<Merge>,
}

impl Approvals {
    pub fn by(maintainers: Option<Maintainers>) -> Self {
        Self { maintainers, unchecked: Vec::new() }
    }

    /// What `block` merges by choice, if it follows `state`.
    fn merges(&self, block: &Block, state: &State) -> Vec<Merge> {
        let (height, is_chosen) =
            (block.height(), self.maintainers.is_some() && !state.is_perpetual(block.height()));
        let merge =
            |oid: &String| Merge { height, git_oid: oid.clone(), proposal: state.open_proposal_of(oid) };
        block.payload().code_commits().iter().filter(|_| is_chosen).map(merge).collect()
    }

    /// Notes a sealed block, before `state` applies it.
    pub fn note(&mut self, block: &Block, state: &State) {
        self.unchecked.extend(self.merges(block, state));
    }

    async fn is_approved(&self, merge: &Merge, source: Source<'_>, chain_id: Hash) -> Result<bool, Halt> {
        let (Some(maintainers), Some(proposal)) = (&self.maintainers, merge.proposal) else {
            return Ok(false);
        };
        Ok(maintainers.are_satisfied_by(&source.approvers(&proposal, &chain_id).await?))
    }

    /// Whether a candidate for the block after `state` may get a vote.
    pub async fn allow(&self, candidate: &Block, state: &State, source: Source<'_>) -> Result<bool, Halt> {
        for merge in self.merges(candidate, state) {
            if !self.is_approved(&merge, source, state.chain_id()).await? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Checks the noted merges from `first_height` on. Earlier ones were backed under the maintainers of their day.
    pub async fn check_sealed(
        &mut self,
        first_height: u64,
        source: Source<'_>,
        chain_id: Hash,
    ) -> Result<(), Halt> {
        self.unchecked.retain(|merge| merge.height >= first_height);
        for merge in &self.unchecked {
            if !self.is_approved(merge, source, chain_id).await? {
                let Merge { height, git_oid, .. } = merge;
                return Err(Halt::Unapproved(format!(
                    "block {height} merges {git_oid:.10}, and the hub shows no approval of that by this voter's maintainers"
                )));
            }
        }
        self.unchecked.clear();
        Ok(())
    }
}
