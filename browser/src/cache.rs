//! The light client's store, on IndexedDB.
//!
//! A tab that leads a chain writes in a numbered *term*, and marks the start of it with a key. Each of its writes
//! fails once the next term's key exists, so a tab that was replaced while frozen can change nothing.

use std::{cell::RefCell, ops::RangeInclusive};

use async_trait::async_trait;
use futures::{FutureExt, TryFutureExt, future::LocalBoxFuture};
use js_sys::{Array, Uint8Array};
use potlight_light_client::{
    Hash,
    history::{Direction, Store, StoreError, Write},
};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::Blob;

use crate::idb::{CACHE, Database, DbError};

const HISTORY: &str = CACHE.stores[0];
/// Chromium would copy a larger array and try to compress it on this thread, which is futile for signatures.
const BLOB_FROM_BYTES: usize = 512 << 10;
/// The keys of older terms are deleted. No tab stays frozen while this many others lead.
const TERMS_KEPT: u64 = 4096;

pub(crate) struct IdbStore {
    db: Database,
    /// The key that ends this store's term, if it has begun one.
    next_term: RefCell<Option<String>>,
}

impl IdbStore {
    pub(crate) async fn open() -> Result<Self, DbError> {
        Ok(Self { db: Database::open(&CACHE).await?, next_term: RefCell::default() })
    }

    /// Ends the term of every earlier leader of the chain. Fails if another tab does the same meanwhile.
    pub(crate) async fn begin_term(&self, rules_id: Hash) -> Result<(), StoreError> {
        let key = |term: u64| format!("terms/{rules_id}/{term:016x}");
        let last = self.db.last(HISTORY, &(key(0)..=key(u64::MAX)), 1).await.map_err(store_error)?;
        let last = last.first().and_then(|(key, _)| u64::from_str_radix(key.rsplit('/').next()?, 16).ok());
        let term = last.unwrap_or(0).saturating_add(1);
        self.next_term.replace(Some(key(term)));
        let delete = vec![key(0)..=key(term.saturating_sub(TERMS_KEPT))];
        self.write(Write { delete, put: vec![(key(term), Vec::new())] }).await?;
        self.next_term.replace(Some(key(term.saturating_add(1))));
        Ok(())
    }

    /// Whether another tab has ended this store's term.
    pub(crate) async fn is_superseded(&self) -> Result<bool, StoreError> {
        let Some(key) = self.next_term.borrow().clone() else { return Ok(false) };
        Ok(self.db.get(HISTORY, &key).await.map_err(store_error)?.is_some())
    }
}

fn store_error(error: DbError) -> StoreError {
    if error == DbError::Full { StoreError::Full } else { StoreError::Failed(error.to_string()) }
}

#[wasm_bindgen]
extern "C" {
    /// An array that holds a view of `bytes`, not a copy.
    #[wasm_bindgen(js_namespace = Array, js_name = of)]
    fn array_with_view(bytes: &[u8]) -> Array;
}

fn pack(bytes: &[u8]) -> JsValue {
    let blob = || Blob::new_with_u8_array_sequence(&array_with_view(bytes)).ok();
    // The view is empty if the memory has grown in between.
    let is_whole = |blob: &Blob| blob.size() == bytes.len() as f64;
    let blob = (bytes.len() >= BLOB_FROM_BYTES).then(blob).flatten().filter(is_whole);
    blob.map_or_else(|| Uint8Array::from(bytes).into(), JsValue::from)
}

async fn unpack(value: JsValue) -> Option<Vec<u8>> {
    match value.dyn_ref::<Blob>() {
        Some(blob) => Some(Uint8Array::new(&JsFuture::from(blob.array_buffer()).await.ok()?).to_vec()),
        None => value.dyn_ref().map(Uint8Array::to_vec),
    }
}

#[async_trait(?Send)]
impl Store for IdbStore {
    async fn read(
        &self,
        keys: RangeInclusive<String>,
        direction: Direction,
        limit: usize,
    ) -> Result<Vec<(String, Vec<u8>)>, StoreError> {
        let entries = match direction {
            Direction::Ascending => self.db.first(HISTORY, &keys, limit).await,
            Direction::Descending => self.db.last(HISTORY, &keys, limit).await,
        };
        // A value of another type reads as empty, and fails its checksum like any other damage.
        let mut read = Vec::new();
        for (key, value) in entries.map_err(store_error)? {
            read.push((key, unpack(value).await.unwrap_or_default()));
        }
        Ok(read)
    }

    fn write(&self, write: Write) -> LocalBoxFuture<'static, Result<(), StoreError>> {
        let put = write.put.into_iter().map(|(key, bytes)| (key, pack(&bytes)));
        self.db
            .write(HISTORY, self.next_term.borrow().clone(), write.delete, put)
            .map_err(store_error)
            .boxed_local()
    }
}
