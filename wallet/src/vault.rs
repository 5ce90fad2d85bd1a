//! The sealed forms: the vault in the browser's storage, and the backup file. `docs/wallet.md` gives the format.
//!
//! AES-GCM alone cannot tell a wrong password from a flipped bit. So an unkeyed checksum covers everything:
//! if it holds and decryption fails, the password is wrong.

use potlight_crypto::{
    Hash, PublicKey,
    seal::{self, Cost, SealingKey},
};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

const KDF: &str = "argon2id";
/// No real backup comes near this.
pub const MAX_BACKUP_BYTES: usize = 32 << 20;

/// Why the wallet cannot do what was asked, in words for its owner.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum WalletError {
    #[error("That is the wrong password.")]
    WrongPassword,
    #[error("The {0} is damaged: its content does not match its checksum. No password will open it.")]
    Damaged(Purpose),
    #[error("The {0} was written by a newer version of Potlight. Open it with that version.")]
    Newer(Purpose),
    #[error("The stored notebook is damaged, and has been left as it is. Backup files are made without it.")]
    DamagedNotebook,
    #[error("That file is not a Potlight backup.")]
    NotABackup,
    #[error("The wallet is locked.")]
    Locked,
    #[error("There is no wallet in this browser.")]
    NoWallet,
    #[error("A wallet was set up meanwhile, perhaps in another tab. It has been left as it is.")]
    AlreadyExists,
    #[error("{0}")]
    Refused(String),
}

impl WalletError {
    pub(crate) fn refused(reason: impl ToString) -> Self {
        Self::Refused(reason.to_string())
    }
}

/// Which of the sealed forms something is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Purpose {
    /// The wallet as the browser stores it.
    #[serde(rename = "potlight-vault")]
    Vault,
    /// A file with all that the user made.
    #[serde(rename = "potlight-backup")]
    Backup,
    /// The notebook as the browser stores it.
    #[serde(rename = "potlight-notebook")]
    Notebook,
}

impl Purpose {
    fn label(self) -> &'static str {
        ["potlight-vault", "potlight-backup", "potlight-notebook"][self as usize]
    }

    fn labelled(label: &str) -> Option<Self> {
        [Self::Vault, Self::Backup, Self::Notebook].into_iter().find(|purpose| purpose.label() == label)
    }

    /// A backup of version 2 may hold a notebook, which a reader of version 1 would drop.
    fn version(self) -> u32 {
        if self == Self::Backup { 2 } else { 1 }
    }
}

pub(crate) fn json_length(value: &impl Serialize) -> usize {
    struct Counter(usize);
    impl std::io::Write for Counter {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0 += bytes.len();
            Ok(bytes.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let mut counter = Counter(0);
    serde_json::to_writer(&mut counter, value).map_or(0, |()| counter.0)
}

/// The buffer is sized first, since growing would leave an unwiped copy behind.
pub(crate) fn secret_json(value: &impl Serialize) -> Result<Zeroizing<Vec<u8>>, WalletError> {
    let mut json = Zeroizing::new(Vec::with_capacity(json_length(value)));
    serde_json::to_writer(&mut *json, value).map_err(WalletError::refused)?;
    Ok(json)
}

impl std::fmt::Display for Purpose {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(["stored wallet", "backup file", "stored notebook"][*self as usize])
    }
}

/// Where an account's key comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Source {
    /// The recovery phrase, at this index.
    Phrase(u32),
    /// A key file. The phrase cannot restore it.
    Imported,
    /// Nowhere: the account is only watched.
    WatchOnly,
}

/// A named account. None of this is secret.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Account {
    /// The user's name for it.
    pub name: String,
    /// Its public key.
    pub key: PublicKey,
    /// Where its secret key comes from.
    pub source: Source,
}

/// What can be read while the wallet is locked. It is authenticated whenever the wallet is opened.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Overview {
    /// The accounts.
    pub accounts: Vec<Account>,
    /// Whether the user has shown that they hold the recovery phrase.
    pub is_phrase_saved: bool,
    /// Whether a backup file was made since the last secret was added.
    pub is_backup_current: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Kdf {
    algorithm: String,
    memory_kib: u32,
    passes: u32,
    lanes: u32,
    #[serde(with = "hex")]
    salt: [u8; 16],
}

/// A key, with the settings that derive it from its password.
pub(crate) struct Unlocked {
    pub(crate) kdf: Kdf,
    pub(crate) bytes: Zeroizing<[u8; 32]>,
}

