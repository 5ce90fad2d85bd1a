//! Contacts, watch lists, tags and notes, as Perkeep permanodes with signed claims.
//!
//! A notebook is a set of blobs that only grows, and all that it shows is their fold. So merging two is taking
//! their union, which is commutative, associative and idempotent, and undoing is one more claim.
//!
//! Each permanode has a `key` that says what it is about. Claims are folded by that key, so two devices that
//! each began a note on one account end with one note, even if their wallets have different phrases.

mod contents;
mod edit;
mod keys;

use std::collections::{BTreeMap, BTreeSet};

use base64::{Engine, prelude::BASE64_STANDARD};
pub use contents::{Attachment, Contents, Item, Revision, Subject};
pub use edit::{Edit, MAX_FILE_BYTES, MAX_NOTE_BYTES, MAX_TAG_CHARS, MAX_TITLE_CHARS};
pub use keys::NotebookKeys;
use potlight_interop::perkeep::{self, Entry, SignedBlob, Statement};
use serde::{Deserialize, Serialize};

use crate::vault::WalletError;

/// Editing stops at this stored size.
pub const MAX_BYTES: usize = 8 << 20;
/// Merging goes further, up to what a backup file can hold.
const MAX_MERGED_BYTES: usize = 14 << 20;

const TITLE: &str = "title";
const NOTE: &str = "description";
const TAG: &str = "tag";
const MEMBER: &str = "camliMember";
const CONTENT: &str = "camliContent";

/// Everything that the user's devices have written.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Notebook {
    /// The public keys of the wallets that have written in it. All are the user's own.
    signers: BTreeSet<String>,
    /// Permanodes and claims.
    signed: BTreeSet<String>,
    /// Attached files in base64, by name.
    files: BTreeMap<String, String>,
}

impl Notebook {
    /// Whether nothing was ever written in it.
    pub fn is_empty(&self) -> bool {
        self.signed.is_empty()
    }

    /// Adds all that `other` has, once every name and signature in it holds. A refusal changes nothing.
    pub fn merge(&mut self, other: &Self) -> Result<(), WalletError> {
        let signers = keys::by_name(&other.signers);
        let is_sound = other.signed.difference(&self.signed).all(|text| keys::is_signed(text, &signers))
            && other
                .files
                .keys()
                .all(|name| other.file(name).is_some_and(|bytes| perkeep::name_of(&bytes) == *name));
        if !is_sound {
            return Err(WalletError::refused(
                "The backup's notebook has an entry that fails its signature or its name.",
            ));
        }
        let mut merged = self.clone();
        merged.signers.extend(other.signers.iter().cloned());
        merged.signed.extend(other.signed.iter().cloned());
        merged.files.extend(other.files.clone());
        if merged.stored_bytes() > MAX_MERGED_BYTES {
            return Err(WalletError::refused(
                "Together the two notebooks would be larger than 14 MiB, so nothing was added.",
            ));
        }
        *self = merged;
        Ok(())
    }

    /// The bytes of an attached file.
    pub fn file(&self, name: &str) -> Option<Vec<u8>> {
        BASE64_STANDARD.decode(self.files.get(name)?).ok()
    }

    fn stored_bytes(&self) -> usize {
        crate::vault::json_length(self)
    }

    /// Every statement, with each permanode called by its key wherever it is named.
    fn entries(&self) -> Vec<Entry> {
        let entry = |text: &String| {
            let statement = SignedBlob::parse(text.as_bytes()).ok()?.statement;
            Some(Entry { name: perkeep::name_of(text.as_bytes()), owner: String::new(), statement })
        };
        let mut entries: Vec<Entry> = self.signed.iter().filter_map(entry).collect();
        let key = |entry: &Entry| match &entry.statement {
            Statement::Permanode { key } => Some((entry.name.clone(), key.clone())),
            _ => None,
        };
        let keys: BTreeMap<String, String> = entries.iter().filter_map(key).collect();
        let rename = |name: &mut String| _ = keys.get(name).map(|key| name.clone_from(key));
        for Entry { name, statement, .. } in &mut entries {
            rename(name);
            match statement {
                Statement::Delete { target, .. } => rename(target),
                Statement::Changes { changes, .. } => changes.iter_mut().for_each(|change| {
                    rename(&mut change.permanode);
                    (change.attribute == MEMBER).then(|| rename(&mut change.value));
                }),
                _ => {}
            }
        }
        entries
    }
}

fn date(entry: &Entry) -> Option<i128> {
    match entry.statement {
        Statement::Changes { date, .. } | Statement::Delete { date, .. } => Some(date),
        _ => None,
    }
}
