//! The little that history needs from storage.

use std::{cell::RefCell, collections::BTreeMap, ops::RangeInclusive};

use async_trait::async_trait;
use futures::{FutureExt, future::LocalBoxFuture};

/// Why storage failed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// No space is left.
    #[error("storage is full")]
    Full,
    /// Any other cause, in words.
    #[error("{0}")]
    Failed(String),
}

/// Which end of a range to read from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// From the least key.
    Ascending,
    /// From the greatest key.
    Descending,
}

/// Changes that happen together or not at all: first the deletions, then the puts.
#[derive(Debug, Default)]
pub struct Write {
    /// Ranges of keys to delete.
    pub delete: Vec<RangeInclusive<String>>,
    /// Keys and their new values.
    pub put: Vec<(String, Vec<u8>)>,
}

/// An ordered map from ASCII keys to bytes.
#[async_trait(?Send)]
pub trait Store {
    /// Up to `limit` entries of a range that is not empty.
    async fn read(
        &self,
        keys: RangeInclusive<String>,
        direction: Direction,
        limit: usize,
    ) -> Result<Vec<(String, Vec<u8>)>, StoreError>;

    /// Starts a write at once, so that every later read sees it. The future says how it ended.
    fn write(&self, write: Write) -> LocalBoxFuture<'static, Result<(), StoreError>>;
}

/// A store that lasts as long as the process, for when there is no other.
#[derive(Debug, Default)]
pub struct MemoryStore(RefCell<BTreeMap<String, Vec<u8>>>);

#[async_trait(?Send)]
impl Store for MemoryStore {
    async fn read(
        &self,
        keys: RangeInclusive<String>,
        direction: Direction,
        limit: usize,
    ) -> Result<Vec<(String, Vec<u8>)>, StoreError> {
        let map = self.0.borrow();
        let mut entries = map.range(keys);
        let next = || if direction == Direction::Ascending { entries.next() } else { entries.next_back() };
        Ok(std::iter::from_fn(next).take(limit).map(|(key, value)| (key.clone(), value.clone())).collect())
    }

    fn write(&self, write: Write) -> LocalBoxFuture<'static, Result<(), StoreError>> {
        let mut map = self.0.borrow_mut();
        for keys in write.delete {
            map.extract_if(keys, |_, _| true).for_each(drop);
        }
        map.extend(write.put);
        futures::future::ready(Ok(())).boxed_local()
    }
}
