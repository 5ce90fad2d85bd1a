//! Packs: many objects in one file, most of them as *deltas* to others.
//!
//! A few bytes of a pack can stand for gigabytes, so every size is added up before any delta is applied.

use std::{collections::BTreeMap, rc::Rc};

use flate2::Compression;
use gix_hash::{Kind::Sha1, ObjectId};
use gix_pack::data::{self, decode::entry::ResolvedBase, entry::Header, header};
use gix_zlib::Inflate;

use crate::{Kind, Malformed, Object, Oid, object::compress};

const CHECKSUM_BYTES: usize = 20;

/// How much one upload may hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Limits {
    /// The pack or bundle itself.
    pub pack_bytes: usize,
    /// Its objects.
    pub objects: usize,
    /// Any one of them, unpacked.
    pub object_bytes: usize,
    /// All of them, with their deltas and with the objects outside the pack that those build on.
    pub unpacked_bytes: u64,
    /// Deltas upon deltas.
    pub delta_depth: usize,
}

// Not as its source, which a chain of causes would print a second time.
impl From<Malformed> for PackError {
    fn from(cause: Malformed) -> Self {
        Self::Object(cause)
    }
}

impl Limits {
    /// For a proposal whose author holds endowed trust. The depth is the most that git makes unless it is told to.
    pub const ENDOWED: Self = Self {
        pack_bytes: 32 << 20,
        objects: 100_000,
        object_bytes: 16 << 20,
        unpacked_bytes: 128 << 20,
        delta_depth: 50,
    };
    /// For any other.
    pub const STRANGER: Self = Self {
        pack_bytes: 1 << 20,
        objects: 1000,
        object_bytes: 1 << 20,
        unpacked_bytes: 4 << 20,
        delta_depth: 50,
    };
    /// For what an operator imports. The depth is the most that git can make.
    pub const IMPORT: Self = Self {
        pack_bytes: 1 << 30,
        objects: 2_000_000,
        object_bytes: 128 << 20,
        unpacked_bytes: 32 << 30,
        delta_depth: 4095,
    };
}

/// Why a pack or a bundle is refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum PackError {
    #[error("{0}")]
    PastLimit(String),
    #[error("{0}")]
    Unreadable(&'static str),
    #[error("an object of the pack is refused: {0}")]
    Object(Malformed),
    #[error("it builds on the object {0}, which neither it nor the hub has")]
    Lacks(Oid),
}

pub(crate) const DAMAGED: PackError = PackError::Unreadable("the pack is damaged or cut short");

/// Refuses `bytes` past a `limit` of whole MiB.
pub fn within_bytes(what: &str, bytes: u64, limit: u64) -> Result<(), PackError> {
    let refusal = || PackError::PastLimit(format!("{what} is larger than the limit of {} MiB", limit >> 20));
    (bytes <= limit).then_some(()).ok_or_else(refusal)
}

/// Refuses a `count` past its `limit`.
pub fn within_count(what: &str, count: usize, limit: usize) -> Result<(), PackError> {
    let refusal = || PackError::PastLimit(format!("it has more {what} than the limit of {limit}"));
    (count <= limit).then_some(()).ok_or_else(refusal)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Base {
    At(u64),
    Named(Oid),
}

/// A pack whose entries have been found and measured.
pub struct Pack<'a> {
    file: data::File<&'a [u8]>,
    limits: Limits,
    unpacked_bytes: u64,
    whole: Vec<data::Entry>,
    deltas: BTreeMap<Base, Vec<data::Entry>>,
    inflate: Inflate,
}

/// Gives an object that a *thin* pack builds on without having it.
pub type Lookup<'a, E> = dyn FnMut(Oid) -> Result<Option<Object>, E> + 'a;
/// Takes an object of a pack.
pub type Take<'a, E> = dyn FnMut(Oid, &Object) -> Result<(), E> + 'a;

/// A delta begins with the sizes of its base and of its result, seven bits to a byte.
fn result_size(delta: &[u8]) -> Option<u64> {
    let size = delta.split_inclusive(|byte| byte & 0x80 == 0).nth(1).filter(|size| size.len() <= 9)?;
    Some(size.iter().rev().fold(0, |size, byte| size << 7 | u64::from(byte & 0x7f)))
}

