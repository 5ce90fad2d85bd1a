//! A store that counts what is read from it.

use std::{cell::Cell, ops::RangeInclusive, pin::Pin};

use async_trait::async_trait;
use potlight_light_client::history::{Direction, MemoryStore, Store, StoreError, Write};

#[derive(Default)]
pub struct MeteredStore {
    store: MemoryStore,
    pub bytes_read: Cell<usize>,
}

#[async_trait(?Send)]
impl Store for MeteredStore {
    async fn read(
        &self,
        keys: RangeInclusive<String>,
        direction: Direction,
        limit: usize,
    ) -> Result<Vec<(String, Vec<u8>)>, StoreError> {
        let entries = self.store.read(keys, direction, limit).await?;
        self.bytes_read.update(|read| read + entries.iter().map(|(_, bytes)| bytes.len()).sum::<usize>());
        Ok(entries)
    }

    fn write(&self, write: Write) -> Pin<Box<dyn Future<Output = Result<(), StoreError>>>> {
        self.store.write(write)
    }
}
