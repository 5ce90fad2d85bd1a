//! ANP2: signed events that relays store and pass on, under the same Ed25519 keys as the chain's accounts.
//!
//! A relay is not trusted. An [`Interest`] says what to ask it, a [`Search`] gets all of the answer, and only
//! [`Verified`] events reach the [`Board`], from which names, threads and votes are worked out locally.

mod board;
mod draft;
mod event;
mod filter;
mod interest;
mod message;
mod names;
mod paging;
mod replies;
mod search;
mod stream;
mod thread;
mod unsent;

pub use board::{Board, Vote};
pub use draft::{
    Category, Draft, DraftError, MAX_DESCRIPTION_BYTES, MAX_NAME_CHARS, MAX_REASON_BYTES, ReplyTo, Topic,
};
pub use event::{Event, EventError, MAX_CONTENT_BYTES, POW_BITS, Verified, kind};
pub use filter::Filter;
pub use interest::Interest;
pub use message::{MAX_MESSAGE_BYTES, open_message};
pub use names::Profile;
pub use paging::{MAX_LIMIT, Page, Pager};
pub use replies::Reply;
pub use search::{MAX_MAILBOX_LIMIT, NOT_A_RELAY, Search};
pub use stream::EventLines;
pub use thread::{Comment, Folded};
pub use unsent::{Delivery, Unsent};
