//! The only code that touches secret keys. The page runs it in a worker of its own.
//!
//! Between requests it holds just the key derived from the password. Each request opens the stored vault
//! afresh, so every tab sees the others' changes, and a request that fails changes nothing.

use potlight_crypto::{Hash, PublicKey, SigningKey, phrase::Phrase, seal::Cost};
use potlight_interop::anp2;
use potlight_light_client::objects::{Body, Object};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{
    draft::Reveal,
    input,
    secrets::Wallet,
    vault::{MAX_BACKUP_BYTES, Overview, Purpose, Sealed, Source, Unlocked, WalletError},
};

const MIN_PASSWORD_CHARS: usize = 8;

/// Text that is wiped when dropped.
pub type Secret = Zeroizing<String>;

/// What a backup holds besides the wallet, each item in its own stored form.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Belongings {
    /// The pinned chains.
    pub chains: Vec<String>,
    /// The outbox.
    pub outbox: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Backup {
    wallet: Wallet,
    belongings: Belongings,
}

/// What can be asked of the keyring. There is no way to have it sign bytes or a digest.
#[derive(Serialize, Deserialize)]
#[allow(missing_docs, reason = "the fields are the arguments of the documented requests")]
#[non_exhaustive]
pub enum Request {
    /// Makes twelve words, and stores nothing.
    NewPhrase,
    /// Makes the vault, unless there is one.
    Create { words: Secret, passphrase: Secret, password: Secret, is_phrase_saved: bool },
    /// Makes the vault from a backup under the same password, or adds the backup to the open one.
    Restore { file: Vec<u8>, password: Secret },
    /// Opens the vault for the requests that follow.
    Unlock { password: Secret },
    /// Forgets the key.
    Lock,
    /// Adds the phrase's next account.
    AddAccount { name: String },
    /// Adds the key in a `.key` file.
    ImportKey { name: String, file: Zeroizing<Vec<u8>> },
    /// Adds an account without its secret key.
    Watch { name: String, key: PublicKey },
    /// Renames an account.
    Rename { key: PublicKey, name: String },
    /// Removes an account, and its key if that was imported.
    Remove { key: PublicKey },
    /// Notes that the user passed the quiz on the phrase.
    ConfirmPhrase,
    /// Gives the phrase.
    ShowPhrase { password: Secret },
    /// Gives an account's seed.
    ExportKey { key: PublicKey, password: Secret },
    /// Gives a backup file.
    Backup { password: Secret, belongings: Belongings },
    /// Seals the vault under another password.
    ChangePassword { old: Secret, new: Secret },
    /// Signs an object, first storing the nonce that will reveal it if it is a commitment.
    Sign { chain_id: Hash, body: Box<Body>, reveal: Option<Reveal> },
    /// Gives the reveal nonces.
    Reveals,
    /// Adds the key of an ANP2 passphrase.
    ImportPassphrase { name: String, passphrase: Secret },
    /// Signs an ANP2 event, encrypting it first if it is a direct message.
    SignEvent { author: PublicKey, created_at: u64, draft: anp2::Draft },
    /// Decrypts the direct messages from and to an account.
    ReadMessages { reader: PublicKey, messages: Vec<anp2::Event> },
}

/// What a request gives.
#[derive(Serialize, Deserialize)]
#[non_exhaustive]
pub enum Response {
    /// Nothing.
    Done,
    /// The words, and whether a passphrase goes with them.
    Phrase(Secret, bool),
    /// The account that was added.
    Account(PublicKey),
    /// A file to save.
    File(Zeroizing<Vec<u8>>),
    /// The rest of a backup, for the caller to store.
    Restored(Belongings),
    /// The signed object.
    Signed(Box<Object>),
    /// The reveal nonces.
    Reveals(Vec<Reveal>),
    /// The signed event.
    Event(anp2::Event),
    /// The id and text of each message that opens.
    Messages(Vec<(Hash, Secret)>),
}

