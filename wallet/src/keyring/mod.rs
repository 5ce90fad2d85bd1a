//! The only code that touches secret keys. The page runs it in a worker of its own.
//!
//! Between requests it holds just the key derived from the password. Each request opens the stored vault
//! afresh, so every tab sees the others' changes, and a request that fails changes nothing.

mod requests;
mod transaction;

use potlight_crypto::{SigningKey, phrase::Phrase, seal::Cost};
use potlight_interop::{anp2, nodalync::key_file};
pub use requests::{Belongings, Request, Response, Secret, Typed};
use serde::{Deserialize, Serialize};
pub use transaction::Transaction;

#[allow(deprecated)]
pub use crate::compat::Shelf;
use zeroize::Zeroizing;

use crate::{
    input,
    invitation::{Invitation, SEARCHED_TRANSFERS},
    notebook::Notebook,
    passkey::Passkey,
    secrets::Wallet,
    vault::{MAX_BACKUP_BYTES, Overview, Purpose, Sealed, Source, Unlocked, WalletError},
};

const MIN_PASSWORD_CHARS: usize = 8;

#[derive(Serialize, Deserialize)]
struct Backup {
    wallet: Wallet,
    belongings: Belongings,
    #[serde(default)]
    notebook: Notebook,
}

/// A response, which may be released only once `vault`, if there is one, and the transaction's changes are stored.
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

    /// Answers a request against the stored vault and notebooks.
    pub fn handle(
        &mut self,
        request: Request,
        stored: Option<&str>,
        transaction: &mut Transaction,
    ) -> Result<Handled, WalletError> {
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
            (Request::Create { .. } | Request::CreateFromLists { .. }, Some(_)) => {
                Err(WalletError::AlreadyExists)
            }
            (Request::Create { words, passphrase, password, is_phrase_saved }, None) => {
                let wallet = Wallet::new(
                    &Phrase::parse(&words).map_err(WalletError::refused)?,
                    &passphrase,
                    is_phrase_saved,
                )?;
                self.seal_under(&password, &wallet, Response::Done)
            }
            (Request::CreateFromLists { words, lists, passphrase, password }, None) => {
                let phrase = Phrase::parse_in(&words, &lists).map_err(WalletError::refused)?;
                self.seal_under(&password, &Wallet::new(&phrase, &passphrase, true)?, Response::Done)
            }
            (Request::IsPhrase { text, lists }, _) => {
                unchanged(Response::IsPhrase(Phrase::parse_in(&text, &lists).is_ok()))
            }
            (Request::Restore { file, password }, None) => {
                let Backup { mut wallet, belongings, notebook } = open_backup(&file, &password)?;
                transaction.take_in(&wallet.notebook_keys(), &notebook)?;
                wallet.overview.is_backup_current = true;
                self.seal_under(&password, &wallet, Response::Restored(belongings))
            }
            (request, Some(stored)) => {
                self.with_vault(request, &Sealed::parse(stored, Purpose::Vault)?, transaction)
            }
            (_, None) => Err(WalletError::NoWallet),
        }
    }

    fn seal_under(
        &mut self,
        password: &str,
        wallet: &Wallet,
        response: Response,
    ) -> Result<Handled, WalletError> {
        let key = Unlocked::new(long_enough(password)?, self.cost)?;
        let vault = Sealed::seal(Purpose::Vault, wallet.overview.clone(), &wallet.secrets, &key)?.to_json();
        self.keys.push(key);
        Ok(Handled { response, vault: Some(vault) })
    }

    fn with_vault(
        &mut self,
        request: Request,
        sealed: &Sealed,
        transaction: &mut Transaction,
    ) -> Result<Handled, WalletError> {
        // Whatever lets a secret out asks for the password again, even while unlocked.
        if let Request::Unlock { password }
        | Request::ShowPhrase { password }
        | Request::ExportKey { password, .. }
        | Request::ExportNodalyncKey { password, .. }
        | Request::Backup { password, .. }
        | Request::AddPasskey { password, .. }
        | Request::ChangePassword { old: password, .. } = &request
        {
            let key = Unlocked::derive(password, sealed.kdf.clone())?;
            sealed.open::<serde::de::IgnoredAny>(&key)?;
            self.keys = vec![key];
        }
        if let Request::UnlockWithPasskey { passkey, output } = &request {
            let key = passkey.open(output).filter(|key| sealed.open::<serde::de::IgnoredAny>(key).is_ok());
            self.keys =
                vec![key.ok_or(WalletError::refused(
                    "That passkey does not open this wallet. Use the password.",
                ))?];
        }
        let key = self.keys.iter().find(|key| key.kdf == sealed.kdf).ok_or(WalletError::Locked)?;
        let mut wallet = Wallet { overview: sealed.overview.clone(), secrets: sealed.open(key)? };
        if let Request::ChangePassword { new, .. } = &request {
            return self.seal_under(new, &wallet, Response::Done);
        }
        if let Request::AddPasskey { credential, output, .. } = request {
            let response = Response::Passkey(Box::new(Passkey::wrap(key, credential, &output)?));
            return Ok(Handled { response, vault: None });
        }
        let reveals = wallet.secrets.reveals.len();
        let response = act(request, &mut wallet, transaction, self.cost)?;
        let is_changed = wallet.overview != sealed.overview || wallet.secrets.reveals.len() != reveals;
        let vault = is_changed
            .then(|| Sealed::seal(Purpose::Vault, wallet.overview.clone(), &wallet.secrets, key))
            .transpose()?;
        Ok(Handled { response, vault: vault.map(|vault| vault.to_json()) })
    }
}

