//! What is stored of a passkey, beside the vault.

use std::sync::LazyLock;

use leptos::prelude::*;
use potlight_browser::{
    idb::{Database, WALLET},
    keys::VAULT,
};
use potlight_wallet::{passkey::Passkey, vault::Sealed};

/// Its key in the vault's store.
const RECORD: &str = "passkey";

pub(super) static STORED: LazyLock<ArcRwSignal<Option<Passkey>>> = LazyLock::new(ArcRwSignal::default);

/// Reads the record that goes with `vault`.
pub(super) async fn load(vault: Option<&Sealed>) {
    let json = async { Database::open(&WALLET).await?.get(VAULT, RECORD).await }.await.ok().flatten();
    let passkey = json.zip(vault).and_then(|(json, vault)| Passkey::parse(&json, vault));
    if STORED.with_untracked(|old| *old != passkey) {
        STORED.set(passkey);
    }
}

pub(super) async fn store(passkey: Option<&Passkey>) -> Result<(), String> {
    async { Database::open(&WALLET).await?.update(VAULT, RECORD, |_| passkey.map(Passkey::to_json)).await }
        .await
        .map(drop)
        .map_err(|error| error.to_string())
}
