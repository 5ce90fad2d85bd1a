//! Checks files that are no chain: Perkeep blobs, Nodalync manifests, batches and proofs, and ANP2 events.
//!
//! They are given together, since one needs another: a blob its key, a manifest its content and sources.
//! Each is told apart by its content, and none is passed over in silence.

mod blobs;
mod document;
mod events;
mod manifests;
mod report;
mod settlement;

use document::Document;
pub use document::{HEAD_BYTES, is_document};
pub use report::{Check, Finding, Format, Node, Outcome, Report};

/// The most files that are checked together.
pub const MAX_FILES: usize = 500;
/// The most that they may hold in all.
pub const MAX_TOTAL_BYTES: u64 = 256 << 20;
/// The refusal of more.
pub const TOO_MUCH: &str = "at most 500 files and 256 MiB are checked together";

/// A file as it is on disk.
#[derive(Debug, Clone)]
pub struct File {
    /// What to call it. A Perkeep blob's name here is compared with its bytes.
    pub name: String,
    /// Its bytes.
    pub bytes: Vec<u8>,
}

/// A file, and what it turned out to be.
struct Given<'a> {
    file: &'a File,
    document: Document<'a>,
}

/// Checks `files`. A manifest's payment is split at `amount`, or else at its price.
pub fn check(files: &[File], amount: Option<u64>) -> Report {
    let mut given: Vec<_> =
        files.iter().map(|file| Given { file, document: Document::read(&file.bytes) }).collect();
    // Each takes out the files that it has a use for.
    let mut findings = manifests::check(&mut given, amount);
    findings.extend(blobs::check(&mut given));
    // What is left over may belong to a file that cannot be read, and then only that one is at fault.
    if given.iter().any(|given| matches!(given.document, Document::Unreadable(_))) {
        given.retain(|given| !matches!(given.document, Document::Plain | Document::PublicKey(_)));
    }
    findings.extend(given.into_iter().map(|Given { file, document }| match document {
        Document::Events(events) => events::check(file, events),
        Document::Settlement(settlement) => settlement::check_batch(file, &settlement),
        Document::Inclusion(inclusion) => settlement::check_proof(file, &inclusion),
        Document::Unreadable(cause) => Finding::refusal(file, cause),
        Document::PublicKey(_) => Finding::refusal(file, blobs::UNUSED_KEY),
        _ => Finding::refusal(file, "it is of no known format, and no manifest or blob here names it"),
    }));
    Report { findings }
}
