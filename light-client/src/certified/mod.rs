//! Certified state: starting near the tip, on the word of those who hold most endowed trust.
//!
//! At every sixteenth height, all who replay the chain can compute the same [`Statement`]. It commits to the state
//! as a few hash trees, cut into *parts* that any host can serve. A [`Certificate`] is a statement with signatures.
//! A client [trusts](Trust) one [`Committee`], and accepts a certificate that more than half of all endowed trust
//! has signed. A [`Reader`] then reads the parts that it needs, and checks each against its hash.
//!
//! `docs/certified-state.md` gives every format to the byte.

mod certifier;
mod committee;
mod crowds;
mod error;
mod fetcher;
mod file;
mod forest;
mod key;
mod linking;
mod lookups;
mod part;
mod reader;
mod refutation;
mod restore;
mod roots;
mod statement;
mod summary;
mod tree;
mod trust;

pub use certifier::{Certifier, Stated};
pub use committee::Committee;
pub use error::Unusable;
pub(crate) use error::possible;
pub(crate) use fetcher::HubFiles;
pub use fetcher::{Fetcher, Request};
pub use file::{File, Files};
pub(crate) use forest::Forest;
pub use key::Key;
pub(crate) use key::TreeName;
pub use lookups::Holdings;
pub use part::{Entry, part_id};
pub use reader::{PartCache, Reader};
pub use refutation::{Disproof, Refutation};
pub use statement::{Certificate, Endorsement, Statement};
pub(crate) use summary::Declared;
pub(crate) use trust::share_ppm;
pub use trust::{Accepted, Certified, Trust};

#[allow(deprecated)]
pub use crate::compat::{Desk, Shelf};

/// There is a statement at every positive multiple of this height.
pub const STATEMENT_INTERVAL: u64 = 16;
/// A hub keeps a milestone in every span of this many blocks that has a certificate.
pub const MILESTONE_INTERVAL: u64 = 4096;
/// On a chain in good health, the latest certificate is at most this far behind the last final block.
pub const USUAL_LAG: u64 = 4 * STATEMENT_INTERVAL;
