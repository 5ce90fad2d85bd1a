//! The wallet as the page sees it: public accounts, and whether the keyring worker is unlocked.

use std::{cell::Cell, rc::Rc, sync::LazyLock};

use gloo_events::EventListener;
use leptos::prelude::*;
use potlight_browser::{
    idb::{Database, WALLET},
    js,
    keys::{Keys, VAULT},
    locks,
};
use potlight_light_client::PublicKey;
use potlight_wallet::{
    keyring::{Request, Response, Secret},
    passkey::Passkey,
    vault::{Account, Overview, Purpose, Sealed, Source, WalletError},
};
use wasm_bindgen_futures::spawn_local;

use super::{News, clock, passkey_record};
use crate::dom::{self, Preference};

pub static STORED: LazyLock<ArcRwSignal<Vault>> = LazyLock::new(|| ArcRwSignal::new(Vault::Loading));

pub static IS_UNLOCKED: LazyLock<ArcRwSignal<bool>> = LazyLock::new(ArcRwSignal::default);

static CHOSEN_ACCOUNT: LazyLock<ArcRwSignal<Option<PublicKey>>> =
    LazyLock::new(|| ArcRwSignal::new(Preference::ACCOUNT.get()));

pub static NOTEBOOK_CHANGED: LazyLock<ArcTrigger> = LazyLock::new(ArcTrigger::new);

pub const DEFAULT_AUTO_LOCK_MINUTES: i64 = 15;
const INSECURE: &str = "This page was not loaded over https, so anyone on the network could change it. The wallet stays off here; verifying still works.";
pub const FRAMED: &str = "Potlight is inside another site's frame, which could cover what you see. \
    It does not unlock or sign here. Open it in a tab of its own.";

#[derive(Debug, Clone, PartialEq)]
pub enum Vault {
    Loading,
    /// Whether there is one cannot be known, for this reason.
    Unavailable(String),
    /// There is one, and it cannot be read. The text is kept for saving a copy.
    Unreadable(WalletError, String),
    Absent,
    Present(Overview),
}

static IS_ABSENT_AT_START: LazyLock<ArcRwSignal<Option<bool>>> = LazyLock::new(ArcRwSignal::default);

thread_local! {
    static KEYS: Rc<Keys> = Rc::default();
    static LAST_ACTIVE_MS: Cell<i64> = const { Cell::new(0) };
}

pub(super) fn start() {
    spawn_local(load());
    for event in ["pointerdown", "keydown"] {
        // The check comes first: a device that slept has had no timer ticks, and its first touch must not count.
        EventListener::new(&document(), event, |_| {
            lock_if_idle();
            LAST_ACTIVE_MS.set(js::now_ms());
        })
        .forget();
    }
    Effect::new(|| {
        clock::NOW.track();
        lock_if_idle();
    });
}

fn lock_if_idle() {
    let limit_ms =
        || Preference::AUTO_LOCK_MINUTES.get().unwrap_or(DEFAULT_AUTO_LOCK_MINUTES).clamp(1, 60) * 60_000;
    if IS_UNLOCKED.get_untracked() && (js::now_ms() - LAST_ACTIVE_MS.get()).abs() >= limit_ms() {
        lock_this_tab();
    }
}

/// Tells Home that there is no wallet, before the code that could read one has loaded.
pub(super) async fn notice_absence() {
    let is_absent = !locks::is_secure_context()
        || async { Database::open(&WALLET).await?.is_empty(VAULT).await }.await == Ok(true);
    IS_ABSENT_AT_START.set(Some(is_absent));
}

/// Whether a vault may be stored, once that has been looked up.
pub fn may_exist() -> bool {
    IS_ABSENT_AT_START.get() == Some(false)
}

/// Whether it is known that there is no account to act as.
pub fn has_no_account() -> bool {
    if STORED.with(|vault| *vault == Vault::Loading) {
        IS_ABSENT_AT_START.get() == Some(true)
    } else {
        active_key().is_none()
    }
}

pub(super) async fn load() {
    let mut sealed = None;
    let vault = if locks::is_secure_context() {
        match async { Database::open(&WALLET).await?.get(VAULT, VAULT).await }.await {
            Ok(Some(text)) => Sealed::parse(&text, Purpose::Vault).map_or_else(
                |error| Vault::Unreadable(error, text),
                |vault| Vault::Present(sealed.insert(vault).overview.clone()),
            ),
            Ok(None) => Vault::Absent,
            Err(error) => Vault::Unavailable(error.to_string()),
        }
    } else {
        Vault::Unavailable(INSECURE.into())
    };
    if !matches!(vault, Vault::Present(_)) && IS_UNLOCKED.get_untracked() {
        lock_this_tab();
    }
    if STORED.get_untracked() != vault {
        STORED.set(vault);
    }
    passkey_record::load(sealed.as_ref()).await;
}

