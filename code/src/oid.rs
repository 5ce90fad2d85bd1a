//! The name of a git object.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::{Kind, Malformed};

/// A SHA-1 object id.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Oid(pub [u8; 20]);

/// Why some text is no [`Oid`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OidError {
    /// The chain allows these, but one repository cannot hold objects of both hashes.
    #[error("this is a SHA-256 oid, and only the code of SHA-1 repositories can be kept and shown")]
    Sha256,
    /// It is anything else.
    #[error("a git oid is 40 hex digits")]
    NotAnOid,
}

impl Oid {
    /// The hash of an object, with the detection of collision attacks that git has.
    pub fn hash(kind: Kind, data: &[u8]) -> Result<Self, Malformed> {
        gix_object::compute_hash(gix_hash::Kind::Sha1, kind, data)
            .map(|id| Self::of(&id))
            .or(Err(Malformed::Collision))
    }

    /// Where a repository has its object, below the repository's own address.
    pub fn path(&self) -> String {
        format!("objects/{:02x}/{}", self.0[0], hex::encode(&self.0[1..]))
    }

    /// Its first ten digits.
    pub fn short(&self) -> String {
        hex::encode(&self.0[..5])
    }

    pub(crate) fn of(id: &gix_hash::oid) -> Self {
        Self(std::array::from_fn(|at| id.as_bytes()[at]))
    }
}

impl FromStr for Oid {
    type Err = OidError;

    fn from_str(text: &str) -> Result<Self, OidError> {
        match hex::FromHex::from_hex(text) {
            Ok(bytes) => Ok(Self(bytes)),
            Err(_) if <[u8; 32] as hex::FromHex>::from_hex(text).is_ok() => Err(OidError::Sha256),
            Err(_) => Err(OidError::NotAnOid),
        }
    }
}

impl fmt::Display for Oid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&hex::encode(self.0))
    }
}

impl fmt::Debug for Oid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
