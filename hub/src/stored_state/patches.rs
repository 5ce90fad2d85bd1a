//! A statement changes a few entries in each of many large parts. So a part is stored as a *patch* where that is much
//! shorter: compressed, with an earlier part of its place in the tree, its *base*, as the dictionary. A base is never a patch.

use std::collections::HashMap;

use lz4_flex::block::{compress_with_dict, decompress_with_dict};
use potlight_crypto::Hash;

/// Above any leaf that has more than one entry.
const MAX_PATCHED_BYTES: usize = 17 << 10;
/// Patches grow as a part drifts from its base. One that is not this many times shorter gives way to a new base.
const LEAST_GAIN: usize = 3;
/// Each may hold a base, so this bounds the memory. A part whose forerunner is forgotten is stored whole.
const MAX_NOTED_PARTS: usize = 1024;

pub(super) struct Base {
    pub(super) number: i64,
    bytes: Vec<u8>,
}

impl Base {
    pub(super) fn new(number: i64, bytes: &[u8]) -> Option<Self> {
        (bytes.len() <= MAX_PATCHED_BYTES).then(|| Self { number, bytes: bytes.into() })
    }

    /// `part` as a patch, if that pays.
    pub(super) fn patch(&self, part: &[u8]) -> Option<Vec<u8>> {
        let patch = (part.len() <= MAX_PATCHED_BYTES).then(|| compress_with_dict(part, &self.bytes));
        patch.filter(|patch| patch.len() * LEAST_GAIN <= part.len())
    }
}

/// The part that a patch stands for, unless one of the two is damaged.
pub(super) fn patched(base: &[u8], patch: &[u8]) -> Option<Vec<u8>> {
    decompress_with_dict(patch, MAX_PATCHED_BYTES, base).ok()
}

/// Where a part of the last statement is stored.
pub(super) struct Row {
    pub(super) number: i64,
    /// What the next part in its place can be a patch to.
    pub(super) base: Option<Base>,
}

/// The rows of some of the last statement's parts.
#[derive(Default)]
pub(super) struct Rows(HashMap<Hash, Row>);

impl Rows {
    pub(super) fn take(&mut self, id: &Hash) -> Option<Row> {
        self.0.remove(id)
    }

    pub(super) fn note(&mut self, rows: Vec<(Hash, Row)>) {
        if self.0.len() + rows.len() > MAX_NOTED_PARTS {
            self.0.clear();
        }
        self.0.extend(rows.into_iter().take(MAX_NOTED_PARTS));
    }
}
