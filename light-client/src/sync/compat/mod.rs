//! Released names, as wrappers around today's [`Follower`](super::Follower).
#![allow(deprecated)]

mod certified_watch;
mod source;
mod watch;

pub use certified_watch::{CertifiedWatch, Glance};
pub use watch::{LiveWatch, Watch};
