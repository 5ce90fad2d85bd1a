//! The plain files in which a hub publishes certified state.

use std::fmt;

use potlight_crypto::Hash;

use super::Unusable;
use crate::stream::{ByteSource, ReadError};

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
}

/// Where those files come from.
pub trait Files {
    /// Starts reading at once. A file that does not exist gives the status 404.
    fn open(&self, file: File) -> Box<dyn ByteSource + '_>;
}

impl File {
    /// Its path below the chain's folder.
    pub fn path(&self) -> String {
        match self {
            Self::Latest => "certificate.cbor".into(),
            Self::Milestones => "milestones.cbor".into(),
            Self::Milestone(height) => format!("milestones/{height}.cbor"),
            Self::Part(id) => format!("parts/{id}.cbor"),
        }
    }

    fn max_bytes(&self) -> usize {
        match self {
            // A declaration can fill a block.
            Self::Part(_) => crate::MAX_BLOCK_BYTES + (1 << 20),
            _ => 1 << 20,
        }
    }

    /// All of `source`, which is this file.
    pub(super) async fn read(self, mut source: Box<dyn ByteSource + '_>) -> Result<Vec<u8>, Unusable> {
        let mut bytes = Vec::new();
        loop {
            match source.next_piece().await {
                Ok(Some(piece)) if bytes.len() + piece.len() > self.max_bytes() => {
                    return Err(Unusable::TooLarge(self));
                }
                Ok(Some(piece)) => bytes.extend_from_slice(&piece),
                Ok(None) => return Ok(bytes),
                Err(error) => return Err(self.not_had(error)),
            }
        }
    }

    fn not_had(self, error: ReadError) -> Unusable {
        match (error.is_missing(), self) {
            (true, Self::Latest) => Unusable::Uncertified,
            (true, _) => Unusable::Missing(self),
            (false, _) => Unusable::Unreadable(self, error),
        }
    }
}

impl fmt::Display for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Latest => f.write_str("the certificate"),
            Self::Milestones => f.write_str("the list of milestones"),
            Self::Milestone(height) => write!(f, "the milestone of block {height}"),
            Self::Part(id) => write!(f, "part {} of the state", id.short()),
        }
    }
}
