//! Perkeep models what changes on top of what cannot. A *permanode* is a signed anchor, *claims* are signed
//! changes to its attributes, and its state is their [`fold`]. Every blob is named by the hash of its bytes.

mod blob;
mod fold;
#[cfg(feature = "check")]
pub mod openpgp;

pub use blob::{
    BlobError, Change, Operation, SignedBlob, Statement, is_named, name_of, names_of, signed_text,
};
pub use fold::{Attributes, Entry, Folded, fold};
