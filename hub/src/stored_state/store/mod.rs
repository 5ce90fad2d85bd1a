//! `state.sqlite`: the recent statements with their parts, and the published certificates.
//!
//! A part's *span* is the heights whose statements have it. It is deleted once no kept statement lies in any of its spans,
//! and it is the base of no patch.

mod parts;

use std::{path::Path, rc::Rc};

use potlight_crypto::Hash;
use potlight_light_client::{
    BlockRef,
    cbor::Cbor,
    certified::{Certificate, File, Files, Stated},
    state::Anchor,
    stream::ReadError,
};
use rusqlite::{Connection, OptionalExtension, Params};

use super::patches::Rows;
use crate::{
    HubError,
    database::{connect, connect_to_read, schema_version},
    store::damaged,
};

/// Entry `n` takes schema version `n` to `n + 1`. Released entries never change.
const MIGRATIONS: &[&str] = &["
    CREATE TABLE parts (id BLOB PRIMARY KEY, bytes BLOB NOT NULL) STRICT;
    CREATE TABLE spans (id BLOB NOT NULL, since INTEGER NOT NULL, until INTEGER, PRIMARY KEY (id, since)) STRICT, WITHOUT ROWID;
    CREATE INDEX spans_by_end ON spans (until) WHERE until IS NOT NULL;
    CREATE TABLE statements (height INTEGER PRIMARY KEY, draft BLOB NOT NULL, anchor BLOB NOT NULL, checkpoint TEXT) STRICT;
    CREATE TABLE certificates (
        height INTEGER PRIMARY KEY, certificate BLOB NOT NULL, is_milestone INTEGER NOT NULL, superseded_at INTEGER) STRICT;
    CREATE INDEX unsuperseded ON certificates (height) WHERE superseded_at IS NULL;
", "
    ALTER TABLE parts RENAME TO old_parts;
    ALTER TABLE spans RENAME TO old_spans;
    CREATE TABLE parts (number INTEGER PRIMARY KEY, prefix BLOB NOT NULL, id BLOB NOT NULL, bytes BLOB NOT NULL) STRICT;
    CREATE TABLE spans (part INTEGER NOT NULL, since INTEGER NOT NULL, until INTEGER, PRIMARY KEY (part, since)) STRICT, WITHOUT ROWID;
    INSERT INTO parts SELECT rowid, substr(id, 1, 4), id, bytes FROM old_parts;
    INSERT INTO spans SELECT old_parts.rowid, since, until FROM old_spans JOIN old_parts USING (id);
    DROP TABLE old_parts;
    DROP TABLE old_spans;
    CREATE INDEX parts_by_prefix ON parts (prefix);
    CREATE INDEX spans_by_end ON spans (until) WHERE until IS NOT NULL;
", "
    ALTER TABLE parts ADD COLUMN base INTEGER;
    CREATE INDEX parts_by_base ON parts (base) WHERE base IS NOT NULL;
"];
/// A reader migrates nothing. Entry `n` shows schema version `n + 1` as the present one.
const VIEWS: &[&str] = &["
    CREATE TEMP VIEW parts AS SELECT rowid AS number, substr(id, 1, 4) AS prefix, id, bytes, NULL AS base FROM main.parts;
    CREATE TEMP VIEW spans AS SELECT p.rowid AS part, since, until FROM main.spans JOIN main.parts p USING (id);
", "
    CREATE TEMP VIEW parts AS SELECT *, NULL AS base FROM main.parts;
"];
/// How long a statement waits for signatures. With K up to 1,024, votes need half of that to back it.
const KEPT_BLOCKS: u64 = 2048;
/// How long the parts of a certificate outlast it.
pub(crate) const GRACE_SECONDS: i64 = 3600;

/// A mirror can have a milestone without its state, which is then no certificate to start from.
const LATEST: &str =
    "SELECT certificate FROM certificates JOIN statements USING (height) ORDER BY height DESC LIMIT 1";

/// A statement with all that a restart from it needs.
pub(super) struct Restart {
    pub(super) draft: Certificate,
    pub(super) anchor: Anchor,
    pub(super) checkpoint: Option<BlockRef>,
}

pub(crate) struct StateStore(Connection);

impl StateStore {
    pub(crate) fn open(path: &Path) -> Result<Self, HubError> {
        if !path.exists() {
            // Parts are large, and each page is a write of its own.
            Connection::open(path)?.execute_batch("PRAGMA page_size = 16384; VACUUM")?;
        }
        let store = Self(connect(path, MIGRATIONS)?);
        // It has more statements than the 16 that are kept by default.
        store.0.set_prepared_statement_cache_capacity(64);
        store.set_durable(false).map(|()| store)
    }

    pub(crate) fn open_to_read(path: &Path) -> Result<Self, HubError> {
        let db = connect_to_read(path, MIGRATIONS)?;
        if let Some(views) = VIEWS.get((schema_version(&db, MIGRATIONS)? as usize).wrapping_sub(1)) {
            db.execute_batch(views)?;
        }
        Ok(Self(db))
    }

    /// Other commits outlast a kill, but perhaps not a power cut: statements can be computed again.
    pub(super) fn wait_for_the_drive(&self) -> Result<(), HubError> {
        self.set_durable(true)?;
        let committed = self.0.pragma_update(None, "user_version", MIGRATIONS.len() as u32);
        self.set_durable(false).and(Ok(committed?))
    }

    fn set_durable(&self, is_durable: bool) -> Result<(), HubError> {
        Ok(self.0.pragma_update(None, "synchronous", if is_durable { "FULL" } else { "NORMAL" })?)
    }

    /// Runs `work` as one transaction, in which reads see one moment too.
    pub(crate) fn atomically<T, E: From<HubError>>(
        &self,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let transaction = self.0.unchecked_transaction().map_err(HubError::from)?;
        let result = work()?;
        transaction.commit().map_err(HubError::from)?;
        Ok(result)
    }

    pub(crate) fn copy_to(&self, path: &Path) -> Result<(), HubError> {
        self.run("VACUUM INTO ?", [path.to_string_lossy()])
    }

    fn run(&self, sql: &str, params: impl Params) -> Result<(), HubError> {
        Ok(self.0.prepare_cached(sql)?.execute(params).map(drop)?)
    }

    fn column<T: rusqlite::types::FromSql>(
        &self,
        sql: &str,
        params: impl Params,
    ) -> Result<Vec<T>, HubError> {
        Ok(self.0.prepare_cached(sql)?.query_map(params, |row| row.get(0))?.collect::<Result<_, _>>()?)
    }

    fn decoded(&self, sql: &str, params: impl Params) -> Result<Vec<Certificate>, HubError> {
        let rows = self.column::<Vec<u8>>(sql, params)?;
        rows.iter().map(|bytes| Certificate::from_cbor(bytes).map_err(damaged)).collect()
    }

    /// A published file.
    pub(crate) fn file(&self, file: File) -> Result<Option<Vec<u8>>, HubError> {
        let mut found = match file {
            File::Latest => self.column(LATEST, [])?,
            File::Milestones => vec![self.milestones()?.to_cbor()],
            File::Milestone(height) => self.column(
                "SELECT certificate FROM certificates WHERE height = ? AND is_milestone",
                [within_sql(height)],
            )?,
            File::Statement(height) => self.column(
                "SELECT coalesce(certificate, draft) FROM statements LEFT JOIN certificates USING (height) WHERE height = ?",
                [within_sql(height)],
            )?,
            File::Part(id) => return self.part(&id),
            _ => Vec::new(),
        };
        Ok(found.pop())
    }

    pub(crate) fn milestones(&self) -> Result<Vec<u64>, HubError> {
        self.column("SELECT height FROM certificates WHERE is_milestone ORDER BY height", [])
    }

    pub(crate) fn latest(&self) -> Result<Option<Certificate>, HubError> {
        Ok(self.decoded(LATEST, [])?.pop())
    }

    /// The same, even if its parts are still to be computed again.
    pub(super) fn newest(&self) -> Result<Option<Certificate>, HubError> {
        Ok(self.decoded("SELECT certificate FROM certificates ORDER BY height DESC LIMIT 1", [])?.pop())
    }

    /// The oldest certificate whose parts are all here.
    pub(crate) fn oldest_whole(&self) -> Result<Option<Certificate>, HubError> {
        Ok(self
            .decoded(
                "SELECT certificate FROM certificates JOIN statements USING (height) ORDER BY height LIMIT 1",
                [],
            )?
            .pop())
    }

    pub(super) fn last_milestone(&self) -> Result<Option<Certificate>, HubError> {
        Ok(self
            .decoded(
                "SELECT certificate FROM certificates WHERE is_milestone ORDER BY height DESC LIMIT 1",
                [],
            )?
            .pop())
    }

    /// The kept statements at `first..=last`, each with its signatures so far.
    pub(super) fn drafts(&self, first: u64, last: u64) -> Result<Vec<Certificate>, HubError> {
        self.decoded(
            "SELECT draft FROM statements WHERE height BETWEEN ? AND ? ORDER BY height",
            [first, last].map(within_sql),
        )
    }

    /// The parts of the statement at `height`, and the committees of the milestones.
    pub(crate) fn part_ids(&self, height: u64) -> Result<Vec<Hash>, HubError> {
        let sql = "SELECT id FROM parts WHERE number IN
            (SELECT part FROM spans WHERE since = 0 OR (since <= ?1 AND (until IS NULL OR until > ?1)))";
        Ok(self.column(sql, [height])?.into_iter().map(Hash).collect())
    }

    pub(super) fn restart(&self) -> Result<Option<Restart>, HubError> {
        let sql = "SELECT draft, anchor, checkpoint FROM statements ORDER BY height DESC LIMIT 1";
        let row = self
            .0
            .query_row(sql, [], |row| <(Vec<u8>, Vec<u8>, Option<String>)>::try_from(row))
            .optional()?;
        Ok(row.and_then(|(draft, anchor, checkpoint)| {
            let checkpoint = checkpoint.map(|text| text.parse()).transpose().ok()?;
            Some(Restart {
                draft: Cbor::from_cbor(&draft).ok()?,
                anchor: Cbor::from_cbor(&anchor).ok()?,
                checkpoint,
            })
        }))
    }

    /// Adds a statement, and drops the outdated ones except that at `spared`.
    pub(super) fn add(
        &self,
        stated: &Stated,
        rows: &mut Rows,
        checkpoint: Option<BlockRef>,
        spared: Option<u64>,
        now: i64,
    ) -> Result<(), HubError> {
        let height = stated.statement.height;
        let added = self.atomically(|| {
            let added = self.replace_parts(stated, rows)?;
            let draft = Certificate::unsigned(stated.statement.clone()).to_cbor();
            let row =
                (height, draft, stated.anchor.to_cbor(), checkpoint.map(|checkpoint| checkpoint.to_string()));
            self.run("INSERT INTO statements VALUES (?, ?, ?, ?)", row)?;
            self.drop_outdated(height.saturating_sub(KEPT_BLOCKS), spared, now).map(|()| added)
        });
        added.map(|added| rows.note(added))
    }

    fn drop_outdated(&self, up_to: u64, spared: Option<u64>, now: i64) -> Result<(), HubError> {
        let sql = "SELECT s.height FROM statements s LEFT JOIN certificates c USING (height)
            WHERE s.height <= ? AND s.height IS NOT ? AND (c.height IS NULL OR c.superseded_at < ?)";
        for height in self.column::<u64>(sql, (up_to, spared.map(within_sql), now - GRACE_SECONDS))? {
            self.run("DELETE FROM statements WHERE height = ?", [height])?;
            self.run("DELETE FROM certificates WHERE height = ? AND NOT is_milestone", [height])?;
            let sql = "DELETE FROM spans WHERE until > ?1 AND until <= (SELECT min(height) FROM statements WHERE height > ?1)
                AND since > (SELECT coalesce(max(height), 0) FROM statements WHERE height < ?1) RETURNING part";
            for part in self.column::<i64>(sql, [height])? {
                self.delete_if_unused(part)?;
            }
        }
        Ok(())
    }

    pub(super) fn update_draft(&self, draft: &Certificate) -> Result<(), HubError> {
        self.run(
            "UPDATE statements SET draft = ? WHERE height = ?",
            (draft.to_cbor(), draft.statement.height),
        )
    }

    /// Makes it the latest certificate, or adds signatures to that.
    pub(super) fn publish(&self, certificate: &Certificate, now: i64) -> Result<(), HubError> {
        let height = certificate.statement.height;
        let sql = "UPDATE certificates SET superseded_at = ? WHERE superseded_at IS NULL AND height < ?";
        self.run(sql, (now, height))?;
        let sql = "INSERT INTO certificates VALUES (?1, ?2, 0, NULL) ON CONFLICT DO UPDATE SET certificate = ?2, superseded_at = NULL";
        self.run(sql, (height, certificate.to_cbor()))
    }

    /// Keeps a certificate for good, with the parts of its committee. Those get a span that no statement ends.
    pub(super) fn keep_milestone(
        &self,
        certificate: &Certificate,
        committee: &[(Hash, Vec<u8>)],
        now: i64,
    ) -> Result<(), HubError> {
        for (id, bytes) in committee {
            self.run("INSERT OR IGNORE INTO spans VALUES (?, 0, 0)", [self.put_or_mend(id, bytes)?])?;
        }
        let sql =
            "INSERT INTO certificates VALUES (?1, ?2, 1, ?3) ON CONFLICT DO UPDATE SET is_milestone = 1";
        self.run(sql, (certificate.statement.height, certificate.to_cbor(), now))
    }

    /// Forgets every statement, so that they are computed again from genesis.
    pub(super) fn forget_statements(&self) -> Result<(), HubError> {
        self.atomically(|| {
            self.run("DELETE FROM certificates WHERE NOT is_milestone AND height < (SELECT max(height) FROM certificates)", [])?;
            Ok(self.0.execute_batch(
                "DELETE FROM statements; DELETE FROM spans WHERE since > 0; DELETE FROM parts WHERE number NOT IN (SELECT part FROM spans)",
            )?)
        })
    }

    /// Makes the one before it the last.
    pub(super) fn forget_last_statement(&self) -> Result<(), HubError> {
        self.atomically(|| {
            self.run("DELETE FROM statements WHERE height = (SELECT max(height) FROM statements)", [])?;
            let last = self.column::<u64>("SELECT coalesce(max(height), 0) FROM statements", [])?[0];
            self.run("UPDATE spans SET until = NULL WHERE until > ?", [last])?;
            for part in self.column::<i64>("DELETE FROM spans WHERE since > ? RETURNING part", [last])? {
                self.delete_if_unused(part)?;
            }
            Ok(())
        })
    }

    /// Has the next start compute every statement again.
    pub(super) fn forget_restart(&self) -> Result<(), HubError> {
        self.run("UPDATE statements SET anchor = x''", [])
    }

    /// Deletes the newest certificates for as long as `is_ours` says that their blocks are of another history.
    pub(super) fn forget_foreign(&self, is_ours: &mut dyn FnMut(BlockRef) -> bool) -> Result<(), HubError> {
        while let Some(foreign) = self.newest()?.filter(|latest| !is_ours(latest.statement.block())) {
            self.run("DELETE FROM certificates WHERE height = ?", [foreign.statement.height])?;
        }
        Ok(())
    }
}

fn within_sql(height: u64) -> u64 {
    height.min(i64::MAX as u64)
}

impl Files for StateStore {
    fn get(&self, file: File) -> Option<Result<Rc<[u8]>, ReadError>> {
        let found = self.file(file).map_err(|error| ReadError::Failed(error.to_string()));
        Some(found.and_then(|bytes| bytes.map(Rc::from).ok_or(ReadError::Status(404))))
    }
}
