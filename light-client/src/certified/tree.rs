//! A tree that is kept up entry by entry. Its shape depends on its entries alone, and only the parts that have
//! changed are hashed again.

use std::mem::take;

use potlight_crypto::Hash;

use super::{
    File, Unusable,
    part::{
        BRANCH, BRANCH_LEVELS, LEAF, Part, Range, bit, encode_entry, fits_in_a_leaf, part_id, path_of,
        value_of,
    },
};
use crate::cbor::{Cbor, Major, write_head};

/// Gives a part that was made earlier.
pub(super) type Load<'a> = dyn FnMut(Hash) -> Option<Vec<u8>> + 'a;
/// Takes a new part, and the hash of the one that had its place.
pub(super) type Keep<'a> = dyn FnMut(Hash, Vec<u8>, Option<Hash>) + 'a;

#[derive(Debug, Clone, Default)]
struct Leaf {
    /// Encoded, by path.
    entries: Vec<(Hash, Box<[u8]>)>,
    bytes: usize,
}

#[derive(Debug, Clone)]
enum Shape {
    Leaf(Leaf),
    Cut(Box<[Node; 2]>),
    /// Only its hash is here.
    Stored,
}

impl Default for Shape {
    fn default() -> Self {
        Self::Leaf(Leaf::default())
    }
}

#[derive(Debug, Clone, Default)]
struct Node {
    /// The hash of its part, if it is one and has not changed since.
    id: Option<Hash>,
    /// The hash that it had before it changed.
    was: Option<Hash>,
    shape: Shape,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Tree {
    root: Node,
    /// The parts that changes have made obsolete.
    pub(super) superseded: Vec<Hash>,
}

impl Tree {
    /// A tree whose parts are loaded as they are changed. Its entries may be added or grow, but never shrink.
    pub(super) fn stored(root: Option<Hash>) -> Self {
        let root = root.map_or_else(Node::default, Node::stored);
        Self { root, superseded: Vec::new() }
    }

    /// Sets or removes an entry.
    pub(super) fn set(
        &mut self,
        key: &[u8],
        value: Option<&[u8]>,
        load: &mut Load<'_>,
    ) -> Result<(), Unusable> {
        let entry = value.map(|value| encode_entry(key, value));
        self.root.set(Range::default(), path_of(key), entry, load, &mut self.superseded).map(drop)
    }

    /// The value of `key`, if there is one.
    pub(super) fn get(&mut self, key: &[u8], load: &mut Load<'_>) -> Result<Option<Vec<u8>>, Unusable> {
        let (path, mut range, mut node) = (path_of(key), Range::default(), &mut self.root);
        loop {
            match node.loaded(range, load)? {
                Shape::Cut(halves) => {
                    let side = bit(&path.0, range.depth);
                    (range, node) = (range.half(side), &mut halves[side]);
                }
                Shape::Leaf(leaf) => {
                    let place = leaf.entries.binary_search_by_key(&path, |(path, _)| *path).ok();
                    return place.map(|place| value_of(&leaf.entries[place].1)).transpose();
                }
                Shape::Stored => return Ok(None),
            }
        }
    }

    /// Becomes a [stored](Self::stored) tree, unless it has changed since it was sealed.
    pub(super) fn unload(&mut self) {
        if self.root.id.is_some() {
            self.root.shape = Shape::Stored;
        }
    }

    pub(super) fn clear(&mut self) {
        take(&mut self.root).list_ids(&mut self.superseded);
    }

    /// Hashes what has changed, and gives the root, unless the tree is empty.
    pub(super) fn seal(&mut self, keep: &mut Keep<'_>) -> Option<Hash> {
        self.root.seal(0, keep)
    }
}

impl Leaf {
    fn new(entries: Vec<(Hash, Box<[u8]>)>) -> Self {
        Self { bytes: entries.iter().map(|(_, entry)| entry.len()).sum(), entries }
    }

