//! The names of content and of peers.

use std::{fmt, str::FromStr};

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use sha2::{Digest, Sha256};

const CITATION_PREFIX: &str = "nodalync:";
const MAX_CITATIONS: usize = 10;

/// Hashes content that comes in pieces.
pub struct ContentHasher(Sha256);

impl ContentHasher {
    /// Starts on content of `length` bytes.
    pub fn new(length: u64) -> Self {
        Self(Sha256::new().chain_update([0]).chain_update(length.to_be_bytes()))
    }

    /// Takes the next piece.
    pub fn update(&mut self, piece: &[u8]) {
        self.0.update(piece);
    }

    /// The hash.
    pub fn finish(self) -> Hash {
        Hash(self.0.finalize().into())
    }
}

/// The name of some content.
pub fn content_hash(content: &[u8]) -> Hash {
    let mut hasher = ContentHasher::new(content.len() as u64);
    hasher.update(content);
    hasher.finish()
}

/// How a note or comment cites a file. This form is Potlight's own.
pub fn citation(hash: &Hash) -> String {
    format!("{CITATION_PREFIX}{hash}")
}

/// The first ten files that a text cites.
pub fn citations(text: &str) -> Vec<Hash> {
    let digits = text
        .split(CITATION_PREFIX)
        .skip(1)
        .filter_map(|rest| rest.split(|c: char| !c.is_ascii_alphanumeric()).next());
    let mut cited = Vec::new();
    for hash in digits.filter_map(|digits| digits.parse().ok()) {
        cited.extend((cited.len() < MAX_CITATIONS && !cited.contains(&hash)).then_some(hash));
    }
    cited
}

/// A peer: 20 bytes of its key's hash, written as `ndl1` and base58.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct PeerId(pub [u8; 20]);

impl PeerId {
    /// The peer that holds `key`.
    pub fn of(key: &PublicKey) -> Self {
        Self(Sha256::new().chain_update([0]).chain_update(key.0).finalize().as_chunks().0[0])
    }
}

impl fmt::Display for PeerId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ndl1{}", bs58::encode(self.0).into_string())
    }
}

impl FromStr for PeerId {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut bytes = [0; 20];
        let length = text.strip_prefix("ndl1").and_then(|digits| bs58::decode(digits).onto(&mut bytes).ok());
        if length == Some(bytes.len()) {
            Ok(Self(bytes))
        } else {
            Err("expected `ndl1` and 20 bytes in base58")
        }
    }
}

impl Serialize for PeerId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(self)
        } else {
            serializer.serialize_bytes(&self.0)
        }
    }
}

impl<'de> Deserialize<'de> for PeerId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
        } else {
            serde_bytes::ByteArray::deserialize(deserializer).map(|bytes| Self(bytes.into_array()))
        }
    }
}
