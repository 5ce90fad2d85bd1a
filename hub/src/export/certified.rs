//! Writes a chain's certificates and parts for a static host.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use potlight_light_client::{ChainParams, cbor::Cbor, certified::File};

use super::replace;
use crate::{
    HubError,
    error::AtPath,
    stored_state::{GRACE_SECONDS, PREFETCH_LIST, StateStore, prefetch_list},
    unix_time,
};

/// Says since when each part that is still there has been of no use to the latest certificate.
const SUPERSEDED: &str = "parts/superseded.json";

/// Writes all that the latest certificate needs, and gives that certificate, which must be written last.
pub(super) fn write_parts(
    store: &StateStore,
    params: &ChainParams,
    folder: &Path,
) -> Result<Option<Vec<u8>>, HubError> {
    store.atomically(|| {
        let Some(latest) = store.latest()? else { return Ok(None) };
        let parts = store.part_ids(latest.statement.height)?;
        let milestones = store.milestones()?.into_iter().map(File::Milestone);
        for file in parts.iter().copied().map(File::Part).chain(milestones).chain([File::Milestones]) {
            let path = folder.join(file.path());
            if file == File::Milestones || !path.exists() {
                replace(&path, store.file(file)?.map(Ok).into_iter())?;
            }
        }
        replace(&folder.join(PREFETCH_LIST), [prefetch_list(store, params)].into_iter())?;
        sweep(folder, &parts.iter().map(|id| format!("{id}.cbor")).collect())?;
        Ok(Some(latest.to_cbor()))
    })
}

/// Deletes the parts that have not been `needed` for an hour.
fn sweep(folder: &Path, needed: &BTreeSet<String>) -> Result<(), HubError> {
    let (list, parts, now) = (folder.join(SUPERSEDED), folder.join("parts"), unix_time());
    let before: BTreeMap<String, i64> =
        fs::read(&list).ok().and_then(|json| serde_json::from_slice(&json).ok()).unwrap_or_default();
    let mut superseded = BTreeMap::new();
    for entry in fs::read_dir(&parts).at(&parts)? {
        let name = entry.at(&parts)?.file_name().to_string_lossy().into_owned();
        let is_part =
            name.strip_suffix(".cbor").is_some_and(|id| id.parse::<potlight_crypto::Hash>().is_ok());
        match before.get(&name).copied().unwrap_or(now) {
            _ if !is_part || needed.contains(&name) => {}
            since if since < now - GRACE_SECONDS => {
                fs::remove_file(parts.join(&name)).at(parts.join(&name))?
            }
            since => _ = superseded.insert(name, since),
        }
    }
    replace(&list, [Ok(serde_json::to_vec(&superseded).unwrap_or_default())].into_iter())
}
