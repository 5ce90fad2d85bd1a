//! Nodalync names content by its hash, records in *manifests* what each piece was derived from, and splits
//! payments among the roots of that graph. This follows version 0.7.1 of its crates.

mod ids;
pub mod key_file;
mod manifest;
mod payment;
mod rules;

pub use ids::{ContentHasher, PeerId, citation, citations, content_hash};
pub use manifest::{
    Access, ContentType, Economics, Manifest, Metadata, Provenance, Root, Version, Visibility,
};
pub use payment::{Batch, Entry, MAX_AMOUNT, Payment, Proof, fee, split};
pub use rules::{MAX_CONTENT_BYTES, ManifestError};
