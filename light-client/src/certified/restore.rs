//! Turns parts back into a [`State`].

use super::{Committee, Entry, Key, Reader, Statement, TreeName, Unusable, part::path_of, possible};
use crate::{ChainParams, State, cbor::Cbor, sorted_map::SortedMap, state::Restoring};

impl Reader<'_> {
    /// The state that a statement commits to, with its block as the anchor.
    ///
    /// It lacks the ids that the rules remember. Before any block or trial, look up the [`State::needs`] of
    /// that with [`Self::remembered`], and [`State::recall`] what is found.
    pub fn restore(&self, statement: &Statement, params: &ChainParams) -> Result<State, Unusable> {
        if (params.chain_id(), params.rules_id()) != (statement.chain_id, statement.rules_id) {
            return Err(Unusable::OtherChain(statement.height));
        }
        let roots = self.restored_roots(statement)?;
        let mut restoring = Restoring::new(params, statement.block());
        for (tree, entry) in self.walk(&roots, None)? {
            let key = Key::from_cbor(&entry.key)?;
            possible(key.tree() as usize == tree, "an entry is in the wrong tree")?;
            restoring.add(key, &entry.value)?;
        }
        let state = restoring.finish()?;
        let totals = [statement.total_endowed, Committee::of_genesis(params).1];
        possible(
            totals == [state.total_endowed(); 2],
            "its endowed trust does not add up to that of genesis",
        )?;
        let has_its_committee = Committee::at_tip(&state).root() == statement.committee;
        possible(has_its_committee, "its committee is not made of its largest holders").map(|()| state)
    }

    /// Those of the `wanted` keys that the rules remember, or else all that they do.
    pub fn remembered(&self, statement: &Statement, wanted: Option<&[Key]>) -> Result<Vec<Entry>, Unusable> {
        if wanted.is_some_and(<[_]>::is_empty) {
            return Ok(Vec::new());
        }
        let root = [self.state_roots(statement)?[TreeName::Remembered as usize]];
        let look_up = |keys: Option<&[Key]>| {
            let paths: Option<SortedMap<_, _>> =
                keys.map(|keys| keys.iter().map(|key| (path_of(&key.to_cbor()), ())).collect());
            let paths: Option<Vec<_>> = paths.map(|paths| paths.keys().copied().collect());
            Ok::<Vec<_>, Unusable>(
                self.walk(&root, paths.as_deref())?.into_iter().map(|(_, entry)| entry).collect(),
            )
        };
        let mut found = look_up(wanted)?;
        if wanted.is_some() {
            found.extend(look_up(Some(&settlements_of_norms(&found)?))?);
        }
        Ok(found)
    }
}

/// A norm is named by its text, and whether it is settled is kept by its id.
pub(super) fn settlements_of_norms(found: &[Entry]) -> Result<Vec<Key>, Unusable> {
    let mut keys = Vec::new();
    for entry in found {
        if let Key::Norm(_) = Key::from_cbor(&entry.key)? {
            keys.push(Key::Settled(Cbor::from_cbor(&entry.value)?));
        }
    }
    Ok(keys)
}
