//! The last blocks that a voter has seen or voted for. If the hub is lost, they may be the only copy.

use std::path::Path;

use anyhow::ensure;
use potlight_light_client::{Block, cbor::Cbor};
use rusqlite::Connection;

const VERSION: u32 = 1;
/// Eleven days of a team's chain.
pub const KEPT_BLOCKS: u64 = 65_536;
const MAX_BYTES: u64 = 256 << 20;

pub struct KeptBlocks(Connection);

impl KeptBlocks {
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        let db = Connection::open(path)?;
        let version: u32 = db.pragma_query_value(None, "user_version", |row| row.get(0))?;
        ensure!(
            version <= VERSION,
            "it has version {version}, and this Potlight reads up to {VERSION}; use a newer one"
        );
        db.execute_batch(&format!(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA user_version = {VERSION};
            CREATE TABLE IF NOT EXISTS blocks (height INTEGER PRIMARY KEY, block BLOB NOT NULL) STRICT"
        ))?;
        Ok(Self(db))
    }

    /// Returns once they are on disk. One that differs from a kept block takes the place of that and all after it.
    pub fn keep<'a>(&mut self, blocks: impl Iterator<Item = &'a Block>) -> rusqlite::Result<()> {
        let transaction = self.0.transaction()?;
        for block in blocks {
            let row = (block.height(), block.bytes());
            if !transaction
                .prepare_cached("SELECT 1 FROM blocks WHERE height = ? AND block = ?")?
                .exists(row)?
            {
                let sql = "DELETE FROM blocks WHERE height >= ? OR height <= ?";
                transaction
                    .prepare_cached(sql)?
                    .execute([block.height(), block.height().saturating_sub(KEPT_BLOCKS)])?;
                transaction.prepare_cached("INSERT INTO blocks VALUES (?, ?)")?.execute(row)?;
            }
        }
        let sql = "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
        if transaction.query_row(sql, [], |row| row.get::<_, u64>(0))? > MAX_BYTES {
            let sql =
                "DELETE FROM blocks WHERE height < (SELECT (3 * min(height) + max(height)) / 4 FROM blocks)";
            transaction.execute(sql, [])?;
        }
        transaction.commit()
    }

    /// As many as fit in `max_bytes`, from `first` on.
    pub fn read(&self, first: u64, max_bytes: usize) -> anyhow::Result<Vec<Block>> {
        let mut select =
            self.0.prepare("SELECT height, block FROM blocks WHERE height >= ? ORDER BY height")?;
        let (mut blocks, mut total) = (Vec::new(), 0);
        for row in select.query_map([first.min(i64::MAX as u64)], |row| <(u64, Vec<u8>)>::try_from(row))? {
            let (height, bytes) = row?;
            total += bytes.len();
            if total > max_bytes || height != first + blocks.len() as u64 {
                break;
            }
            blocks.push(Block::from_cbor(&bytes)?);
        }
        Ok(blocks)
    }
}
