//! Blocks, and the records and roles that they carry.

use std::ops::RangeInclusive;

use potlight_crypto::BatchVerifier;
use serde::{Deserialize, Serialize};

use super::{
    Cursor, Page, Query,
    paging::{PAGE_ROWS, Pager, scan_back},
};
use crate::{
    Block, BlockRef, Fault, Verified,
    history::{BlockSummary, Record, Table},
    objects::Kind,
    state::{Backing, Binding},
    sync::{Client, SyncError},
};

/// A block in a list.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct BlockRow {
    /// The block.
    pub summary: BlockSummary,
    /// Its own backing, so far if it is not final. None is known of a block up to a certified state.
    pub backing: Backing,
    /// Whether all its votes are in.
    pub is_final: bool,
    /// Whether it is at or below the backed height.
    pub is_backed: bool,
    /// How many blocks follow it.
    pub depth: u64,
}

impl Client {
    pub(super) async fn block_rows(&self, heights: RangeInclusive<u64>) -> Result<Vec<BlockRow>, SyncError> {
        let (tip, k) = self
            .replica()
            .map(|replica| (replica.state.tip().height, replica.state.params().k_confirmations))?;
        let (first, last, base) = (*heights.start().max(&1), *heights.end().min(&tip), self.base_height());
        let old = self.verified_old_blocks(first..=last.min(base)).await?;
        let old = old.iter().map(|block| BlockRow {
            summary: BlockSummary::of(block, None),
            backing: Backing::default(),
            is_final: true,
            is_backed: true,
            depth: tip - block.height(),
        });
        let first = first.max(base + 1);
        let summaries = self.cache().summaries(first..=last).await?;
        // A block's backing is settled by the block K later.
        let finalizers = self.cache().summaries(first.saturating_add(k)..=(last + k).min(tip)).await?;
        let state = &self.replica()?.state;
        let rows = summaries.into_iter().enumerate().map(|(index, summary)| {
            let block = BlockRef { height: summary.height, id: summary.id };
            let finality = finalizers.get(index).and_then(|finalizer| finalizer.finality);
            BlockRow {
                backing: finality.map_or_else(|| state.backing(block), |finality| finality.backing),
                is_final: finality.is_some(),
                is_backed: block.height <= state.backed().height,
                depth: tip - block.height,
                summary,
            }
        });
        Ok(old.chain(rows).collect())
    }

    /// Blocks from before the certified state, with every signature checked.
    pub(super) async fn verified_old_blocks(
        &self,
        heights: RangeInclusive<u64>,
    ) -> Result<Vec<Block>, SyncError> {
        let (blocks, mut verifier) = (self.old_blocks(heights).await?, BatchVerifier::default());
        let chain_id = self.replica()?.state.chain_id();
        for block in &blocks {
            let refused = |fault: Fault| SyncError::Hub(fault.at(block.height()).to_string());
            Verified::new(block.clone(), &chain_id, &mut verifier).map_err(refused)?;
        }
        Ok(blocks)
    }

    /// A block up to the tip, from the store or from before the certified state.
    pub(super) async fn block(&self, height: u64) -> Result<Block, SyncError> {
        match self.old_blocks(height..=height.min(self.base_height())).await?.pop() {
            Some(block) => Ok(block),
            None => Ok(self.cache().block(height).await?),
        }
    }
}

/// Asks for a page of blocks, newest first.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Blocks(pub Cursor);

impl Query for Blocks {
    type Answer = Page<BlockRow>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let last = self.0.height.min(client.replica()?.state.tip().height);
        let below = last.saturating_sub(PAGE_ROWS as u64);
        let mut rows = client.block_rows(below + 1..=last).await?;
        rows.reverse();
        Ok(Page { rows, next: (below > 0).then_some(Cursor { height: below, skip: 0 }) })
    }
}

/// Asks for the block at a height.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct BlockAt(pub u64);

/// A block in full.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct BlockView {
    /// Its place and backing.
    pub row: BlockRow,
    /// Its content.
    pub block: Block,
}

impl Query for BlockAt {
    type Answer = Option<BlockView>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let Some(row) = client.block_rows(self.0..=self.0).await?.pop() else { return Ok(None) };
        Ok(Some(BlockView { row, block: client.block(self.0).await? }))
    }
}

/// Asks for a page of conflicts, patches, attestations, roles, grants or revocations, newest first.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Records {
    /// Which of those.
    pub kind: Kind,
    /// Where to start.
    pub cursor: Cursor,
}

impl Query for Records {
    type Answer = Page<Record>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let mut pager = Pager::new(self.cursor, PAGE_ROWS);
        let mut offer = |record: Record| pager.offer(record.height, record);
        scan_back(client.cache(), Table::Records(self.kind), self.cursor.height, &mut offer).await?;
        Ok(pager.page)
    }
}

/// Asks for a page of the roles that actors hold now.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Bindings(pub Cursor);

impl Query for Bindings {
    type Answer = Page<Binding>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        Ok(Page::of(client.replica()?.state.bindings(), self.0).map(Binding::clone))
    }
}

/// Asks whether a link's `state` pin names the hubs' milestone on this chain. There is no answer without such a one.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct HasMilestone(pub BlockRef);

impl Query for HasMilestone {
    type Answer = Option<bool>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        client.has_milestone(self.0).await
    }
}
