//! Below perpetual mode, a hub merges what its maintainers have approved.

use std::{collections::HashSet, sync::Arc};

use potlight_code::Oid;
use potlight_light_client::{Block, policy::Breach, state::Subject};

use super::Node;
use crate::{HubError, Repository};

/// What is kept between rounds.
#[derive(Default)]
pub(super) struct Merging {
    /// Opened when there is first something to merge.
    code: Option<Arc<Repository>>,
    /// Approved commits, each with a main line that it does not build on.
    stale: HashSet<(Oid, Oid)>,
}

impl Node {
    /// What the next block merges. Trouble with the code holds up no block.
    pub(super) fn next_merge(&mut self) -> Option<String> {
        if self.state().is_perpetual(self.next_height()) {
            return self.state().required_merge().map(String::from);
        }
        let found = self
            .first_approved()
            .inspect_err(|error| tracing::error!(%error, "approved code cannot be read"));
        found.ok().flatten().map(|oid| oid.to_string())
    }

    /// Of the approved commits that are here and build on the main line, the one that has waited longest.
    fn first_approved(&mut self) -> Result<Option<Oid>, HubError> {
        let approved = self.approved_commits();
        if approved.is_empty() {
            self.merging.stale.clear();
            return Ok(None);
        }
        let code = match &mut self.merging.code {
            Some(code) => code,
            none => none.insert(Arc::new(Repository::open(&self.path)?)),
        };
        let main = code.main_line()?;
        for oid in approved {
            if !code.has_commit(oid)? || main.is_some_and(|main| self.merging.stale.contains(&(oid, main))) {
                continue;
            }
            match main {
                Some(main) if !code.builds_on(oid, main)? => {
                    tracing::warn!(commit = %oid, %main, "an approved commit does not build on the main line, and needs a rebase");
                    self.merging.stale.insert((oid, main));
                }
                _ => return Ok(Some(oid)),
            }
        }
        Ok(None)
    }

    fn approved_commits(&self) -> Vec<Oid> {
        let (state, maintainers) = (self.state(), self.policy.maintainers());
        let mut found = Vec::new();
        for (height, id) in self.roster.approved() {
            if let Some(Subject::Proposal(proposal)) =
                state.packed_question(&id).map(|open| open.unpack().subject)
                && state.open_proposal_of(&proposal.git_oid) == Some(id)
                && maintainers.are_satisfied_by(&self.roster.approvers(&id))
            {
                found.extend(proposal.git_oid.parse::<Oid>().ok().map(|oid| (height, oid)));
            }
        }
        found.sort_by_key(|(height, _)| *height);
        found.into_iter().map(|(_, oid)| oid).collect()
    }

    /// Holds another proposer's merges against the policy.
    pub(super) fn check_merges(&self, block: &Block) -> Result<(), Breach> {
        if self.state().is_perpetual(block.height()) {
            return Ok(());
        }
        for oid in block.payload().code_commits() {
            let proposal = self.state().open_proposal_of(oid);
            self.policy.check_merge(&proposal.map(|id| self.roster.approvers(&id)).unwrap_or_default())?;
        }
        Ok(())
    }
}
