//! The light client's store, on IndexedDB.

use std::ops::RangeInclusive;

use async_trait::async_trait;
use futures::{FutureExt, TryFutureExt, future::LocalBoxFuture};
use js_sys::{Array, Uint8Array};
use potlight_light_client::history::{Direction, Store, StoreError, Write};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::Blob;

use crate::idb::{CACHE, Database, DbError};

const HISTORY: &str = CACHE.stores[0];
/// Chromium would copy a larger array and try to compress it on this thread, which is futile for signatures.
const BLOB_FROM_BYTES: usize = 512 << 10;

pub(crate) struct IdbStore(Database);

impl IdbStore {
    pub(crate) async fn open() -> Result<Self, DbError> {
        Database::open(&CACHE).await.map(Self)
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
            Direction::Ascending => self.0.first(HISTORY, &keys, limit).await,
            Direction::Descending => self.0.last(HISTORY, &keys, limit).await,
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
        self.0.write(HISTORY, write.delete, put).map_err(store_error).boxed_local()
    }
}
