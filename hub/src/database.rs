//! Opens the hub's SQLite files. Entry `n` of a file's migrations takes its schema from version `n` to `n + 1`.

use std::{fs, path::Path};

use rusqlite::{Connection, ErrorCode, OpenFlags};

use crate::{HubError, disk, error::AtPath};

pub(crate) fn schema_version(db: &Connection, migrations: &[&str]) -> Result<u32, HubError> {
    let (found, known) =
        (db.pragma_query_value(None, "user_version", |row| row.get(0))?, migrations.len() as u32);
    if found > known { Err(HubError::NewerSchema { found, known }) } else { Ok(found) }
}

/// Opens a database and brings its schema up to date, one version at a time.
pub(crate) fn connect(path: &Path, migrations: &[&str]) -> Result<Connection, HubError> {
    let mut db = Connection::open(path)?;
    let found = schema_version(&db, migrations)?;
    // On macOS a plain fsync leaves the data in the drive's cache. This covers checkpoints too.
    db.pragma_update(None, "fullfsync", true)?;
    db.pragma_update(None, "journal_mode", "WAL")?;
    db.pragma_update(None, "synchronous", "FULL")?;
    if (found as usize) < migrations.len() {
        // As one transaction, so that each page is written once, and a failure leaves the file as its release had it.
        let transaction = db.transaction()?;
        migrations[found as usize..].iter().try_for_each(|migration| transaction.execute_batch(migration))?;
        transaction.pragma_update(None, "user_version", migrations.len() as u32)?;
        transaction.commit()?;
    }
    Ok(db)
}

/// Opens a database as it is, without making, migrating or checkpointing it.
pub(crate) fn connect_to_read(path: &Path, migrations: &[&str]) -> Result<Connection, HubError> {
    let db = open_to_read(path)?;
    schema_version(&db, migrations).map(|_| db)
}

/// Replaces `to` with the database `from` as it is at one moment, if there is one. `finish` may change the copy first.
pub(crate) fn copy(
    from: &Path,
    to: &Path,
    finish: impl FnOnce(&Path) -> Result<(), HubError>,
) -> Result<(), HubError> {
    if !from.exists() {
        return Ok(());
    }
    let unfinished = to.with_extension("new");
    for ending in ["new", "new-wal", "new-journal"] {
        _ = fs::remove_file(to.with_extension(ending));
    }
    open_to_read(from)?
        .execute("VACUUM INTO ?", [std::path::absolute(&unfinished).at(to)?.to_string_lossy()])?;
    finish(&unfinished)?;
    // The log of the file that is replaced would be taken for the new one's.
    if to.with_extension("sqlite-wal").exists() {
        Connection::open(to)?.execute_batch("PRAGMA journal_mode = DELETE")?;
    }
    let synced = fs::File::open(&unfinished).and_then(|file| file.sync_all());
    synced.and_then(|()| fs::rename(&unfinished, to)).and_then(|()| disk::sync_entry(to)).at(to)
}

fn open_to_read(path: &Path) -> Result<Connection, HubError> {
    let open = |name: &Path, flags| {
        let db = Connection::open_with_flags(name, OpenFlags::SQLITE_OPEN_READ_ONLY | flags)?;
        // Nothing is read until it is asked for.
        db.pragma_query_value(None, "user_version", |row| row.get::<_, u32>(0))?;
        Ok(db)
    };
    match open(path, OpenFlags::empty()) {
        // A reader needs the write-ahead log, and cannot make one in a folder that it may not write to.
        // Where there is none, no hub has the database open, and the file itself is all of it.
        Err(HubError::Database(error))
            if matches!(error.sqlite_error_code(), Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen))
                && !path.with_extension("sqlite-wal").exists() =>
        {
            let escaped: String =
                path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("%{byte:02x}")).collect();
            open(format!("file:{escaped}?immutable=1").as_ref(), OpenFlags::SQLITE_OPEN_URI)
        }
        opened => opened,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_commit_waits_for_the_drive_itself() {
        let folder = tempfile::tempdir().unwrap();
        let db = connect(&folder.path().join("a.sqlite"), &[]).unwrap();
        let pragma = |name| db.pragma_query_value(None, name, |row| row.get::<_, u8>(0)).unwrap();
        assert_eq!((pragma("fullfsync"), pragma("synchronous")), (1, 2));
    }

    #[test]
    fn a_migration_that_fails_takes_back_those_before_it() {
        let folder = tempfile::tempdir().unwrap();
        let (path, migrations) = (folder.path().join("a.sqlite"), ["CREATE TABLE a (x)", "no SQL"]);
        assert!(connect(&path, &migrations).is_err());
        assert!(connect(&path, &[]).unwrap().execute("INSERT INTO a VALUES (1)", []).is_err());
    }

    #[test]
    fn a_reader_neither_migrates_nor_writes_and_refuses_a_newer_schema() {
        let folder = tempfile::tempdir().unwrap();
        let (path, migrations) =
            (folder.path().join("a.sqlite"), ["CREATE TABLE a (x)", "CREATE TABLE b (x)"]);
        assert!(connect_to_read(&path, &migrations).is_err() && !path.exists());
        drop(connect(&path, &migrations[..1]).unwrap());
        let db = connect_to_read(&path, &migrations).unwrap();
        assert_eq!(schema_version(&db, &migrations).unwrap(), 1);
        assert!(db.execute("INSERT INTO a VALUES (1)", []).is_err());
        assert!(matches!(connect_to_read(&path, &[]), Err(HubError::NewerSchema { found: 1, known: 0 })));
    }
}
