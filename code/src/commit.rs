//! What a commit says.

use gix_hash::Kind::Sha1;
use gix_object::CommitRef;
use serde::{Deserialize, Serialize};

use crate::{Malformed, Oid, display::boundary};

/// A message is cut to this for showing, and a subject or a name to [`MAX_LINE_BYTES`].
const MAX_MESSAGE_BYTES: usize = 64 << 10;
const MAX_LINE_BYTES: usize = 300;

/// An author or a committer, on the word of whoever made the commit.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Person {
    /// Their name, which need not be UTF-8.
    pub name: Vec<u8>,
    /// Their address, likewise.
    pub email: Vec<u8>,
    /// In Unix seconds, if that can be read.
    pub time: Option<i64>,
}

/// A commit. Its texts need not be UTF-8, and one that is too long to show ends in `…`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Commit {
    /// Its files.
    pub tree: Oid,
    /// What it builds on.
    pub parents: Vec<Oid>,
    /// Who wrote the change.
    pub author: Person,
    /// Who made the commit.
    pub committer: Person,
    /// The first paragraph of its message, as one line.
    pub subject: Vec<u8>,
    /// The rest of it.
    pub body: Vec<u8>,
}

fn cut(text: &[u8], limit: usize) -> Vec<u8> {
    let end = boundary(text, limit);
    [&text[..end], if end < text.len() { "…" } else { "" }.as_bytes()].concat()
}

impl Commit {
    /// Reads a commit object's content.
    pub fn parse(data: &[u8]) -> Result<Self, Malformed> {
        let commit = CommitRef::from_bytes(data, Sha1).or(Err(Malformed::Commit))?;
        // The one other encoding that needs no table.
        let is_latin = commit
            .encoding
            .is_some_and(|name| [&b"iso-8859-1"[..], b"latin1"].contains(&&name.to_ascii_lowercase()[..]));
        let cut = |text: &[u8], limit| match is_latin {
            true => {
                cut(String::from_iter(text.iter().take(limit + 1).copied().map(char::from)).as_bytes(), limit)
            }
            false => cut(text, limit),
        };
        let [author, committer] = [commit.author(), commit.committer()].map(|signature| {
            let signature = signature.or(Err(Malformed::Commit))?;
            let time = signature.time.split(' ').next().and_then(|seconds| seconds.parse().ok());
            Ok(Person {
                name: cut(signature.name, MAX_LINE_BYTES),
                email: cut(signature.email, MAX_LINE_BYTES),
                time,
            })
        });
        let message = commit.message();
        Ok(Self {
            tree: Oid::of(&commit.tree()),
            parents: commit.parents().map(|parent| Oid::of(&parent)).collect(),
            author: author?,
            committer: committer?,
            subject: cut(&message.summary(), MAX_LINE_BYTES),
            body: cut(message.body.map_or(&[], |body| body.trim_ascii_end()), MAX_MESSAGE_BYTES),
        })
    }
}
