//! One chain in SQLite. Every write is on disk when its call returns.

use std::{fs, path::Path};

use potlight_crypto::Hash;
use potlight_light_client::{
    Block, BlockRef, ChainError, ChainParams, Fault, SignedHeader,
    cbor::{Cbor, DecodeError, Reader},
    objects::{Body, Kind, Object, Proposal},
};
use rusqlite::{Connection, OptionalExtension};
use serde::{Deserialize, Serialize};

use crate::{
    HubError,
    database::{connect, connect_to_read, schema_version},
    error::AtPath,
};

/// Entry `n` takes schema version `n` to `n + 1`. Released entries never change.
const MIGRATIONS: &[&str] = &["
    CREATE TABLE genesis (params BLOB NOT NULL) STRICT;
    CREATE TABLE blocks (height INTEGER PRIMARY KEY, id BLOB NOT NULL, header BLOB NOT NULL, block BLOB NOT NULL) STRICT;
    CREATE TABLE candidates (id BLOB PRIMARY KEY, block BLOB NOT NULL) STRICT;
    CREATE TABLE pending (arrival INTEGER PRIMARY KEY, id BLOB NOT NULL UNIQUE, field TEXT NOT NULL, object BLOB NOT NULL) STRICT;
    CREATE TABLE fates (id BLOB PRIMARY KEY, sealed_at INTEGER, dropped_because TEXT) STRICT, WITHOUT ROWID;
", "
    CREATE TABLE notes (name TEXT PRIMARY KEY, value BLOB NOT NULL) STRICT;
"];
/// From schema 2 on, the `header` of a block up to this size is empty, and is read from the block.
const SMALL_BLOCK_BYTES: usize = 2048;
/// One read returns about this much, so that a response never holds a whole segment in memory.
const READ_BYTES: usize = 1 << 20;

/// Which part of each block to read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// The signed header.
    Headers,
    /// All of it.
    Blocks,
}

/// What the hub has done with an object.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "status", rename_all = "lowercase")]
pub enum ObjectStatus {
    /// It waits for a block.
    Pending,
    /// It is in a block.
    Sealed {
        /// That block's height.
        height: u64,
    },
    /// It will not be sealed.
    Dropped {
        /// Why not.
        reason: String,
    },
}

/// A change to the pending pool.
#[expect(clippy::large_enum_variant, reason = "nearly every change is an addition")]
pub(crate) enum PoolChange {
    Add(Object),
    Drop(Hash, String),
}

pub(crate) struct Store(Connection);

pub(crate) fn damaged(error: DecodeError) -> HubError {
    ChainError::from(Fault::from(error)).into()
}

impl Store {
    /// The database appears under its name only once it is complete.
    pub(crate) fn create(path: &Path, params: &ChainParams) -> Result<(), HubError> {
        let unfinished = path.with_extension("new");
        let db = connect(&unfinished, MIGRATIONS)?;
        db.execute("DELETE FROM genesis", [])?;
        db.execute("INSERT INTO genesis VALUES (?)", [params.to_cbor()])?;
        db.close().map_err(|(_, error)| error)?;
        fs::rename(&unfinished, path).and_then(|()| crate::disk::sync_entry(path)).at(path)
    }

    pub(crate) fn open(path: &Path) -> Result<Self, HubError> {
        connect(path, MIGRATIONS).map(Self)
    }

    pub(crate) fn open_to_read(path: &Path) -> Result<Self, HubError> {
        connect_to_read(path, MIGRATIONS).map(Self)
    }

    pub(crate) fn set_durable(&self, is_durable: bool) -> Result<(), HubError> {
        Ok(self.0.pragma_update(None, "synchronous", if is_durable { "FULL" } else { "NORMAL" })?)
    }

    /// Copies the sealed blocks to a new database.
    pub(crate) fn copy_blocks_to(&self, path: &Path) -> Result<(), HubError> {
        self.0.execute("VACUUM INTO ?", [path.to_string_lossy()])?;
        Self::open(path)?.clear_round()
    }

    pub(crate) fn clear_round(&self) -> Result<(), HubError> {
        Ok(self.0.execute_batch("DELETE FROM candidates; DELETE FROM pending")?)
    }

