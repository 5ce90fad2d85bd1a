//! How two commits are related. A proposal replaces all the code, so what its commit builds on matters as much as its diff.

use std::collections::{HashSet, VecDeque};

use potlight_light_client::sync::Network;
use serde::{Deserialize, Serialize};

use crate::{Oid, Problem, Reader};

/// Each takes a request.
const MAX_BEHIND: usize = 50;

/// How a commit stands to the main line of the code.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ancestry {
    /// Its first parent is the main line's commit, so its own diff is all that it changes.
    OnTop,
    /// Its first parent is an earlier commit of the main line, so it leaves out what came later.
    Behind,
    /// Its first parent is not among the main line's last commits, so it brings more than its own diff.
    Apart,
}

impl<N: Network> Reader<N> {
    /// Whether `ancestor` is `commit`, or among the first `limit` commits that it builds on.
    pub async fn descends(&self, commit: Oid, ancestor: Oid, limit: usize) -> Result<bool, Problem> {
        let (mut waiting, mut seen, mut reads) =
            (VecDeque::from([commit]), HashSet::from([commit]), 0..limit);
        while let Some(next) =
            waiting.pop_front().filter(|_| !seen.contains(&ancestor) && reads.next().is_some())
        {
            waiting
                .extend(self.commit(next).await?.parents.into_iter().filter(|parent| seen.insert(*parent)));
        }
        Ok(seen.contains(&ancestor))
    }

    /// How `commit` stands to `main`.
    pub async fn ancestry(&self, commit: Oid, main: Oid) -> Result<Ancestry, Problem> {
        Ok(match self.commit(commit).await?.parents.first() {
            Some(parent) if *parent == main => Ancestry::OnTop,
            Some(parent) if self.descends(main, *parent, MAX_BEHIND).await? => Ancestry::Behind,
            _ => Ancestry::Apart,
        })
    }
}
