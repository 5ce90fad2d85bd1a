//! Encryption under a password: Argon2id, then AES-256-GCM.

use aes_gcm::{
    Aes256Gcm, KeyInit,
    aead::{Aead, Payload},
};
use argon2::{Algorithm, Argon2, Block, Params, Version};
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use crate::NoRandomness;

/// The cost of Argon2id. It is stored with what it protects, so that it can rise later.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cost {
    /// Memory in KiB.
    pub memory_kib: u32,
    /// Passes over the memory.
    pub passes: u32,
    /// Lanes, computed one after another.
    pub lanes: u32,
}

impl Cost {
    /// What new vaults and backups use.
    pub const DEFAULT: Self = Self { memory_kib: 64 * 1024, passes: 3, lanes: 1 };
    /// The most that a file may ask for, so that opening one cannot exhaust the device.
    pub const MAX: Self = Self { memory_kib: 256 * 1024, passes: 10, lanes: 4 };
}

/// Why a key could not be derived.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum DeriveError {
    /// The cost is above [`Cost::MAX`], or not one that Argon2 defines.
    #[error("its key derivation settings are out of bounds (at most 256 MiB, 10 passes and 4 lanes)")]
    OutOfBounds,
    /// The device cannot spare the memory.
    #[error("there is not enough free memory to derive the key")]
    OutOfMemory,
}

/// A key derived from a password, wiped when dropped.
pub struct SealingKey(Aes256Gcm);

impl SealingKey {
    /// Derives the key. This is slow on purpose: keep it off a page's main thread.
    pub fn derive(password: &str, salt: &[u8; 16], cost: Cost) -> Result<Self, DeriveError> {
        derive_key(password, salt, cost).map(|key| Self::from_bytes(&key))
    }

    /// The same without normalising, for another program's files.
    pub fn derive_verbatim(password: &[u8], salt: &[u8; 16], cost: Cost) -> Result<Self, DeriveError> {
        argon2id(password, salt, cost).map(|key| Self::from_bytes(&key))
    }

    /// A key that is random already.
    pub fn from_bytes(key: &[u8; 32]) -> Self {
        Self(Aes256Gcm::new(key.into()))
    }

    /// Encrypts `plaintext` under a fresh nonce, binding it to the public `context`.
    pub fn seal(&self, plaintext: &[u8], context: &[u8]) -> Result<([u8; 12], Vec<u8>), NoRandomness> {
        let nonce = crate::random::<12>()?;
        let sealed = self.0.encrypt(&nonce.into(), Payload { msg: plaintext, aad: context });
        Ok((nonce, sealed.expect("AES-GCM refuses only messages over 64 GiB")))
    }

    /// Decrypts, unless the key, the context or the bytes are not the ones that were sealed.
    pub fn open(&self, nonce: &[u8; 12], sealed: &[u8], context: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
        self.0.decrypt(nonce.into(), Payload { msg: sealed, aad: context }).ok().map(Zeroizing::new)
    }
}

/// The bytes of the key that [`SealingKey::derive`] gives, for wrapping it under another.
pub fn derive_key(password: &str, salt: &[u8; 16], cost: Cost) -> Result<Zeroizing<[u8; 32]>, DeriveError> {
    argon2id(normalized(password).as_bytes(), salt, cost)
}

fn argon2id(password: &[u8], salt: &[u8; 16], cost: Cost) -> Result<Zeroizing<[u8; 32]>, DeriveError> {
    let max = Cost::MAX;
    if cost.memory_kib > max.memory_kib || cost.passes > max.passes || cost.lanes > max.lanes {
        return Err(DeriveError::OutOfBounds);
    }
    let params = Params::new(cost.memory_kib, cost.passes, cost.lanes, Some(32))
        .map_err(|_| DeriveError::OutOfBounds)?;
    let mut memory = Zeroizing::new(Vec::new());
    memory.try_reserve_exact(params.block_count()).map_err(|_| DeriveError::OutOfMemory)?;
    memory.resize(params.block_count(), Block::default());
    let mut key = Zeroizing::new([0; 32]);
    Argon2::new(Algorithm::Argon2id, Version::V0x13, params)
        .hash_password_into_with_memory(password, salt, &mut *key, &mut memory[..])
        .map_err(|_| DeriveError::OutOfBounds)?;
    Ok(key)
}

/// NFKD, so that `ñ` is the same secret however a keyboard composes it.
pub(crate) fn normalized(secret: &str) -> Zeroizing<String> {
    // Sized first, since growing would leave an unwiped copy behind.
    let mut text = Zeroizing::new(String::with_capacity(secret.nfkd().map(char::len_utf8).sum()));
    text.extend(secret.nfkd());
    text
}