    /// Whether that changed anything.
    fn set(&mut self, path: Hash, entry: Option<Box<[u8]>>) -> bool {
        let found = self.entries.binary_search_by_key(&path, |(path, _)| *path);
        if found.ok().map(|place| &self.entries[place].1) == entry.as_ref() {
            return false;
        }
        if let Ok(place) = found {
            self.bytes -= self.entries.remove(place).1.len();
        }
        if let Some(entry) = entry {
            self.bytes += entry.len();
            self.entries.insert(found.unwrap_or_else(|place| place), (path, entry));
        }
        true
    }

    /// The shape of these entries at `depth`.
    fn cut(mut self, depth: usize) -> Shape {
        if fits_in_a_leaf(self.entries.len(), self.bytes) {
            return Shape::Leaf(self);
        }
        let upper =
            self.entries.split_off(self.entries.partition_point(|(path, _)| bit(&path.0, depth) == 0));
        let half = |entries| Node::new(Self::new(entries).cut(depth + 1));
        Shape::Cut(Box::new([half(self.entries), half(upper)]))
    }
}

impl Node {
    fn new(shape: Shape) -> Self {
        Self { id: None, was: None, shape }
    }

    fn stored(id: Hash) -> Self {
        Self { id: Some(id), ..Self::new(Shape::Stored) }
    }

    fn loaded(&mut self, range: Range, load: &mut Load<'_>) -> Result<&mut Shape, Unusable> {
        if let (Shape::Stored, Some(id)) = (&self.shape, self.id) {
            self.shape = Self::load(id, range, load)?;
        }
        Ok(&mut self.shape)
    }

    /// Whether that changed anything.
    fn set(
        &mut self,
        range: Range,
        path: Hash,
        entry: Option<Box<[u8]>>,
        load: &mut Load<'_>,
        superseded: &mut Vec<Hash>,
    ) -> Result<bool, Unusable> {
        let has_changed = match self.loaded(range, load)? {
            Shape::Leaf(leaf) => leaf.set(path, entry),
            Shape::Cut(halves) => {
                let side = bit(&path.0, range.depth);
                halves[side].set(range.half(side), path, entry, load, superseded)?
            }
            Shape::Stored => false,
        };
        if has_changed {
            superseded.extend(self.id);
            self.was = self.id.take().or(self.was);
            self.reshape(range.depth, superseded);
        }
        Ok(has_changed)
    }

    fn reshape(&mut self, depth: usize, superseded: &mut Vec<Hash>) {
        match &mut self.shape {
            Shape::Leaf(leaf) => self.shape = take(leaf).cut(depth),
            Shape::Cut(halves) => {
                let [lower, upper] = &mut **halves;
                if let (Shape::Leaf(one), Shape::Leaf(other)) = (&mut lower.shape, &mut upper.shape)
                    && fits_in_a_leaf(one.entries.len() + other.entries.len(), one.bytes + other.bytes)
                {
                    superseded.extend([lower.id, upper.id].into_iter().flatten());
                    one.entries.append(&mut other.entries);
                    self.shape = Shape::Leaf(Leaf::new(take(&mut one.entries)));
                }
            }
            Shape::Stored => {}
        }
    }

    fn load(id: Hash, range: Range, load: &mut Load<'_>) -> Result<Shape, Unusable> {
        let bytes = load(id).ok_or(Unusable::Missing(File::Part(id)))?;
        if part_id(&bytes) != id {
            return Err(Unusable::WrongHash(File::Part(id)));
        }
        Ok(match Part::decode(&bytes, range)? {
            Part::Leaf(entries) => Shape::Leaf(Leaf::new(
                entries.into_iter().map(|(path, key, value)| (path, encode_entry(key, value))).collect(),
            )),
            Part::Branch(children) => Self::holding(&children, range).shape,
        })
    }

