//! The browser under the light client and the wallet: IndexedDB, fetch, workers and locks.
//!
//! The page's own thread only draws. The [`engine`] worker verifies and answers queries, with helpers for
//! signatures, and the [`keys`] worker is the only one that ever holds a secret key.
#![warn(missing_docs)]
// Event streams and the like serve only the workers.
#![cfg_attr(not(feature = "workers"), allow(dead_code))]

#[cfg(feature = "workers")]
mod cache;
#[cfg(feature = "workers")]
pub mod channel;
#[cfg(feature = "code")]
pub mod code;
#[cfg(feature = "code")]
mod compat;
#[cfg(feature = "documents")]
pub mod documents;
#[cfg(feature = "workers")]
pub mod engine;
pub mod http;
#[cfg(feature = "workers")]
pub mod idb;
pub mod js;
#[cfg(feature = "workers")]
pub mod keys;
pub mod locks;
#[cfg(feature = "workers")]
pub mod memory;
#[cfg(feature = "workers")]
pub mod outbox;
#[cfg(feature = "workers")]
mod pool;
#[cfg(feature = "workers")]
pub mod relays;
#[cfg(feature = "workers")]
mod rpc;

/// Tells this build's messages from another's.
#[cfg(feature = "workers")]
const BUILD: &str = env!("POTLIGHT_BUILD");
