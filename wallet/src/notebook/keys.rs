//! The notebook's own two keys, one to sign and one to encrypt, and its stored form.
//!
//! They come from the recovery phrase by a path that no account uses, so a change of password leaves them as they are.

use std::collections::{BTreeMap, BTreeSet};

use base64::{Engine, prelude::BASE64_STANDARD};
use potlight_crypto::{Hash, PublicKey, Signature, SigningKey, seal::SealingKey, slip10};
use potlight_interop::perkeep::{self, SignedBlob, Statement};
use serde::{Deserialize, Serialize};

use super::Notebook;
use crate::{
    keyring::Typed,
    vault::{Purpose, WalletError, secret_json},
};

/// "note" in ASCII.
const PURPOSE: u32 = 0x6e6f_7465;
const VERSION: u32 = 1;
const KEY_PREFIX: &str = "ed25519:";
const CONTEXT: &[u8] = b"potlight-notebook 1";
const TYPED_CONTEXT: &[u8] = b"potlight-typed 1";

#[derive(Serialize, Deserialize)]
struct Stored {
    format: Purpose,
    version: u32,
    #[serde(with = "hex")]
    nonce: [u8; 12],
    #[serde(with = "hex")]
    ciphertext: Vec<u8>,
}

/// What a wallet needs to write and open its notebook.
pub struct NotebookKeys {
    signing: SigningKey,
    sealing: SealingKey,
}

impl NotebookKeys {
    /// The keys under a BIP-39 seed.
    pub fn derive(seed: &[u8]) -> Self {
        let [signing, sealing] = [0, 1].map(|index| slip10::derive(seed, &[PURPOSE, index]));
        Self { signing, sealing: SealingKey::from_bytes(&sealing.seed()) }
    }

    /// What the notebook is stored under, so that another wallet in the same browser cannot replace it.
    pub fn storage_key(&self) -> String {
        self.signing.public().to_string()
    }

    /// The blob that `camliSigner` names.
    pub(super) fn signer_blob(&self) -> String {
        format!("{KEY_PREFIX}{}\n", self.signing.public())
    }

    pub(super) fn sign(&self, statement: Statement) -> Result<String, WalletError> {
        let signer = perkeep::name_of(self.signer_blob().as_bytes());
        let text = perkeep::signed_text(statement, &signer, |signed| {
            BASE64_STANDARD.encode(self.signing.sign(signed).0)
        });
        text.ok_or(WalletError::refused(
            "The date of this edit cannot be written. Check this device's clock.",
        ))
    }

    /// The stored form.
    pub fn seal(&self, notebook: &Notebook) -> Result<String, WalletError> {
        let (nonce, ciphertext) =
            self.sealing.seal(&secret_json(notebook)?, CONTEXT).map_err(WalletError::refused)?;
        serde_json::to_string(&Stored { format: Purpose::Notebook, version: VERSION, nonce, ciphertext })
            .map_err(WalletError::refused)
    }

    /// Where to store private text that is not saved yet, and its stored form. Neither shows which field it is of.
    pub(crate) fn seal_typed(&self, typed: &Typed) -> Result<(Hash, String), WalletError> {
        let slot = Hash::of(&[TYPED_CONTEXT, &*self.signing.seed(), typed.field.as_bytes()]);
        let (nonce, ciphertext) =
            self.sealing.seal(&secret_json(typed)?, TYPED_CONTEXT).map_err(WalletError::refused)?;
        let stored = Stored { format: Purpose::Notebook, version: VERSION, nonce, ciphertext };
        Ok((slot, serde_json::to_string(&stored).map_err(WalletError::refused)?))
    }

    pub(crate) fn open_typed(&self, stored: &str) -> Option<Typed> {
        let Stored { nonce, ciphertext, .. } = serde_json::from_str(stored).ok()?;
        serde_json::from_slice(&self.sealing.open(&nonce, &ciphertext, TYPED_CONTEXT)?).ok()
    }

    /// Reads the stored form.
    pub fn open(&self, stored: &str) -> Result<Notebook, WalletError> {
        #[derive(Deserialize)]
        struct Label {
            version: u32,
        }
        if serde_json::from_str::<Label>(stored).is_ok_and(|label| label.version > VERSION) {
            return Err(WalletError::Newer(Purpose::Notebook));
        }
        let opened = serde_json::from_str::<Stored>(stored)
            .ok()
            .and_then(|stored| self.sealing.open(&stored.nonce, &stored.ciphertext, CONTEXT));
        opened.and_then(|json| serde_json::from_slice(&json).ok()).ok_or(WalletError::DamagedNotebook)
    }
}

pub(super) fn by_name(signer_blobs: &BTreeSet<String>) -> BTreeMap<String, PublicKey> {
    let key = |blob: &String| {
        Some((perkeep::name_of(blob.as_bytes()), blob.strip_prefix(KEY_PREFIX)?.trim_end().parse().ok()?))
    };
    signer_blobs.iter().filter_map(key).collect()
}

pub(super) fn is_signed(text: &str, signers: &BTreeMap<String, PublicKey>) -> bool {
    let holds = |blob: SignedBlob<'_>| {
        let signature = Signature(BASE64_STANDARD.decode(blob.signature).ok()?.try_into().ok()?);
        Some(potlight_crypto::verify(signers.get(&blob.signer)?, blob.signed.as_bytes(), &signature))
    };
    SignedBlob::parse(text.as_bytes()).ok().and_then(holds) == Some(true)
}
