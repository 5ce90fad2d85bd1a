//! The keyring in a worker: deriving a key never freezes the page, and locking ends the thread that held it.

use std::{cell::RefCell, rc::Rc};

use futures::lock::Mutex;
use potlight_light_client::sync::PinnedChain;
use potlight_wallet::{
    keyring::{Belongings, Handled, Keyring, Request, Response, Transaction},
    vault::WalletError,
};

use crate::{
    idb::{Database, DbError, PINS, WALLET},
    js, locks, outbox,
    rpc::{self, Parcel, Remote},
};

/// The store and the key of the vault's text.
pub const VAULT: &str = WALLET.stores[0];
/// The store of the sealed notebooks.
pub const NOTEBOOK: &str = WALLET.stores[2];

/// The page's handle to the keyring. The worker is loaded when first needed.
#[derive(Default)]
pub struct Keys(RefCell<Option<Remote>>);

impl Keys {
    /// Asks the keyring.
    pub async fn ask(&self, request: Request) -> Result<Response, WalletError> {
        let answer = {
            let mut worker = self.0.borrow_mut();
            worker.take_if(|remote| remote.has_failed());
            worker
                .get_or_insert_with(|| Remote::spawn("keyring_loader.js", |_| {}))
                .call(Parcel::of_secret(&request))
        };
        drop(request);
        answer.await.and_then(|parcel| parcel.read_secret()).map_err(WalletError::Refused)?
    }

    /// Whether the worker is running, which it is not after [`Self::lock`].
    pub fn is_running(&self) -> bool {
        self.0.borrow().is_some()
    }

    /// Has the worker wipe its key, and ends it.
    pub fn lock(&self) {
        if let Some(remote) = self.0.take() {
            let wiped = remote.call(Parcel::of_secret(&Request::Lock));
            wasm_bindgen_futures::spawn_local(async move {
                js::within(5000, wiped).await;
                drop(remote);
            });
        }
    }
}

/// Runs the keyring worker.
pub fn serve() {
    let keyring = Rc::new(Mutex::new(Keyring::default()));
    rpc::serve(move |parcel| {
        let keyring = keyring.clone();
        async move {
            let answer = match parcel.read_secret() {
                Ok(request) => handle(&mut *keyring.lock().await, request).await,
                Err(reason) => Err(WalletError::Refused(reason)),
            };
            Parcel::of_secret(&answer)
        }
    });
}

async fn take_in(belongings: &Belongings) -> Result<(), DbError> {
    let pins = Database::open(&PINS).await?;
    for chain in belongings.chains.iter().filter_map(|json| PinnedChain::from_json(json).ok()) {
        pins.update(PINS.stores[0], &chain.rules_id.to_string(), |known| known.or(Some(chain.to_json())))
            .await?;
    }
    outbox::restore(&belongings.outbox).await
}

async fn handle(keyring: &mut Keyring, request: Request) -> Result<Response, WalletError> {
    let storage = |error: DbError| WalletError::Refused(error.to_string());
    let db = Database::open(&WALLET).await.map_err(storage)?;
    // Tabs take turns at the notebook, so that no edit overwrites another.
    let (_turn, mut transaction) = match request.uses_notebook() {
        true => (
            locks::acquire("potlight-notebook").await,
            Transaction::new(db.entries(NOTEBOOK).await.map_err(storage)?),
        ),
        false => (None, Transaction::default()),
    };
    let stored = db.get(VAULT, VAULT).await.map_err(storage)?;
    let Handled { response, vault } = keyring.handle(request, stored.as_deref(), &mut transaction)?;
    for (key, text) in transaction.into_changes() {
        db.update(NOTEBOOK, &key, |_| Some(text)).await.map_err(storage)?;
    }
    if let Response::Restored(belongings) = &response {
        // Before the vault, so that a restore which is cut off can be made again, and one that shows is whole.
        take_in(belongings).await.map_err(storage)?;
    }
    if vault.is_none() {
        return Ok(response);
    }
    // Key derivation takes long enough for another tab to write meanwhile, and its write must stand.
    let mut is_stored = false;
    let swap = |now: Option<String>| {
        is_stored = now == stored;
        if is_stored { vault } else { now }
    };
    db.update(VAULT, VAULT, swap).await.map_err(storage)?;
    match stored {
        _ if is_stored => Ok(response),
        None => Err(WalletError::AlreadyExists),
        Some(_) => {
            Err(WalletError::Refused("Another tab changed the wallet at the same moment. Try again.".into()))
        }
    }
}
