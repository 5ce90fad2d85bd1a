//! The keys that the user knows: their own, their contacts', and those that they have paid.

use leptos::prelude::*;
use potlight_light_client::{PublicKey, views::Payees};
use potlight_wallet::{
    recipient::{Known, Relation},
    vault::{Account, Source},
};

use super::{following, names, query_when, wallet};

/// The accounts whose secret keys the wallet holds.
pub fn own_keys() -> Vec<PublicKey> {
    let accounts = wallet::overview().into_iter().flat_map(|overview| overview.accounts);
    accounts.filter(|account| account.source != Source::WatchOnly).map(|account| account.key).collect()
}

/// Those that `payers` have paid count, once the chain has been asked. Until then this gives nothing.
pub fn known(payers: impl Fn() -> Vec<PublicKey> + Send + Sync + 'static) -> Memo<Option<Known>> {
    // A whole ledger may have to be read, so this is not asked again with each block.
    let payers = Memo::new(move |_| following().summary.with(Option::is_some).then(&payers));
    let payees = query_when(move || payers.get().map(Payees));
    Memo::new(move |_| {
        // If they cannot be read, every key counts as never paid, which errs towards a warning.
        let paid = payees.get()?.unwrap_or_default().into_iter().map(|key| (key, Relation::Paid));
        Some(Known(named().0.into_iter().chain(paid).collect()))
    })
}

/// The keys that have a name here, which is known at once.
pub fn named() -> Known {
    let accounts = wallet::overview().into_iter().flat_map(|overview| overview.accounts);
    let contacts = names().contacts.get().into_iter().map(|(key, name)| (key, Relation::Contact(name)));
    let related = |account: Account| match account.source {
        Source::WatchOnly => (account.key, Relation::Watched(account.name)),
        _ => (account.key, Relation::Own(account.name)),
    };
    Known(accounts.map(related).chain(contacts).collect())
}