    /// The node of `range`, in which lie `children` and nothing else.
    fn holding(children: &[(Range, Hash)], range: Range) -> Self {
        match children {
            [] => Self::default(),
            [(only, id)] if only.depth == range.depth => Self::stored(*id),
            _ => {
                let lower = children.partition_point(|(child, _)| child.side_at(range.depth) == 0);
                let (lower, upper) = children.split_at(lower);
                let halves = [Self::holding(lower, range.half(0)), Self::holding(upper, range.half(1))];
                Self::new(Shape::Cut(Box::new(halves)))
            }
        }
    }

    fn list_ids(&self, ids: &mut Vec<Hash>) {
        ids.extend(self.id);
        if let Shape::Cut(halves) = &self.shape {
            halves.iter().for_each(|half| half.list_ids(ids));
        }
    }

    fn seal(&mut self, depth: usize, keep: &mut Keep<'_>) -> Option<Hash> {
        if self.id.is_some() {
            return self.id;
        }
        let mut out = Vec::new();
        write_head(&mut out, Major::Array, 2);
        match &mut self.shape {
            Shape::Leaf(leaf) if !leaf.entries.is_empty() => {
                out.reserve(leaf.bytes + 4);
                LEAF.write(&mut out);
                write_head(&mut out, Major::Array, leaf.entries.len() as u64);
                leaf.entries.iter().for_each(|(_, entry)| out.extend_from_slice(entry));
            }
            Shape::Cut(halves) => {
                BRANCH.write(&mut out);
                Self::write_cut(halves, depth, &mut out, keep);
            }
            _ => return None,
        }
        keep(*self.id.insert(part_id(&out)), out, self.was.take());
        self.id
    }

    fn write_cut(halves: &mut [Self; 2], depth: usize, out: &mut Vec<u8>, keep: &mut Keep<'_>) {
        write_head(out, Major::Array, 2);
        for half in halves {
            match &mut half.shape {
                Shape::Cut(quarters) if !(depth + 1).is_multiple_of(BRANCH_LEVELS) => {
                    Self::write_cut(quarters, depth + 1, out, keep);
                }
                _ => half.seal(depth + 1, keep).write(out),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use rand::{RngExt, SeedableRng, rngs::StdRng};

    use super::*;

    fn built(entries: &BTreeMap<u32, Vec<u8>>) -> (Option<Hash>, BTreeSet<Hash>) {
        let (mut tree, mut parts) = (Tree::default(), BTreeSet::new());
        entries.iter().for_each(|(key, value)| tree.set(&key.to_cbor(), Some(value), &mut |_| None).unwrap());
        (tree.seal(&mut |id, _, _| _ = parts.insert(id)), parts)
    }

    #[test]
    fn its_parts_depend_on_its_entries_alone_and_it_names_all_that_it_replaces() {
        for is_stored in [false, true] {
            let (mut random, mut tree) = (StdRng::seed_from_u64(1), Tree::default());
            let (mut entries, mut parts) = (BTreeMap::new(), BTreeMap::new());
            for round in 0..24 {
                for _ in 0..100 {
                    let key = random.random_range(0..400_u32);
                    let is_set = is_stored || random.random_bool(if round < 12 { 0.9 } else { 0.02 });
                    let length = if key % 97 == 0 { 20_000 } else { key as usize * 20 } + round;
                    let value = is_set.then(|| vec![round as u8; length]);
                    tree.set(&key.to_cbor(), value.as_deref(), &mut |id| parts.get(&id).cloned()).unwrap();
                    entries.remove(&key);
                    entries.extend(value.map(|value| (key, value)));
                }
                tree.superseded.drain(..).for_each(|id| _ = parts.remove(&id).unwrap());
                let root = tree.seal(&mut |id, bytes, _| _ = parts.insert(id, bytes));
                assert_eq!((root, parts.keys().copied().collect()), built(&entries));
                if is_stored {
                    tree = Tree::stored(root);
                }
                for key in (round as u32..400).step_by(40) {
                    let found = tree.get(&key.to_cbor(), &mut |id| parts.get(&id).cloned()).unwrap();
                    assert_eq!(found.as_ref(), entries.get(&key));
                }
            }
            assert!(!is_stored || parts.len() > 1 << BRANCH_LEVELS);
        }
    }
}