    pub(crate) fn note(&self, name: &str) -> Result<Option<Vec<u8>>, HubError> {
        // A reader migrates nothing.
        if schema_version(&self.0, MIGRATIONS)? < 2 {
            return Ok(None);
        }
        Ok(self.0.query_row("SELECT value FROM notes WHERE name = ?", [name], |row| row.get(0)).optional()?)
    }

    pub(crate) fn set_note(&self, name: &str, value: &[u8]) -> Result<(), HubError> {
        Ok(self.0.execute("INSERT OR REPLACE INTO notes VALUES (?, ?)", (name, value)).map(drop)?)
    }

    /// Makes the blocks that are sealed until [`Self::commit`] one transaction.
    pub(crate) fn begin(&self) -> Result<(), HubError> {
        Ok(self.0.execute_batch("BEGIN")?)
    }

    pub(crate) fn commit(&self) -> Result<(), HubError> {
        Ok(self.0.execute_batch("COMMIT").inspect_err(|_| _ = self.0.execute_batch("ROLLBACK"))?)
    }

    pub(crate) fn drop_above(&mut self, height: u64) -> Result<(), HubError> {
        let transaction = self.0.transaction()?;
        transaction.execute("DELETE FROM fates WHERE sealed_at > ?", [height])?;
        transaction.execute("DELETE FROM blocks WHERE height > ?", [height])?;
        Ok(transaction.commit()?)
    }

    pub(crate) fn genesis(&self) -> Result<ChainParams, HubError> {
        let bytes: Vec<u8> = self.0.query_row("SELECT params FROM genesis", [], |row| row.get(0))?;
        ChainParams::from_cbor(&bytes).map_err(damaged)
    }

    pub(crate) fn tip(&self) -> Result<BlockRef, HubError> {
        let last = self
            .0
            .query_row("SELECT height, id FROM blocks ORDER BY height DESC LIMIT 1", [], |row| row.try_into())
            .optional()?;
        Ok(match last {
            Some((height, id)) => BlockRef { height, id: Hash(id) },
            None => BlockRef { height: 0, id: self.genesis()?.chain_id() },
        })
    }

    pub(crate) fn id_at(&self, height: u64) -> Result<Hash, HubError> {
        Ok(Hash(
            self.0
                .prepare_cached("SELECT id FROM blocks WHERE height = ?")?
                .query_row([height], |row| row.get(0))?,
        ))
    }

    /// The first few of `first..=last`, at least one if there is any.
    pub(crate) fn read(&self, part: Part, first: u64, last: u64) -> Result<Vec<Vec<u8>>, HubError> {
        let mut select = self.0.prepare_cached(match part {
            Part::Headers => "SELECT iif(header = x'', block, header), header = x'' FROM blocks WHERE height BETWEEN ? AND ? ORDER BY height",
            Part::Blocks => "SELECT block, false FROM blocks WHERE height BETWEEN ? AND ? ORDER BY height",
        })?;
        let mut rows = select.query([first, last].map(|height| height.min(i64::MAX as u64)))?;
        let (mut items, mut bytes) = (Vec::new(), 0);
        while let Some(row) = rows.next()?.filter(|_| bytes < READ_BYTES) {
            let (mut item, must_be_cut): (Vec<u8>, bool) = row.try_into()?;
            if must_be_cut {
                let header = Reader::new(&item)
                    .fields()
                    .and_then(|mut block| block.required::<SignedHeader>("header"));
                item = header.map_err(damaged)?.to_cbor();
            }
            bytes += item.len();
            items.push(item);
        }
        Ok(items)
    }

    pub(crate) fn candidates(&self) -> Result<Vec<Block>, HubError> {
        let mut select = self.0.prepare("SELECT block FROM candidates ORDER BY rowid")?;
        select
            .query_map([], |row| row.get::<_, Vec<u8>>(0))?
            .map(|bytes| Block::from_cbor(&bytes?).map_err(damaged))
            .collect()
    }

    pub(crate) fn pending(&self, chain_id: &Hash) -> Result<Vec<Object>, HubError> {
        self.pending_of(chain_id, None)
    }

    pub(crate) fn pending_proposals(&self) -> Result<Vec<Object>, HubError> {
        self.pending_of(&self.genesis()?.chain_id(), Some(Kind::Proposal))
    }

