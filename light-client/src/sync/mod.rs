//! Follows one chain through hubs that are not trusted.
//!
//! A [`Client`] keeps the chain's history, and a [`Follower`] does not. Both ask their hubs side by side,
//! and leave every judgement to one comparison. The last backed block is *pinned*: above it a hub may
//! reorganise, and at or below it any difference is an alarm. The network, storage, threads and clock all
//! come from the caller.

mod address;
mod append;
mod archive;
mod ask;
mod certificates;
mod client;
mod clock;
mod compare;
mod compat;
mod direct;
mod direct_certified;
mod dispute;
mod feed;
mod follower;
mod forgery;
mod fork;
mod hub;
mod keeper;
mod leap;
mod lookup;
mod memory;
mod pin;
mod pull;
mod replay;
mod standing;
mod status;
mod survey;
mod vouch;

pub use address::{AddressError, HubAddress};
pub use append::{Appending, Ledger, Setback};
pub use certificates::{CertifiedOnly, Lookup};
pub use client::{Client, Host, Parts, SyncError};
pub use compare::Fact;
#[allow(deprecated)]
pub use compat::{CertifiedWatch, Glance, LiveWatch, Watch};
pub use direct::{MAX_REGISTRY_BYTES, Offer, Source, discover, genesis, registry, registry_json};
pub use direct_certified::CertificateChecks;
pub use dispute::Dispute;
pub use follower::{Builder, Follower};
pub use forgery::Forgery;
pub use hub::{BLOCKS_PER_SEGMENT, HEADERS_PER_SEGMENT, Network, Tip, past_caches};
pub(crate) use keeper::Replay;
pub use leap::{Certification, Leaping, StateCheck};
pub use memory::Replaying;
pub use pin::{Origin, PinError, PinnedChain, PinnedHub};
pub use standing::Standing;
pub(crate) use status::Recent;
pub use status::{
    ChainSummary, HubStatus, Incident, Level, Phase, Progress, Reorg, Status, Verdict, Witnessed,
};
