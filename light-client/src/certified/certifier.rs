//! Makes statements as a chain grows, each at the cost of what has changed since the last.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
    mem::take,
};

use potlight_crypto::{Hash, PublicKey};

use super::{
    Committee, Entry, Forest, Key, Reader, Statement, TreeName, Unusable, committee::MAX_MEMBERS,
    crowds::Crowds, possible, restore::settlements_of_norms, tree::Tree,
};
use crate::{
    Block, State,
    cbor::Cbor,
    state::{Anchor, Receipt},
};

/// These only grow, so they stay in storage and are loaded where they change.
const STORED_TREES: [TreeName; 3] = [TreeName::Remembered, TreeName::Outcomes, TreeName::History];

/// A statement, and how its parts differ from those of the one before.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Stated {
    /// The statement.
    pub statement: Statement,
    /// The parts of the last statement that may have gone. Any that is also among `parts` has not.
    pub superseded: Vec<Hash>,
    /// The new parts.
    pub parts: Vec<(Hash, Vec<u8>)>,
    /// For some of the new parts, the superseded one that had its place, and so is probably much like it.
    pub forerunners: BTreeMap<Hash, Hash>,
    /// What a restart from this statement needs besides, and must not publish.
    pub anchor: Anchor,
}

/// Follows one [`State`], block by block.
#[derive(Debug, Clone, Default)]
pub struct Certifier {
    forest: Forest,
    changed: BTreeSet<Key>,
    crowds: Crowds,
    /// The keys whose balance or endowed trust may differ between the snapshots that still matter.
    unsettled: BTreeSet<PublicKey>,
    endowed: BTreeMap<PublicKey, u128>,
    ranking: BTreeSet<(Reverse<u128>, PublicKey)>,
    /// The last statement's parts that are in no tree.
    loose: Vec<Hash>,
}

impl Certifier {
    /// Follows a state that is at genesis.
    pub fn new(genesis: &State) -> Self {
        Self { changed: genesis.lasting_keys().into_iter().collect(), ..Self::default() }
    }

    /// Follows a state that was restored from `statement`. It fails unless the state gives that very statement.
    pub fn resume(state: &State, statement: &Statement, reader: Reader<'_>) -> Result<Self, Unusable> {
        let (mut certifier, remembered) =
            (Self::new(state), reader.state_roots(statement)?[TreeName::Remembered as usize]);
        let (.., outcomes) = reader.summary_root(statement)?;
        for (name, root) in STORED_TREES.into_iter().zip([remembered, outcomes, Some(statement.history_root)])
        {
            certifier.forest.trees[name as usize] = Tree::stored(root);
        }
        (certifier.forest.past_bytes, certifier.forest.timestamp) =
            (statement.past_bytes, statement.timestamp);
        certifier.unsettled.extend(state.accounts().map(|(key, _)| *key));
        let stated = certifier.state(state, &mut |_| None)?;
        possible(stated.statement == *statement, "its parts are not in their one form").map(|()| certifier)
    }

    /// Takes note of a block that has just been applied.
    pub fn note(&mut self, block: &Block, receipt: &Receipt) {
        self.forest.note(block, receipt);
        State::changed_keys(block, receipt, &mut |key| _ = self.changed.insert(key));
    }

    /// The statement of `state`, whose height must be a positive multiple of 16.
    /// `load` gives parts that [`Self::resume`] or [`Self::unload`] left in storage. If it fails, nothing is lost.
    pub fn state(
        &mut self,
        state: &State,
        load: &mut dyn FnMut(Hash) -> Option<Vec<u8>>,
    ) -> Result<Stated, Unusable> {
        self.forest.take_in_noted(load)?;
        for key in &self.changed {
            self.forest.set(key, state.entry(key).as_deref(), load)?;
        }
        // Questions sort before their forecasts.
        for key in take(&mut self.changed) {
            match key {
                Key::Account(key) => self.rank(key, state.endowed(&key)),
                Key::Question(id) => self.crowds.review(state, id),
                Key::Forecast(id, voter) => self.crowds.recount(state, voter, id),
                _ => {}
            }
        }
        self.crowds.reweigh(state, &self.unsettled);
        self.crowds.take_changes(state).for_each(|(id, crowd)| self.forest.put(&Key::Crowd(id), crowd));
        self.unsettled.retain(|key| state.has_recent_changes(key));
        self.forest.renew_recent(state, &mut self.unsettled.iter().copied());
        Ok(self.seal(state))
    }

    /// As [`Reader::remembered`] of the last statement. The parts that it loads stay, since the next statement will change them.
    pub fn remembered(
        &mut self,
        wanted: &[Key],
        load: &mut dyn FnMut(Hash) -> Option<Vec<u8>>,
    ) -> Result<Vec<Entry>, Unusable> {
        let tree = &mut self.forest.trees[TreeName::Remembered as usize];
        let mut look_up = |keys: &[Key]| {
            let entry = |key: Vec<u8>| Ok(tree.get(&key, load)?.map(|value| Entry { key, value }));
            keys.iter()
                .map(Key::to_cbor)
                .map(entry)
                .filter_map(Result::transpose)
                .collect::<Result<Vec<_>, Unusable>>()
        };
        let mut found = look_up(wanted)?;
        found.extend(look_up(&settlements_of_norms(&found)?)?);
        Ok(found)
    }

    /// Frees the trees that grow with the chain. The parts of every statement so far must be in storage.
    pub fn unload(&mut self) {
        for name in STORED_TREES {
            self.forest.trees[name as usize].unload();
        }
    }

    fn rank(&mut self, key: PublicKey, endowed: u128) {
        self.unsettled.insert(key);
        if let Some(before) = self.endowed.remove(&key) {
            self.ranking.remove(&(Reverse(before), key));
        }
        if endowed > 0 {
            self.endowed.insert(key, endowed);
            self.ranking.insert((Reverse(endowed), key));
        }
    }

    fn seal(&mut self, state: &State) -> Stated {
        let members = self.ranking.iter().take(MAX_MEMBERS).map(|(Reverse(amount), key)| (*key, *amount));
        let (mut parts, mut forerunners, mut loose) = (Vec::new(), BTreeMap::new(), Vec::new());
        let statement = self.forest.seal(
            state,
            &members.collect::<Committee>(),
            &mut |id, bytes, forerunner| {
                parts.push((id, bytes));
                forerunners.extend(forerunner.map(|forerunner| (id, forerunner)));
            },
            &mut loose,
        );
        let mut superseded = std::mem::replace(&mut self.loose, loose.iter().map(|(id, _)| *id).collect());
        parts.extend(loose.into_iter().filter(|(id, _)| !superseded.contains(id)));
        superseded.retain(|id| !self.loose.contains(id));
        self.forest.trees.iter_mut().for_each(|tree| superseded.append(&mut tree.superseded));
        Stated { statement, superseded, parts, forerunners, anchor: state.anchor(self.unsettled.iter()) }
    }
}
