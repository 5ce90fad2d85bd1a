//! Released names.

/// The first name of [`ChainStatus`](crate::ChainStatus).
#[deprecated = "use `ChainStatus`"]
pub type Pulse = crate::ChainStatus;
