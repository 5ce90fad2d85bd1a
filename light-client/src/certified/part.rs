//! The parts of a tree: leaves, which hold entries, and branches, which hold the hashes of other parts.
//!
//! An entry's *path* is the hash of its key. A set of entries that is too large for a leaf is cut in two by the
//! next bit of their paths, so each leaf is all of one range of paths, and shows what is absent as well.

use potlight_crypto::Hash;
use serde::{Deserialize, Serialize};

use super::{Unusable, possible};
use crate::{
    cbor::{Cbor, Major, Reader, write_bytes, write_head},
    digest,
};

pub(super) const LEAF: u64 = 0;
pub(super) const BRANCH: u64 = 1;
/// A leaf's entries take at most this much, unless it has only one.
const MAX_LEAF_BYTES: usize = 16 << 10;
/// How many levels of cuts one branch holds.
pub(super) const BRANCH_LEVELS: usize = 6;

/// The hash that names a part.
pub fn part_id(bytes: &[u8]) -> Hash {
    digest::tagged(digest::PART, None, bytes)
}

pub(super) fn path_of(key: &[u8]) -> Hash {
    Hash::of(&[key])
}

pub(super) fn fits_in_a_leaf(entries: usize, bytes: usize) -> bool {
    entries <= 1 || bytes <= MAX_LEAF_BYTES
}

/// A key and its value, both encoded.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// The encoded [`Key`](super::Key).
    #[serde(with = "serde_bytes")]
    pub key: Vec<u8>,
    /// The encoded value.
    #[serde(with = "serde_bytes")]
    pub value: Vec<u8>,
}

pub(super) fn encode_entry(key: &[u8], value: &[u8]) -> Box<[u8]> {
    let mut out = Vec::with_capacity(key.len() + value.len() + 11);
    write_head(&mut out, Major::Array, 2);
    write_bytes(&mut out, key);
    write_bytes(&mut out, value);
    out.into()
}

pub(super) fn value_of(encoded_entry: &[u8]) -> Result<Vec<u8>, Unusable> {
    let mut reader = Reader::new(encoded_entry);
    reader.array_of_length(2)?;
    Ok(reader.bytes().and_then(|_key| reader.bytes())?.into())
}

/// The paths that begin with the first `depth` bits of `bits`.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Range {
    bits: [u8; 32],
    pub(super) depth: usize,
}

/// Bit `index` of a path, counted from the first byte's highest.
pub(super) fn bit(path: &[u8; 32], index: usize) -> usize {
    usize::from(path[index / 8] >> (7 - index % 8) & 1)
}

impl Range {
    pub(super) fn covers(&self, path: &Hash) -> bool {
        (0..self.depth).all(|index| bit(&self.bits, index) == bit(&path.0, index))
    }

    pub(super) fn covers_any(&self, sorted: &[Hash]) -> bool {
        sorted.get(sorted.partition_point(|path| path.0 < self.bits)).is_some_and(|path| self.covers(path))
    }

    pub(super) fn side_at(&self, depth: usize) -> usize {
        bit(&self.bits, depth)
    }

    pub(super) fn half(mut self, side: usize) -> Self {
        self.bits[self.depth / 8] |= (side as u8) << (7 - self.depth % 8);
        Self { depth: self.depth + 1, ..self }
    }
}

/// A decoded part of a tree.
pub(super) enum Part<'a> {
    /// Each entry's path, key and value, by path.
    Leaf(Leaf<'a>),
    /// The ranges that are not empty, each with the hash of its part.
    Branch(Vec<(Range, Hash)>),
}

impl<'a> Part<'a> {
    /// Reads the part that stands for `range`. No leaf fits two ranges, so no tree can hold a part twice.
    pub(super) fn decode(bytes: &'a [u8], range: Range) -> Result<Self, Unusable> {
        let mut reader = Reader::new(bytes);
        reader.array_of_length(2)?;
        let part = match u64::read(&mut reader)? {
            LEAF => Self::Leaf(read_leaf(&mut reader, range)?),
            BRANCH if range.depth.is_multiple_of(BRANCH_LEVELS) => {
                let mut children = Vec::new();
                read_cut(&mut reader, range, &mut children)?;
                possible(!children.is_empty(), "a branch is empty")?;
                Self::Branch(children)
            }
            _ => return Err(Unusable::Impossible("a part is neither a leaf nor a branch in its place")),
        };
        possible(reader.rest().is_empty(), "a part has bytes after its end").map(|()| part)
    }
}

type Leaf<'a> = Vec<(Hash, &'a [u8], &'a [u8])>;

fn read_leaf<'a>(reader: &mut Reader<'a>, range: Range) -> Result<Leaf<'a>, Unusable> {
    let (count, mut entries) = (reader.expect(Major::Array)?, Leaf::new());
    possible(
        count > 0 && fits_in_a_leaf(count.min(2) as usize, reader.rest().len()),
        "a leaf has the wrong size",
    )?;
    for _ in 0..count {
        reader.array_of_length(2)?;
        let (key, value) = (reader.bytes()?, reader.bytes()?);
        let path = path_of(key);
        let is_in_place = range.covers(&path) && entries.last().is_none_or(|(last, ..)| *last < path);
        possible(is_in_place, "an entry is out of its place")?;
        entries.push((path, key, value));
    }
    Ok(entries)
}

fn read_cut(
    reader: &mut Reader<'_>,
    range: Range,
    children: &mut Vec<(Range, Hash)>,
) -> Result<(), Unusable> {
    reader.array_of_length(2)?;
    possible(range.depth < 256, "a tree is too deep")?;
    for half in [range.half(0), range.half(1)] {
        let is_cut = reader.rest().first().is_some_and(|byte| byte >> 5 == Major::Array as u8);
        if is_cut && !half.depth.is_multiple_of(BRANCH_LEVELS) {
            read_cut(reader, half, children)?;
        } else {
            children.extend(Option::<Hash>::read(reader)?.map(|id| (half, id)));
        }
    }
    Ok(())
}
