//! IndexedDB, with each way of failing told apart.
//!
//! The wrapper crates hide the `blocked` event or start writes lazily, and the page needs both: the first
//! for its message, the second so that a read always sees the write that was started before it.

use std::{cell::RefCell, ops::RangeInclusive, rc::Rc};

use futures::channel::oneshot;
use gloo_events::EventListener;
use js_sys::{Array, Object, Reflect};
use wasm_bindgen::prelude::*;
use web_sys::{
    EventTarget, IdbCursorDirection, IdbCursorWithValue, IdbDatabase, IdbFactory, IdbKeyRange,
    IdbObjectStore, IdbRequest, IdbTransaction,
};

use crate::js;

#[wasm_bindgen]
extern "C" {
    /// `web-sys` has the `durability` option only behind an unstable flag.
    type WithOptions;
    #[wasm_bindgen(method, catch)]
    fn transaction(
        this: &WithOptions,
        store: &str,
        mode: &str,
        options: &Object,
    ) -> Result<IdbTransaction, JsValue>;
}

/// Why storage cannot be used, in words for the user.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum DbError {
    #[error("This browser blocks storage for this site. Allow site data for it, and reload.")]
    Denied,
    #[error(
        "Another tab has an older Potlight open, which blocks a storage upgrade. Close that tab, and reload this one."
    )]
    Blocked,
    #[error(
        "The stored data was written by a newer Potlight, and has been left untouched. Reload to get that version."
    )]
    Newer,
    #[error(
        "This browser's storage for the site is full. Free some disk space, or remove a chain under Hubs."
    )]
    Full,
    #[error("Storage failed: {0}")]
    Failed(String),
}

impl From<JsValue> for DbError {
    fn from(error: JsValue) -> Self {
        match js::property(&error, "name").as_string().as_deref() {
            Some("QuotaExceededError") => Self::Full,
            Some("VersionError") => Self::Newer,
            Some("SecurityError") => Self::Denied,
            _ => Self::Failed(js::describe(&error)),
        }
    }
}

/// A database's layout. Version `n` has the first `n` stores, so an upgrade only ever adds.
pub struct Schema {
    /// The database's name.
    pub name: &'static str,
    /// Its object stores, in the order that they were introduced.
    pub stores: &'static [&'static str],
    /// Whether a write must reach the disk before it counts.
    pub is_precious: bool,
}

/// The vault, the outbox and the notebook.
pub const WALLET: Schema =
    Schema { name: "potlight-wallet", stores: &["vault", "outbox", "notebook"], is_precious: true };
/// The pinned chains.
pub const PINS: Schema = Schema { name: "potlight-pins", stores: &["chains"], is_precious: true };
/// Signed ANP2 events that no relay has yet.
pub(crate) const RELAYS: Schema = Schema { name: "potlight-relays", stores: &["unsent"], is_precious: true };
/// Verified history, which can be rebuilt.
pub(crate) const CACHE: Schema = Schema { name: "potlight-cache", stores: &["history"], is_precious: false };

