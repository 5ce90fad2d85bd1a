//! The verified past: blocks, ledgers and settled questions, kept in a key-value [`Store`] and read by page.
//!
//! Blocks are written in *runs*, each with the records derived from it, in one atomic write. A snapshot
//! of the replay is saved now and then. Reloading, following another tab and rolling back are all the
//! same operation: take a snapshot, and apply the stored blocks after it.

mod cache;
mod index;
mod replica;
mod run;
mod series;
mod store;

pub use cache::CacheError;
pub(crate) use cache::{Cache, Head, Table};
pub use index::{CalibrationBin, Observed, Profile};
pub(crate) use replica::{Audit, Base, Replica};
pub(crate) use run::{AccountRun, BlockRun, id_prefix};
pub use run::{BlockSummary, LedgerEntry, Record, SettledQuestion};
pub use series::Series;
pub use store::{Direction, MemoryStore, Store, StoreError, Write};

/// Deletes all that `store` holds of a chain.
pub async fn erase(store: std::rc::Rc<dyn Store>, rules_id: &crate::Hash) -> Result<(), StoreError> {
    let cache = Cache::new(store, rules_id);
    cache.write(Write { delete: cache.all_keys(), put: Vec::new() }).await
}
