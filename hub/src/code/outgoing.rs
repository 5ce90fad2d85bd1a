//! Which objects a fetch is sent.

use std::collections::HashSet;

use potlight_code::{Kind, Oid};

use super::Repository;
use crate::HubError;

impl Repository {
    /// What `wants` reach, less most of what a client with `haves` has. All must be commits that are here.
    pub(crate) fn lacking(&self, wants: &[Oid], haves: &[Oid]) -> Result<Vec<Oid>, HubError> {
        let commits = |oids: &[Oid]| Vec::from_iter(oids.iter().map(|oid| (*oid, Kind::Commit)));
        let (mut seen, mut edge) = (HashSet::new(), HashSet::new());
        self.walk(commits(haves), &mut seen, &mut |_, kind| kind == Kind::Commit)?;
        // Only the files of the commits that are built on are left out. Older ones seldom come back.
        let theirs = seen.clone();
        self.walk(commits(wants), &mut theirs.clone(), &mut |oid, kind| {
            edge.extend(theirs.get(&oid));
            kind == Kind::Commit
        })?;
        for commit in edge {
            self.walk(self.links(commit)?, &mut seen, &mut |_, kind| kind != Kind::Commit)?;
        }
        self.walk(commits(wants), &mut seen, &mut |_, _| true)
    }

    /// Gives the unseen objects that `waiting` reach through those that it `follows`.
    fn walk(
        &self,
        mut waiting: Vec<(Oid, Kind)>,
        seen: &mut HashSet<Oid>,
        follows: &mut dyn FnMut(Oid, Kind) -> bool,
    ) -> Result<Vec<Oid>, HubError> {
        let mut found = Vec::new();
        while let Some((oid, kind)) = waiting.pop() {
            if follows(oid, kind) && seen.insert(oid) {
                found.push(oid);
                if kind != Kind::Blob {
                    waiting.extend(self.links(oid)?);
                }
            }
        }
        Ok(found)
    }

    fn links(&self, oid: Oid) -> Result<Vec<(Oid, Kind)>, HubError> {
        self.object(oid)?
            .links()
            .map_err(|cause| HubError::Setup(format!("the stored object {oid} is damaged: {cause}")))
    }
}
