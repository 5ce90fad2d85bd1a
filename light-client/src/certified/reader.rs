//! Fetches parts, checks each against the hash that names it, and finds entries in them.

use std::{cell::RefCell, collections::VecDeque, rc::Rc};

use potlight_crypto::Hash;

use super::{
    Entry, File, Files, Key, Unusable,
    part::{Part, Range, part_id, path_of},
    possible,
};
use crate::{cbor::Cbor, stream::ByteSource};

/// How many parts are asked for at once.
const PARALLEL_PARTS: usize = 16;
const SHELF_BYTES: usize = 4 << 20;
/// The most that is read of whole trees at once.
const MAX_READ_BYTES: usize = 256 << 20;

/// The parts that were read last. They are checked, so they serve for any statement and any hub.
#[derive(Default)]
pub struct Shelf(RefCell<VecDeque<(Hash, Rc<[u8]>)>>);

impl Shelf {
    fn get(&self, id: Hash) -> Option<Rc<[u8]>> {
        self.0.borrow().iter().find(|(kept, _)| *kept == id).map(|(_, bytes)| bytes.clone())
    }

    fn put(&self, id: Hash, bytes: Rc<[u8]>) {
        let mut parts = self.0.borrow_mut();
        parts.push_back((id, bytes));
        let mut total: usize = parts.iter().map(|(_, bytes)| bytes.len()).sum();
        while total > SHELF_BYTES {
            total -= parts.pop_front().map_or(total, |(_, bytes)| bytes.len());
        }
    }
}

/// Reads certified state from one source.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    /// The source.
    pub files: &'a dyn Files,
    /// What need not be fetched again.
    pub shelf: &'a Shelf,
}

enum Coming<'a> {
    Here(Rc<[u8]>),
    Asked(Box<dyn ByteSource + 'a>),
}

/// A part that is still to be read.
struct Visit {
    id: Hash,
    tree: usize,
    range: Range,
    /// The paths that are looked for in it, unless all are.
    wanted: Option<Vec<Hash>>,
}

impl<'a> Reader<'a> {
    pub(super) async fn file(&self, file: File) -> Result<Vec<u8>, Unusable> {
        file.read(self.files.open(file)).await
    }

    pub(super) async fn part(&self, id: Hash) -> Result<Rc<[u8]>, Unusable> {
        self.receive(id, self.ask(id)).await
    }

    fn ask(&self, id: Hash) -> Coming<'a> {
        self.shelf.get(id).map_or_else(|| Coming::Asked(self.files.open(File::Part(id))), Coming::Here)
    }

    async fn receive(&self, id: Hash, coming: Coming<'_>) -> Result<Rc<[u8]>, Unusable> {
        let bytes: Rc<[u8]> = match coming {
            Coming::Here(bytes) => return Ok(bytes),
            Coming::Asked(source) => File::Part(id).read(source).await?.into(),
        };
        if part_id(&bytes) != id {
            return Err(Unusable::WrongHash(File::Part(id)));
        }
        self.shelf.put(id, bytes.clone());
        Ok(bytes)
    }

    /// The value of `key` in a tree. `None` is proof that there is none.
    pub(super) async fn value<T: Cbor>(&self, root: Option<Hash>, key: Key) -> Result<Option<T>, Unusable> {
        let found = self.walk(&[root], Some(&[key])).await?.pop().and_then(|mut entries| entries.pop());
        Ok(found.map(|entry| T::from_cbor(&entry.value)).transpose()?)
    }

    /// For each of some trees, its entries with the `wanted` keys, or else all of them.
    pub(super) async fn walk(
        &self,
        roots: &[Option<Hash>],
        wanted: Option<&[Key]>,
    ) -> Result<Vec<Vec<Entry>>, Unusable> {
        let wanted: Option<Vec<_>> =
            wanted.map(|keys| keys.iter().map(|key| path_of(&key.to_cbor())).collect());
        let (mut waiting, mut asked, mut found) = (Vec::new(), VecDeque::new(), Vec::new());
        for (tree, root) in roots.iter().enumerate() {
            waiting.extend(root.map(|id| Visit {
                id,
                tree,
                range: Range::default(),
                wanted: wanted.clone(),
            }));
            found.push(Vec::new());
        }
        let mut bytes_read = 0;
        loop {
            while asked.len() < PARALLEL_PARTS
                && let Some(visit) = waiting.pop()
            {
                asked.push_back((self.ask(visit.id), visit));
            }
            let Some((coming, Visit { id, tree, range, wanted })) = asked.pop_front() else {
                return Ok(found);
            };
            let bytes = self.receive(id, coming).await?;
            bytes_read += bytes.len();
            possible(bytes_read <= MAX_READ_BYTES, "it is larger than the limit of 256 MiB")?;
            match Part::decode(&bytes, range)? {
                Part::Leaf(entries) => {
                    for (path, key, value) in entries {
                        if wanted.as_ref().is_none_or(|paths| paths.contains(&path)) {
                            found[tree].push(Entry { key: key.into(), value: value.into() });
                        }
                    }
                }
                Part::Branch(children) => {
                    for (range, id) in children {
                        let within = |paths: &Vec<Hash>| {
                            paths.iter().copied().filter(|path| range.covers(path)).collect()
                        };
                        let wanted: Option<Vec<_>> = wanted.as_ref().map(within);
                        if wanted.as_ref().is_none_or(|paths| !paths.is_empty()) {
                            waiting.push(Visit { id, tree, range, wanted });
                        }
                    }
                }
            }
        }
    }
}
