//! All the trees of a statement.

use potlight_crypto::{Hash, PublicKey};

use super::{
    Committee, Key, STATEMENT_INTERVAL, Statement, TreeName, Unusable,
    part::part_id,
    roots::{RestoredRoots, STATE_TREES, SummaryRoot},
    summary::{Crowd, OpenSummary, settled_summary},
    tree::{Keep, Load, Tree},
};
use crate::{
    Block, BlockRef, State,
    cbor::Cbor,
    state::{Receipt, Settlement},
};

/// A statement is made from a state, and from what the state forgets: block ids and settled questions.
#[derive(Debug, Clone, Default)]
pub(crate) struct Forest {
    pub(super) trees: [Tree; TreeName::History as usize + 1],
    /// What was noted and is in no tree yet.
    noted: Vec<(Key, Vec<u8>)>,
    blocks: u64,
    pub(super) past_bytes: u64,
    pub(super) timestamp: i64,
}

impl Forest {
    pub(crate) fn note(&mut self, block: &Block, receipt: &Receipt) {
        self.note_block(block.header().block_ref(), block.header().body().timestamp, block.bytes().len());
        receipt.settlements.iter().for_each(|settlement| self.note_settlement(settlement, block.height()));
    }

    /// Blocks must come in order.
    pub(crate) fn note_block(&mut self, block: BlockRef, timestamp: i64, bytes: usize) {
        (self.timestamp, self.past_bytes) = (timestamp, self.past_bytes.saturating_add(bytes as u64));
        self.blocks += 1;
        if block.height.is_multiple_of(STATEMENT_INTERVAL) {
            self.noted.push((Key::BlockId(block.height), block.id.to_cbor()));
        }
    }

    pub(crate) fn note_settlement(&mut self, settlement: &Settlement, height: u64) {
        self.noted.push((Key::Outcome(settlement.id), settled_summary(settlement, height)));
    }

    pub(crate) fn blocks_noted(&self) -> u64 {
        self.blocks
    }

    pub(crate) fn settlements_noted(&self) -> usize {
        self.noted.iter().filter(|(key, _)| matches!(key, Key::Outcome(_))).count()
    }

    /// The statement of a state that was replayed from genesis, once all its past has been noted.
    pub(crate) fn into_statement(mut self, state: &State) -> Statement {
        self.plant(state);
        _ = self.take_in_noted(&mut |_| None);
        self.seal(state, &Committee::at_tip(state), &mut |_, _, _| {}, &mut Vec::new())
    }

    /// The roots of the trees that a restore reads, which are all that a restored state has in full.
    pub(crate) fn restored_roots(state: &State) -> RestoredRoots {
        let mut forest = Self::default();
        forest.plant_restored(state);
        std::array::from_fn(|tree| forest.trees[tree].seal(&mut |_, _, _| {}))
    }

    fn plant_restored(&mut self, state: &State) {
        for key in state.lasting_keys() {
            self.put(&key, state.entry(&key));
        }
        self.renew_recent(state, &mut state.accounts().map(|(key, _)| *key));
    }

    /// Fills empty trees with all of `state`.
    pub(super) fn plant(&mut self, state: &State) {
        self.plant_restored(state);
        for key in state.remembered_keys() {
            self.put(&key, state.entry(&key));
        }
        for (id, question) in state.packed_questions() {
            let summary: OpenSummary =
                (state.is_core(id), Crowd::of_open(state, id, question.outcome_count()));
            self.put(&Key::Crowd(*id), Some(summary.to_cbor()));
        }
    }

    /// Builds the tree of the last K blocks anew. No balance but those of `accounts` has changed in them.
    pub(super) fn renew_recent(&mut self, state: &State, accounts: &mut dyn Iterator<Item = PublicKey>) {
        self.trees[TreeName::Recent as usize].clear();
        for key in state.recent_keys().into_iter().chain(accounts.map(Key::Balances)) {
            self.put(&key, state.entry(&key));
        }
    }

    /// Sets an entry of a tree that is wholly in memory.
    pub(super) fn put(&mut self, key: &Key, value: Option<Vec<u8>>) {
        let set = self.set(key, value.as_deref(), &mut |_| None);
        debug_assert!(set.is_ok(), "only a stored tree can lack a part");
    }

    pub(super) fn set(
        &mut self,
        key: &Key,
        value: Option<&[u8]>,
        load: &mut Load<'_>,
    ) -> Result<(), Unusable> {
        self.trees[key.tree() as usize].set(&key.to_cbor(), value, load)
    }

    pub(super) fn take_in_noted(&mut self, load: &mut Load<'_>) -> Result<(), Unusable> {
        while let Some((key, value)) = self.noted.pop() {
            self.set(&key, Some(&value), load).inspect_err(|_| self.noted.push((key, value)))?;
        }
        Ok(())
    }

    /// Hands `keep` the trees' new parts, and `loose` the parts that are in no tree.
    pub(super) fn seal(
        &mut self,
        state: &State,
        committee: &Committee,
        keep: &mut Keep<'_>,
        loose: &mut Vec<(Hash, Vec<u8>)>,
    ) -> Statement {
        let (roots, tip) = (self.trees.each_mut().map(|tree| tree.seal(keep)), state.tip());
        let root = |name: TreeName| roots[name as usize];
        let summary: SummaryRoot = (
            state.canonical_oid().map(String::from),
            state.is_perpetual(tip.height + 1),
            root(TreeName::Questions),
            root(TreeName::Crowds),
            root(TreeName::Outcomes),
        );
        *loose = committee.parts();
        let committee = loose.last().map_or(Hash::MIN, |(id, _)| *id);
        let [state_root, summary_root] =
            [roots[..STATE_TREES].to_vec().to_cbor(), summary.to_cbor()].map(|bytes| {
                loose.push((part_id(&bytes), bytes));
                loose[loose.len() - 1].0
            });
        Statement {
            chain_id: state.chain_id(),
            rules_id: state.rules_id(),
            height: tip.height,
            block_id: tip.id,
            timestamp: self.timestamp,
            past_bytes: self.past_bytes,
            total_endowed: state.total_endowed(),
            state_root,
            summary_root,
            history_root: root(TreeName::History).unwrap_or(Hash::MIN),
            committee,
        }
    }
}
