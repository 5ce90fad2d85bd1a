//! Follows one chain through hubs that are not trusted.
//!
//! A [`Client`] takes blocks from the first hub that works and compares every other with the result. The
//! last backed block is *pinned*: above it the source may reorganise, and at or below it any difference is
//! an alarm. The network, storage, threads and clock all come from the caller.

mod address;
mod back_off;
mod client;
mod direct;
mod feed;
mod fork;
mod hub;
mod linked;
mod pin;
mod pull;
mod status;
mod survey;
mod watch;

pub use address::{AddressError, HubAddress};
pub use client::{Client, Host, Parts, SyncError};
pub use direct::{Offer, Source, discover, genesis, registry};
pub use hub::{BLOCKS_PER_SEGMENT, HEADERS_PER_SEGMENT, Network, Tip, past_caches};
pub use pin::{Origin, PinError, PinnedChain, PinnedHub};
pub(crate) use status::Recent;
pub use status::{ChainSummary, HubStatus, Incident, Phase, Progress, Reorg, Standing, Status, Verdict};
pub use watch::Watch;
