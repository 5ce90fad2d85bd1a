//! Follows one chain through hubs that are not trusted.
//!
//! A [`Client`] keeps the chain's history, and a [`Follower`] does not. Both ask their hubs side by side,
//! and leave every judgement to one comparison. The last backed block is *pinned*: above it a hub may
//! reorganise, and at or below it any difference is an alarm. The network, storage, threads and clock all
//! come from the caller.
//!
//! Each module imports only those after it: `compat`, `direct`, `follower`, `storage`, `steps`, `compare`, `pin`, `status`, `hubs`.

mod compare;
mod compat;
mod direct;
mod follower;
mod hubs;
mod pin;
mod status;
mod steps;
mod storage;

#[allow(deprecated)]
pub use compat::{CertifiedWatch, Glance, LiveWatch, Watch};
pub use direct::{CertificateChecks, MAX_REGISTRY_BYTES, Source, discover, genesis, registry, registry_json};
pub use follower::{Appending, Builder, CertifiedOnly, Follower, Ledger, Lookup, Setback};
pub use hubs::{
    AddressError, BLOCKS_PER_SEGMENT, HEADERS_PER_SEGMENT, HubAddress, Network, Offer, PinnedHub, Tip,
    past_caches,
};
pub use pin::{Origin, PinError, PinnedChain};
pub(crate) use status::Recent;
pub use status::{
    Certification, ChainSummary, Dispute, Fact, Forgery, HubStatus, Incident, Level, Phase, Progress, Reorg,
    Standing, Status, Verdict, Witnessed,
};
pub use steps::Host;
pub(crate) use steps::Replay;
pub use storage::{Client, Leaping, Parts, Replaying, StateCheck, SyncError};
