//! What a vault holds once it is open. It is opened for one request, and wiped when that ends.

use potlight_crypto::{Hash, PublicKey, SigningKey, phrase::Phrase, slip10};
use potlight_interop::anp2;
use potlight_light_client::objects::{Body, Object};
use serde::{Deserialize, Serialize};
use zeroize::{Zeroize, ZeroizeOnDrop, Zeroizing};

use crate::{
    draft::Reveal,
    guard::{Guard, Leak},
    notebook::NotebookKeys,
    vault::{Account, Overview, Source, WalletError},
};

const MAX_ACCOUNTS: usize = 100;
const MAX_NAME_CHARS: usize = 40;

#[derive(Clone, Serialize, Deserialize, Zeroize, ZeroizeOnDrop)]
#[serde(transparent)]
struct Seed(#[serde(with = "hex")] Vec<u8>);

impl Seed {
    fn key(&self) -> Option<SigningKey> {
        self.0[..].try_into().ok().map(SigningKey::from_seed)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Secrets {
    pub(crate) words: Zeroizing<String>,
    /// The passphrase itself is not kept; the seed already contains its effect.
    pub(crate) has_passphrase: bool,
    seed: Seed,
    imported: Vec<Seed>,
    pub(crate) reveals: Vec<Reveal>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Wallet {
    pub(crate) overview: Overview,
    pub(crate) secrets: Secrets,
}

impl Wallet {
    pub(crate) fn new(phrase: &Phrase, passphrase: &str, is_phrase_saved: bool) -> Result<Self, WalletError> {
        let (words, seed) = (phrase.words(), Seed(phrase.seed(passphrase).to_vec()));
        let secrets = Secrets {
            words,
            has_passphrase: !passphrase.is_empty(),
            seed,
            imported: Vec::new(),
            reveals: Vec::new(),
        };
        let mut wallet = Self { overview: Overview { is_phrase_saved, ..Overview::default() }, secrets };
        wallet.derive_account("")?;
        Ok(wallet)
    }

    pub(crate) fn notebook_keys(&self) -> NotebookKeys {
        NotebookKeys::derive(&self.secrets.seed.0)
    }

    /// A guard that knows every secret of this wallet.
    pub(crate) fn guard(&self) -> Guard {
        let mut guard = Guard::default();
        guard.keep_phrase(&self.secrets.words, &self.secrets.seed.0);
        let keys = self.overview.accounts.iter().filter_map(|account| self.key(&account.key).ok());
        keys.for_each(|key| guard.keep_key(&key));
        guard
    }

    pub(crate) fn sign(&self, body: Body, chain_id: &Hash) -> Result<Object, WalletError> {
        self.guard().check_object(&body).map_err(not_signed)?;
        body.check_form(chain_id).map_err(|violation| {
            WalletError::Refused(format!("The chain would refuse this: {violation}."))
        })?;
        let key = self.key(&body.signer())?;
        Ok(Object::sign(body, chain_id, &key))
    }

    /// A direct message is checked too: its ciphertext is public for good, and its reader could be anyone.
    pub(crate) fn sign_event(
        &self,
        draft: &anp2::Draft,
        author: &PublicKey,
        created_at: u64,
    ) -> Result<anp2::Event, WalletError> {
        self.guard().check_fields(draft).map_err(not_signed)?;
        draft.sign(&self.key(author)?, created_at).map_err(WalletError::refused)
    }

    pub(crate) fn key(&self, public: &PublicKey) -> Result<SigningKey, WalletError> {
        let key = match self.overview.accounts[self.position(public)?].source {
            Source::Phrase(index) => Some(slip10::account(&self.secrets.seed.0, index)),
            Source::Imported => {
                self.secrets.imported.iter().filter_map(Seed::key).find(|key| key.public() == *public)
            }
            Source::WatchOnly => None,
        };
        key.ok_or(WalletError::refused("This account is only watched: its secret key is not in this wallet."))
    }

    /// Adds the first account of the phrase that the wallet lacks, so that a removed one can come back.
    pub(crate) fn derive_account(&mut self, name: &str) -> Result<PublicKey, WalletError> {
        let is_free = |index: &u32| {
            self.overview.accounts.iter().all(|account| account.source != Source::Phrase(*index))
        };
        self.derive_account_at((0..).find(is_free).unwrap_or_default(), name)
    }

    pub(crate) fn phrase_keys(&self) -> Vec<PublicKey> {
        (0..MAX_ACCOUNTS as u32).map(|index| slip10::account(&self.secrets.seed.0, index).public()).collect()
    }

    pub(crate) fn add_phrase_accounts(&mut self, keys: &[PublicKey]) -> Result<(), WalletError> {
        for (index, _) in (0..).zip(self.phrase_keys()).filter(|(_, key)| keys.contains(key)) {
            self.derive_account_at(index, "")?;
        }
        Ok(())
    }

    fn derive_account_at(&mut self, index: u32, name: &str) -> Result<PublicKey, WalletError> {
        let key = slip10::account(&self.secrets.seed.0, index).public();
        // It may be here already as an imported or watched key, which the phrase now stands behind.
        match self.position(&key) {
            Ok(position) => self.overview.accounts[position].source = Source::Phrase(index),
            Err(_) => self.add(name, key, Source::Phrase(index))?,
        }
        Ok(key)
    }

    pub(crate) fn import(&mut self, name: &str, key: &SigningKey) -> Result<PublicKey, WalletError> {
        match self.position(&key.public()).map(|position| &mut self.overview.accounts[position]) {
            Ok(watched) if watched.source == Source::WatchOnly => watched.source = Source::Imported,
            _ => self.add(name, key.public(), Source::Imported)?,
        }
        self.secrets.imported.push(Seed(key.seed().to_vec()));
        self.overview.is_backup_current = false;
        Ok(key.public())
    }

    pub(crate) fn add(&mut self, name: &str, key: PublicKey, source: Source) -> Result<(), WalletError> {
        let accounts = &mut self.overview.accounts;
        if let Some(known) = accounts.iter().find(|account| account.key == key) {
            return Err(WalletError::Refused(format!(
                "That key is already in this wallet, as “{}”.",
                known.name
            )));
        }
        if accounts.len() >= MAX_ACCOUNTS {
            return Err(WalletError::refused("A wallet holds at most 100 accounts."));
        }
        let name = if name.trim().is_empty() {
            format!("Account {}", accounts.len() + 1)
        } else {
            checked_name(name)?
        };
        accounts.push(Account { name, key, source });
        self.overview.is_backup_current = false;
        Ok(())
    }

    pub(crate) fn rename(&mut self, key: &PublicKey, name: &str) -> Result<(), WalletError> {
        let position = self.position(key)?;
        self.overview.accounts[position].name = checked_name(name)?;
        Ok(())
    }

    pub(crate) fn remove(&mut self, key: &PublicKey) -> Result<(), WalletError> {
        let position = self.position(key)?;
        if self.overview.accounts.len() == 1 {
            return Err(WalletError::refused("This is the only account. Remove the wallet instead."));
        }
        self.overview.accounts.remove(position);
        self.secrets.imported.retain(|seed| seed.key().is_none_or(|imported| imported.public() != *key));
        Ok(())
    }

    pub(crate) fn keep_reveal(&mut self, reveal: &Reveal) {
        if !self.secrets.reveals.contains(reveal) {
            self.secrets.reveals.push(reveal.clone());
            self.overview.is_backup_current = false;
        }
    }

    /// Adds what `other` has and this lacks. Accounts of another phrase arrive as imported keys.
    pub(crate) fn merge(&mut self, other: &Self) -> Result<(), WalletError> {
        let is_same_phrase = self.secrets.seed.0 == other.secrets.seed.0;
        for account in &other.overview.accounts {
            let is_known = self.position(&account.key).is_ok();
            match other.key(&account.key) {
                _ if self.key(&account.key).is_ok() => {}
                Ok(key) if is_known || !is_same_phrase || account.source == Source::Imported => {
                    _ = self.import(&account.name, &key)?
                }
                _ if is_known => {}
                _ => self.add(&account.name, account.key, account.source)?,
            }
        }
        other.secrets.reveals.iter().for_each(|reveal| self.keep_reveal(reveal));
        Ok(())
    }

    fn position(&self, key: &PublicKey) -> Result<usize, WalletError> {
        let position = self.overview.accounts.iter().position(|account| account.key == *key);
        position.ok_or(WalletError::refused("That account is not in this wallet."))
    }
}

fn not_signed(leak: Leak) -> WalletError {
    WalletError::Refused(format!("Nothing was signed. {leak}"))
}

fn checked_name(name: &str) -> Result<String, WalletError> {
    let name = name.trim();
    // Names are stored in the clear. The limit also keeps a pasted phrase or key out of them.
    let fits = (1..=MAX_NAME_CHARS).contains(&name.chars().count());
    if fits { Ok(name.into()) } else { Err(WalletError::refused("A name has 1 to 40 characters.")) }
}
