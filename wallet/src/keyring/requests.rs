//! What can be asked of the keyring, and what it answers.

use std::ops::Range;

use potlight_crypto::{Hash, PublicKey, phrase::WordList};
use potlight_interop::anp2;
use potlight_light_client::objects::{Body, Object};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{
    draft::Reveal,
    guard::Leak,
    notebook::{Contents, Edit},
    passkey::{Credential, Passkey, PrfOutput},
};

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

/// Private text that is being typed.
#[derive(Clone, Serialize, Deserialize)]
pub struct Typed {
    /// Names the field.
    pub field: String,
    /// What it holds.
    pub text: Secret,
}

/// What can be asked of the keyring. There is no way to have it sign bytes, a digest or a secret.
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
    /// Adds the key in Nodalync's `keypair.key`.
    ImportNodalyncKey { name: String, file: Vec<u8>, file_password: Secret },
    /// Gives an account's key as such a file.
    ExportNodalyncKey { key: PublicKey, password: Secret, file_password: Secret },
    /// Gives what the notebook shows.
    ReadNotebook,
    /// Edits the notebook at the Unix time `now_ms`.
    EditNotebook { edit: Edit, now_ms: i64 },
    /// Gives a file that is attached in the notebook.
    ReadAttachment { blob: String },
    /// Starts an empty notebook in place of a damaged one, whose stored text is kept.
    SetNotebookAside,
    /// Makes the vault from a phrase that may be of any of these lists, or of the English one.
    CreateFromLists { words: Secret, lists: Vec<WordList>, passphrase: Secret, password: Secret },
    /// Says whether text is such a phrase and nothing else. This needs no vault.
    IsPhrase { text: Secret, lists: Vec<WordList> },
    /// Says which secret would keep text from being signed, so that a form can warn early.
    Screen { text: Secret },
    /// Wraps the vault's key for a passkey.
    AddPasskey { password: Secret, credential: Credential, output: PrfOutput },
    /// Opens the vault like [`Self::Unlock`]. Whatever lets a secret out still takes the password.
    UnlockWithPasskey { passkey: Box<Passkey>, output: PrfOutput },
    /// Encrypts private text, so that it can be kept while it is typed.
    SealTyped(Typed),
    /// Decrypts those of these that are this wallet's.
    OpenTyped { stored: Vec<String> },
    /// Gives the public keys of the phrase's accounts, as many as a wallet can hold.
    PhraseKeys,
    /// Adds those of the phrase's accounts that have these keys.
    AddPhraseAccounts { keys: Vec<PublicKey> },
    /// Gives the public keys of the invitations that an account's transfers with these nonces would pay.
    InvitationKeys { inviter: PublicKey, chain_id: Hash, nonces: Range<u64> },
    /// Gives the token of one of those.
    ShowInvitation { inviter: PublicKey, chain_id: Hash, nonce: u64 },
}

impl Request {
    /// Whether it needs the [`Transaction`](super::Transaction) filled, which others are spared reading.
    pub fn uses_notebook(&self) -> bool {
        use Request::*;
        matches!(
            self,
            Restore { .. }
                | Backup { .. }
                | ReadNotebook
                | EditNotebook { .. }
                | ReadAttachment { .. }
                | SetNotebookAside
        )
    }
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
    /// What the notebook shows.
    Notebook(Contents),
    /// Whether the text is a recovery phrase.
    IsPhrase(bool),
    /// The secret in the text, if any.
    Screened(Option<Leak>),
    /// The record of a passkey, for the caller to store.
    Passkey(Box<Passkey>),
    /// A name to store the text under, which is the same for each text of its field, and its encrypted form.
    SealedTyped(Hash, String),
    /// Each text that opens.
    Typed(Vec<Typed>),
    /// Public keys, in the order of their numbers.
    Keys(Vec<PublicKey>),
    /// The token of an invitation.
    Invitation(Secret),
}
