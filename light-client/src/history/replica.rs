//! A replay together with its history: what is applied here is what gets stored.

use serde::{Deserialize, Serialize};

use super::{BlockRun, Cache, CacheError, Head, Table, Write, index::Index, run::Run};
use crate::{
    Block, BlockRef, ChainError, ChainParams, Pins, State, Verified,
    cbor::Cbor,
    certified::{Accepted, Certificate, Certified, Entry},
    state::Receipt,
    sync::{Recent, Replay},
};

/// A reload applies at most about this many stored blocks.
const SNAPSHOT_BLOCKS: u64 = 64;
/// During a long sync, snapshots add at most one part in this many to the bytes of the blocks.
const SNAPSHOT_RATIO: usize = 32;
const MIN_SNAPSHOT_BYTES: usize = 1 << 19;
/// An empty block can pay every recent bet, so the size of its blocks does not bound a run.
const MAX_RUN_ENTRIES: usize = 1 << 15;

/// The certified state that a replica began with.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Base {
    pub(crate) certified: Certified,
    pub(crate) certificate: Certificate,
    /// The statement whose parts are looked up: the same, or a later one once hubs have dropped those.
    pub(crate) source: Certified,
    pub(crate) audit: Audit,
    /// The chain's URL at the hub that gave the certificate.
    pub(crate) served_by: String,
}

/// Whether the past before a base is replayed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Audit {
    /// As far as the client's limit allows.
    Unasked,
    Requested,
    /// The limit is used up.
    Paused,
}

pub(crate) struct Replica {
    pub(crate) state: State,
    pub(crate) base: Option<Box<Base>>,
    pub(crate) index: Index,
    recent: Recent,
    unsaved: Run,
    /// What genesis did. It is a run of its own, so that no rollback deletes it.
    genesis_run: Run,
    /// Stored history from this height on is not this replica's, and goes with the next write.
    stale_from: Option<u64>,
    snapshots: Vec<u64>,
    snapshot_bytes: usize,
    bytes_since_snapshot: usize,
}

impl Replay for Replica {
    fn genesis(params: &ChainParams, pins: &Pins) -> Result<Self, ChainError> {
        let (state, receipt) = State::genesis(params, pins)?;
        let mut replica = Self::new(state, Index::default(), Recent::default());
        replica.genesis_run.add_receipt(0, receipt, &mut replica.index, &replica.state);
        replica.stale_from = Some(0);
        Ok(replica)
    }

    fn apply(&mut self, block: &Verified<Block>) -> Result<(), ChainError> {
        let receipt = self.state.apply(block)?;
        self.record(block, receipt);
        Ok(())
    }

    fn state(&self) -> &State {
        &self.state
    }

    fn recent(&self) -> Recent {
        self.recent
    }

    fn certified(&self) -> Option<&Certified> {
        self.base.as_ref().map(|base| &base.certified)
    }

    fn learn(&mut self, facts: &[Entry]) {
        let news = facts.iter().filter(|fact| self.base.is_some() && self.state.recall(fact) == Ok(true));
        self.unsaved.blocks.recalled.extend(news.cloned());
    }

    fn needs_saving(&self) -> bool {
        self.unsaved.ledger_entries >= MAX_RUN_ENTRIES
    }
}

impl Replica {
    fn new(state: State, index: Index, recent: Recent) -> Self {
        Self {
            state,
            base: None,
            index,
            recent,
            unsaved: Run::default(),
            genesis_run: Run::default(),
            stale_from: None,
            snapshots: Vec::new(),
            snapshot_bytes: 0,
            bytes_since_snapshot: 0,
        }
    }

    /// A replica that begins with a restored state. It must be saved before a block is applied.
    pub(crate) fn restored(
        state: State,
        Accepted { certified, certificate }: Accepted,
        served_by: String,
    ) -> Self {
        let (index, recent) = (Index::starting_from(&state), Recent::certified(&certified));
        let base =
            Base { source: certified.clone(), certified, certificate, audit: Audit::Unasked, served_by };
        Self { base: Some(Box::new(base)), stale_from: Some(0), ..Self::new(state, index, recent) }
    }

    pub(crate) fn base_height(&self) -> u64 {
        self.certified().map_or(0, |certified| certified.statement.height)
    }

    pub(crate) fn set_audit(&mut self, audit: Audit) {
        if let Some(base) = &mut self.base {
            base.audit = audit;
            // Nothing is stored above the tip, so this only has the head written again.
            self.stale_from.get_or_insert(self.state.tip().height + 1);
        }
    }

    /// The replica at stored height `height`, replayed under `checkpoint`.
    pub(crate) async fn restore(
        cache: &Cache,
        head: &Head,
        height: u64,
        checkpoint: Option<BlockRef>,
    ) -> Result<Self, CacheError> {
        let snapshots: Vec<_> =
            head.snapshots.iter().copied().filter(|snapshot| *snapshot <= height).collect();
        let mut starts = snapshots.iter().rev();
        loop {
            let start = starts.next();
            let mut replica = Self::replay_from(cache, head, start, height, checkpoint).await?;
            // A checkpoint becomes the anchor as its block is applied. A snapshot from after that block has
            // missed it, which matters only if the votes that follow do not back it anyway.
            let is_anchored = checkpoint.is_none_or(|pinned| {
                pinned.height > height || pinned.height <= replica.state.backed().height
            });
            if is_anchored || start.is_none() {
                replica.stale_from = replica.stale_from.filter(|_| height < head.summary.tip.height);
                return Ok(Self { snapshots, ..replica });
            }
        }
    }

