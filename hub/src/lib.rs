//! A hub: it seals a chain in rounds, keeps it in SQLite, and serves it and the page over HTTP.
//!
//! It has no rules of its own. Objects are admitted and blocks are built by trying them against the light
//! client's replay, so what a hub seals is what clients accept. Its policy may have it seal less than that.
#![warn(missing_docs)]

mod backup;
mod chain;
mod code;
mod compat;
mod data;
mod database;
pub mod demo;
pub mod disk;
mod error;
mod export;
mod feed;
mod hand_over;
pub mod http;
pub mod keyfile;
mod node;
mod policy_file;
mod pool;
mod registry;
mod relay;
mod role;
mod roster;
mod served;
mod store;
mod stored_state;

pub use backup::{Backup, Position};
pub use chain::{Chain, Sealing};
pub use code::{Fetch, Named, Payer, Repository};
#[allow(deprecated)]
pub use compat::Pulse;
pub use data::{DataDir, Layout};
pub use error::{HubError, Refusal};
pub use export::{export, export_for};
pub use feed::Journal;
pub use hand_over::HandOver;
pub use node::Node;
pub use registry::Registry;
pub use relay::{PassOn, Relay};
pub use role::{Overview, Role};
pub use served::{ChainStatus, Served};
pub use store::{ObjectStatus, Part};
pub use stored_state::StoredState;

/// Unix seconds now.
pub fn unix_time() -> i64 {
    std::time::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_secs() as i64)
}

/// Runs `work` off the async threads.
async fn blocking<T: Send + 'static, E: Into<Refusal> + Send + 'static>(
    work: impl FnOnce() -> Result<T, E> + Send + 'static,
) -> Result<T, Refusal> {
    tokio::task::spawn_blocking(work).await.map_err(|_| chain::STOPPED)?.map_err(Into::into)
}
