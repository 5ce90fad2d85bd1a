//! The notebooks in storage. There is one for each phrase that this browser has held, and none is ever dropped.

use potlight_crypto::Hash;

use crate::{
    notebook::{Notebook, NotebookKeys},
    vault::WalletError,
};

/// Stored texts by their keys, and the changes that a request makes to them.
#[derive(Debug, Default)]
pub struct Transaction {
    stored: Vec<(String, String)>,
    changes: Vec<(String, String)>,
}

impl Transaction {
    /// One that begins with what storage holds.
    pub fn new(stored: Vec<(String, String)>) -> Self {
        Self { stored, changes: Vec::new() }
    }

    /// What to store, in this order, if the request has succeeded.
    pub fn into_changes(self) -> Vec<(String, String)> {
        self.changes
    }

    fn text(&self, keys: &NotebookKeys) -> Option<&String> {
        let wanted = keys.storage_key();
        self.stored.iter().find(|(key, _)| *key == wanted).map(|(_, text)| text)
    }

    pub(super) fn open(&self, keys: &NotebookKeys) -> Result<Notebook, WalletError> {
        self.text(keys).map_or(Ok(Notebook::default()), |text| keys.open(text))
    }

    pub(super) fn open_unless_damaged(&self, keys: &NotebookKeys) -> Result<Option<Notebook>, WalletError> {
        match self.open(keys) {
            Err(WalletError::DamagedNotebook) => Ok(None),
            opened => opened.map(Some),
        }
    }

    pub(super) fn store(&mut self, keys: &NotebookKeys, notebook: &Notebook) -> Result<(), WalletError> {
        self.changes.push((keys.storage_key(), keys.seal(notebook)?));
        Ok(())
    }

    /// The notebook, or an empty one once the damaged text has been kept under another key.
    pub(super) fn set_aside_if_damaged(&mut self, keys: &NotebookKeys) -> Result<Notebook, WalletError> {
        if let Some(notebook) = self.open_unless_damaged(keys)? {
            return Ok(notebook);
        }
        let damaged = self.text(keys).cloned().unwrap_or_default();
        self.changes.push((format!("damaged/{}", Hash::of(&[damaged.as_bytes()])), damaged));
        self.store(keys, &Notebook::default()).map(|()| Notebook::default())
    }

    /// Merges a backup's notebook into the stored one.
    pub(super) fn take_in(&mut self, keys: &NotebookKeys, other: &Notebook) -> Result<(), WalletError> {
        if other.is_empty() {
            return Ok(());
        }
        let mut notebook = self.set_aside_if_damaged(keys)?;
        notebook.merge(other)?;
        self.store(keys, &notebook)
    }
}
