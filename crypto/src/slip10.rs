//! SLIP-0010 derivation of Ed25519 keys, in which every step is hardened.

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha512;
use zeroize::Zeroizing;

use crate::SigningKey;

/// The path to account `n` is `m/44'/7368564'/n'`; the coin type spells "pot" in ASCII.
const ACCOUNT_PATH: [u32; 2] = [44, 0x70_6f_74];
const HARDENED: u32 = 1 << 31;

/// The key at `path` under a BIP-39 seed.
pub fn derive(seed: &[u8], path: &[u32]) -> SigningKey {
    let mut node = hmac(b"ed25519 seed", &[seed]);
    for step in path {
        node = hmac(&node[32..], &[&[0], &node[..32], &(step | HARDENED).to_be_bytes()]);
    }
    SigningKey::from_seed(&node.as_chunks().0[0])
}

/// The key of a wallet's account number `index`.
pub fn account(seed: &[u8], index: u32) -> SigningKey {
    derive(seed, &[ACCOUNT_PATH[0], ACCOUNT_PATH[1], index])
}

fn hmac(key: &[u8], parts: &[&[u8]]) -> Zeroizing<[u8; 64]> {
    let mut mac = Hmac::<Sha512>::new_from_slice(key).expect("HMAC takes keys of any length");
    for part in parts {
        mac.update(part);
    }
    Zeroizing::new(mac.finalize().into_bytes().into())
}
