//! Evidence of a false statement: `["potlight/false-statement/v1", params, blocks, certificate]`.
//!
//! The blocks run from height 1 to the statement's. Whoever replays them gets another statement than was signed.

use potlight_crypto::Hash;
use serde::{Deserialize, Serialize};

use super::{
    Pins, SignaturePool,
    evidence::{read_format, write_prefix},
    file::Elements,
    replay,
};
use crate::{
    ChainError, ChainParams, Fault, State,
    certified::{Certificate, Forest, Refutation, share_ppm},
    stream::CborStream,
};

const FORMAT: &str = "potlight/false-statement/v1";
pub(super) const PARTS: u64 = 4;

/// A statement that its own blocks refute.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FalseStatement {
    /// The chain's id.
    pub chain_id: Hash,
    /// The id of the parameters that the statement names, and that the blocks were replayed under.
    pub rules_id: Hash,
    /// Who signed what.
    pub refutation: Refutation,
    /// The share of endowed trust that the signers truly held at that block, in ppm.
    pub signers_ppm: u32,
}

/// The start of such a file. The blocks follow, then the certificate.
pub fn false_statement_prefix(params: &ChainParams, blocks: u64) -> Vec<u8> {
    write_prefix(PARTS, FORMAT, params, blocks)
}

pub(super) async fn verify(
    stream: &mut CborStream<'_>,
    pins: &Pins,
    pool: &dyn SignaturePool,
) -> Result<FalseStatement, ChainError> {
    read_format(stream, FORMAT).await?;
    let (mut state, _) = State::genesis(&stream.value().await?, pins)?;
    let (left, mut forest) = (stream.array().await?, Forest::default());
    replay(&mut Elements { stream, left }, pool, &mut state, &mut |block, receipt| {
        forest.note(block, receipt)
    })
    .await?;
    state.finish()?;

    let certificate: Certificate = stream.value().await?;
    let (signed, chain_id, rules_id) = (&certificate.statement, state.chain_id(), state.rules_id());
    let refuse = |why| Err(Fault::NotAChain(why).into());
    if (signed.chain_id, signed.rules_id, signed.block()) != (chain_id, rules_id, state.tip()) {
        return refuse("this evidence has a certificate that is not about its last block and its rules");
    }
    if certificate.signers().len() == 0 || certificate.verify_signatures().is_err() {
        return refuse("this evidence has a certificate whose signatures do not hold");
    }
    let held = certificate.signers().map(|key| state.endowed(&key)).sum();
    let Some(refutation) = Refutation::of(&certificate, &forest.into_statement(&state)) else {
        return refuse("this evidence shows nothing false: its blocks give the statement that was signed");
    };
    Ok(FalseStatement { chain_id, rules_id, refutation, signers_ppm: share_ppm(held, state.total_endowed()) })
}