impl Unlocked {
    pub(crate) fn new(password: &str, cost: Cost) -> Result<Self, WalletError> {
        let Cost { memory_kib, passes, lanes } = cost;
        let salt = potlight_crypto::random().map_err(WalletError::refused)?;
        Self::derive(password, Kdf { algorithm: KDF.into(), memory_kib, passes, lanes, salt })
    }

    pub(crate) fn derive(password: &str, kdf: Kdf) -> Result<Self, WalletError> {
        let cost = Cost { memory_kib: kdf.memory_kib, passes: kdf.passes, lanes: kdf.lanes };
        let bytes = seal::derive_key(password, &kdf.salt, cost)
            .map_err(|error| WalletError::Refused(format!("It cannot be opened: {error}.")))?;
        Ok(Self { kdf, bytes })
    }

    fn key(&self) -> SealingKey {
        SealingKey::from_bytes(&self.bytes)
    }
}

/// A vault, a backup, a notebook or a key file.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sealed {
    format: String,
    version: u32,
    pub(crate) kdf: Kdf,
    /// Empty in a backup, which gives nothing away.
    pub overview: Overview,
    #[serde(with = "hex")]
    nonce: [u8; 12],
    #[serde(with = "hex")]
    ciphertext: Vec<u8>,
    checksum: Hash,
}

impl Sealed {
    /// Reads the JSON form and checks it for damage. This needs no password.
    pub fn parse(json: &str, purpose: Purpose) -> Result<Self, WalletError> {
        #[derive(Deserialize)]
        struct Label {
            format: Purpose,
            version: u32,
        }
        let damaged = WalletError::Damaged(purpose);
        match serde_json::from_str::<Label>(json) {
            Ok(label) if label.version > label.format.version() => return Err(WalletError::Newer(purpose)),
            Ok(label) if label.format == purpose => {}
            _ if purpose == Purpose::Backup && crate::key_file::is_encrypted(json) => {
                return Err(WalletError::NotABackup);
            }
            _ if purpose == Purpose::Backup
                && !["potlight-", "ciphertext"].iter().any(|sign| json.contains(sign)) =>
            {
                return Err(WalletError::NotABackup);
            }
            // A copy of a vault is a backup of its keys.
            Ok(_) if purpose == Purpose::Backup => {}
            _ => return Err(damaged),
        }
        Self::undamaged(json).filter(|sealed| Purpose::labelled(&sealed.format).is_some()).ok_or(damaged)
    }

    pub(crate) fn undamaged(json: &str) -> Option<Self> {
        let sealed = serde_json::from_str::<Self>(json).ok();
        sealed.filter(|sealed| sealed.kdf.algorithm == KDF && sealed.checksum == sealed.compute_checksum())
    }

    /// The JSON form.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }

    pub(crate) fn is_backup(&self) -> bool {
        self.format == Purpose::Backup.label()
    }

    pub(crate) fn seal(
        format: Purpose,
        overview: Overview,
        content: &impl Serialize,
        with: &Unlocked,
    ) -> Result<Self, WalletError> {
        Self::seal_as(format.label(), format.version(), overview, content, with)
    }

    pub(crate) fn seal_as(
        format: &str,
        version: u32,
        overview: Overview,
        content: &impl Serialize,
        with: &Unlocked,
    ) -> Result<Self, WalletError> {
        let kdf = with.kdf.clone();
        let mut sealed = Self {
            format: format.into(),
            version,
            kdf,
            overview,
            nonce: [0; 12],
            ciphertext: Vec::new(),
            checksum: Hash::MIN,
        };
        (sealed.nonce, sealed.ciphertext) =
            with.key().seal(&secret_json(content)?, &sealed.context()).map_err(WalletError::refused)?;
        sealed.checksum = sealed.compute_checksum();
        Ok(sealed)
    }

    pub(crate) fn open<T: serde::de::DeserializeOwned>(&self, with: &Unlocked) -> Result<T, WalletError> {
        let damaged = |_| WalletError::Damaged(Purpose::labelled(&self.format).unwrap_or(Purpose::Vault));
        serde_json::from_slice(&self.decrypt(with)?).map_err(damaged)
    }

    pub(crate) fn decrypt(&self, with: &Unlocked) -> Result<Zeroizing<Vec<u8>>, WalletError> {
        with.key().open(&self.nonce, &self.ciphertext, &self.context()).ok_or(WalletError::WrongPassword)
    }

    /// The public fields, written afresh, so that re-indenting the file changes nothing.
    fn context(&self) -> Vec<u8> {
        serde_json::to_vec(&(&self.format, self.version, &self.kdf, &self.overview)).unwrap_or_default()
    }

    fn compute_checksum(&self) -> Hash {
        Hash::of(&[&self.context(), &self.nonce, &self.ciphertext])
    }
}
