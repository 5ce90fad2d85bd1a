//! Where a replay's past is kept: in a store, with a fast sync from a certificate, or in memory.

mod client;
mod evidence;
mod fast_sync;
mod memory;

pub use client::{Client, Parts, SyncError};
use fast_sync::FastSync;
pub use fast_sync::{Leaping, StateCheck};
pub(crate) use memory::InMemory;
pub use memory::Replaying;