impl<'a> Pack<'a> {
    /// Checks a pack's checksum, and all its `limits` but that of depth.
    pub fn open(bytes: &'a [u8], limits: Limits) -> Result<Self, PackError> {
        within_bytes("the pack", bytes.len() as u64, limits.pack_bytes as u64)?;
        let file = data::File::from_data(bytes, Default::default(), Sha1).or(Err(DAMAGED))?;
        within_count("objects", file.num_objects() as usize, limits.objects)?;
        let (content, checksum) = bytes.split_at(bytes.len() - CHECKSUM_BYTES);
        let mut hasher = gix_hash::hasher(Sha1);
        hasher.update(content);
        if hasher.try_finalize().or(Err(DAMAGED))?.as_slice() != checksum {
            return Err(DAMAGED);
        }
        let (whole, deltas, inflate) = Default::default();
        let mut pack = Self { file, limits, unpacked_bytes: 0, whole, deltas, inflate };
        let (mut offset, mut scratch) = (header::SIZE as u64, Vec::new());
        for _ in 0..pack.file.num_objects() {
            let entry = data::Entry::from_bytes(content.get(offset as usize..).ok_or(DAMAGED)?, offset, Sha1);
            offset = pack.measure(entry.or(Err(DAMAGED))?, &mut scratch)?;
        }
        if offset == content.len() as u64 { Ok(pack) } else { Err(DAMAGED) }
    }

    /// Gives the offset of the next entry.
    fn measure(&mut self, entry: data::Entry, scratch: &mut Vec<u8>) -> Result<u64, PackError> {
        self.count_object(entry.decompressed_size)?;
        scratch.resize(entry.decompressed_size as usize, 0);
        let length = self.file.decompress_entry(&entry, &mut self.inflate, scratch).or(Err(DAMAGED))?;
        let next = entry.data_offset + length as u64;
        let base = match entry.header {
            Header::OfsDelta { base_distance } => {
                Base::At(entry.checked_base_pack_offset(base_distance).ok_or(DAMAGED)?)
            }
            Header::RefDelta { base_id } => Base::Named(Oid::of(&base_id)),
            _ => {
                self.whole.push(entry);
                return Ok(next);
            }
        };
        self.count_object(result_size(scratch).ok_or(DAMAGED)?)?;
        self.deltas.entry(base).or_default().push(entry);
        Ok(next)
    }

    fn count_object(&mut self, bytes: u64) -> Result<(), PackError> {
        within_bytes("a file or other object", bytes, self.limits.object_bytes as u64)
            .and_then(|()| self.count(bytes))
    }

    fn count(&mut self, bytes: u64) -> Result<(), PackError> {
        self.unpacked_bytes += bytes;
        within_bytes("what it unpacks to", self.unpacked_bytes, self.limits.unpacked_bytes)
    }

    /// Hands `take` every object. It holds one only while there are deltas to it left.
    pub fn unpack<E: From<PackError>>(
        mut self,
        lookup: &mut Lookup<'_, E>,
        take: &mut Take<'_, E>,
    ) -> Result<(), E> {
        for entry in std::mem::take(&mut self.whole) {
            self.descend(vec![(entry, None, 0)], take)?;
        }
        let named = |base: &Base| if let Base::Named(oid) = base { Some(*oid) } else { None };
        for oid in Vec::from_iter(self.deltas.keys().filter_map(named)) {
            if self.deltas.contains_key(&Base::Named(oid))
                && let Some(base) = lookup(oid)?.map(Rc::new)
            {
                self.count(base.data.len() as u64)?;
                let deltas = self.deltas.remove(&Base::Named(oid)).into_iter().flatten();
                self.descend(deltas.map(|delta| (delta, Some(base.clone()), 1)).collect(), take)?;
            }
        }
        match self.deltas.keys().find_map(named) {
            Some(oid) => Err(PackError::Lacks(oid).into()),
            None if self.deltas.is_empty() => Ok(()),
            None => Err(DAMAGED.into()),
        }
    }

