//! One hub's certified state, and the old blocks that a statement's history vouches for.

use std::ops::RangeInclusive;

use potlight_crypto::Hash;

use super::{Feed, Layout, Remote};
use crate::{
    Block, BlockRef, ChainParams, Fault, SignedHeader, State,
    cbor::{self, Cbor},
    certified::{PartCache, Reader, STATEMENT_INTERVAL, Statement, Unusable},
    verify::Items,
    verify_payload_root,
};

const UNLINKED: Fault = Fault::NotAChain("the hub's blocks do not lead to the certified one");

/// Why block `height`, or with 0 genesis, cannot be had.
pub(crate) fn no_block(height: u64, fault: &Fault) -> Unusable {
    match fault {
        Fault::Read(cause) => Unusable::NoAnswer(cause.to_string()),
        _ => Unusable::NoBlock { height, cause: fault.to_string() },
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Archive<'a> {
    pub(crate) remote: Remote<'a>,
    pub(crate) is_live: bool,
    pub(crate) parts: &'a PartCache,
}

impl<'a> Archive<'a> {
    pub(crate) async fn read<T>(
        &self,
        read: impl FnMut(Reader<'_>) -> Result<T, Unusable>,
    ) -> Result<T, Unusable> {
        self.remote.read(self.parts, read).await
    }

    pub(crate) fn feed(&self, first: u64, last: u64) -> Feed<'a> {
        Feed::new(self.remote, if self.is_live { Layout::LiveBlocks } else { Layout::Blocks }, first, last)
    }

    /// The statement's state, unless its history lacks the `checkpoint`. A higher one binds the blocks that follow.
    pub(crate) async fn restore(
        &self,
        statement: &Statement,
        params: &ChainParams,
        checkpoint: Option<BlockRef>,
    ) -> Result<State, Unusable> {
        if let Some(checkpoint) = checkpoint.filter(|checkpoint| checkpoint.height <= statement.height) {
            self.require(statement, checkpoint).await?;
        }
        let mut state = self.read(|reader| reader.restore(statement, params)).await?;
        state.set_checkpoint(checkpoint);
        Ok(state)
    }

    /// Refuses a statement whose history does not have `block`, which must not be above it.
    async fn require(&self, statement: &Statement, block: BlockRef) -> Result<(), Unusable> {
        let id = match block.height {
            height if height.is_multiple_of(STATEMENT_INTERVAL) => self.block_id(statement, height).await?,
            height => self.follow_links(statement, height..=height, &mut |_| Ok(())).await?,
        };
        if id == block.id { Ok(()) } else { Err(Unusable::OtherHistory(block.height)) }
    }

    async fn block_id(&self, statement: &Statement, height: u64) -> Result<Hash, Unusable> {
        self.read(|reader| reader.block_id(statement, height)).await
    }

    /// The blocks at `heights` of a statement's history, and up to 15 more. No signature in them is checked.
    pub(crate) async fn blocks(
        &self,
        statement: &Statement,
        heights: RangeInclusive<u64>,
    ) -> Result<Vec<Block>, Unusable> {
        let mut blocks = Vec::new();
        let mut keep = |bytes: &[u8]| {
            let block = Block::from_cbor(bytes)?;
            Ok(verify_payload_root(&block).map(|()| blocks.push(block))?)
        };
        self.follow_links(statement, heights, &mut keep).await?;
        Ok(blocks)
    }

    /// Reads on to the next block that the history names, and gives the id of the first if their headers lead there.
    async fn follow_links(
        &self,
        statement: &Statement,
        heights: RangeInclusive<u64>,
        each: &mut dyn FnMut(&[u8]) -> Result<(), Fault>,
    ) -> Result<Hash, Unusable> {
        let (first, last) = (*heights.start(), heights.end().next_multiple_of(STATEMENT_INTERVAL));
        let (named, mut feed, mut ids) =
            (self.block_id(statement, last).await?, self.feed(first, last), Vec::new());
        let linked = async {
            while let Some(bytes) = feed.next_item().await? {
                let header: SignedHeader = cbor::Reader::new(bytes).fields()?.required("header")?;
                if ids.last().is_some_and(|parent| *parent != header.body().parent) {
                    return Err(UNLINKED);
                }
                ids.push(header.id());
                each(bytes)?;
            }
            if ids.last() == Some(&named) { Ok(ids[0]) } else { Err(UNLINKED) }
        };
        linked.await.map_err(|fault| no_block(first, &fault))
    }
}
