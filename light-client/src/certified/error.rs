//! Why certified state cannot be used.

use potlight_crypto::PublicKey;

use super::File;
use crate::{cbor::DecodeError, stream::ReadError};

/// What is wrong with a hub's certificates or parts. Each message completes "The hub's certified state is not used:".
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum Unusable {
    #[error("a file has not arrived yet")]
    Awaited,
    #[error("it publishes no certificate")]
    Uncertified,
    #[error("{0} is missing")]
    Missing(File),
    #[error("{0} cannot be read: {1}")]
    Unreadable(File, ReadError),
    #[error("{0} is larger than its limit")]
    TooLarge(File),
    #[error("{0} is damaged: {1}")]
    Damaged(File, DecodeError),
    #[error("{0} was changed: it does not have the hash that was signed for")]
    WrongHash(File),
    #[error("{0} has a newer format; update Potlight to read it")]
    Newer(File),
    #[error("its state at block {0} is of another chain or other rules")]
    OtherChain(u64),
    #[error("the certificate of block {height} has an invalid signature by {signer}")]
    BadSignature { height: u64, signer: PublicKey },
    #[error(
        "the certificate of block {height} has too few signers: they held {}.{} % of endowed trust at block {trusted}, \
        and no milestone leads further",
        ppm / 10_000,
        ppm / 1000 % 10
    )]
    TooFewSigners { height: u64, trusted: u64, ppm: u32 },
    #[error("its certificate is of block {height}, older than block {needed}")]
    TooOld { height: u64, needed: u64 },
    #[error("its certificate is of block {height}, beyond its tip at {tip}")]
    BeyondTip { height: u64, tip: u64 },
    #[error("its certificate is of block {0}, which no votes back")]
    Unbacked(u64),
    #[error("{0}")]
    NoAnswer(String),
    #[error("its statement of block {0} is not the pinned one")]
    NotThePinned(u64),
    #[error("the certified history has another block at height {0}")]
    OtherHistory(u64),
    #[error("block {height} cannot be had: {cause}")]
    NoBlock { height: u64, cause: String },
    #[error("the signed state is not one that a chain can have: {0}")]
    Impossible(&'static str),
}

impl Unusable {
    /// Whether a file could not be had at all, which says nothing against the hub's honesty.
    pub fn is_outage(&self) -> bool {
        matches!(self, Self::Unreadable(..) | Self::NoAnswer(_))
    }
}

/// A part with the right hash is what the signers meant, so its faults are theirs.
impl From<DecodeError> for Unusable {
    fn from(_: DecodeError) -> Self {
        Self::Impossible("a part is not in its format")
    }
}

pub(crate) fn possible(holds: bool, otherwise: &'static str) -> Result<(), Unusable> {
    if holds { Ok(()) } else { Err(Unusable::Impossible(otherwise)) }
}
