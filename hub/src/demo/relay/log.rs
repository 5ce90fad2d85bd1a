//! The relay's events: read from memory, and kept in SQLite so that a demo with a data folder resumes.

use std::path::Path;

use potlight_interop::anp2::{Board, Event, Verified};
use rusqlite::Connection;

use crate::{HubError, database::connect};

const MIGRATIONS: &[&str] = &["CREATE TABLE events (json TEXT NOT NULL) STRICT"];
pub(super) const MAX_BYTES: usize = 16 << 20;

pub(super) struct Log {
    db: Connection,
    board: Board,
    bytes: usize,
}

impl Log {
    pub(super) fn open(path: &Path) -> Result<Self, HubError> {
        let db = connect(path, MIGRATIONS)?;
        // A demo's remarks need not survive a power cut, and its first few hundred are written at once.
        db.pragma_update(None, "synchronous", "NORMAL")?;
        let stored: Vec<String> = db
            .prepare("SELECT json FROM events")?
            .query_map([], |row| row.get(0))?
            .collect::<Result<_, _>>()?;
        let board = stored
            .iter()
            .filter_map(|json| serde_json::from_str::<Event>(json).ok()?.verify().ok())
            .collect();
        Ok(Self { db, board, bytes: stored.iter().map(String::len).sum() })
    }

    pub(super) fn board(&self) -> &Board {
        &self.board
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Keeps an event, and says whether it is new.
    pub(super) fn append(&mut self, event: &Verified) -> Result<bool, &'static str> {
        if self.board.get(&event.id).is_some() {
            return Ok(false);
        }
        let json = serde_json::json!(**event).to_string();
        if self.bytes + json.len() > MAX_BYTES {
            return Err("this relay is full");
        }
        self.db
            .execute("INSERT INTO events VALUES (?)", [&json])
            .map_err(|_| "this relay cannot write to its disk")?;
        self.bytes += json.len();
        self.board.insert(event.clone());
        Ok(true)
    }
}