/// A response, which may be released only once `vault`, if there is one, is stored.
pub struct Handled {
    /// The response.
    pub response: Response,
    /// The vault's new text.
    pub vault: Option<String>,
}

/// Holds the derived key while the wallet is unlocked.
pub struct Keyring {
    cost: Cost,
    /// The last is the newest. An older one still serves if storing a change of password failed.
    keys: Vec<Unlocked>,
}

impl Default for Keyring {
    fn default() -> Self {
        Self::with_cost(Cost::DEFAULT)
    }
}

impl Keyring {
    /// A locked keyring that seals at `cost`.
    pub fn with_cost(cost: Cost) -> Self {
        Self { cost, keys: Vec::new() }
    }

    /// Answers a request against the stored vault.
    pub fn handle(&mut self, request: Request, stored: Option<&str>) -> Result<Handled, WalletError> {
        let unchanged = |response| Ok(Handled { response, vault: None });
        match (request, stored) {
            (Request::NewPhrase, _) => {
                unchanged(Response::Phrase(Phrase::generate().map_err(WalletError::refused)?.words(), false))
            }
            (Request::Lock, _) => {
                self.keys.clear();
                unchanged(Response::Done)
            }
            // Even a vault that cannot be read is never replaced.
            (Request::Create { .. }, Some(_)) => Err(WalletError::AlreadyExists),
            (Request::Create { words, passphrase, password, is_phrase_saved }, None) => {
                let wallet = Wallet::new(
                    &Phrase::parse(&words).map_err(WalletError::refused)?,
                    &passphrase,
                    is_phrase_saved,
                )?;
                self.seal_under(&password, &wallet, Response::Done)
            }
            (Request::Restore { file, password }, None) => {
                let Backup { mut wallet, belongings } = open_backup(&file, &password)?;
                wallet.overview.is_backup_current = true;
                self.seal_under(&password, &wallet, Response::Restored(belongings))
            }
            (request, Some(stored)) => self.with_vault(request, &Sealed::parse(stored, Purpose::Vault)?),
            (_, None) => Err(WalletError::NoWallet),
        }
    }

    fn seal_under(
        &mut self,
        password: &str,
        wallet: &Wallet,
        response: Response,
    ) -> Result<Handled, WalletError> {
        if password.chars().count() < MIN_PASSWORD_CHARS {
            return Err(WalletError::refused("Choose a password of at least 8 characters."));
        }
        let key = Unlocked::new(password, self.cost)?;
        let vault = Sealed::seal(Purpose::Vault, wallet.overview.clone(), &wallet.secrets, &key)?.to_json();
        self.keys.push(key);
        Ok(Handled { response, vault: Some(vault) })
    }

    fn with_vault(&mut self, request: Request, sealed: &Sealed) -> Result<Handled, WalletError> {
        // Whatever lets a secret out asks for the password again, even while unlocked.
        if let Request::Unlock { password }
        | Request::ShowPhrase { password }
        | Request::ExportKey { password, .. }
        | Request::Backup { password, .. }
        | Request::ChangePassword { old: password, .. } = &request
        {
            let key = Unlocked::derive(password, sealed.kdf.clone())?;
            sealed.open::<serde::de::IgnoredAny>(&key)?;
            self.keys = vec![key];
        }
        let key = self.keys.iter().find(|key| key.kdf == sealed.kdf).ok_or(WalletError::Locked)?;
        let mut wallet = Wallet { overview: sealed.overview.clone(), secrets: sealed.open(key)? };
        if let Request::ChangePassword { new, .. } = &request {
            return self.seal_under(new, &wallet, Response::Done);
        }
        let reveals = wallet.secrets.reveals.len();
        let response = act(request, &mut wallet, self.cost)?;
        let is_changed = wallet.overview != sealed.overview || wallet.secrets.reveals.len() != reveals;
        let vault = is_changed
            .then(|| Sealed::seal(Purpose::Vault, wallet.overview.clone(), &wallet.secrets, key))
            .transpose()?;
        Ok(Handled { response, vault: vault.map(|vault| vault.to_json()) })
    }
}

