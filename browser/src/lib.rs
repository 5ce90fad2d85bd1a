//! The browser under the light client and the wallet: IndexedDB, fetch, workers and locks.
//!
//! The page's own thread only draws. The [`engine`] worker verifies and answers queries, with helpers for
//! signatures, and the [`keys`] worker is the only one that ever holds a secret key.
#![warn(missing_docs)]

mod cache;
pub mod channel;
#[cfg(feature = "code")]
pub mod code;
#[cfg(feature = "documents")]
pub mod documents;
pub mod engine;
pub mod http;
pub mod idb;
pub mod js;
pub mod keys;
pub mod locks;
pub mod memory;
mod pool;
pub mod relays;
mod rpc;

/// Tells this build's messages from another's.
const BUILD: &str = env!("POTLIGHT_BUILD");
