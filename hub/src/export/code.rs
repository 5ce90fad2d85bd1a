//! Writes a chain's repository as the files that git reads from a static host.

use std::{fs, path::Path};

use potlight_code::Refs;

use super::replace;
use crate::{HubError, Repository, error::AtPath, store::Store};

pub(super) fn write(database: &Path, store: &Store, folder: &Path) -> Result<(), HubError> {
    let mut refs = Refs::default();
    if let Some(code) = Repository::open_to_read(database)? {
        // There is no state here to ask, but the hub's own candidate merges what the next block must.
        let candidates = store.candidates()?;
        refs = code.refs(
            candidates.first().and_then(|own| own.payload().code_commits().first()).map(|oid| &**oid),
        )?;
        write_objects(&code, folder)?;
    }
    let heads = [Refs::BASE, Refs::MAIN]
        .into_iter()
        .filter_map(|name| Some((name, format!("{}\n", refs.get(name)?))));
    let files =
        [("objects/info/packs", String::new()), ("HEAD", Refs::HEAD.into()), ("info/refs", refs.to_text())];
    heads.chain(files).try_for_each(|(name, text)| replace(&folder.join(name), [Ok(text.into())].into_iter()))
}

/// They are too many to wait for the disk for each. One that a power cut has left short is written again.
fn write_objects(code: &Repository, folder: &Path) -> Result<(), HubError> {
    for (oid, length) in code.list()? {
        let (path, unfinished) = (folder.join(oid.path()), folder.join("objects/unfinished"));
        if path.metadata().is_ok_and(|written| written.len() == length) {
            continue;
        }
        let loose = code.loose(oid)?.unwrap_or_default();
        path.parent().map_or(Ok(()), fs::create_dir_all).at(&path)?;
        fs::write(&unfinished, loose).and_then(|()| fs::rename(&unfinished, &path)).at(&path)?;
    }
    Ok(())
}