/// The first of `events` to fire. Listening starts now, not when the future is first polled.
fn first_of(target: &EventTarget, events: &[&'static str]) -> impl Future<Output = &'static str> + use<> {
    let (fire, fired) = oneshot::channel();
    let fire = Rc::new(RefCell::new(Some(fire)));
    let listen = |&event: &&'static str| {
        let fire = fire.clone();
        EventListener::new(target, event, move |_| _ = fire.take().map(|fire| fire.send(event)))
    };
    let listeners: Vec<_> = events.iter().map(listen).collect();
    async move {
        let event = fired.await.unwrap_or("error");
        drop(listeners);
        event
    }
}

async fn result_of(request: &IdbRequest) -> Result<JsValue, DbError> {
    match first_of(request, &["success", "error"]).await {
        "success" => Ok(request.result()?),
        _ => Err(js::property(request, "error").into()),
    }
}

/// Only `complete` means stored: a full quota shows as an abort after every request has succeeded.
fn completion(transaction: IdbTransaction) -> impl Future<Output = Result<(), DbError>> {
    let ended = first_of(&transaction, &["complete", "abort"]);
    async move { if ended.await == "complete" { Ok(()) } else { Err(js::property(&transaction, "error").into()) } }
}

fn key_range(keys: &RangeInclusive<String>) -> Result<IdbKeyRange, JsValue> {
    IdbKeyRange::bound(&keys.start().into(), &keys.end().into())
}

/// An open database. It closes when dropped, or when another tab needs it to.
pub struct Database {
    db: IdbDatabase,
    is_precious: bool,
    _steps_aside: EventListener,
}

impl Drop for Database {
    fn drop(&mut self) {
        self.db.close();
    }
}

impl Database {
    /// Opens the database, creating or upgrading it.
    pub async fn open(schema: &'static Schema) -> Result<Self, DbError> {
        let factory: IdbFactory = js::global("indexedDB").dyn_into().map_err(|_| DbError::Denied)?;
        let request =
            factory.open_with_u32(schema.name, schema.stores.len() as u32).map_err(|_| DbError::Denied)?;
        let upgrading = request.clone();
        // Not removed on return: a blocked request goes on later, and must not raise the version without the stores.
        let upgrade = Closure::once_into_js(move || {
            let Ok(db) = upgrading.result().map(IdbDatabase::from) else { return };
            for store in schema.stores.iter().filter(|store| !db.object_store_names().contains(store)) {
                _ = db.create_object_store(store);
            }
        });
        request.set_onupgradeneeded(Some(upgrade.unchecked_ref()));
        // A request that queues behind a blocked one gets no event at all.
        match js::within(10_000, first_of(&request, &["success", "error", "blocked"])).await {
            Some("success") => {}
            Some("error") => {
                let error = js::property(&request, "error");
                return Err(if js::describe(&error).contains("denied") {
                    DbError::Denied
                } else {
                    error.into()
                });
            }
            _ => return Err(DbError::Blocked),
        }
        let db = IdbDatabase::from(request.result()?);
        let closing = db.clone();
        let steps_aside = EventListener::new(&db, "versionchange", move |_| closing.close());
        Ok(Self { db, is_precious: schema.is_precious, _steps_aside: steps_aside })
    }

    fn store(&self, name: &str, mode: &str) -> Result<IdbObjectStore, JsValue> {
        let options = Object::new();
        Reflect::set(
            &options,
            &"durability".into(),
            &if self.is_precious { "strict" } else { "relaxed" }.into(),
        )?;
        self.db.unchecked_ref::<WithOptions>().transaction(name, mode, &options)?.object_store(name)
    }

    /// The text under a key.
    pub async fn get(&self, store: &str, key: &str) -> Result<Option<String>, DbError> {
        Ok(text(&result_of(&self.store(store, "readonly")?.get(&key.into())?).await?))
    }

    /// Every text in a store.
    pub async fn get_all(&self, store: &str) -> Result<Vec<String>, DbError> {
        let values = Array::from(&result_of(&self.store(store, "readonly")?.get_all()?).await?);
        Ok(values.iter().filter_map(|value| text(&value)).collect())
    }

    /// Every key of a store, with its text.
    pub(crate) async fn entries(&self, store: &str) -> Result<Vec<(String, String)>, DbError> {
        let all =
            self.scan(store, &(String::new()..="~".into()), IdbCursorDirection::Next, usize::MAX).await?;
        Ok(all.iter().filter_map(|(key, value)| key.as_string().zip(text(value))).collect())
    }

    /// Whether a store has nothing.
    pub async fn is_empty(&self, store: &str) -> Result<bool, DbError> {
        Ok(result_of(&self.store(store, "readonly")?.count()?).await? == 0)
    }

    /// Replaces the text under a key with what `change` makes of it, or deletes it. No other tab comes between.
    pub async fn update(
        &self,
        store: &str,
        key: &str,
        change: impl FnOnce(Option<String>) -> Option<String>,
    ) -> Result<(), DbError> {
        let (store, key) = (self.store(store, "readwrite")?, JsValue::from(key));
        let completed = completion(store.transaction());
        let old = text(&result_of(&store.get(&key)?).await?);
        match change(old.clone()) {
            new if new == old => {}
            Some(new) => _ = store.put_with_key(&new.into(), &key)?,
            None => _ = store.delete(&key)?,
        }
        completed.await
    }

    pub(crate) async fn scan(
        &self,
        store: &str,
        keys: &RangeInclusive<String>,
        direction: IdbCursorDirection,
        limit: usize,
    ) -> Result<Vec<(JsValue, JsValue)>, DbError> {
        let request = self
            .store(store, "readonly")?
            .open_cursor_with_range_and_direction(key_range(keys)?.as_ref(), direction)?;
        let mut entries = Vec::new();
        while let Ok(cursor) = result_of(&request).await?.dyn_into::<IdbCursorWithValue>() {
            entries.push((cursor.key()?, cursor.value()?));
            if entries.len() >= limit {
                break;
            }
            cursor.continue_()?;
        }
        Ok(entries)
    }

    /// Starts one transaction of deletions, then puts.
    pub(crate) fn write<P: Iterator<Item = (JsValue, JsValue)>>(
        &self,
        store: &str,
        delete: &[RangeInclusive<String>],
        mut put: P,
    ) -> Result<impl Future<Output = Result<(), DbError>> + use<P>, DbError> {
        let store = self.store(store, "readwrite")?;
        let deleted = delete.iter().try_for_each(|keys| store.delete(key_range(keys)?.as_ref()).map(drop));
        if let Err(error) =
            deleted.and_then(|()| put.try_for_each(|(key, value)| store.put_with_key(&value, &key).map(drop)))
        {
            _ = store.transaction().abort();
            return Err(error.into());
        }
        Ok(completion(store.transaction()))
    }
}

/// A value of another type reads as empty text, which no format accepts: damaged is not the same as absent.
fn text(value: &JsValue) -> Option<String> {
    (!value.is_undefined()).then(|| value.as_string().unwrap_or_default())
}