pub fn overview() -> Option<Overview> {
    if let Vault::Present(overview) = STORED.get() { Some(overview) } else { None }
}

/// For a page that has found no account to sign with.
pub fn why_none_can_be_made() -> Option<String> {
    match STORED.get() {
        _ if dom::is_framed() => Some(FRAMED.into()),
        Vault::Unavailable(reason) => Some(reason),
        Vault::Unreadable(error, _) => Some(format!("{error} Settings has the remedies.")),
        Vault::Present(_) => Some("This wallet has no account that can sign. Add one under Settings.".into()),
        Vault::Loading | Vault::Absent => None,
    }
}

/// What the user should still do so as not to lose the wallet.
pub fn backup_reminder() -> Option<&'static str> {
    match overview()? {
        Overview { is_backup_current: false, .. } => Some("Your wallet has no current backup file."),
        Overview { is_phrase_saved: false, .. } => {
            Some("You have not shown that you wrote down your recovery phrase.")
        }
        _ => None,
    }
}

/// The account that actions are made as.
pub fn active_account() -> Option<Account> {
    let (accounts, chosen) = (overview()?.accounts, CHOSEN_ACCOUNT.get());
    accounts.iter().find(|account| Some(account.key) == chosen).or(accounts.first()).cloned()
}

pub fn active_key() -> Option<PublicKey> {
    active_account().map(|account| account.key)
}

pub fn own_account(key: &PublicKey) -> Option<Account> {
    STORED.with(|vault| {
        if let Vault::Present(overview) = vault {
            overview.accounts.iter().find(|account| account.key == *key).cloned()
        } else {
            None
        }
    })
}

/// Whether the wallet holds the secret of `key`.
pub fn can_sign(key: &PublicKey) -> bool {
    own_account(key).is_some_and(|account| account.source != Source::WatchOnly)
}

/// The active account, unless it is only watched.
pub fn signing_key() -> Option<PublicKey> {
    active_key().filter(can_sign)
}

pub fn choose(key: PublicKey) {
    Preference::ACCOUNT.set(key);
    CHOSEN_ACCOUNT.set(Some(key));
}

pub(super) fn lock_this_tab() {
    KEYS.with(|keys| keys.lock());
    IS_UNLOCKED.set(false);
}

pub fn lock() {
    lock_this_tab();
    News::Lock.tell_other_tabs();
}

/// Asks the keyring, and brings every tab up to date with what that changed.
pub async fn ask(request: Request) -> Result<Response, String> {
    if dom::is_framed() {
        return Err(FRAMED.into());
    }
    let (leaves_unlocked, locks_others) =
        (!matches!(request, Request::NewPhrase), matches!(request, Request::ChangePassword { .. }));
    let (keys, uses_notebook) = (KEYS.with(Rc::clone), request.uses_notebook());
    let answer = keys.ask(request).await;
    match &answer {
        Ok(_) if leaves_unlocked && keys.is_running() => {
            LAST_ACTIVE_MS.set(js::now_ms());
            IS_UNLOCKED.set(true);
        }
        Err(WalletError::Locked) => lock_this_tab(),
        _ => {}
    }
    load().await;
    News::Vault.tell_other_tabs();
    if uses_notebook {
        NOTEBOOK_CHANGED.notify();
        News::Notebook.tell_other_tabs();
    }
    if locks_others && answer.is_ok() {
        News::Lock.tell_other_tabs();
        // It wraps the old password's key, and so opens nothing now.
        _ = store_passkey(None).await;
    }
    answer.map_err(|error| error.to_string())
}

/// Unlocks, if a password had to be asked for.
pub async fn unlock_with(password: Option<Secret>) -> Result<(), String> {
    match password {
        Some(password) => ask(Request::Unlock { password }).await.map(drop),
        None => Ok(()),
    }
}

/// Reads from the keyring without the user having acted, so this does not put off the idle lock.
pub async fn ask_unattended(request: Request) -> Result<Response, String> {
    let answer = ask_if_unlocked(request).await;
    if IS_UNLOCKED.get_untracked() { answer } else { Err(WalletError::Locked.to_string()) }
}

/// The same for an answer that holds no secret, and so may arrive after locking.
pub async fn ask_if_unlocked(request: Request) -> Result<Response, String> {
    if !IS_UNLOCKED.get_untracked() {
        return Err(WalletError::Locked.to_string());
    }
    ask_even_if_locked(request).await
}

/// The same for a request that needs no secret.
pub async fn ask_even_if_locked(request: Request) -> Result<Response, String> {
    KEYS.with(Rc::clone).ask(request).await.map_err(|error| error.to_string())
}

/// Replaces the passkey's record, and brings every tab up to date.
pub(super) async fn store_passkey(passkey: Option<&Passkey>) -> Result<(), String> {
    passkey_record::store(passkey).await?;
    load().await;
    News::Vault.tell_other_tabs();
    Ok(())
}
