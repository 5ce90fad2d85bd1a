//! Whether a block and a statement are on one history, for a reader that keeps no blocks.

use super::{File, Reader, STATEMENT_INTERVAL, Statement, Unusable};
use crate::{BlockRef, SignedHeader, cbor::Cbor, sync::HEADERS_PER_SEGMENT};

/// A block further above a certificate than this shows that certificate to be old.
const MAX_LEAD: u64 = 256;

impl Reader<'_> {
    /// Refuses a statement that is not on one history with `block`.
    pub(crate) fn require(&self, statement: &Statement, block: BlockRef) -> Result<(), Unusable> {
        if block.height > statement.height + MAX_LEAD {
            return Err(Unusable::TooOld { height: statement.height, needed: block.height });
        }
        let height = block.height.next_multiple_of(STATEMENT_INTERVAL).min(statement.height);
        let named = BlockRef { height, id: self.block_id(statement, height)? };
        let (lower, mut upper) = if block.height < height { (block, named) } else { (named, block) };
        while upper.height > lower.height {
            let file = File::Headers((upper.height - 1) / HEADERS_PER_SEGMENT);
            let headers = Vec::<SignedHeader>::from_cbor(&self.file(file)?)
                .map_err(|error| Unusable::Damaged(file, error))?;
            let from = upper.height;
            for header in headers.iter().rev() {
                if upper.height > lower.height && header.block_ref() == upper {
                    upper = BlockRef { height: upper.height - 1, id: header.body().parent };
                }
            }
            if upper.height == from {
                return Err(Unusable::NoBlock { height: from, cause: "the hub's headers lack it".into() });
            }
        }
        if upper == lower { Ok(()) } else { Err(Unusable::OtherHistory(block.height)) }
    }
}
