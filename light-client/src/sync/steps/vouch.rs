//! Asking a hub whether it has the state that rests on our certificate.

use crate::{
    certified::{Certificate, Certified, PartCache, Reader, Trust, Unusable},
    sync::{compare::Vouching, hubs::Remote},
};

/// What a hub has for the height of our statement.
pub(crate) enum Word {
    Same,
    /// Another statement about the same block, which no majority has signed.
    OtherState,
    /// A statement about another block, which no majority has signed.
    OtherBlock,
    /// Another statement, which a majority has signed too.
    Rival(Certificate),
    /// Only this certificate, of another height.
    Elsewhen(Certificate),
    Nothing,
}

/// One hub's statements, as held against ours.
pub(crate) struct Inquiry<'a> {
    pub(crate) remote: Remote<'a>,
    pub(crate) parts: &'a PartCache,
    pub(crate) ours: &'a Certified,
    /// The committee that a new reader would start from.
    pub(crate) first_trust: &'a dyn Fn(Reader<'_>) -> Result<Trust, Unusable>,
}

impl Inquiry<'_> {
    /// Another block at that height is left to the comparison of blocks.
    pub(crate) fn hear_rival(&self, theirs: &Certificate) -> Vouching {
        if theirs.statement.block() == self.ours.statement.block() {
            Vouching::Rival
        } else {
            Vouching::Silent
        }
    }

    /// A file that cannot be read is nothing against the hub.
    pub(crate) async fn word(&self) -> Word {
        let ours = &self.ours.statement;
        let mut elsewhen = None;
        for is_own in [false, true] {
            let read =
                |reader: Reader<'_>| if is_own { reader.own_statement(ours.height) } else { reader.latest() };
            let Ok(theirs) = self.remote.read(self.parts, read).await else { continue };
            if theirs.statement == *ours {
                return Word::Same;
            } else if theirs.statement.height != ours.height {
                elsewhen = Some(theirs);
            } else if self.has_majority(&theirs).await {
                return Word::Rival(theirs);
            } else if is_own {
                return if theirs.statement.block_id == ours.block_id {
                    Word::OtherState
                } else {
                    Word::OtherBlock
                };
            }
        }
        elsewhen.map_or(Word::Nothing, Word::Elsewhen)
    }

    /// By the committee of our statement, or by a new reader's way. Either may be the false one.
    pub(crate) async fn has_majority(&self, theirs: &Certificate) -> bool {
        for is_first in [false, true] {
            let reach = |reader: Reader<'_>| {
                let trust =
                    if is_first { (self.first_trust)(reader)? } else { Trust::in_certified(self.ours) };
                trust.reach(reader, theirs.clone())
            };
            if self.remote.read(self.parts, reach).await.is_ok() {
                return true;
            }
        }
        false
    }
}