fn long_enough(password: &str) -> Result<&str, WalletError> {
    let refusal = || WalletError::refused("Choose a password of at least 8 characters.");
    Some(password).filter(|password| password.chars().count() >= MIN_PASSWORD_CHARS).ok_or_else(refusal)
}

fn act(
    request: Request,
    wallet: &mut Wallet,
    transaction: &mut Transaction,
    cost: Cost,
) -> Result<Response, WalletError> {
    Ok(match request {
        Request::Restore { file, password } => {
            let backup = open_backup(&file, &password)?;
            wallet.merge(&backup.wallet)?;
            transaction.take_in(&wallet.notebook_keys(), &backup.notebook)?;
            Response::Restored(backup.belongings)
        }
        Request::AddAccount { name } => Response::Account(wallet.derive_account(&name)?),
        Request::ImportKey { file, .. }
            if key_file::is_key_file(&file) && input::refuse_archive(&file).is_ok() =>
        {
            return Err(WalletError::refused(
                "That is Nodalync's keypair.key, which needs its password. Add it under “From Nodalync”.",
            ));
        }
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
            // A damaged notebook must not stand between the user and a backup of their keys.
            let notebook = transaction.open_unless_damaged(&wallet.notebook_keys())?.unwrap_or_default();
            let (backup, key) =
                (Backup { wallet: wallet.clone(), belongings, notebook }, Unlocked::new(&password, cost)?);
            Response::File(
                Sealed::seal(Purpose::Backup, Overview::default(), &backup, &key)?
                    .to_json()
                    .into_bytes()
                    .into(),
            )
        }
        Request::Sign { chain_id, body, reveal } => {
            let object = wallet.sign(*body, &chain_id)?;
            reveal.inspect(|reveal| wallet.keep_reveal(reveal));
            Response::Signed(Box::new(object))
        }
        Request::Reveals => Response::Reveals(wallet.secrets.reveals.clone()),
        Request::ImportPassphrase { passphrase, .. } if passphrase.is_empty() => {
            return Err(WalletError::refused("Enter the passphrase."));
        }
        Request::ImportPassphrase { name, passphrase } => {
            Response::Account(wallet.import(&name, &SigningKey::from_anp2_passphrase(&passphrase))?)
        }
        Request::SignEvent { author, created_at, draft } => {
            Response::Event(wallet.sign_event(&draft, &author, created_at)?)
        }
        Request::ReadMessages { reader, messages } => {
            let key = wallet.key(&reader)?;
            let open =
                |message: anp2::Event| Some((message.id, anp2::open_message(&message.verify().ok()?, &key)?));
            Response::Messages(messages.into_iter().filter_map(open).collect())
        }
        Request::ImportNodalyncKey { name, file, file_password } => {
            input::refuse_archive(&file).map_err(WalletError::refused)?;
            let key = key_file::open(&file, &file_password).map_err(WalletError::refused)?;
            Response::Account(wallet.import(&name, &key)?)
        }
        Request::ExportNodalyncKey { key, file_password, .. } => {
            let file = key_file::seal(&wallet.key(&key)?, long_enough(&file_password)?)
                .map_err(WalletError::refused)?;
            Response::File(file.into_bytes().into())
        }
        Request::ReadNotebook => Response::Notebook(transaction.open(&wallet.notebook_keys())?.contents()),
        Request::EditNotebook { edit, now_ms } => {
            let keys = wallet.notebook_keys();
            let mut notebook = transaction.open(&keys)?;
            notebook.edit(edit, &keys, now_ms)?;
            wallet.overview.is_backup_current = false;
            transaction.store(&keys, &notebook).map(|()| Response::Done)?
        }
        Request::ReadAttachment { blob } => {
            let file = transaction.open(&wallet.notebook_keys())?.file(&blob);
            Response::File(file.ok_or(WalletError::refused("That file is not in this notebook."))?.into())
        }
        Request::SetNotebookAside => {
            transaction.set_aside_if_damaged(&wallet.notebook_keys()).map(|_| Response::Done)?
        }
        Request::Screen { text } => Response::Screened(wallet.guard().check(&text).err()),
        Request::SealTyped(typed) => {
            let (slot, stored) = wallet.notebook_keys().seal_typed(&typed)?;
            Response::SealedTyped(slot, stored)
        }
        Request::OpenTyped { stored } => {
            let keys = wallet.notebook_keys();
            Response::Typed(stored.iter().filter_map(|stored| keys.open_typed(stored)).collect())
        }
        Request::PhraseKeys => Response::Keys(wallet.phrase_keys()),
        Request::AddPhraseAccounts { keys } => wallet.add_phrase_accounts(&keys).map(|()| Response::Done)?,
        Request::InvitationKeys { inviter, chain_id, nonces } => {
            let (key, nonces) = (wallet.key(&inviter)?, nonces.take(SEARCHED_TRANSFERS as usize));
            Response::Keys(nonces.map(|nonce| Invitation::derive(&key, &chain_id, nonce).public()).collect())
        }
        Request::ShowInvitation { inviter, chain_id, nonce } => {
            Response::Invitation(Invitation::derive(&wallet.key(&inviter)?, &chain_id, nonce).token())
        }
        Request::NewPhrase
        | Request::Create { .. }
        | Request::CreateFromLists { .. }
        | Request::IsPhrase { .. }
        | Request::AddPasskey { .. }
        | Request::UnlockWithPasskey { .. }
        | Request::Unlock { .. }
        | Request::Lock
        | Request::ChangePassword { .. } => Response::Done,
    })
}

fn open_backup(file: &[u8], password: &str) -> Result<Backup, WalletError> {
    if file.len() > MAX_BACKUP_BYTES {
        return Err(WalletError::NotABackup);
    }
    input::refuse_archive(file).map_err(WalletError::refused)?;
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
        notebook: Notebook::default(),
    })
}
