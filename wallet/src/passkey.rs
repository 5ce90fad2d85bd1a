//! The vault's key, wrapped under a secret that only a passkey can compute (WebAuthn's PRF extension).
//!
//! `docs/wallet.md` gives the format. The record is stored beside the vault, which it leaves as it is.

use potlight_crypto::seal::SealingKey;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::vault::{Kdf, Sealed, Unlocked, WalletError};

const FORMAT: &str = "potlight-passkey";
const VERSION: u32 = 1;

/// What a passkey computes from a salt.
pub type PrfOutput = Zeroizing<[u8; 32]>;

/// What to ask an authenticator for. None of it is secret.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Credential {
    /// The passkey's id.
    #[serde(with = "hex")]
    pub id: Vec<u8>,
    /// The input of its PRF.
    #[serde(with = "hex")]
    pub salt: [u8; 32],
}

/// The stored record.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Passkey {
    format: String,
    version: u32,
    /// What opens it.
    pub credential: Credential,
    kdf: Kdf,
    #[serde(with = "hex")]
    nonce: [u8; 12],
    #[serde(with = "hex")]
    ciphertext: Vec<u8>,
}

impl Passkey {
    /// The record in `json`, if it is readable and was made under `vault`'s present password.
    pub fn parse(json: &str, vault: &Sealed) -> Option<Self> {
        let passkey: Self = serde_json::from_str(json).ok()?;
        (passkey.format == FORMAT && passkey.version == VERSION && passkey.kdf == vault.kdf)
            .then_some(passkey)
    }

    /// The JSON form.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }

    pub(crate) fn wrap(
        key: &Unlocked,
        credential: Credential,
        output: &PrfOutput,
    ) -> Result<Self, WalletError> {
        let (format, kdf) = (FORMAT.into(), key.kdf.clone());
        let mut passkey =
            Self { format, version: VERSION, credential, kdf, nonce: [0; 12], ciphertext: Vec::new() };
        (passkey.nonce, passkey.ciphertext) = SealingKey::from_bytes(output)
            .seal(&*key.bytes, &passkey.context())
            .map_err(WalletError::refused)?;
        Ok(passkey)
    }

    pub(crate) fn open(&self, output: &PrfOutput) -> Option<Unlocked> {
        let key = SealingKey::from_bytes(output).open(&self.nonce, &self.ciphertext, &self.context())?;
        Some(Unlocked { kdf: self.kdf.clone(), bytes: Zeroizing::new(key[..].try_into().ok()?) })
    }

    fn context(&self) -> Vec<u8> {
        serde_json::to_vec(&(&self.format, self.version, &self.credential, &self.kdf)).unwrap_or_default()
    }
}