    async fn replay_from(
        cache: &Cache,
        head: &Head,
        start: Option<&u64>,
        height: u64,
        checkpoint: Option<BlockRef>,
    ) -> Result<Self, CacheError> {
        let saved =
            start.map(|start| (Table::Snapshots, *start)).or(head.base.as_ref().map(|_| (Table::Base, 0)));
        let mut replica = match saved {
            Some((table, height)) => {
                let (state, index, recent) = cache.get(table, height).await?.ok_or(CacheError::Damaged)?;
                Self { base: head.base.clone(), ..Self::new(state, index, recent) }
            }
            None => {
                Self::genesis(&cache.genesis().await?, &Pins::default()).map_err(|_| CacheError::Damaged)?
            }
        };
        replica.genesis_run = Run::default();
        replica.state.set_checkpoint(checkpoint);
        replica.stale_from = Some(replica.state.tip().height + 1);
        while let Some(next) = Some(replica.state.tip().height + 1).filter(|next| *next <= height) {
            replica.recall(&cache.covering(Table::Blocks, next).await?, height, &mut |_, _| {})?;
        }
        Ok(replica)
    }

    /// Applies the stored blocks of `run` that follow the tip, up to `height`.
    pub(crate) fn recall(
        &mut self,
        run: &BlockRun,
        height: u64,
        applied: &mut dyn FnMut(&Block, &Receipt),
    ) -> Result<(), CacheError> {
        let tip = self.state.tip().height;
        self.learn(&run.recalled);
        for (_, bytes) in run.iter().filter(|(at, _)| (tip + 1..=height).contains(at)) {
            let block = Verified::recalled(Block::from_cbor(bytes).map_err(|_| CacheError::Damaged)?);
            let receipt = self.state.apply(&block).map_err(|_| CacheError::Damaged)?;
            applied(&block, &receipt);
            self.record(&block, receipt);
        }
        let new_tip = self.state.tip().height;
        // Of a run that was cut short, the part before the cut is written again in its place.
        if run.iter().last().is_some_and(|(last, _)| last == new_tip) {
            self.unsaved = Run::default();
            self.stale_from = self.stale_from.map(|_| new_tip + 1);
        }
        if new_tip > tip { Ok(()) } else { Err(CacheError::Damaged) }
    }

    fn record(&mut self, block: &Block, receipt: Receipt) {
        self.recent.note(block, &receipt);
        self.bytes_since_snapshot += block.bytes().len();
        self.index.set_time(block.header().body().timestamp);
        self.unsaved.add_block(block, &receipt);
        self.unsaved.add_receipt(block.height(), receipt, &mut self.index, &self.state);
    }

    pub(crate) fn is_unsaved(&self) -> bool {
        self.stale_from.is_some() || !self.unsaved.is_empty()
    }

    /// The write that stores all that was applied since the last one.
    pub(crate) fn take_write(&mut self, cache: &Cache, is_caught_up: bool) -> Write {
        let height = self.state.tip().height;
        let mut write = Write::default();
        if let Some(from) = self.stale_from.take() {
            write.delete = cache.keys_from(from);
            if from == 0 {
                write.put.push(cache.entry(Table::Genesis, 0, self.state.params()));
                std::mem::take(&mut self.genesis_run).put(cache, 0, &mut write);
                write.put.extend(self.base.is_some().then(|| self.snapshot(cache, Table::Base, 0)));
            }
        }
        if !self.unsaved.is_empty() {
            std::mem::take(&mut self.unsaved).put(cache, height, &mut write);
        }

        // A snapshot must know no recalled entry that is in no run, or a rollback to before it would lack that.
        let last_saved = self.snapshots.last().copied().unwrap_or(self.base_height());
        let blocks_since = if self.unsaved.blocks.recalled.is_empty() { height - last_saved } else { 0 };
        let is_amortized =
            self.bytes_since_snapshot >= SNAPSHOT_RATIO * self.snapshot_bytes.max(MIN_SNAPSHOT_BYTES);
        if blocks_since >= SNAPSHOT_BLOCKS && (is_caught_up || is_amortized) {
            self.put_snapshot(cache, &mut write);
        }
        write.put.push(cache.entry(
            Table::Head,
            0,
            &Head { summary: self.summary(), snapshots: self.snapshots.clone(), base: self.base.clone() },
        ));
        write
    }

    fn snapshot(&self, cache: &Cache, table: Table, height: u64) -> (String, Vec<u8>) {
        cache.entry(table, height, &(&self.state, &self.index, self.recent))
    }

    /// Keeps the new snapshot, and the latest one from before the backed height, which no rollback passes.
    fn put_snapshot(&mut self, cache: &Cache, write: &mut Write) {
        let (new, backed_height) = (self.state.tip().height, self.state.backed().height);
        let base = self.snapshots.iter().rfind(|old| **old < backed_height).copied();
        let dropped = self.snapshots.iter().filter(|old| Some(**old) != base);
        write.delete.extend(dropped.map(|old| cache.keys(Table::Snapshots, *old..=*old)));
        self.snapshots = base.into_iter().chain([new]).collect();

        let entry = self.snapshot(cache, Table::Snapshots, new);
        (self.snapshot_bytes, self.bytes_since_snapshot) = (entry.1.len(), 0);
        write.put.push(entry);
    }
}
