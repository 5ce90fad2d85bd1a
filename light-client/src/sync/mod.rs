//! Follows one chain through hubs that are not trusted.
//!
//! A [`Client`] keeps the chain's history, and a [`LiveWatch`] does not. Both ask their hubs side by side,
//! and leave every judgement to one comparison. The last backed block is *pinned*: above it a hub may
//! reorganise, and at or below it any difference is an alarm. The network, storage, threads and clock all
//! come from the caller.

mod address;
mod archive;
mod ask;
mod certified_watch;
mod client;
mod compare;
mod direct;
mod direct_certified;
mod dispute;
mod feed;
mod fork;
mod hub;
mod keeper;
mod leap;
mod pin;
mod pull;
mod standing;
mod status;
mod survey;
mod watch;

pub use address::{AddressError, HubAddress};
pub use certified_watch::{CertifiedWatch, Glance, Lookup};
pub use client::{Client, Host, Parts, SyncError};
pub use compare::Fact;
pub use direct::{MAX_REGISTRY_BYTES, Offer, Source, discover, genesis, registry, registry_json};
pub use direct_certified::CertificateChecks;
pub use dispute::Dispute;
pub use hub::{BLOCKS_PER_SEGMENT, HEADERS_PER_SEGMENT, Network, Tip, past_caches};
pub(crate) use keeper::Replay;
pub use leap::{Certification, Leaping};
pub use pin::{Origin, PinError, PinnedChain, PinnedHub};
pub use standing::Standing;
pub(crate) use status::Recent;
pub use status::{ChainSummary, HubStatus, Incident, Phase, Progress, Reorg, Status, Verdict, Witnessed};
pub use watch::{LiveWatch, Watch};
