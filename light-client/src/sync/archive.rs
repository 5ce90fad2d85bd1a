//! One hub's certified state, and the old blocks that a statement's history vouches for.

use std::ops::RangeInclusive;

use potlight_crypto::Hash;

use super::{
    BLOCKS_PER_SEGMENT,
    feed::{Feed, Layout},
    hub::Remote,
};
use crate::{
    Block, BlockRef, Fault, SignedHeader,
    cbor::{self, Cbor},
    certified::{File, Files, Reader, STATEMENT_INTERVAL, Shelf, Statement, Unusable},
    stream::ByteSource,
    verify::Items,
    verify_payload_root,
};

const UNLINKED: Fault = Fault::NotAChain("the hub's blocks do not lead to the certified one");

impl Files for Remote<'_> {
    fn open(&self, file: File) -> Box<dyn ByteSource + '_> {
        self.body(&file.path())
    }
}

/// Why block `height`, or with 0 genesis, cannot be had.
pub(super) fn no_block(height: u64, fault: &Fault) -> Unusable {
    match fault {
        Fault::Read(cause) => Unusable::NoAnswer(cause.to_string()),
        _ => Unusable::NoBlock { height, cause: fault.to_string() },
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Archive<'a> {
    pub(super) remote: Remote<'a>,
    pub(super) is_live: bool,
    pub(super) shelf: &'a Shelf,
}

impl<'a> Archive<'a> {
    pub(crate) fn reader(&self) -> Reader<'_> {
        Reader { files: &self.remote, shelf: self.shelf }
    }

    pub(super) fn feed(&self, first: u64, last: u64) -> Feed<'a> {
        Feed::new(self.remote, if self.is_live { Layout::LiveBlocks } else { Layout::Blocks }, first, last)
    }

    /// Refuses a statement that is not on one history with `block`.
    pub(super) async fn require(&self, statement: &Statement, block: BlockRef) -> Result<(), Unusable> {
        let is_on_history = match block.height {
            height if height > statement.height + BLOCKS_PER_SEGMENT => {
                return Err(Unusable::TooOld { height: statement.height, needed: height });
            }
            height if height > statement.height => {
                let ids = self.linked_ids(statement.height..=height, &mut |_| Ok(())).await?;
                (ids.first(), ids.last()) == (Some(&statement.block_id), Some(&block.id))
            }
            0 => statement.chain_id == block.id,
            height if height.is_multiple_of(STATEMENT_INTERVAL) => {
                self.reader().block_id(statement, height).await? == block.id
            }
            height => self.follow_links(statement, height..=height, &mut |_| Ok(())).await? == block.id,
        };
        if is_on_history { Ok(()) } else { Err(Unusable::OtherHistory(block.height)) }
    }

    /// The blocks at `heights` of a statement's history, and up to 15 more. No signature in them is checked.
    pub(super) async fn blocks(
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
        let named = self.reader().block_id(statement, last).await?;
        match self.linked_ids(first..=last, each).await? {
            ids if ids.last() == Some(&named) => Ok(ids[0]),
            _ => Err(no_block(first, &UNLINKED)),
        }
    }

    /// The ids of the hub's blocks at `heights`, each of which names the one before as its parent.
    async fn linked_ids(
        &self,
        heights: RangeInclusive<u64>,
        each: &mut dyn FnMut(&[u8]) -> Result<(), Fault>,
    ) -> Result<Vec<Hash>, Unusable> {
        let (mut feed, mut ids) = (self.feed(*heights.start(), *heights.end()), Vec::new());
        let read = async {
            while let Some(bytes) = feed.next_item().await? {
                let header: SignedHeader = cbor::Reader::new(bytes).fields()?.required("header")?;
                if ids.last().is_some_and(|parent| *parent != header.body().parent) {
                    return Err(UNLINKED);
                }
                ids.push(header.id());
                each(bytes)?;
            }
            Ok(())
        };
        read.await.map(|()| ids).map_err(|fault| no_block(*heights.start(), &fault))
    }
}
