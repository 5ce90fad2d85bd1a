//! The cryptography of Potlight: BLAKE3 digests, Ed25519 under one rule alone and in batches,
//! and, with the `keys` feature, recovery phrases and encryption.
#![warn(missing_docs)]

mod address;
mod batch;
mod bytes;
#[cfg(feature = "keys")]
pub mod pair;
#[cfg(feature = "keys")]
pub mod phrase;
#[cfg(feature = "keys")]
pub mod seal;
mod signature;
#[cfg(feature = "keys")]
pub mod slip10;

pub use address::BadAddress;
pub use batch::{BatchVerifier, BatchVerifierOn, Claims, Curve, Dalek, FusedLanes, TwoLanes};
pub use bytes::{Hash, HexError, PublicKey, Signature};
pub use signature::{SigningKey, verify};

/// The system's random number generator is not available.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the system's random number generator is not available")]
pub struct NoRandomness;

/// `N` bytes from the system's random number generator.
pub fn random<const N: usize>() -> Result<[u8; N], NoRandomness> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|_| NoRandomness)?;
    Ok(bytes)
}
