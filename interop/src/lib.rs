//! Other people's formats. Where a program and its specification differ, this follows the program.
//!
//! There is no I/O or clock here: bytes and times are arguments.
#![warn(missing_docs)]

pub mod anp2;
#[cfg(feature = "check")]
pub mod check;
pub mod nodalync;
pub mod perkeep;
pub mod text;
