//! NaCl's box between two Ed25519 keys, each converted to X25519 as libsodium does it.

use crypto_box::{SalsaBox, aead::Aead};
use curve25519_dalek::edwards::CompressedEdwardsY;
use zeroize::Zeroizing;

use crate::{PublicKey, SigningKey};

/// The X25519 form of a key. One outside the prime-order subgroup has none: it would leak bits of our secret.
pub fn x25519_public(key: &PublicKey) -> Option<[u8; 32]> {
    let point = CompressedEdwardsY(key.0).decompress()?;
    (point.is_torsion_free() && !point.is_small_order()).then(|| point.to_montgomery().0)
}

/// The secret that two keys share, wiped when dropped.
pub struct PairBox(SalsaBox);

impl PairBox {
    /// The box between `own` and `other`, which is the same from either side.
    pub fn new(own: &SigningKey, other: &PublicKey) -> Option<Self> {
        let secret = crypto_box::SecretKey::from_bytes(*own.scalar_bytes());
        Some(Self(SalsaBox::new(&x25519_public(other)?.into(), &secret)))
    }

    /// The tag, then the ciphertext. A nonce must never be used twice.
    pub fn seal(&self, nonce: &[u8; 24], plaintext: &[u8]) -> Vec<u8> {
        self.0.encrypt(nonce.into(), plaintext).expect("a box takes any length, given no associated data")
    }

    /// Decrypts, unless the keys, the nonce or the bytes are not the ones that were sealed.
    pub fn open(&self, nonce: &[u8; 24], sealed: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
        self.0.decrypt(nonce.into(), sealed).ok().map(Zeroizing::new)
    }
}
