//! Released names. Released methods of a session are in `session::compat`.

/// The first name of [`Transaction`](crate::keyring::Transaction).
#[deprecated = "use `Transaction`"]
pub type Shelf = crate::keyring::Transaction;
