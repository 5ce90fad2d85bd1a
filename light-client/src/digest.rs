//! Every domain tag, and the digest `H(tag, a, b) = blake3(CBOR([tag, a, b]))`.
//!
//! Most tags are assumed rather than known from the upstream network (see `docs/protocol.md`), so they
//! stand together here and a correction is one line.

use potlight_crypto::Hash;

use crate::{
    cbor::{Cbor, Major, write_head, write_text},
    objects::Kind,
};

pub(crate) const GENESIS: &str = "pot/genesis/v1";
pub(crate) const RULES: &str = "potlight/rules/v1";
pub(crate) const BLOCK: &str = "pot/block/v2";
pub(crate) const PAYLOAD: &str = "pot/payload/v2";
pub(crate) const REVEAL: &str = "pot/commitment/reveal/v1";
pub(crate) const STATEMENT: &str = "potlight/statement/v1";
pub(crate) const PART: &str = "potlight/part/v1";
pub(crate) const REGISTRATION: &str = "pothub/registration/v1";

pub(crate) const fn object_tag(kind: Kind) -> &'static str {
    match kind {
        Kind::Transfer => "pot/tx/v1",
        Kind::BlockVote => "pot/vote/v1",
        Kind::Market => "pot/market/decl/v1",
        Kind::MarketVote => "pot/market/vote/v1",
        Kind::MarketResolution => "pot/market/resolution/v1",
        Kind::Commitment => "pot/commitment/v1",
        Kind::Proposal => "pot/proposal/v1",
        Kind::ProposalBet => "pot/proposal/vote/v1",
        Kind::Norm => "pot/norm/decl/v1",
        Kind::NormVote => "pot/norm/vote/v1",
        Kind::NormResolution => "pot/norm/resolution/v1",
        Kind::Conflict => "pot/conflict/v1",
        Kind::Patch => "pot/conflict/patch/v1",
        Kind::Attestation => "pot/compute/v1",
        Kind::Role => "pot/rbac/role/decl/v1",
        Kind::Grant => "pot/rbac/grant/v1",
        Kind::Revoke => "pot/rbac/revoke/v1",
        Kind::Nomination => "pot/core/nom/v1",
        Kind::AdoptionVote => "pot/core/adopt-vote/v1",
    }
}

/// `H(tag, chain_id, encoded)`, or `H(tag, encoded)`. The bytes are hashed where they lie.
pub(crate) fn tagged(tag: &str, chain_id: Option<&Hash>, encoded: &[u8]) -> Hash {
    let mut prefix = Vec::with_capacity(64);
    write_head(&mut prefix, Major::Array, 2 + u64::from(chain_id.is_some()));
    write_text(&mut prefix, tag);
    if let Some(chain_id) = chain_id {
        chain_id.write(&mut prefix);
    }
    Hash::of(&[&prefix, encoded])
}

/// What a commitment publishes in place of the git oid that it will later reveal.
pub fn code_hash(git_oid: &str, reveal_nonce: u64) -> Hash {
    let mut encoded = Vec::new();
    write_head(&mut encoded, Major::Array, 3);
    write_text(&mut encoded, REVEAL);
    write_text(&mut encoded, git_oid);
    reveal_nonce.write(&mut encoded);
    Hash::of(&[&encoded])
}
