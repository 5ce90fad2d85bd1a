//! The commands that work with a git repository.

pub mod clone;
pub mod import;
pub mod stale;
