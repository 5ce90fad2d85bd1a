//! The mirror's chain, as a follower adds to it.

use potlight_hub::{Chain, HubError};
use potlight_light_client::{
    Block, BlockRef, ChainError, Verified,
    sync::{Ledger, Tip},
};

pub struct Import<'a> {
    copy: &'a Chain,
    pub tip: BlockRef,
    /// The height of a certificate that is to be copied, whose statement must not be skipped.
    certified: Option<u64>,
}

impl<'a> Import<'a> {
    pub fn of(copy: &'a Chain, certified: Option<u64>) -> Result<Self, HubError> {
        // Importing nothing gives the true tip, of which the announced one may be a moment behind.
        Ok(Self { copy, tip: copy.import(Vec::new())?, certified })
    }
}

impl Ledger for Import<'_> {
    type Error = HubError;

    fn tip(&self) -> BlockRef {
        self.tip
    }

    fn append(&mut self, run: Vec<Verified<Block>>, goal: &Tip) -> Result<Result<(), ChainError>, HubError> {
        self.copy.catch_up_to(goal.height, self.certified)?;
        let imported = self.copy.import(run);
        *self = Self::of(self.copy, self.certified)?;
        match imported {
            Err(HubError::Invalid(error)) => Ok(Err(error)),
            imported => imported.map(|_| Ok(())),
        }
    }
}
