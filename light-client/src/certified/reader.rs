//! Checks each part against the hash that names it, and finds entries in the parts.

use std::{cell::RefCell, rc::Rc};

use potlight_crypto::Hash;

use super::{
    Certificate, Entry, File, Files, Key, Unusable,
    part::{Part, Range, part_id, path_of},
    possible,
};
use crate::cbor::Cbor;

const CACHED_BYTES: usize = 4 << 20;
const CACHED_CERTIFICATES: usize = 4096;
/// The most that is read of whole trees at once.
pub(super) const MAX_READ_BYTES: usize = 256 << 20;

/// What was checked last, which holds for any statement and any hub.
#[derive(Default)]
pub struct PartCache {
    /// The oldest first.
    parts: RefCell<Vec<(Hash, Rc<[u8]>)>>,
    /// The hashes of certificates whose signatures hold.
    certificates: RefCell<Vec<Hash>>,
}

impl PartCache {
    fn get(&self, id: Hash) -> Option<Rc<[u8]>> {
        self.parts.borrow().iter().find(|(kept, _)| *kept == id).map(|(_, bytes)| bytes.clone())
    }

    fn put(&self, id: Hash, bytes: Rc<[u8]>) {
        let mut parts = self.parts.borrow_mut();
        parts.push((id, bytes));
        let mut total: usize = parts.iter().map(|(_, bytes)| bytes.len()).sum();
        while total > CACHED_BYTES {
            total -= parts.remove(0).1.len();
        }
    }

    pub(super) fn verify_signatures(&self, certificate: &Certificate) -> Result<(), Unusable> {
        let (hash, mut verified) = (Hash::of(&[&certificate.to_cbor()]), self.certificates.borrow_mut());
        if !verified.contains(&hash) {
            certificate.verify_signatures()?;
            verified.truncate(CACHED_CERTIFICATES - 1);
            verified.insert(0, hash);
        }
        Ok(())
    }
}

/// Reads certified state from one source. It never waits: while a file has not arrived, it fails with
/// [`Unusable::Awaited`], and a [`Fetcher`](super::Fetcher) then runs it again.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    /// The source.
    pub files: &'a dyn Files,
    /// What need not be fetched or checked again.
    pub shelf: &'a PartCache,
}

impl Reader<'_> {
    pub(crate) fn file(&self, file: File) -> Result<Rc<[u8]>, Unusable> {
        file.checked(self.files.get(file).ok_or(Unusable::Awaited)?)
    }

    pub(super) fn part(&self, id: Hash) -> Result<Rc<[u8]>, Unusable> {
        if let Some(bytes) = self.shelf.get(id) {
            return Ok(bytes);
        }
        let bytes = self.file(File::Part(id))?;
        if part_id(&bytes) != id {
            return Err(Unusable::WrongHash(File::Part(id)));
        }
        self.shelf.put(id, bytes.clone());
        Ok(bytes)
    }

    /// The value of `key` in a tree. `None` is proof that there is none.
    pub(super) fn value<T: Cbor>(&self, root: Option<Hash>, key: &Key) -> Result<Option<T>, Unusable> {
        let found = self.walk(&[root], Some(&[path_of(&key.to_cbor())]))?.pop();
        Ok(found.map(|(_, entry)| T::from_cbor(&entry.value)).transpose()?)
    }

    /// The entries of some trees at the `wanted` paths, which must be sorted, or else all of them, tree by tree and each with its tree's
    /// place. It goes as far as it can, so that all the parts that are awaited can be fetched side by side.
    pub(super) fn walk(
        &self,
        roots: &[Option<Hash>],
        wanted: Option<&[Hash]>,
    ) -> Result<Vec<(usize, Entry)>, Unusable> {
        let (mut found, mut bytes_read, mut is_awaited) = (Vec::new(), 0, false);
        for (tree, root) in roots.iter().enumerate() {
            let mut waiting = Vec::from_iter(root.map(|id| (Range::default(), id)));
            while let Some((range, id)) = waiting.pop() {
                if wanted.is_some_and(|paths| !range.covers_any(paths)) {
                    continue;
                }
                let bytes = match self.part(id) {
                    Err(Unusable::Awaited) => {
                        is_awaited = true;
                        continue;
                    }
                    read => read?,
                };
                bytes_read += bytes.len();
                possible(bytes_read <= MAX_READ_BYTES, "it is larger than the limit of 256 MiB")?;
                match Part::decode(&bytes, range)? {
                    Part::Branch(mut children) => waiting.append(&mut children),
                    Part::Leaf(entries) => {
                        for (path, key, value) in entries {
                            if wanted.is_none_or(|paths| paths.binary_search(&path).is_ok()) {
                                found.push((tree, Entry { key: key.into(), value: value.into() }));
                            }
                        }
                    }
                }
            }
        }
        if is_awaited { Err(Unusable::Awaited) } else { Ok(found) }
    }
}
