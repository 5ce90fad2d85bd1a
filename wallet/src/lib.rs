//! The wallet's logic: reading what people type, keeping keys, and the way from a draft to a scored object.
//!
//! Like the light client it has no I/O, clock or DOM. Stored text goes in and comes out as arguments.
#![warn(missing_docs)]

pub mod clock;
mod compat;
pub mod draft;
pub mod format;
pub mod guard;
pub mod inbox;
pub mod input;
pub mod invitation;
pub mod key_file;
pub mod keyring;
pub mod kinds;
pub mod ledger;
pub mod notebook;
pub mod outbox;
pub mod passkey;
pub mod preview;
pub mod question;
pub mod recipient;
mod secrets;
pub mod session;
pub mod unsigned;
pub mod vault;

/// Where `potlight open` serves the page. A browser ties a wallet to its address, so this never changes.
pub const LOCAL_PAGE: &str = "http://localhost:7685/";
