//! The plain files in which a hub publishes certified state.

use std::{fmt, rc::Rc};

use potlight_crypto::Hash;

use super::Unusable;
use crate::stream::ReadError;

/// One such file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum File {
    /// The latest certificate.
    Latest,
    /// The heights of the milestones.
    Milestones,
    /// The certificate of the milestone at this height.
    Milestone(u64),
    /// The part with this hash.
    Part(Hash),
    /// The chain's parameters, for a reader that has nothing else.
    Genesis,
    /// A segment of headers, for the same.
    Headers(u64),
    /// The statement that a live hub's own replay gave at this height, with any signatures.
    Statement(u64),
}

/// Where those files come from.
pub trait Files {
    /// `None` while it has not arrived. A file that does not exist gives the status 404.
    fn get(&self, file: File) -> Option<Result<Rc<[u8]>, ReadError>>;
}

impl File {
    /// Its path below the chain's folder.
    pub fn path(&self) -> String {
        match self {
            Self::Latest => "certificate.cbor".into(),
            Self::Milestones => "milestones.cbor".into(),
            Self::Milestone(height) => format!("milestones/{height}.cbor"),
            Self::Statement(height) => format!("statements/{height}.cbor"),
            Self::Part(id) => format!("parts/{id}.cbor"),
            Self::Genesis => "genesis.cbor".into(),
            Self::Headers(segment) => format!("headers/{segment}.cbor"),
        }
    }

    pub(super) fn max_bytes(&self) -> usize {
        match self {
            // A declaration can fill a block.
            Self::Part(_) | Self::Genesis => crate::MAX_BLOCK_BYTES + (1 << 20),
            Self::Headers(_) => 2 << 20,
            _ => 1 << 20,
        }
    }

    pub(super) fn checked(self, reply: Result<Rc<[u8]>, ReadError>) -> Result<Rc<[u8]>, Unusable> {
        match reply {
            Ok(bytes) if bytes.len() > self.max_bytes() => Err(Unusable::TooLarge(self)),
            Ok(bytes) => Ok(bytes),
            Err(error) if !error.is_missing() => Err(Unusable::Unreadable(self, error)),
            Err(_) if self == Self::Latest => Err(Unusable::Uncertified),
            Err(_) => Err(Unusable::Missing(self)),
        }
    }
}

impl fmt::Display for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Latest => f.write_str("the certificate"),
            Self::Milestones => f.write_str("the list of milestones"),
            Self::Milestone(height) => write!(f, "the milestone of block {height}"),
            Self::Statement(height) => write!(f, "the statement of block {height}"),
            Self::Part(id) => write!(f, "part {} of the state", id.short()),
            Self::Genesis | Self::Headers(_) => f.write_str(&self.path()),
        }
    }
}
