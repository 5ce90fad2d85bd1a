//! Ed25519 under the chain's rule.
//!
//! RFC 8032 leaves verifiers room to disagree on crafted signatures, and two verifiers that disagree
//! follow different chains. The rule here is the one that a batch can also keep: the cofactored
//! equation `[8][S]B = [8]R + [8][k]A`, `S < L`, `A` and `R` canonically encoded, and `A` not of small order.

use curve25519_dalek::{EdwardsPoint, Scalar, edwards::CompressedEdwardsY};
use ed25519_dalek::Signer;
use sha2::{Digest, Sha512};
use zeroize::Zeroizing;

use crate::{PublicKey, Signature};

/// A secret key, wiped when dropped.
#[derive(Clone)]
pub struct SigningKey(ed25519_dalek::SigningKey);

impl SigningKey {
    /// The key of an RFC 8032 seed.
    pub fn from_seed(seed: &[u8; 32]) -> Self {
        Self(ed25519_dalek::SigningKey::from_bytes(seed))
    }

    /// The seed, as a `.key` file holds it.
    pub fn seed(&self) -> Zeroizing<[u8; 32]> {
        Zeroizing::new(self.0.to_bytes())
    }

    /// The key that others know this one by.
    pub fn public(&self) -> PublicKey {
        PublicKey(self.0.verifying_key().to_bytes())
    }

    /// Signs `message`. Callers pass only digests that they computed from a typed object.
    pub fn sign(&self, message: &[u8]) -> Signature {
        Signature(self.0.sign(message).to_bytes())
    }
}

/// Whether `signature` is `key`'s on `message`.
pub fn verify(key: &PublicKey, message: &[u8], signature: &Signature) -> bool {
    let (r, s) = halves(signature);
    let (Some(a), Some(r), Some(s)) = (key_point(key), point(r), reduced_scalar(s)) else {
        return false;
    };
    let k = challenge(key, message, signature);
    (EdwardsPoint::vartime_double_scalar_mul_basepoint(&k, &-a, &s) - r).is_small_order()
}

pub(crate) fn halves(signature: &Signature) -> (&[u8; 32], &[u8; 32]) {
    let halves = signature.0.as_chunks().0;
    (&halves[0], &halves[1])
}

pub(crate) fn reduced_scalar(bytes: &[u8; 32]) -> Option<Scalar> {
    Scalar::from_canonical_bytes(*bytes).into()
}

pub(crate) fn challenge(key: &PublicKey, message: &[u8], signature: &Signature) -> Scalar {
    let digest = Sha512::new().chain_update(halves(signature).0).chain_update(key.0).chain_update(message);
    Scalar::from_bytes_mod_order_wide(&digest.finalize().into())
}

/// A small-order key would accept one signature for every message.
pub(crate) fn key_point(key: &PublicKey) -> Option<EdwardsPoint> {
    point(&key.0).filter(|point| !point.is_small_order())
}

pub(crate) fn point(bytes: &[u8; 32]) -> Option<EdwardsPoint> {
    is_canonical(bytes).then(|| CompressedEdwardsY(*bytes).decompress())?
}

/// Whether `y < p`, and the sign bit is clear where `x = 0`. Decompression alone forgives both.
fn is_canonical(bytes: &[u8; 32]) -> bool {
    let (low, middle, high) = (bytes[0], &bytes[1..31], bytes[31] & 0x7f);
    let near_p = high == 0x7f && middle.iter().all(|&byte| byte == 0xff);
    let is_one = high == 0 && low == 1 && middle.iter().all(|&byte| byte == 0);
    let x_is_zero = is_one || (near_p && low == 0xec);
    let signed_zero = x_is_zero && bytes[31] >= 0x80;
    !(signed_zero || near_p && low >= 0xed)
}
