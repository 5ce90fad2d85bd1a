//! Writes a static hub. It only reads the data folder, so it can run beside the hub that is sealing there.

mod certified;
mod code;

use std::{
    fs,
    io::{self, BufWriter, Read, Write},
    ops::RangeInclusive,
    path::Path,
    time::{Duration, SystemTime},
};

use flate2::{Compression, read::GzEncoder};
use potlight_light_client::{
    cbor::{Cbor, Major, write_head},
    certified::File,
    policy::ApprovalList,
    sync::{BLOCKS_PER_SEGMENT, HEADERS_PER_SEGMENT, Tip},
};

use crate::{
    HubError, Journal, Layout, Part, Registry, Repository,
    data::state_beside,
    error::AtPath,
    feed::{self, Places},
    node::last_good_settings,
    registry::name_in,
    roster::Roster,
    store::Store,
    stored_state::{StateStore, unusable},
};

/// Writes the files of every chain into `target`, or adds to an earlier export. Gives each chain's height.
pub fn export(
    layout: &Layout,
    target: &Path,
    block_seconds: Option<f64>,
) -> Result<Vec<(String, u64)>, HubError> {
    export_for(layout, target, block_seconds, None)
}

/// The same for files that will be served at `url`, which the links of their feeds then have.
pub fn export_for(
    layout: &Layout,
    target: &Path,
    block_seconds: Option<f64>,
    url: Option<&str>,
) -> Result<Vec<(String, u64)>, HubError> {
    let (mut heights, registry) = (Vec::new(), Registry::read_json(layout)?);
    for slug in layout.slugs()? {
        let (database, folder) = (layout.database(&slug), target.join("chains").join(&slug));
        let (store, state) = (Store::open_to_read(&database)?, state_beside(&database));
        check_extends(&store, &folder)?;
        // Before the blocks, so that the certificate is never beyond them.
        let write_parts =
            || certified::write_parts(&StateStore::open_to_read(&state)?, &store.genesis()?, &folder);
        let certificate =
            state.exists().then(write_parts).transpose().map_err(|error| unusable(&state, error))?.flatten();
        code::write(&database, &store, &folder.join("git"))?;
        write_policy(&store, &folder)?;
        let places = Places { name: &name_in(&registry, &slug), slug: &slug, url, block_seconds };
        let code = Repository::open_to_read(&database)?;
        let atom = feed::render(&Journal::load(&store)?, &store.genesis()?, &places, code.as_ref());
        let height = export_chain(&store, &folder, block_seconds)?;
        if let Some(certificate) = certificate {
            replace(&folder.join(File::Latest.path()), [Ok(certificate)].into_iter())?;
        }
        replace(&folder.join("feed.atom"), [Ok(atom)].into_iter())?;
        heights.push((slug, height));
    }
    replace(&target.join("aion-hub/chains.json"), [Ok(registry.into_bytes())].into_iter())?;
    Ok(heights)
}

fn write_policy(store: &Store, folder: &Path) -> Result<(), HubError> {
    let (roster, mut policy) = Roster::load(store, last_good_settings(store)?.unwrap_or_default())?;
    for (_, proposal) in roster.approved() {
        let (path, json) = (
            folder.join(ApprovalList::path(&proposal)),
            serde_json::to_vec(&roster.approval_list(&proposal)).unwrap_or_default(),
        );
        if fs::read(&path).ok().as_ref() != Some(&json) {
            replace(&path, [Ok(json)].into_iter())?;
        }
    }
    policy.known_voters.clone_from(&policy.settings.voters);
    replace(&folder.join("policy.json"), [Ok(serde_json::to_vec(&policy).unwrap_or_default())].into_iter())
}

fn exported_tip(folder: &Path) -> Option<Tip> {
    serde_json::from_slice(&fs::read(folder.join("tip.json")).ok()?).ok()
}

