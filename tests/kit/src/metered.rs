//! A store that counts what is read from it, and can keep a read waiting.

use std::{cell::Cell, ops::RangeInclusive, pin::Pin, task::Poll};

use async_trait::async_trait;
use potlight_light_client::history::{Direction, MemoryStore, Store, StoreError, Write};

#[derive(Default)]
pub struct MeteredStore {
    store: MemoryStore,
    pub bytes_read: Cell<usize>,
    /// Has the next read wait until it is polled again.
    pub delays_next_read: Cell<bool>,
}

#[async_trait(?Send)]
impl Store for MeteredStore {
    async fn read(
        &self,
        keys: RangeInclusive<String>,
        direction: Direction,
        limit: usize,
    ) -> Result<Vec<(String, Vec<u8>)>, StoreError> {
        if self.delays_next_read.take() {
            yield_once().await;
        }
        let entries = self.store.read(keys, direction, limit).await?;
        self.bytes_read.update(|read| read + entries.iter().map(|(_, bytes)| bytes.len()).sum::<usize>());
        Ok(entries)
    }

    fn write(&self, write: Write) -> Pin<Box<dyn Future<Output = Result<(), StoreError>>>> {
        self.store.write(write)
    }
}

fn yield_once() -> impl Future<Output = ()> {
    let mut has_yielded = false;
    std::future::poll_fn(move |context| {
        context.waker().wake_by_ref();
        if std::mem::replace(&mut has_yielded, true) { Poll::Ready(()) } else { Poll::Pending }
    })
}
