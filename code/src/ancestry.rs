//! How two commits are related. A proposal replaces all the code, so what its commit builds on matters as much as its diff.

use std::collections::{HashMap, HashSet, VecDeque};

use potlight_light_client::sync::Network;
use serde::{Deserialize, Serialize};

use crate::{Oid, Problem, Reader};

/// Each takes a request.
const MAX_BEHIND: usize = 50;
/// A commit that brings more than so many others to the main line does not count as building on it.
const MAX_AHEAD: usize = 1000;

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

/// The commits that `start` reaches through those that have been read, and not through any of `avoided`, nearest first.
fn reached(parents: &HashMap<Oid, Vec<Oid>>, start: Oid, avoided: &HashSet<Oid>) -> Vec<Oid> {
    let (mut found, mut seen, mut next) = (vec![start], HashSet::from([start]), 0);
    while let Some(oid) = found.get(next).copied() {
        let open = parents.get(&oid).filter(|_| !avoided.contains(&oid));
        found.extend(open.into_iter().flatten().filter(|parent| seen.insert(**parent)));
        next += 1;
    }
    found
}

impl<N: Network> Reader<N> {
    /// Whether `commit` keeps all of `main`, so that merging it drops nothing. Both histories are walked, and neither
    /// much beyond where they meet.
    pub async fn builds_on(&self, commit: Oid, main: Oid) -> Result<bool, Problem> {
        let mut parents = HashMap::new();
        for _ in 0..=MAX_AHEAD {
            let of_main = reached(&parents, main, &HashSet::new());
            let behind = HashSet::from_iter(of_main.iter().copied());
            let of_commit = reached(&parents, commit, &behind);
            if of_commit.contains(&main) {
                return Ok(true);
            }
            let Some(next) =
                of_commit.into_iter().find(|oid| !behind.contains(oid) && !parents.contains_key(oid))
            else {
                break;
            };
            let read = self.commit(next).await?.parents;
            if read.contains(&main) {
                return Ok(true);
            }
            parents.insert(next, read);
            if let Some(next) = of_main.into_iter().find(|oid| !parents.contains_key(oid)) {
                // It only shortens the search, so a main line that the hub lacks is no obstacle.
                parents
                    .insert(next, self.commit(next).await.map(|commit| commit.parents).unwrap_or_default());
            }
        }
        Ok(false)
    }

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