fn act(request: Request, wallet: &mut Wallet, cost: Cost) -> Result<Response, WalletError> {
    Ok(match request {
        Request::Restore { file, password } => {
            let backup = open_backup(&file, &password)?;
            wallet.merge(&backup.wallet).map(|()| Response::Restored(backup.belongings))?
        }
        Request::AddAccount { name } => Response::Account(wallet.derive_account(&name)?),
        Request::ImportKey { name, file } => {
            let seed = input::key_file(&file).map_err(WalletError::refused)?;
            Response::Account(wallet.import(&name, &SigningKey::from_seed(&seed))?)
        }
        Request::Watch { name, key } => {
            wallet.add(&name, key, Source::WatchOnly).map(|()| Response::Account(key))?
        }
        Request::Rename { key, name } => wallet.rename(&key, &name).map(|()| Response::Done)?,
        Request::Remove { key } => wallet.remove(&key).map(|()| Response::Done)?,
        Request::ConfirmPhrase => {
            wallet.overview.is_phrase_saved = true;
            Response::Done
        }
        Request::ShowPhrase { .. } => {
            Response::Phrase(wallet.secrets.words.clone(), wallet.secrets.has_passphrase)
        }
        Request::ExportKey { key, .. } => Response::File(Zeroizing::new(wallet.key(&key)?.seed().to_vec())),
        Request::Backup { password, belongings } => {
            wallet.overview.is_backup_current = true;
            let (backup, key) =
                (Backup { wallet: wallet.clone(), belongings }, Unlocked::new(&password, cost)?);
            Response::File(
                Sealed::seal(Purpose::Backup, Overview::default(), &backup, &key)?
                    .to_json()
                    .into_bytes()
                    .into(),
            )
        }
        Request::Sign { chain_id, body, reveal } => {
            body.check_form(&chain_id).map_err(|violation| {
                WalletError::Refused(format!("The chain would refuse this: {violation}."))
            })?;
            let key = wallet.key(&body.signer())?;
            reveal.inspect(|reveal| wallet.keep_reveal(reveal));
            Response::Signed(Box::new(Object::sign(*body, &chain_id, &key)))
        }
        Request::Reveals => Response::Reveals(wallet.secrets.reveals.clone()),
        Request::ImportPassphrase { passphrase, .. } if passphrase.is_empty() => {
            return Err(WalletError::refused("Enter the passphrase."));
        }
        Request::ImportPassphrase { name, passphrase } => {
            Response::Account(wallet.import(&name, &SigningKey::from_anp2_passphrase(&passphrase))?)
        }
        Request::SignEvent { author, created_at, draft } => {
            Response::Event(draft.sign(&wallet.key(&author)?, created_at).map_err(WalletError::refused)?)
        }
        Request::ReadMessages { reader, messages } => {
            let key = wallet.key(&reader)?;
            let open =
                |message: anp2::Event| Some((message.id, anp2::open_message(&message.verify().ok()?, &key)?));
            Response::Messages(messages.into_iter().filter_map(open).collect())
        }
        Request::NewPhrase
        | Request::Create { .. }
        | Request::Unlock { .. }
        | Request::Lock
        | Request::ChangePassword { .. } => Response::Done,
    })
}

fn open_backup(file: &[u8], password: &str) -> Result<Backup, WalletError> {
    if file.len() > MAX_BACKUP_BYTES {
        return Err(WalletError::NotABackup);
    }
    // A damaged byte can break the encoding too, and is still damage rather than another kind of file.
    let text = input::decode_text(file)
        .unwrap_or_else(|_| Zeroizing::new(String::from_utf8_lossy(file).into_owned()));
    let sealed = Sealed::parse(&text, Purpose::Backup)?;
    let key = Unlocked::derive(password, sealed.kdf.clone())?;
    if sealed.is_backup() {
        return sealed.open(&key);
    }
    Ok(Backup {
        wallet: Wallet { secrets: sealed.open(&key)?, overview: sealed.overview },
        belongings: Belongings::default(),
    })
}
