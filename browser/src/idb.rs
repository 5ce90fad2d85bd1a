//! IndexedDB on `indexed_db_futures`, with each way of failing told apart.
//!
//! A tab that the browser freezes must hold up no other. So a transaction is committed as soon as its requests are
//! made, and ends without this thread. An update has to read first, and so is aborted if the page is frozen meanwhile.

use std::{cell::Cell, ops::RangeInclusive, pin::pin, rc::Rc};

use futures::{
    FutureExt,
    channel::oneshot,
    future::{AbortHandle, Either, abortable, select},
};
use gloo_events::EventListener;
use indexed_db_futures::{
    KeyRange,
    cursor::CursorDirection,
    database::Database as Connection,
    error::{Error, OpenDbError},
    internals::SystemRepr,
    prelude::*,
    transaction::{Transaction, TransactionDurability, TransactionMode, TransactionOptions},
};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::spawn_local;

use crate::js;

#[wasm_bindgen]
extern "C" {
    /// The library's `commit` takes the transaction, which an open cursor still borrows.
    type Borrowed;
    #[wasm_bindgen(method, catch)]
    fn commit(this: &Borrowed) -> Result<(), JsValue>;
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

/// The library has no names for the errors that matter here, so they are read from what the browser threw.
impl From<Error> for DbError {
    fn from(error: Error) -> Self {
        match error {
            Error::DomException(thrown) => JsValue::from(thrown).into(),
            Error::Unknown(thrown) => JsValue::from(thrown).into(),
            _ => Self::Failed("the browser gave an unexpected answer".into()),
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
/// The bundles that signed proposals have promised, by their commits' oids.
pub(crate) const UPLOADS: Schema =
    Schema { name: "potlight-uploads", stores: &["bundles"], is_precious: true };
/// Signed ANP2 events that no relay has yet.
pub(crate) const RELAYS: Schema = Schema { name: "potlight-relays", stores: &["unsent"], is_precious: true };
/// Verified history, which can be rebuilt.
pub(crate) const CACHE: Schema = Schema { name: "potlight-cache", stores: &["history"], is_precious: false };

/// An open database. It closes when dropped, or when another tab needs it to.
pub struct Database {
    db: Connection,
    durability: TransactionDurability,
    steps_aside: AbortHandle,
}

impl Drop for Database {
    fn drop(&mut self) {
        self.steps_aside.abort();
        self.db.clone().close();
    }
}

impl Database {
    /// Opens the database, creating or upgrading it.
    pub async fn open(schema: &'static Schema) -> Result<Self, DbError> {
        let (block, blocked) = oneshot::channel();
        let request = Connection::open(schema.name)
            .with_version(schema.stores.len() as u32)
            .with_on_blocked(move |_| {
                _ = block.send(());
                Ok(())
            })
            .with_on_upgrade_needed(|_, db| {
                let is_new = |store: &&&str| !db.object_store_names().any(|name| name == **store);
                let mut new = schema.stores.iter().filter(is_new);
                new.try_for_each(|store| db.create_object_store(store).build().map(drop))
            })
            .build()
            .map_err(|_| DbError::Denied)?;
        // A blocked request goes on later. Dropped, it would then raise the version without making the stores.
        let opened = start(async move { Self::new(request.await.map_err(open_error)?, schema) });
        // A request that queues behind a blocked one gets no event at all.
        let is_blocked = async { blocked.await.is_ok() || futures::future::pending().await };
        match select(pin!(opened), pin!(js::within(10_000, is_blocked))).await {
            Either::Left((opened, _)) => opened,
            Either::Right(_) => Err(DbError::Blocked),
        }
    }

    fn new(db: Connection, schema: &Schema) -> Result<Self, DbError> {
        let (mut changes, closing) = (db.version_changes()?, db.clone());
        let (step_aside, steps_aside) = abortable(async move {
            changes.recv().await;
            closing.close();
        });
        spawn_local(step_aside.map(drop));
        let durability =
            if schema.is_precious { TransactionDurability::Strict } else { TransactionDurability::Relaxed };
        Ok(Self { db, durability, steps_aside })
    }

    /// The text under a key.
    pub async fn get(&self, store: &str, key: &str) -> Result<Option<String>, DbError> {
        let found = self.first(store, &(key.into()..=key.into()), 1).await?;
        Ok(found.first().and_then(|(_, value)| text(value)))
    }

    /// Every text in a store.
    pub async fn get_all(&self, store: &str) -> Result<Vec<String>, DbError> {
        let transaction = self.db.transaction(store).build()?;
        let values = transaction.object_store(store)?.get_all::<JsValue>().primitive()?;
        commit(transaction).await?;
        Ok(values.await?.flatten().filter_map(|value| text(&value)).collect())
    }

    /// Every key of a store, with its text.
    pub(crate) async fn entries(&self, store: &str) -> Result<Vec<(String, String)>, DbError> {
        let all = self.first(store, &(String::new()..="~".into()), usize::MAX).await?;
        Ok(all.into_iter().filter_map(|(key, value)| Some((key, text(&value)?))).collect())
    }

    /// Whether a store has nothing.
    pub async fn is_empty(&self, store: &str) -> Result<bool, DbError> {
        let transaction = self.db.transaction(store).build()?;
        let count = transaction.object_store(store)?.count().primitive()?;
        commit(transaction).await?;
        Ok(count.await? == 0)
    }

    /// Replaces the text under a key with what `change` makes of it, or deletes it. No other tab comes between.
    pub async fn update(
        &self,
        store: &str,
        key: &str,
        change: impl FnOnce(Option<String>) -> Option<String>,
    ) -> Result<(), DbError> {
        let (transaction, mut found) = self.read_for_update(store, key.into()..=key.into()).await?;
        let (store, old) = (transaction.object_store(store)?, found.pop());
        match change(old.clone()) {
            new if new == old => {}
            Some(new) => _ = store.put(new).with_key(key).without_key_type().primitive()?,
            None => _ = store.delete::<&str, _>(key).primitive()?,
        }
        commit(transaction).await
    }

    /// The same for all texts whose keys start with `prefix`. `change` gives the keys to put, or to delete.
    pub(crate) async fn update_all(
        &self,
        store: &str,
        prefix: &str,
        change: impl FnOnce(Vec<String>) -> Vec<(String, Option<String>)>,
    ) -> Result<(), DbError> {
        let (transaction, found) = self.read_for_update(store, prefix.into()..=format!("{prefix}~")).await?;
        let store = transaction.object_store(store)?;
        for (key, new) in change(found) {
            match new {
                Some(new) => _ = store.put(new).with_key(key).without_key_type().primitive()?,
                None => _ = store.delete::<String, _>(key).primitive()?,
            }
        }
        commit(transaction).await
    }

    /// The texts of a range, and the transaction that read them, which must be committed before the next wait.
    async fn read_for_update(
        &self,
        store: &str,
        keys: RangeInclusive<String>,
    ) -> Result<(Transaction<'_>, Vec<String>), DbError> {
        loop {
            let transaction = writing(&self.db, store, self.durability)?;
            let was_frozen = Rc::new(Cell::new(false));
            let _listener = abort_on_freeze(&transaction, was_frozen.clone());
            // The library's `get` would read a stored null as absent.
            let store = transaction.object_store(store)?;
            let found = store.get_all::<JsValue>().with_query::<String, _>(keys.clone()).primitive()?.await;
            // The abort is heard of only after the thaw.
            if !was_frozen.get() {
                return Ok((transaction, found?.flatten().filter_map(|value| text(&value)).collect()));
            }
        }
    }

    /// Every key of a store, without reading the values.
    pub(crate) async fn keys(&self, store: &str) -> Result<Vec<String>, DbError> {
        let transaction = self.db.transaction(store).build()?;
        let keys = transaction.object_store(store)?.get_all_keys::<String>().primitive()?;
        commit(transaction).await?;
        Ok(keys.await?.flatten().collect())
    }

    /// Up to `limit` entries of a range, from its least key up.
    pub(crate) async fn first(
        &self,
        store: &str,
        keys: &RangeInclusive<String>,
        limit: usize,
    ) -> Result<Vec<(String, JsValue)>, DbError> {
        let transaction = self.db.transaction(store).build()?;
        // IndexedDB reads a limit of 0 as none.
        let (store, limit) = (transaction.object_store(store)?, limit.max(1).try_into().unwrap_or(u32::MAX));
        let names = store.get_all_keys::<String>().with_query::<String, _>(keys.clone());
        let values = store.get_all::<JsValue>().with_query::<String, _>(keys.clone());
        let (names, values) = (names.with_limit(limit).primitive()?, values.with_limit(limit).primitive()?);
        commit(transaction).await?;
        names.await?.zip(values.await?).map(|(name, value)| Ok((name?, value?))).collect()
    }

    /// Up to `limit` entries of a range, from its greatest key down. Only a cursor goes that way, and moving it
    /// needs this thread, so each entry has a transaction of its own.
    pub(crate) async fn last(
        &self,
        store: &str,
        keys: &RangeInclusive<String>,
        limit: usize,
    ) -> Result<Vec<(String, JsValue)>, DbError> {
        let mut entries: Vec<(String, JsValue)> = Vec::new();
        while entries.len() < limit {
            let rest = match entries.last() {
                Some((key, _)) if key == keys.start() => break,
                Some((key, _)) => KeyRange::from(keys.start().clone()..key.clone()),
                None => keys.clone().into(),
            };
            let transaction = self.db.transaction(store).build()?;
            let store = transaction.object_store(store)?;
            let cursor = store.open_cursor().with_query::<String, _>(rest);
            let cursor = cursor.with_direction(CursorDirection::Prev).primitive()?;
            transaction.as_sys().unchecked_ref::<Borrowed>().commit()?;
            let Some(mut cursor) = cursor.await? else { break };
            let Some(entry) = cursor.key()?.zip(cursor.next_record().await?) else { break };
            entries.push(entry);
        }
        Ok(entries)
    }

    /// Starts one transaction of deletions, then puts. It fails as a whole if the key `unless` exists.
    pub(crate) fn write<P: Iterator<Item = (String, JsValue)> + 'static>(
        &self,
        store: &'static str,
        unless: Option<String>,
        delete: Vec<RangeInclusive<String>>,
        put: P,
    ) -> impl Future<Output = Result<(), DbError>> + use<P> {
        let (db, durability) = (self.db.clone(), self.durability);
        start(async move {
            let transaction = writing(&db, store, durability)?;
            let store = transaction.object_store(store)?;
            if let Some(key) = unless {
                // An `add` of a key that exists aborts the transaction, with no callback to this thread.
                store.add(true).with_key(&key).without_key_type().primitive()?;
                store.delete::<&String, _>(&key).primitive()?;
            }
            for keys in delete {
                store.delete::<String, _>(keys).primitive()?;
            }
            for (key, value) in put {
                store.put(value).with_key(key).without_key_type().primitive()?;
            }
            commit(transaction).await
        })
    }
}

/// Runs `work` to its first wait now, and to its end whether or not anyone waits for the result.
fn start<T: 'static>(
    work: impl Future<Output = Result<T, DbError>> + 'static,
) -> impl Future<Output = Result<T, DbError>> {
    let (finish, finished) = oneshot::channel();
    let mut work = work.map(|result| _ = finish.send(result)).boxed_local();
    if work.as_mut().now_or_never().is_none() {
        spawn_local(work);
    }
    finished.map(|result| result.expect("a spawned task runs to its end"))
}

fn open_error(error: OpenDbError) -> DbError {
    match error {
        OpenDbError::Base(error) => match error.into() {
            DbError::Failed(cause) if cause.contains("denied") => DbError::Denied,
            error => error,
        },
        _ => DbError::Denied,
    }
}

fn writing<'a>(
    db: &'a Connection,
    store: &str,
    durability: TransactionDurability,
) -> Result<Transaction<'a>, Error> {
    let options = TransactionOptions::new().with_durability(durability);
    db.transaction(store).with_mode(TransactionMode::Readwrite).with_options(options).build()
}

/// Only a page is told that it is about to be frozen.
fn abort_on_freeze(transaction: &Transaction<'_>, was_frozen: Rc<Cell<bool>>) -> Option<EventListener> {
    let (document, transaction) = (js::global("document").dyn_into().ok()?, transaction.as_sys().clone());
    Some(EventListener::once(&document, "freeze", move |_| {
        was_frozen.set(true);
        _ = transaction.abort();
    }))
}

/// A full quota shows as an abort after every request has succeeded, and the library drops an abort's cause.
async fn commit(transaction: Transaction<'_>) -> Result<(), DbError> {
    let raw = transaction.as_sys().clone();
    transaction.commit().await.map_err(|error| raw.error().map_or(error, Error::from).into())
}

/// A value of another type reads as empty text, which no format accepts: damaged is not the same as absent.
fn text(value: &JsValue) -> Option<String> {
    (!value.is_undefined()).then(|| value.as_string().unwrap_or_default())
}
