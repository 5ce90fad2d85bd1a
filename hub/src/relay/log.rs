//! The relay's events, in SQLite. Each was verified before it was stored.

use std::path::Path;

use potlight_crypto::{Hash, PublicKey};
use potlight_interop::anp2::{Board, Event, Filter, Verified, kind};
use rusqlite::{Connection, OptionalExtension, Row};

use crate::{HubError, database::connect};

/// Entry `n` takes schema version `n` to `n + 1`. [`Log::open`] moves the rows of `events` to `log`.
const MIGRATIONS: &[&str] = &["CREATE TABLE events (json TEXT NOT NULL) STRICT", "
    CREATE TABLE log (
        number INTEGER PRIMARY KEY, id BLOB NOT NULL UNIQUE, author BLOB NOT NULL, kind INTEGER NOT NULL,
        created_at INTEGER NOT NULL, is_revoked INTEGER NOT NULL, json TEXT NOT NULL) STRICT;
    CREATE INDEX log_by_time ON log (created_at, id);
    CREATE INDEX log_by_author ON log (author, created_at);
    CREATE TABLE tags (value TEXT NOT NULL, event INTEGER NOT NULL, PRIMARY KEY (value, event)) STRICT, WITHOUT ROWID;
    CREATE TABLE usage (author BLOB PRIMARY KEY, bytes INTEGER NOT NULL) STRICT;
    CREATE TABLE copied (number INTEGER NOT NULL, id BLOB NOT NULL) STRICT;
"];
/// One answer to a mirror has about this much.
const PAGE_BYTES: usize = 1 << 20;

pub(super) struct Log(Connection);

/// What is asked of the log.
pub(super) struct Search<'a> {
    pub(super) filter: &'a Filter,
    /// The key that the events are from or to.
    pub(super) party: Option<PublicKey>,
    pub(super) with_revoked: bool,
    pub(super) limit: usize,
}

fn event_in(row: &Row<'_>) -> rusqlite::Result<Event> {
    let json: String = row.get("json")?;
    serde_json::from_str(&json).map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))
}

fn within_sql(number: u64) -> u64 {
    number.min(i64::MAX as u64)
}

impl Log {
    pub(super) fn open(path: &Path, is_durable: bool) -> Result<Self, HubError> {
        let log = Self(connect(path, MIGRATIONS)?);
        let old: Vec<Event> = log
            .0
            .prepare("SELECT json FROM events ORDER BY rowid")?
            .query_map([], event_in)?
            .flatten()
            .collect();
        if !old.is_empty() {
            log.atomically(|| {
                for event in old.into_iter().filter_map(|event| event.verify().ok()) {
                    log.append(&event)?;
                }
                Ok(log.0.execute_batch("DELETE FROM events")?)
            })?;
        }
        log.0.pragma_update(None, "synchronous", if is_durable { "FULL" } else { "NORMAL" })?;
        Ok(log)
    }

    pub(super) fn atomically<T>(&self, work: impl FnOnce() -> Result<T, HubError>) -> Result<T, HubError> {
        let (transaction, result) = (self.0.unchecked_transaction()?, work()?);
        Ok(transaction.commit().map(|()| result)?)
    }

    /// An event, and whether its author has revoked it.
    pub(super) fn get(&self, id: Hash) -> Result<Option<(Event, bool)>, HubError> {
        let mut select = self.0.prepare_cached("SELECT is_revoked, json FROM log WHERE id = ?")?;
        Ok(select.query_row([id.0], |row| Ok((event_in(row)?, row.get(0)?))).optional()?)
    }

    /// A revocation, with the events that it names.
    pub(super) fn around(&self, event: &Verified) -> Result<Board, HubError> {
        let mut board = Board::from_iter([event.clone()]);
        for id in event.targets().filter(|_| event.kind == kind::REVOKE) {
            if let Some(target) = self.get(id)?.and_then(|(target, _)| target.verify().ok()) {
                board.insert(target);
            }
        }
        Ok(board)
    }

    /// How much one author has stored, or all have.
    pub(super) fn bytes(&self, author: Option<PublicKey>) -> Result<usize, HubError> {
        let sql = "SELECT coalesce(sum(bytes), 0) FROM usage WHERE author = coalesce(?, author)";
        Ok(self.0.prepare_cached(sql)?.query_row([author.map(|key| key.0)], |row| row.get(0))?)
    }

