//! What the notebook shows. The keyring holds it encrypted, and the page has it only while the wallet is unlocked.

use std::sync::LazyLock;

use leptos::prelude::*;
use potlight_browser::{
    engine::EngineError,
    idb::{Database, WALLET},
    js,
    keys::NOTEBOOK,
};
use potlight_wallet::{
    keyring::{Request, Response},
    notebook::{Contents, Edit},
};

use super::{answers, names, wallet};

#[derive(Clone, Default, PartialEq)]
enum Notebook {
    /// The wallet is locked, or the keyring has yet to answer.
    #[default]
    Closed,
    /// The wallet is locked, and a notebook is stored.
    LockedAway,
    Open(Contents),
    Unreadable(String),
}

static STATE: LazyLock<ArcRwSignal<Notebook>> = LazyLock::new(ArcRwSignal::default);

async fn load(is_unlocked: bool) -> Result<Notebook, EngineError> {
    let is_stored = async { Database::open(&WALLET).await?.is_empty(NOTEBOOK).await }.await == Ok(false);
    Ok(match (is_unlocked, is_stored) {
        (false, false) => Notebook::Closed,
        (false, true) => Notebook::LockedAway,
        (true, _) => match wallet::ask_unattended(Request::ReadNotebook).await {
            Ok(Response::Notebook(contents)) => Notebook::Open(contents),
            Ok(_) => Notebook::Closed,
            Err(problem) => Notebook::Unreadable(problem),
        },
    })
}

pub fn keep_current() {
    let is_unlocked = Memo::new(|_| wallet::overview().map(|_| wallet::IS_UNLOCKED.get()));
    let make = move || {
        wallet::NOTEBOOK_CHANGED.track();
        is_unlocked.get()
    };
    let loaded = answers(Box::new(make), load);
    Effect::new(move || {
        // Locking takes effect at once, not when storage answers.
        let is_allowed = |state: &Notebook| is_unlocked.get() == Some(true) || *state == Notebook::LockedAway;
        STATE.set(loaded.get().and_then(Result::ok).filter(is_allowed).unwrap_or_default());
        names().contacts.set(untrack(|| read(Contents::contacts)).unwrap_or_default());
    });
}

/// Makes the contacts known now, for a check that cannot wait until they arrive by themselves.
pub async fn read_contacts() {
    if let Ok(Notebook::Open(contents)) = load(true).await {
        names().contacts.set(contents.contacts());
    }
}

pub fn read<T>(read: impl FnOnce(&Contents) -> T) -> Option<T> {
    STATE.with(|state| if let Notebook::Open(contents) = state { Some(read(contents)) } else { None })
}

pub fn is_locked_away() -> bool {
    STATE.with(|state| *state == Notebook::LockedAway) && !wallet::IS_UNLOCKED.get()
}

pub fn problem() -> Option<String> {
    STATE.with(|state| if let Notebook::Unreadable(problem) = state { Some(problem.clone()) } else { None })
}

pub async fn edit(edit: Edit) -> Result<String, String> {
    wallet::ask(Request::EditNotebook { edit, now_ms: js::now_ms() }).await.map(|_| String::new())
}
