//! The client's history in SQLite. It is a cache: one that cannot be opened starts empty.

use std::{cell::RefCell, fs, ops::RangeInclusive, path::Path};

use async_trait::async_trait;
use futures::{FutureExt, future::LocalBoxFuture};
use potlight_light_client::history::{Direction, Store, StoreError, Write};
use rusqlite::Connection;

pub struct History(RefCell<Connection>);

fn failed(error: rusqlite::Error) -> StoreError {
    StoreError::Failed(error.to_string())
}

impl History {
    pub fn open(path: &Path) -> rusqlite::Result<Self> {
        let db = Connection::open(path)?;
        db.execute_batch("PRAGMA synchronous = OFF; CREATE TABLE IF NOT EXISTS entries (key TEXT PRIMARY KEY, value BLOB NOT NULL)")?;
        Ok(Self(db.into()))
    }

    pub fn delete(path: &Path) {
        _ = (fs::remove_file(path), fs::remove_file(path.with_extension("sqlite-journal")));
    }

    fn apply(&self, Write { delete, put }: Write) -> rusqlite::Result<()> {
        let mut db = self.0.borrow_mut();
        let transaction = db.transaction()?;
        for keys in delete {
            transaction.execute("DELETE FROM entries WHERE key BETWEEN ? AND ?", keys.into_inner())?;
        }
        for entry in put {
            transaction.prepare_cached("INSERT OR REPLACE INTO entries VALUES (?, ?)")?.execute(entry)?;
        }
        transaction.commit()
    }
}

#[async_trait(?Send)]
impl Store for History {
    async fn read(
        &self,
        keys: RangeInclusive<String>,
        direction: Direction,
        limit: usize,
    ) -> Result<Vec<(String, Vec<u8>)>, StoreError> {
        let (order, db) = (if direction == Direction::Ascending { "ASC" } else { "DESC" }, self.0.borrow());
        let mut select = db
            .prepare_cached(&format!(
                "SELECT key, value FROM entries WHERE key BETWEEN ? AND ? ORDER BY key {order}"
            ))
            .map_err(failed)?;
        let rows = select.query_map(keys.into_inner(), |row| row.try_into()).map_err(failed)?;
        rows.take(limit).collect::<Result<_, _>>().map_err(failed)
    }

    fn write(&self, write: Write) -> LocalBoxFuture<'static, Result<(), StoreError>> {
        futures::future::ready(self.apply(write).map_err(failed)).boxed_local()
    }
}
