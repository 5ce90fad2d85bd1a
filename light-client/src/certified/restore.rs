//! Turns parts back into a [`State`].

use super::{Committee, Entry, Key, Reader, Statement, TreeName, Unusable, possible};
use crate::{ChainParams, State, cbor::Cbor, state::Restoring};

impl Reader<'_> {
    /// The state that a statement commits to, with its block as the anchor.
    ///
    /// It lacks the ids that the rules remember. Before any block or trial, look up the [`State::needs`] of
    /// that with [`Self::remembered`], and [`State::recall`] what is found.
    pub async fn restore(&self, statement: &Statement, params: &ChainParams) -> Result<State, Unusable> {
        if (params.chain_id(), params.rules_id()) != (statement.chain_id, statement.rules_id) {
            return Err(Unusable::OtherChain(statement.height));
        }
        let roots = self.state_roots(statement).await?;
        let mut restoring = Restoring::new(params, statement.block());
        for (tree, entries) in
            self.walk(&roots[..TreeName::Remembered as usize], None).await?.iter().enumerate()
        {
            for entry in entries {
                let key = Key::from_cbor(&entry.key)?;
                possible(key.tree() as usize == tree, "an entry is in the wrong tree")?;
                restoring.add(key, &entry.value)?;
            }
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
    pub async fn remembered(
        &self,
        statement: &Statement,
        wanted: Option<&[Key]>,
    ) -> Result<Vec<Entry>, Unusable> {
        if wanted.is_some_and(<[_]>::is_empty) {
            return Ok(Vec::new());
        }
        let root = [self.state_roots(statement).await?[TreeName::Remembered as usize]];
        let mut found = self.walk(&root, wanted).await?.pop().unwrap_or_default();
        // A norm is named by its text, and whether it is settled is kept by its id.
        let mut norms = Vec::new();
        for entry in found.iter().filter(|_| wanted.is_some()) {
            if let Key::Norm(_) = Key::from_cbor(&entry.key)? {
                norms.push(Key::Settled(Cbor::from_cbor(&entry.value)?));
            }
        }
        if !norms.is_empty() {
            found.extend(self.walk(&root, Some(&norms)).await?.into_iter().flatten());
        }
        Ok(found)
    }
}
