//! Released names. Those of followers are in `sync::compat`.

/// The first name of [`Fetcher`](crate::certified::Fetcher).
#[deprecated = "use `Fetcher`"]
pub type Desk = crate::certified::Fetcher;

/// The first name of [`PartCache`](crate::certified::PartCache).
#[deprecated = "use `PartCache`"]
pub type Shelf = crate::certified::PartCache;
