//! The light client's store, on IndexedDB.

use std::ops::RangeInclusive;

use async_trait::async_trait;
use futures::{FutureExt, future::LocalBoxFuture};
use js_sys::Uint8Array;
use potlight_light_client::history::{Direction, Store, StoreError, Write};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::IdbCursorDirection;

use crate::idb::{CACHE, Database, DbError};

const HISTORY: &str = CACHE.stores[0];

pub(crate) struct IdbStore(Database);

impl IdbStore {
    pub(crate) async fn open() -> Result<Self, DbError> {
        Database::open(&CACHE).await.map(Self)
    }
}

fn store_error(error: DbError) -> StoreError {
    if error == DbError::Full { StoreError::Full } else { StoreError::Failed(error.to_string()) }
}

#[async_trait(?Send)]
impl Store for IdbStore {
    async fn read(
        &self,
        keys: RangeInclusive<String>,
        direction: Direction,
        limit: usize,
    ) -> Result<Vec<(String, Vec<u8>)>, StoreError> {
        let direction = if direction == Direction::Ascending {
            IdbCursorDirection::Next
        } else {
            IdbCursorDirection::Prev
        };
        let entries = self.0.scan(HISTORY, &keys, direction, limit).await.map_err(store_error)?;
        // A value of another type reads as empty, and fails its checksum like any other damage.
        let bytes = |value: JsValue| value.dyn_ref().map(Uint8Array::to_vec).unwrap_or_default();
        Ok(entries
            .into_iter()
            .map(|(key, value)| (key.as_string().unwrap_or_default(), bytes(value)))
            .collect())
    }

    fn write(&self, write: Write) -> LocalBoxFuture<'static, Result<(), StoreError>> {
        let put = write.put.into_iter().map(|(key, bytes)| (key.into(), Uint8Array::from(&bytes[..]).into()));
        let started = self.0.write(HISTORY, &write.delete, put);
        async { started.map_err(store_error)?.await.map_err(store_error) }.boxed_local()
    }
}
