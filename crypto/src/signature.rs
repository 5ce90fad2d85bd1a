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

    /// The key that `anp2-client` makes of a passphrase, whose bytes it takes as they are.
    #[cfg(feature = "keys")]
    pub fn from_anp2_passphrase(passphrase: &str) -> Self {
        let mut seed = Zeroizing::new([0; 32]);
        pbkdf2::pbkdf2_hmac::<sha2::Sha256>(passphrase.as_bytes(), b"anp2-v1", 200_000, &mut *seed);
        Self::from_seed(&seed)
    }

    #[cfg(feature = "keys")]
    pub(crate) fn scalar_bytes(&self) -> Zeroizing<[u8; 32]> {
        Zeroizing::new(self.0.to_scalar_bytes())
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
    let halves = signature.0.as_chunks().0;
    let point = |bytes: &[u8; 32]| is_canonical(bytes).then(|| CompressedEdwardsY(*bytes).decompress())?;
    // A small-order key would accept one signature for every message.
    let (Some(a), Some(r), true) =
        (point(&key.0).filter(|a| !a.is_small_order()), point(&halves[0]), is_reduced(&halves[1]))
    else {
        return false;
    };
    let k = Scalar::from_bytes_mod_order_wide(&challenge_bytes(&halves[0], &key.0, message));
    (EdwardsPoint::vartime_double_scalar_mul_basepoint(&k, &-a, &Scalar::from_bytes_mod_order(halves[1])) - r)
        .is_small_order()
}

/// `k`, before it is reduced.
pub(crate) fn challenge_bytes(r: &[u8; 32], key: &[u8; 32], message: &[u8]) -> [u8; 64] {
    Sha512::new().chain_update(r).chain_update(key).chain_update(message).finalize().into()
}

/// Whether `S < L`. Since `L` is just above 2²⁵², nearly every honest `S` shows that in its top byte.
pub(crate) fn is_reduced(s: &[u8; 32]) -> bool {
    s[31] < 0x10 || Scalar::from_canonical_bytes(*s).is_some().into()
}

/// Whether `y < p`, and the sign bit is clear where `x = 0`. Decompression alone forgives both.
pub(crate) fn is_canonical(bytes: &[u8; 32]) -> bool {
    let (low, middle, high) = (bytes[0], &bytes[1..31], bytes[31] & 0x7f);
    let near_p = high == 0x7f && middle.iter().all(|&byte| byte == 0xff);
    let is_one = high == 0 && low == 1 && middle.iter().all(|&byte| byte == 0);
    let x_is_zero = is_one || (near_p && low == 0xec);
    let signed_zero = x_is_zero && bytes[31] >= 0x80;
    !(signed_zero || near_p && low >= 0xed)
}
