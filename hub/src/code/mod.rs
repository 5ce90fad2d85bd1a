//! `code.sqlite`: the git objects of a chain's proposals. An object is stored only with all that it reaches.

mod history;
mod index;
mod intake;
mod outgoing;
mod spool;

use std::{
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use index::Index;
pub use index::Named;
pub use intake::{Fetch, Payer};
use potlight_code::{Kind, Object, Oid};
use rusqlite::{Connection, OptionalExtension};

use crate::{
    HubError,
    database::{connect, connect_to_read},
};

/// Entry `n` takes schema version `n` to `n + 1`. Released entries never change.
const MIGRATIONS: &[&str] = &["
    CREATE TABLE objects (oid BLOB PRIMARY KEY, kind TEXT NOT NULL, loose BLOB NOT NULL) STRICT;
    CREATE TABLE usage (account TEXT PRIMARY KEY, bytes INTEGER NOT NULL) STRICT;
    CREATE TABLE notes (name TEXT PRIMARY KEY, value BLOB NOT NULL) STRICT;
"];
const BASE: &str = "base";

/// One chain's git repository.
pub struct Repository {
    /// The chain's database.
    chain: PathBuf,
    reader: Mutex<Connection>,
    writer: Mutex<Connection>,
    /// Read when refs are first asked for.
    index: Mutex<Option<Index>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn beside(chain: &Path) -> PathBuf {
    chain.with_file_name("code.sqlite")
}

fn kind_of(db: &Connection, oid: Oid) -> Result<Option<Kind>, HubError> {
    let mut select = db.prepare_cached("SELECT kind FROM objects WHERE oid = ?")?;
    let kind: Option<String> = select.query_row([oid.0], |row| row.get(0)).optional()?;
    Ok(kind.and_then(|kind| Kind::from_bytes(kind.as_bytes()).ok()))
}

fn loose_of(db: &Connection, oid: Oid) -> Result<Option<Vec<u8>>, HubError> {
    Ok(db
        .prepare_cached("SELECT loose FROM objects WHERE oid = ?")?
        .query_row([oid.0], |row| row.get(0))
        .optional()?)
}

fn unpacked(oid: Oid, loose: &[u8]) -> Result<Object, HubError> {
    Object::from_loose(loose, usize::MAX >> 1)
        .map_err(|cause| HubError::Setup(format!("the stored object {oid} is damaged: {cause}")))
}

fn note(db: &Connection, name: &str, value: &[u8]) -> Result<(), HubError> {
    Ok(db.execute("INSERT OR REPLACE INTO notes VALUES (?, ?)", (name, value)).map(drop)?)
}

impl Repository {
    /// The repository of the chain in the database `chain`.
    pub(crate) fn open(chain: &Path) -> Result<Self, HubError> {
        Self::with(chain, connect)
    }

    /// The same, if there is one, without changing it.
    pub(crate) fn open_to_read(chain: &Path) -> Result<Option<Self>, HubError> {
        beside(chain).exists().then(|| Self::with(chain, connect_to_read)).transpose()
    }

    fn with(
        chain: &Path,
        connect: fn(&Path, &[&str]) -> Result<Connection, HubError>,
    ) -> Result<Self, HubError> {
        let path = beside(chain);
        let connect = || {
            connect(&path, MIGRATIONS)
                .map(Mutex::new)
                .map_err(|error| HubError::Setup(format!("{}: {error}", path.display())))
        };
        Ok(Self { chain: chain.into(), writer: connect()?, reader: connect()?, index: Mutex::default() })
    }

    /// Whether it has this commit, and so all its files and ancestors.
    pub fn has_commit(&self, oid: Oid) -> Result<bool, HubError> {
        Ok(kind_of(&locked(&self.reader), oid)? == Some(Kind::Commit))
    }

    /// An object as `objects/…` serves it.
    pub fn loose(&self, oid: Oid) -> Result<Option<Vec<u8>>, HubError> {
        loose_of(&locked(&self.reader), oid)
    }

    /// An object that it must have.
    pub(crate) fn object(&self, oid: Oid) -> Result<Object, HubError> {
        unpacked(oid, &self.loose(oid)?.unwrap_or_default())
    }

    /// Every object, with the length of its loose form.
    pub(crate) fn list(&self) -> Result<Vec<(Oid, u64)>, HubError> {
        let db = locked(&self.reader);
        let mut select = db.prepare("SELECT oid, length(loose) FROM objects")?;
        Ok(select.query_map([], |row| Ok((Oid(row.get(0)?), row.get(1)?)))?.collect::<Result<_, _>>()?)
    }

    /// What the operator has imported.
    pub fn base(&self) -> Result<Option<Oid>, HubError> {
        Ok(self.noted(BASE)?.and_then(|bytes| bytes.try_into().ok()).map(Oid))
    }

    /// Makes a commit that it has the base.
    pub fn set_base(&self, oid: Oid) -> Result<(), HubError> {
        note(&locked(&self.writer), BASE, &oid.0)
    }

    fn noted(&self, name: &str) -> Result<Option<Vec<u8>>, HubError> {
        let sql = "SELECT value FROM notes WHERE name = ?";
        Ok(locked(&self.reader).query_row(sql, [name], |row| row.get(0)).optional()?)
    }
}
