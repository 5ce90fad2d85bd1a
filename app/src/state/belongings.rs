//! What goes with a wallet: into a backup, out of one, and away when the wallet is removed.

use leptos::prelude::*;
use potlight_browser::{
    idb::{Database, WALLET},
    keys::VAULT,
};
use potlight_wallet::{keyring::Belongings, outbox::Entry};

use super::{News, chains, following, outbox, recovery, typed, wallet};

pub fn for_backup() -> Belongings {
    let chains = following().chains.get_untracked().into_iter().flatten().map(|chain| chain.to_json());
    Belongings {
        chains: chains.collect(),
        outbox: outbox::ALL.get_untracked().iter().map(Entry::to_json).collect(),
    }
}

/// Shows what the keyring has stored of a backup.
pub async fn show_restored() {
    chains::load().await;
    News::Chains.tell_other_tabs();
    outbox::load_in_every_tab().await;
}

/// Deletes the vault, its passkey's record, the outbox and what was typed.
pub async fn remove_wallet() -> Result<(), String> {
    wallet::lock();
    // First, or a reload halfway would leave payments without the wallet that could cancel them.
    outbox::clear().await?;
    typed::erase_all();
    recovery::stop();
    async { Database::open(&WALLET).await?.update(VAULT, VAULT, |_| None).await }
        .await
        .map_err(|error| error.to_string())?;
    // This also brings every tab up to date.
    wallet::store_passkey(None).await
}
