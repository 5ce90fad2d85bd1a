//! The code that proposals name. A git oid is a hash of a commit, which names its files by their hashes, so an
//! untrusted hub can serve all of it: nothing is used until it has been hashed against the oid that led to it.
#![warn(missing_docs)]

mod ancestry;
pub mod bundle;
mod changes;
mod commit;
mod compat;
mod diff;
pub mod display;
mod dotfiles;
mod object;
mod oid;
pub mod pack;
mod reader;
mod refs;
mod renames;
mod strict;
mod tree;

pub use ancestry::Ancestry;
pub use changes::{Change, Changes, Coverage, MAX_CHANGES};
pub use commit::{Commit, Person};
pub use compat::Footing;
pub use diff::{Content, Hunk, Line, MAX_TEXT_BYTES, Sign};
pub use dotfiles::Dotfile;
pub use object::{Kind, Malformed, Object};
pub use oid::{Oid, OidError};
pub use reader::{MAX_FETCHED_BYTES, Problem, Reader, read_whole};
pub use refs::{MAX_REFS_BYTES, Refs};
pub use tree::{Entry, Mode};
