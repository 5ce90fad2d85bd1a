//! Where a page keeps its outboxes, one for each chain, and the code that their proposals have promised.

use js_sys::Uint8Array;
use potlight_light_client::Hash;
use potlight_wallet::outbox::{Entry, Outbox};
use wasm_bindgen::JsCast;

use crate::idb::{Database, DbError, UPLOADS, WALLET};

const OUTBOX: &str = WALLET.stores[1];
const BUNDLES: &str = UPLOADS.stores[0];

/// Every chain's entries, with `None` for each that is damaged or from a newer version.
pub async fn read() -> Result<Vec<Option<Entry>>, DbError> {
    let stored = Database::open(&WALLET).await?.get_all(OUTBOX).await?;
    Ok(stored.iter().map(|json| Entry::from_json(json)).collect())
}

/// Changes one chain's outbox in one transaction. What cannot be read is left as it is.
pub async fn change(rules_id: Hash, change: impl FnOnce(&mut Outbox)) -> Result<(), DbError> {
    let prefix = format!("{rules_id}/");
    let key = |entry: &Entry| format!("{prefix}{}", entry.id);
    let apply = |stored: Vec<String>| {
        let before = Outbox::new(stored.iter().filter_map(|json| Entry::from_json(json)).collect());
        let mut after = before.clone();
        change(&mut after);
        let removed = before.entries().iter().filter(|entry| after.get(entry.id).is_none());
        let written = after.entries().iter().filter(|entry| before.get(entry.id) != Some(entry));
        let removals = removed.map(|entry| (key(entry), None));
        removals.chain(written.map(|entry| (key(entry), Some(entry.to_json())))).collect()
    };
    Database::open(&WALLET).await?.update_all(OUTBOX, &prefix, apply).await
}

/// Takes in a backup's entries, each chain's at once.
pub(crate) async fn restore(stored: &[String]) -> Result<(), DbError> {
    let mut entries = Vec::from_iter(stored.iter().filter_map(|json| Entry::from_json(json)));
    entries.sort_by_key(|entry| entry.rules_id);
    for of_chain in entries.chunk_by(|one, next| one.rules_id == next.rules_id) {
        change(of_chain[0].rules_id, |outbox| {
            for entry in of_chain {
                outbox.restore(entry.clone());
            }
        })
        .await?;
    }
    Ok(())
}

/// Empties every chain's outbox.
pub async fn clear() -> Result<(), DbError> {
    let everything = vec![String::new()..="~".into()];
    Database::open(&WALLET).await?.write(OUTBOX, None, everything, std::iter::empty()).await
}

/// Stores the bundle of a commit.
pub async fn keep_bundle(git_oid: &str, bytes: &[u8]) -> Result<(), DbError> {
    let bundle = std::iter::once((git_oid.to_owned(), Uint8Array::from(bytes).into()));
    Database::open(&UPLOADS).await?.write(BUNDLES, None, Vec::new(), bundle).await
}

/// The stored bundle of a commit.
pub async fn bundle(git_oid: &str) -> Result<Option<Vec<u8>>, DbError> {
    let found = Database::open(&UPLOADS).await?.first(BUNDLES, &(git_oid.into()..=git_oid.into()), 1).await?;
    Ok(found.first().and_then(|(_, value)| value.dyn_ref::<Uint8Array>()).map(Uint8Array::to_vec))
}

/// Deletes the bundles that no entry needs. The caller keeps anyone from signing meanwhile.
pub async fn tidy_bundles() -> Result<(), DbError> {
    let needed = Vec::from_iter(read().await?.iter().flatten().filter_map(Entry::code_to_keep));
    let db = Database::open(&UPLOADS).await?;
    let needless = db.keys(BUNDLES).await?.into_iter().filter(|git_oid| !needed.contains(git_oid));
    let needless = needless.map(|git_oid| git_oid.clone()..=git_oid).collect();
    db.write(BUNDLES, None, needless, std::iter::empty()).await
}
