//! The checks that need no balances: genesis against its pins, signatures, payload roots and linkage.
//!
//! Passing them shows that a chain is well formed, not that it is the real one: any key can sign a header.

mod evidence;
mod false_statement;
mod file;
mod pipeline;
mod report;

use std::ops::Deref;

pub(crate) use evidence::SideWatch;
pub use evidence::{Fork, Side, evidence_prefix};
pub use false_statement::{FalseStatement, false_statement_prefix};
pub use file::{Checked, Watcher, verify_file};
pub(crate) use file::{ids_from, link, link_file, replay};
pub use pipeline::{Checkable, FIRST_BATCH_SIGNATURES, InlinePool, Items, Pipeline, SignaturePool};
pub use potlight_crypto::Claims;
use potlight_crypto::{BatchVerifier, Hash};
pub use report::Report;
use serde::{Deserialize, Serialize};

use crate::{
    Block, BlockRef, ChainError, ChainParams, Fault, SignedHeader, Violation, error::require, objects::shape,
};

const MAX_CONFIRMATIONS: u64 = 1024;

/// What the user knows of a chain beforehand. Whatever is left out is taken on the source's word.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pins {
    /// The id of the first five parameters.
    pub chain_id: Option<Hash>,
    /// The id of all the parameters.
    pub rules_id: Option<Hash>,
    /// A block that the chain must contain.
    pub checkpoint: Option<BlockRef>,
}

/// A header or block whose signatures, shapes and payload root hold. Only this module makes one.
#[derive(Debug, Clone)]
pub struct Verified<T>(T);

impl<T> Deref for Verified<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Checkable> Verified<T> {
    /// Verifies one header or block. For many, a [`Pipeline`] is faster.
    pub fn new(item: T, chain_id: &Hash, verifier: &mut BatchVerifier) -> Result<Self, Fault> {
        let mut claims = Claims::default();
        item.check_all_but_signatures(chain_id, &mut claims)?;
        match verifier.first_invalid(&claims) {
            Some(index) => Err(item.bad_signature(index)),
            None => Ok(Self(item)),
        }
    }

    /// For what this crate verified earlier and has read back from its own checksummed cache.
    pub(crate) fn recalled(item: T) -> Self {
        Self(item)
    }
}

/// The tip of a chain of linked headers.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct HeaderChain {
    chain_id: Hash,
    tip: BlockRef,
    #[serde(skip)]
    checkpoint: Option<BlockRef>,
}

impl HeaderChain {
    /// A chain that is known by other means to end in `tip`.
    pub(crate) fn ending_in(chain_id: Hash, tip: BlockRef) -> Self {
        Self { chain_id, tip, checkpoint: None }
    }

    /// The chain's id.
    pub fn chain_id(&self) -> Hash {
        self.chain_id
    }

    /// The last header linked.
    pub fn tip(&self) -> BlockRef {
        self.tip
    }

    /// Links the next header.
    pub fn push(&mut self, header: &Verified<SignedHeader>) -> Result<(), ChainError> {
        self.check(header).map_err(|violation| Fault::from(violation).at(self.tip.height + 1))?;
        self.advance(header);
        Ok(())
    }

    /// Refuses a chain that ends here, if that is before its checkpoint.
    pub fn finish(&self) -> Result<(), ChainError> {
        match self.checkpoint {
            Some(checkpoint) if checkpoint.height > self.tip.height => {
                Err(Fault::from(Violation::CheckpointNotReached { tip: self.tip.height })
                    .at(checkpoint.height))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn checkpoint(&self) -> Option<BlockRef> {
        self.checkpoint
    }

    pub(crate) fn set_checkpoint(&mut self, checkpoint: Option<BlockRef>) {
        self.checkpoint = checkpoint;
    }

    pub(crate) fn check(&self, signed: &SignedHeader) -> Result<(), Violation> {
        let (header, expected) = (signed.body(), self.tip.height + 1);
        check_chain_id(&self.chain_id, header.chain_id)?;
        require(header.height == expected, || Violation::WrongHeight { expected, found: header.height })?;
        require(header.parent == self.tip.id, || Violation::WrongParent {
            expected: self.tip.id,
            found: header.parent,
        })?;
        self.check_checkpoint(signed.block_ref())
    }

    /// Moves the tip to a checked header, and says whether it is the checkpoint.
    pub(crate) fn advance(&mut self, header: &SignedHeader) -> bool {
        self.tip = header.block_ref();
        self.checkpoint == Some(self.tip)
    }

    fn check_checkpoint(&self, block: BlockRef) -> Result<(), Violation> {
        match self.checkpoint {
            Some(pinned) if pinned.height == block.height && pinned.id != block.id => {
                Err(Violation::CheckpointDiffers { expected: pinned.id, found: block.id })
            }
            _ => Ok(()),
        }
    }
}

fn check_chain_id(expected: &Hash, found: Hash) -> Result<(), Violation> {
    require(found == *expected, || Violation::WrongChain { expected: *expected, found })
}

/// Checks that `params` is well formed and is what `pins` names, and starts a chain on it.
pub fn verify_genesis(params: &ChainParams, pins: &Pins) -> Result<HeaderChain, ChainError> {
    let chain_id = params.chain_id();
    let chain =
        HeaderChain { chain_id, tip: BlockRef { height: 0, id: chain_id }, checkpoint: pins.checkpoint };
    let check = || {
        pins.chain_id.map_or(Ok(()), |expected| check_chain_id(&expected, chain_id))?;
        if let Some(expected) = pins.rules_id {
            let found = params.rules_id();
            require(found == expected, || Violation::WrongRules { expected, found })?;
        }
        let k = params.k_confirmations;
        require((1..=MAX_CONFIRMATIONS).contains(&k), || Violation::Confirmations { found: k })?;
        for core in &params.initial_core_predictions {
            shape::core_prediction(&core.hypothesis, &core.rationale, &core.outcomes)?;
        }
        chain.check_checkpoint(chain.tip)
    };
    check().map_err(|violation| Fault::from(violation).at(0))?;
    Ok(chain)
}

/// Checks that `headers` are signed and follow one another from `previous`, and returns the new tip.
pub fn verify_header_chain(
    headers: &[SignedHeader],
    chain_id: Hash,
    previous: BlockRef,
) -> Result<BlockRef, ChainError> {
    let (mut chain, mut verifier) = (HeaderChain::ending_in(chain_id, previous), BatchVerifier::default());
    for batch in headers.chunks(pipeline::BATCH_SIGNATURES) {
        let mut claims = Claims::default();
        batch
            .iter()
            .for_each(|header| claims.push(&header.body().proposer, &header.id(), header.signature()));
        let first_invalid = verifier.first_invalid(&claims);
        for (index, header) in batch.iter().enumerate() {
            if first_invalid == Some(index) {
                return Err(header.bad_signature(0).at(chain.tip.height + 1));
            }
            chain.push(&Verified(header.clone()))?;
        }
    }
    Ok(chain.tip)
}

/// Checks that a block's payload is the one that its header commits to.
pub fn verify_payload_root(block: &Block) -> Result<(), Violation> {
    let (expected, found) = (block.header().body().payload_root, block.hash_payload());
    require(found == expected, || Violation::WrongPayloadRoot { expected, found })
}
