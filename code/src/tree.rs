//! A folder's entries.

use std::collections::HashSet;

use gix_hash::Kind::Sha1;
use gix_object::{TreeRef, tree::EntryKind};
use gix_validate::path::{component, component::Options};
use serde::{Deserialize, Serialize};

use crate::{Kind, Malformed, Oid};

/// What `git fsck` refuses on every system.
const REFUSED_NAMES: Options = Options { protect_windows: false, protect_hfs: true, protect_ntfs: true };

/// What an entry is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Mode {
    /// A tree.
    Folder,
    /// An ordinary file.
    File,
    /// A file that may be run.
    Executable,
    /// A symbolic link, whose content is its target.
    Symlink,
    /// A commit of another repository, which is not here.
    Submodule,
}

impl Mode {
    /// The kind of the object that such an entry names, if that belongs to this repository.
    pub fn kind(self) -> Option<Kind> {
        match self {
            Self::Folder => Some(Kind::Tree),
            Self::Submodule => None,
            Self::File | Self::Executable | Self::Symlink => Some(Kind::Blob),
        }
    }
}

/// A file or a folder.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// Its name, or in a [`Change`](crate::Change) its whole path. It need not be UTF-8.
    #[serde(with = "serde_bytes")]
    pub name: Vec<u8>,
    /// What it is.
    pub mode: Mode,
    /// Its content.
    pub oid: Oid,
}

impl Entry {
    /// Reads a tree object's content. A name that stood twice could show one file and check out another.
    pub fn parse_all(data: &[u8]) -> Result<Vec<Self>, Malformed> {
        let entries = TreeRef::from_bytes(data, Sha1).or(Err(Malformed::Tree))?.entries;
        let mut names = HashSet::new();
        if !entries.is_sorted() || !entries.iter().all(|entry| names.insert(entry.filename)) {
            return Err(Malformed::Order);
        }
        let read = |entry: &gix_object::tree::EntryRef<'_>| {
            let mode = match entry.mode.kind() {
                EntryKind::Tree => Mode::Folder,
                EntryKind::Blob => Mode::File,
                EntryKind::BlobExecutable => Mode::Executable,
                EntryKind::Link => Mode::Symlink,
                EntryKind::Commit => Mode::Submodule,
            };
            let is_link = (mode == Mode::Symlink).then_some(component::Mode::Symlink);
            component(entry.filename, is_link, REFUSED_NAMES).or(Err(Malformed::Name))?;
            Ok(Self { name: entry.filename.to_vec(), mode, oid: Oid::of(entry.oid) })
        };
        entries.iter().map(read).collect()
    }
}
