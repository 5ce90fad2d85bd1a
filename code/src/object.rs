//! A git object, its hash, and its *loose* form, in which a repository serves it singly.

use std::io::{Read, Write};

use flate2::{Compression, bufread::ZlibDecoder, write::ZlibEncoder};
pub use gix_object::Kind;
use gix_object::{decode, encode};

use crate::{Commit, Entry, Oid};

/// Room for the longest kind and size.
const MAX_HEADER_BYTES: u64 = 32;

/// Why bytes are no usable object.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum Malformed {
    #[error("it is no git object")]
    NotAnObject,
    #[error("it is too large")]
    TooLarge,
    #[error("it is crafted so that other content has the same SHA-1 hash")]
    Collision,
    #[error("it is another kind of object than is needed there, such as a tag in place of a commit")]
    OtherKind,
    #[error("it is not a well-formed commit, with a name, an email and a date for its author and committer")]
    Commit,
    #[error("it is not a well-formed folder")]
    Tree,
    #[error("it is a folder that has a name twice, or its names out of order")]
    Order,
    #[error("it is a folder with a name that git refuses, such as `.git` or `..`")]
    Name,
    #[error("it is a folder with a name of more than 4,096 bytes")]
    LongName,
    #[error("git refuses a `.gitattributes` that is no file, or has a line of 2,048 bytes or more")]
    Attributes,
    #[error(
        "a `.gitmodules` must be a file as `git submodule` writes it, with no escape, command or odd address"
    )]
    Modules,
}

/// A commit, a tree, a blob or a tag.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Object {
    /// Which of them.
    pub kind: Kind,
    /// Its content, without the header that is hashed with it.
    pub data: Vec<u8>,
}

pub(crate) fn compress(pieces: &[&[u8]], level: Compression, out: Vec<u8>) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(out, level);
    let written = pieces.iter().try_for_each(|piece| encoder.write_all(piece));
    written.and_then(|()| encoder.finish()).expect("a vector takes every write")
}

impl Object {
    /// Its hash.
    pub fn oid(&self) -> Result<Oid, Malformed> {
        Oid::hash(self.kind, &self.data)
    }

    /// Its loose form.
    pub fn to_loose(&self) -> Vec<u8> {
        let header = encode::loose_header(self.kind, self.data.len() as u64);
        compress(&[&header, &self.data], Compression::default(), Vec::new())
    }

    /// Reads the loose form of an object of at most `limit` bytes. Its hash is for the caller to check.
    pub fn from_loose(loose: &[u8], limit: usize) -> Result<Self, Malformed> {
        let (mut decoder, mut data) = (ZlibDecoder::new(loose), Vec::new());
        let mut read = |length, data: &mut Vec<u8>| {
            (&mut decoder).take(length).read_to_end(data).or(Err(Malformed::NotAnObject))
        };
        read(MAX_HEADER_BYTES, &mut data)?;
        let (kind, size, header) = decode::loose_header(&data).or(Err(Malformed::NotAnObject))?;
        if size > limit as u64 {
            return Err(Malformed::TooLarge);
        }
        data.drain(..header);
        read(size + 1, &mut data)?;
        // Git refuses bytes after the end.
        if data.len() as u64 == size && decoder.get_ref().is_empty() {
            Ok(Self { kind, data })
        } else {
            Err(Malformed::NotAnObject)
        }
    }

    /// The objects that it names, each with the kind that it must be. A submodule's commit is not among them.
    pub fn links(&self) -> Result<Vec<(Oid, Kind)>, Malformed> {
        Ok(match self.kind {
            Kind::Commit => {
                let Commit { tree, parents, .. } = Commit::parse(&self.data)?;
                parents.into_iter().map(|parent| (parent, Kind::Commit)).chain([(tree, Kind::Tree)]).collect()
            }
            Kind::Tree => Entry::parse_all(&self.data)?
                .iter()
                .filter_map(|entry| Some((entry.oid, entry.mode.kind()?)))
                .collect(),
            Kind::Blob | Kind::Tag => Vec::new(),
        })
    }
}