    /// Hands `take` the objects that need no others, once they have passed a hub's checks.
    pub fn inspect(self, take: &mut dyn FnMut(Oid, &Object)) -> Result<(), PackError> {
        // Git packs a folder before its files.
        let mut dotfiles = BTreeMap::new();
        match self.unpack(&mut |_| Ok(None), &mut |oid, object| {
            object.check_strictly()?;
            dotfiles.extend(object.dotfiles()?);
            if let Some(dotfile) = dotfiles.get(&oid) {
                dotfile.check(&object.data)?;
            }
            take(oid, object);
            Ok(())
        }) {
            // What it builds on is for the hub to have.
            Err(PackError::Lacks(_)) => Ok(()),
            unpacked => unpacked,
        }
    }

    /// Decodes entries, each with its base and its depth, and all the deltas that build on them.
    fn descend<E: From<PackError>>(
        &mut self,
        mut waiting: Vec<(data::Entry, Option<Rc<Object>>, usize)>,
        take: &mut Take<'_, E>,
    ) -> Result<(), E> {
        while let Some((entry, base, depth)) = waiting.pop() {
            within_count("deltas upon deltas", depth, self.limits.delta_depth)?;
            let (offset, object) = (entry.pack_offset(), Rc::new(self.decode(entry, base)?));
            let oid = object.oid().map_err(PackError::from)?;
            take(oid, &object)?;
            let deltas =
                [Base::At(offset), Base::Named(oid)].into_iter().filter_map(|base| self.deltas.remove(&base));
            waiting.extend(deltas.flatten().map(|delta| (delta, Some(object.clone()), depth + 1)));
        }
        Ok(())
    }

    fn decode(&mut self, mut entry: data::Entry, base: Option<Rc<Object>>) -> Result<Object, PackError> {
        if base.is_some() {
            // gix asks for a named base. One at an offset it would decode again, down its whole chain.
            entry.header = Header::RefDelta { base_id: ObjectId::null(Sha1) };
        }
        let resolve = |_: &gix_hash::oid, out: &mut Vec<u8>| {
            Ok(base.as_ref().map(|base| {
                out.clone_from(&base.data);
                ResolvedBase::OutOfPack { kind: base.kind, end: out.len() }
            }))
        };
        let mut data = Vec::new();
        let decoded = self.file.decode_entry(
            entry,
            &mut data,
            &mut self.inflate,
            &resolve,
            &mut gix_pack::cache::Never,
        );
        let kind = decoded.or(Err(DAMAGED))?.kind;
        data.shrink_to_fit();
        Ok(Object { kind, data })
    }
}

/// Writes a pack without deltas, piece by piece.
pub struct PackWriter {
    hasher: gix_hash::Hasher,
    unread: Vec<u8>,
}

impl PackWriter {
    /// Begins a pack of so many objects.
    pub fn new(objects: u32) -> Self {
        Self { hasher: gix_hash::hasher(Sha1), unread: header::encode(data::Version::V2, objects).into() }
    }

    /// Adds an object, and gives how many bytes wait to be taken.
    pub fn add(&mut self, object: &Object) -> usize {
        let header = match object.kind {
            Kind::Commit => Header::Commit,
            Kind::Tree => Header::Tree,
            Kind::Blob => Header::Blob,
            Kind::Tag => Header::Tag,
        };
        header.write_to(object.data.len() as u64, &mut self.unread).expect("a vector takes every write");
        self.unread = compress(&[&object.data], Compression::new(3), std::mem::take(&mut self.unread));
        self.unread.len()
    }

    /// The bytes since the last call.
    pub fn take(&mut self) -> Vec<u8> {
        self.hasher.update(&self.unread);
        std::mem::take(&mut self.unread)
    }

    /// The last bytes.
    pub fn finish(mut self) -> Result<Vec<u8>, Malformed> {
        let rest = self.take();
        Ok([&rest, self.hasher.try_finalize().or(Err(Malformed::Collision))?.as_slice()].concat())
    }
}
