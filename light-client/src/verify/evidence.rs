//! Evidence of a fork: `["potlight/evidence/v1", params, shared blocks, one branch, the other branch]`.
//!
//! It carries the chain from genesis, because backing can only be computed by replay. It proves that two
//! valid histories exist, and who signed and backed each. It cannot prove which hub served either.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Pins, SignaturePool, file::Elements, replay};
use crate::{
    Block, BlockRef, ChainError, ChainParams, Fault, State,
    cbor::{Cbor, Major, write_head, write_text},
    objects::{Body, Kind},
    state::{Backing, Receipt},
    stream::CborStream,
};

const FORMAT: &str = "potlight/evidence/v1";
pub(super) const PARTS: u64 = 5;

/// Two valid histories of one chain.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fork {
    /// The chain's id.
    pub chain_id: Hash,
    /// The id of the parameters that both were replayed under.
    pub rules_id: Hash,
    /// The last block that they share.
    pub common: BlockRef,
    /// The two branches.
    pub sides: [Side; 2],
}

/// One branch of a fork, as far as it was examined.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Side {
    /// Its first block.
    pub first: BlockRef,
    /// Who signed that block.
    pub proposer: PublicKey,
    /// That block's backing.
    pub backing: Backing,
    /// Whether all the votes for that block are in.
    pub is_final: bool,
    /// Who voted for that block by name, and with what probability in ppm.
    pub backers: Vec<(PublicKey, u32)>,
    /// The last block examined.
    pub tip: BlockRef,
    /// The backed height at that block.
    pub backed_height: u64,
}

/// Describes a branch from its blocks as they are applied.
#[derive(Default)]
pub(crate) struct SideWatch {
    first: Option<(BlockRef, PublicKey)>,
    backing: Option<Backing>,
    backers: Vec<(PublicKey, u32)>,
}

impl SideWatch {
    pub(crate) fn applied(&mut self, block: &Block, receipt: &Receipt) {
        let (first, _) =
            *self.first.get_or_insert((block.header().block_ref(), block.header().body().proposer));
        for object in block.payload().of_kind(Kind::BlockVote) {
            if let Body::BlockVote(vote) = object.body()
                && vote.height == first.height
                && let Some(ppm @ 1..) = vote.ppm_by_name(&first.id)
            {
                self.backers.push((vote.voter, ppm));
            }
        }
        if let Some(finality) = receipt.finality.filter(|finality| finality.block == first) {
            self.backing = Some(finality.backing);
        }
    }

    /// The branch that ends in `state`, unless it had no block.
    pub(crate) fn finish(self, state: &State) -> Option<Side> {
        let (first, proposer) = self.first?;
        Some(Side {
            first,
            proposer,
            backing: self.backing.unwrap_or_else(|| state.backing(first)),
            is_final: self.backing.is_some(),
            backers: self.backers,
            tip: state.tip(),
            backed_height: state.backed().height,
        })
    }
}

impl Fork {
    /// The fork between two branches of `base`, if both exist and they differ.
    pub(crate) fn between(base: &State, sides: [Option<Side>; 2]) -> Option<Self> {
        let [Some(one), Some(other)] = sides else { return None };
        let (chain_id, rules_id, common) = (base.chain_id(), base.rules_id(), base.tip());
        (one.first != other.first).then_some(Self { chain_id, rules_id, common, sides: [one, other] })
    }
}

/// The start of an evidence file. The shared blocks follow, then the two branches as arrays.
pub fn evidence_prefix(params: &ChainParams, shared_blocks: u64) -> Vec<u8> {
    write_prefix(PARTS, FORMAT, params, shared_blocks)
}

/// Every file of evidence is an array that begins with its format, the parameters and an array of blocks.
pub(super) fn write_prefix(parts: u64, format: &str, params: &ChainParams, blocks: u64) -> Vec<u8> {
    let mut out = Vec::new();
    write_head(&mut out, Major::Array, parts);
    write_text(&mut out, format);
    params.write(&mut out);
    write_head(&mut out, Major::Array, blocks);
    out
}

/// Reads the text that a file of evidence begins with, which ends in its version.
pub(super) async fn read_format(stream: &mut CborStream<'_>, expected: &str) -> Result<(), Fault> {
    match stream.value::<String>().await {
        Ok(format) if format == expected => Ok(()),
        Ok(format) if format.starts_with(expected.trim_end_matches("v1")) => {
            Err(Fault::NotAChain("this evidence was written by a newer Potlight; update to read it"))
        }
        _ => Err(Fault::NotAChain("this is a CBOR array, but no snapshot, archive or evidence")),
    }
}

pub(super) async fn verify(
    stream: &mut CborStream<'_>,
    pins: &Pins,
    pool: &dyn SignaturePool,
) -> Result<Fork, ChainError> {
    read_format(stream, FORMAT).await?;
    // A checkpoint above the fork can lie on only one branch, so it is looked for rather than enforced.
    let (mut base, _) = State::genesis(&stream.value().await?, &Pins { checkpoint: None, ..*pins })?;
    let mut missing = pins.checkpoint.filter(|checkpoint| *checkpoint != base.tip());
    let mut look_at =
        |block: &Block| _ = missing.take_if(|checkpoint| *checkpoint == block.header().block_ref());

    let left = stream.array().await?;
    replay(&mut Elements { stream, left }, pool, &mut base, &mut |block, _| look_at(block)).await?;
    let mut sides = [None, None];
    for side in &mut sides {
        let (mut state, mut watch, left) = (base.clone(), SideWatch::default(), stream.array().await?);
        let mut applied = |block: &Block, receipt: &Receipt| {
            look_at(block);
            watch.applied(block, receipt);
        };
        replay(&mut Elements { stream, left }, pool, &mut state, &mut applied).await?;
        *side = watch.finish(&state);
    }
    if let Some(checkpoint) = missing {
        return Err(Fault::NotAChain("neither history contains the checkpoint").at(checkpoint.height));
    }
    let no_fork = Fault::NotAChain(
        "this evidence shows no fork: it needs two branches that differ from their first block",
    );
    Fork::between(&base, sides).ok_or(no_fork.into())
}