    /// The proposal `id`, if it is pending or sealed.
    pub(crate) fn proposal(&self, id: &Hash) -> Result<Option<Proposal>, HubError> {
        // In this order, so that one that is being sealed is not missed.
        let mut objects = self.pending_proposals()?;
        if let Some(ObjectStatus::Sealed { height }) = self.status(id)? {
            let block =
                Block::from_cbor(&self.read(Part::Blocks, height, height)?.concat()).map_err(damaged)?;
            objects = block.payload().of_kind(Kind::Proposal).into();
        }
        Ok(objects.iter().find_map(|object| match object.body() {
            Body::Proposal(proposal) if object.id() == *id => Some(proposal.clone()),
            _ => None,
        }))
    }

    fn pending_of(&self, chain_id: &Hash, kind: Option<Kind>) -> Result<Vec<Object>, HubError> {
        let mut select = self
            .0
            .prepare("SELECT field, object FROM pending WHERE field = coalesce(?, field) ORDER BY arrival")?;
        let rows = select.query_map([kind.map(Kind::field)], |row| <(String, Vec<u8>)>::try_from(row))?;
        rows.map(|row| {
            let (field, bytes) = row?;
            let kind = Kind::from_field(&field).ok_or(DecodeError::UnknownVariant(field));
            kind.and_then(|kind| Object::decode(kind, &bytes, chain_id)).map_err(damaged)
        })
        .collect()
    }

    pub(crate) fn status(&self, id: &Hash) -> Result<Option<ObjectStatus>, HubError> {
        // One statement, so that an object being sealed is seen on one side or the other.
        let sql = "SELECT NULL, NULL FROM pending WHERE id = ?1 UNION ALL SELECT sealed_at, dropped_because FROM fates WHERE id = ?1";
        let found = self.0.prepare_cached(sql)?.query_row([id.0], |row| row.try_into()).optional()?;
        Ok(found.map(|fate| match fate {
            (Some(height), _) => ObjectStatus::Sealed { height },
            (None, Some(reason)) => ObjectStatus::Dropped { reason },
            (None, None) => ObjectStatus::Pending,
        }))
    }

    /// Changes the pool and adds candidates, all or nothing.
    pub(crate) fn update(&mut self, changes: &[PoolChange], candidates: &[&Block]) -> Result<(), HubError> {
        let transaction = self.0.transaction()?;
        for change in changes {
            match change {
                PoolChange::Add(object) => {
                    transaction.prepare_cached("DELETE FROM fates WHERE id = ?")?.execute([object.id().0])?;
                    let sql = "INSERT INTO pending (id, field, object) VALUES (?, ?, ?)";
                    transaction.prepare_cached(sql)?.execute((
                        object.id().0,
                        object.kind().field(),
                        object.encode(),
                    ))?;
                }
                PoolChange::Drop(id, reason) => settle(&transaction, id, None, Some(reason))?,
            }
        }
        for block in candidates {
            transaction.execute("INSERT INTO candidates VALUES (?, ?)", (block.id().0, block.bytes()))?;
        }
        Ok(transaction.commit()?)
    }

    /// Appends a block and ends its round. The primary key refuses a second block at a height. Nobody asks what
    /// became of an old block's votes, and each would cost a write at a random place.
    pub(crate) fn seal(&mut self, block: &Block, is_old: bool) -> Result<(), HubError> {
        let transaction = self.0.savepoint()?;
        let header =
            if block.bytes().len() > SMALL_BLOCK_BYTES { block.header().to_cbor() } else { Vec::new() };
        let row = (block.height(), block.id().0, header, block.bytes());
        transaction.prepare_cached("INSERT INTO blocks VALUES (?, ?, ?, ?)")?.execute(row)?;
        transaction.prepare_cached("DELETE FROM candidates")?.execute([])?;
        for object in
            block.payload().objects().iter().filter(|object| !is_old || object.kind() != Kind::BlockVote)
        {
            settle(&transaction, &object.id(), Some(block.height()), None)?;
        }
        Ok(transaction.commit()?)
    }
}

fn settle(
    db: &Connection,
    id: &Hash,
    sealed_at: Option<u64>,
    dropped_because: Option<&str>,
) -> rusqlite::Result<()> {
    db.prepare_cached("DELETE FROM pending WHERE id = ?")?.execute([id.0])?;
    db.prepare_cached("INSERT OR REPLACE INTO fates VALUES (?, ?, ?)")?
        .execute((id.0, sealed_at, dropped_because))
        .map(drop)
}
