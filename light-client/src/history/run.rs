//! A run: consecutive blocks and the records derived from them, gathered for one write.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Cache, Series, Table, Write, index::Index};
use crate::{
    Block, State,
    cbor::{Cbor, DecodeError},
    certified::Entry,
    objects::{Kind, Object},
    state::{Cause, Finality, Receipt, Settlement},
};

/// A block without its objects.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct BlockSummary {
    /// Its height.
    pub height: u64,
    /// Its id.
    pub id: Hash,
    /// Unix seconds, on its proposer's word.
    pub timestamp: i64,
    /// Who signed it.
    pub proposer: PublicKey,
    /// How many signed objects it has.
    pub objects: usize,
    /// Its size.
    pub bytes: usize,
    /// The earlier block that it made final.
    pub finality: Option<Finality>,
}

impl BlockSummary {
    pub(crate) fn of(block: &Block, finality: Option<Finality>) -> Self {
        let header = block.header().body();
        Self {
            height: header.height,
            id: block.id(),
            timestamp: header.timestamp,
            proposer: header.proposer,
            objects: block.payload().objects().len(),
            bytes: block.bytes().len(),
            finality,
        }
    }
}

/// One line of an account's ledger.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LedgerEntry {
    /// The block that made the change.
    pub height: u64,
    /// The balance before, in mT.
    pub before: u64,
    /// The balance after.
    pub after: u64,
    /// Why.
    pub cause: Cause,
}

impl LedgerEntry {
    /// The change, in mT.
    pub fn change(&self) -> i128 {
        i128::from(self.after) - i128::from(self.before)
    }
}

/// A settled question, with its history.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SettledQuestion {
    /// The question, its winner and its forecasts.
    pub settlement: Settlement,
    /// The crowd's probabilities over time, in ppm.
    pub trend: Series<Vec<u32>>,
}

/// A conflict, patch, attestation, role, grant or revocation.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    /// The block that sealed it.
    pub height: u64,
    /// The object.
    pub object: Object,
}

/// One account's entries in one run. The pointer lets a reader skip the runs that never touched it.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct AccountRun {
    pub(crate) account: PublicKey,
    pub(crate) previous_height: Option<u64>,
    pub(crate) entries: Vec<LedgerEntry>,
}

/// The bytes of a run's blocks.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct BlockRun {
    pub(crate) first_height: u64,
    pub(crate) blocks: Vec<serde_bytes::ByteBuf>,
    /// What a restored state was told of before them, so that they can be applied again without a hub.
    pub(crate) recalled: Vec<Entry>,
}

impl BlockRun {
    pub(crate) fn iter(&self) -> impl Iterator<Item = (u64, &[u8])> {
        (self.first_height..).zip(self.blocks.iter().map(|block| block.as_slice()))
    }

    pub(crate) fn block(&self, height: u64) -> Result<Block, DecodeError> {
        Block::from_cbor(self.iter().find(|(at, _)| *at == height).ok_or(DecodeError::Truncated)?.1)
    }
}

/// Enough of an object's id to find its block, which then confirms the rest.
pub(crate) fn id_prefix(id: &Hash) -> [u8; 6] {
    id.0.as_chunks().0[0]
}

#[derive(Default)]
pub(super) struct Run {
    pub(super) blocks: BlockRun,
    summaries: Vec<BlockSummary>,
    object_ids: Vec<(u64, Vec<[u8; 6]>)>,
    /// In the order that the accounts first changed.
    ledgers: Vec<AccountRun>,
    pub(super) ledger_entries: usize,
    settled: Vec<SettledQuestion>,
    records: Vec<Record>,
}

impl Run {
    pub(super) fn is_empty(&self) -> bool {
        self.summaries.is_empty()
    }

    pub(super) fn add_block(&mut self, block: &Block, receipt: &Receipt) {
        let (objects, height) = (block.payload().objects(), block.height());
        if self.summaries.is_empty() {
            self.blocks.first_height = height;
        }
        self.blocks.blocks.push(block.bytes().to_vec().into());
        self.summaries.push(BlockSummary::of(block, receipt.finality));
        self.object_ids.push((height, objects.iter().map(|object| id_prefix(&object.id())).collect()));
        let records = objects.iter().filter(|object| Table::RECORD_KINDS.contains(&object.kind()));
        self.records.extend(records.map(|object| Record { height, object: object.clone() }));
    }

    pub(super) fn add_receipt(&mut self, height: u64, receipt: Receipt, index: &mut Index, state: &State) {
        self.ledger_entries += receipt.changes.len();
        for change in receipt.changes {
            let (account, (previous_height, place)) = (change.account, index.change(height, &change, state));
            // A place that is left over from an earlier run holds another account, or none.
            if self.ledgers.get(*place as usize).is_none_or(|ledger| ledger.account != account) {
                *place = self.ledgers.len() as u32;
                self.ledgers.push(AccountRun { account, previous_height, entries: Vec::new() });
            }
            self.ledgers[*place as usize].entries.push(LedgerEntry {
                height,
                before: change.before,
                after: change.after,
                cause: change.cause,
            });
        }
        receipt.forecasts.iter().for_each(|placed| index.forecast(placed));
        for settlement in receipt.settlements {
            let trend = index.trends.remove(&settlement.id).unwrap_or_default().series;
            self.settled.push(SettledQuestion { settlement, trend });
        }
    }

    /// Adds the run's records to `write`, each under the run's `last` height.
    pub(super) fn put(self, cache: &Cache, last: u64, write: &mut Write) {
        if !self.summaries.is_empty() {
            write.put.push(cache.entry(Table::Blocks, last, &self.blocks));
            write.put.push(cache.entry(Table::Summaries, last, &self.summaries));
            write.put.push(cache.entry(Table::ObjectIds, last, &self.object_ids));
        }
        let mut ledgers = self.ledgers;
        ledgers.sort_unstable_by_key(|ledger| ledger.account);
        for bucket in ledgers.chunk_by(|a, b| Table::ledger_of(&a.account) == Table::ledger_of(&b.account)) {
            write.put.push(cache.entry(Table::ledger_of(&bucket[0].account), last, &bucket));
        }
        for kind in Kind::ALL {
            let settled: Vec<_> =
                self.settled.iter().filter(|s| s.settlement.question.subject.kind() == kind).collect();
            if !settled.is_empty() {
                write.put.push(cache.entry(Table::Settled(kind), last, &settled));
            }
            let records: Vec<_> = self.records.iter().filter(|record| record.object.kind() == kind).collect();
            if !records.is_empty() {
                write.put.push(cache.entry(Table::Records(kind), last, &records));
            }
        }
    }
}
