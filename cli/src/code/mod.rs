//! The commands that work with a git repository.

pub mod clone;
pub mod git;
pub mod import;
pub mod proposal;
pub mod stale;
