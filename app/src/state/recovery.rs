//! Finds the accounts that a restored phrase has used, once on each chain.

use leptos::prelude::*;
use potlight_light_client::{Hash, views::AccountOf};
use potlight_wallet::keyring::{Request, Response};
use wasm_bindgen_futures::spawn_local;

use super::{engine, following, wallet};
use crate::dom;

/// Holds the rules ids of the chains that were searched, and is absent unless the wallet was made from old words.
const SEARCHED: &str = "potlight/v1/searched-for-accounts";
/// The search ends after so many unused accounts in a row, as BIP-44 has it for addresses.
const GAP: usize = 20;

/// Call it before the wallet is made, so that a reload cannot come between.
pub fn expect_accounts() {
    dom::write_local(SEARCHED, "");
}

pub fn stop() {
    dom::remove_local(SEARCHED);
}

pub(super) fn start() {
    let is_searching = StoredValue::new(false);
    Effect::new(move || {
        let is_ready = wallet::IS_UNLOCKED.get() && following().summary.with(Option::is_some);
        if let (true, Some(rules_id), Some(searched)) =
            (is_ready, following().selected.get(), dom::read_local(SEARCHED))
            && !searched.contains(&rules_id.to_string())
            && !is_searching.get_value()
        {
            is_searching.set_value(true);
            spawn_local(async move {
                if search(rules_id).await.is_some() {
                    dom::write_local(SEARCHED, &format!("{searched} {rules_id}"));
                }
                is_searching.set_value(false);
            });
        }
    });
}

/// What fails is tried again at the next block.
async fn search(rules_id: Hash) -> Option<()> {
    let Response::Keys(all) = wallet::ask_unattended(Request::PhraseKeys).await.ok()? else { return None };
    let (mut keys, mut unused) = (Vec::new(), 0);
    for key in all {
        let account = engine().query(AccountOf(key)).await.ok()?;
        let is_used = account.trust > 0 || account.endowed > 0 || account.nonce > 0;
        unused = if is_used { 0 } else { unused + 1 };
        if is_used && untrack(|| wallet::own_account(&key)).is_none() {
            keys.push(key);
        }
        if unused == GAP {
            break;
        }
    }
    if !keys.is_empty() {
        wallet::ask(Request::AddPhraseAccounts { keys }).await.ok()?;
    }
    // A chain that is still catching up may not have reached an account's first block.
    let is_current =
        untrack(|| following().status(|status| status.source.is_some() && status.progress.is_none()));
    (is_current && following().selected.get_untracked() == Some(rules_id)).then_some(())
}