/// Full segments are cached for good, so an export may only ever be extended.
fn check_extends(store: &Store, folder: &Path) -> Result<(), HubError> {
    let (genesis, tip, exported) = (store.genesis()?.to_cbor(), store.tip()?, exported_tip(folder));
    let is_extension = exported.is_none_or(|old| {
        old.height == 0 || (old.height <= tip.height && store.id_at(old.height).is_ok_and(|id| id == old.id))
    });
    if !is_extension || fs::read(folder.join("genesis.cbor")).is_ok_and(|old| old != genesis) {
        return Err(HubError::Setup(format!(
            "{} holds another chain or another history; export to a new folder",
            folder.display()
        )));
    }
    Ok(())
}

fn export_chain(store: &Store, folder: &Path, block_seconds: Option<f64>) -> Result<u64, HubError> {
    let (genesis, tip, exported) = (store.genesis()?.to_cbor(), store.tip()?, exported_tip(folder));
    replace(&folder.join("genesis.cbor"), [Ok(genesis.clone())].into_iter())?;

    for (part, name, size, whole) in [
        (Part::Headers, "headers", HEADERS_PER_SEGMENT, "snapshot"),
        (Part::Blocks, "blocks", BLOCKS_PER_SEGMENT, "archive"),
    ] {
        for segment in 0..tip.height.div_ceil(size) {
            let (path, last) =
                (folder.join(format!("{name}/{segment}.cbor")), tip.height.min((segment + 1) * size));
            let gzipped = path.with_extension("cbor.gz");
            if exported.is_none_or(|old| old.height < last) || !path.exists() {
                // First, so that the two never differ.
                if gzipped.exists() {
                    fs::remove_file(&gzipped).at(&gzipped)?;
                }
                replace(&path, array(store, part, segment * size + 1..=last, Vec::new()))?;
            }
            if !gzipped.exists() {
                let (mut bytes, plain) = (Vec::new(), fs::File::open(&path).at(&path)?);
                GzEncoder::new(plain, Compression::default()).read_to_end(&mut bytes).at(&path)?;
                replace(&gzipped, [Ok(bytes)].into_iter())?;
            }
        }
        let mut prefix = Vec::new();
        write_head(&mut prefix, Major::Array, 2);
        replace(
            &folder.join(whole).with_extension("cbor"),
            array(store, part, 1..=tip.height, [prefix, genesis.clone()].concat()),
        )?;
    }
    // After them, so that a reader never hears of a block that is not there yet.
    let claim = Tip { height: tip.height, id: tip.id, block_seconds, round_ends_in_ms: None, demo: false };
    replace(&folder.join("tip.json"), [Ok(serde_json::to_vec(&claim).unwrap_or_default())].into_iter())?;
    Ok(tip.height)
}

fn array(
    store: &Store,
    part: Part,
    heights: RangeInclusive<u64>,
    mut prefix: Vec<u8>,
) -> impl Iterator<Item = Result<Vec<u8>, HubError>> {
    let (mut next, last) = heights.into_inner();
    write_head(&mut prefix, Major::Array, last + 1 - next);
    let pieces = std::iter::from_fn(move || {
        let items = store.read(part, next, last).inspect(|items| next += items.len() as u64);
        items.map(|items| (!items.is_empty()).then(|| items.concat())).transpose()
    });
    [Ok(prefix)].into_iter().chain(pieces)
}

/// Writes beside the file and renames, so that a web server never serves half of it.
fn replace(path: &Path, pieces: impl Iterator<Item = Result<Vec<u8>, HubError>>) -> Result<(), HubError> {
    let unfinished = path.with_extension("new");
    path.parent().map_or(Ok(()), fs::create_dir_all).at(path)?;
    let mut file = BufWriter::new(fs::File::create(&unfinished).at(path)?);
    for piece in pieces {
        file.write_all(&piece?).at(path)?;
    }
    file.flush()
        .and_then(|()| date_after(file.get_ref(), path))
        .and_then(|()| file.get_ref().sync_all())
        .and_then(|()| fs::rename(&unfinished, path))
        .at(path)
}

/// Web servers tell versions apart by their length and their time in seconds, so two of one second would look the same.
fn date_after(file: &fs::File, earlier: &Path) -> io::Result<()> {
    let Ok(earliest) =
        fs::metadata(earlier).and_then(|old| old.modified()).map(|at| at + Duration::from_secs(1))
    else {
        return Ok(());
    };
    if SystemTime::now() < earliest { file.set_modified(earliest) } else { Ok(()) }
}