    /// Keeps an event, and says whether it is new. Call it within a transaction.
    pub(super) fn append(&self, event: &Verified) -> Result<bool, HubError> {
        let (json, author) = (serde_json::json!(**event).to_string(), event.agent_id.0);
        let row = (event.id.0, author, within_sql(event.kind), within_sql(event.created_at), &json);
        if self.0.prepare_cached("INSERT OR IGNORE INTO log VALUES (NULL, ?, ?, ?, ?, 0, ?)")?.execute(row)?
            == 0
        {
            return Ok(false);
        }
        let number = self.0.last_insert_rowid();
        for value in event.values("t").map(String::from).chain(event.addressee().map(|key| key.to_string())) {
            self.0.prepare_cached("INSERT OR IGNORE INTO tags VALUES (?, ?)")?.execute((value, number))?;
        }
        let sql = "INSERT INTO usage VALUES (?1, ?2) ON CONFLICT DO UPDATE SET bytes = bytes + ?2";
        self.0.prepare_cached(sql)?.execute((author, json.len()))?;
        for id in self.around(event)?.revoked() {
            self.0.prepare_cached("UPDATE log SET is_revoked = 1 WHERE id = ?")?.execute([id.0])?;
        }
        Ok(true)
    }

    /// The newest events that match. The indexes only narrow down what the filter is shown.
    pub(super) fn newest(
        &self,
        Search { filter, party, with_revoked, limit }: &Search<'_>,
    ) -> Result<Vec<Event>, HubError> {
        let mut sql =
            "SELECT json FROM log WHERE created_at BETWEEN ?1 AND ?2 AND (?3 OR NOT is_revoked)".to_owned();
        let tagged = "number IN (SELECT event FROM tags WHERE value = ?4)";
        sql += &match (party, &filter.topic) {
            (Some(key), _) => format!(" AND (author = x'{key}' OR {tagged})"),
            (None, Some(_)) => format!(" AND {tagged}"),
            (None, None) => " AND ?4 IS NULL".into(),
        };
        let authors = Vec::from_iter(filter.authors.iter().map(|key| format!("x'{key}'")));
        let kinds = Vec::from_iter(filter.kinds.iter().map(|kind| within_sql(*kind).to_string()));
        for (column, values) in [("author", authors), ("kind", kinds)] {
            if !values.is_empty() {
                sql += &format!(" AND {column} IN ({})", values.join(","));
            }
        }
        let tag = party.map(|key| key.to_string()).or(filter.topic.clone());
        let mut select = self.0.prepare(&(sql + " ORDER BY created_at DESC, id DESC"))?;
        let rows = select
            .query_map((within_sql(filter.since), within_sql(filter.until), with_revoked, tag), event_in)?;
        let is_wanted = |event: &Event| {
            filter.matches(event)
                && party.is_none_or(|key| event.agent_id == key || event.addressee() == Some(key))
        };
        Ok(rows.filter(|row| row.as_ref().map_or(true, is_wanted)).take(*limit).collect::<Result<_, _>>()?)
    }

    /// The events from `number` on, in the order that they came in. There are at least two, if there are so many.
    pub(super) fn page(&self, number: u64) -> Result<Vec<(u64, Event)>, HubError> {
        let mut select = self
            .0
            .prepare_cached("SELECT number, length(json), json FROM log WHERE number >= ? ORDER BY number")?;
        let (mut rows, mut page, mut bytes) = (select.query([within_sql(number)])?, Vec::new(), 0);
        while let Some(row) = rows.next()?.filter(|_| bytes < PAGE_BYTES || page.len() < 2) {
            bytes += row.get::<_, usize>(1)?;
            page.push((row.get(0)?, event_in(row)?));
        }
        Ok(page)
    }

    /// The last event that was copied from another relay, with its number there.
    pub(super) fn copied(&self) -> Result<Option<(u64, Hash)>, HubError> {
        Ok(self
            .0
            .query_row("SELECT number, id FROM copied", [], |row| Ok((row.get(0)?, Hash(row.get(1)?))))
            .optional()?)
    }

    pub(super) fn set_copied(&self, last: Option<(u64, Hash)>) -> Result<(), HubError> {
        self.0.execute("DELETE FROM copied", [])?;
        if let Some((number, id)) = last {
            self.0.execute("INSERT INTO copied VALUES (?, ?)", (within_sql(number), id.0))?;
        }
        Ok(())
    }
}
