//! Fixed-size byte strings, written as lowercase hex wherever people or JSON see them.

use std::{cmp::Ordering, fmt, str::FromStr};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Text that is not the hex form of a digest, key or signature.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("expected {digits} hex digits")]
pub struct HexError {
    /// How many digits the type has.
    pub digits: usize,
}

/// Reads a byte string, whether or not the decoder can lend it. One of another length gives `None`.
struct FixedBytes<const N: usize>;

impl<const N: usize> de::Visitor<'_> for FixedBytes<N> {
    type Value = Option<[u8; N]>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a byte string")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Self::Value, E> {
        Ok(bytes.try_into().ok())
    }
}

macro_rules! byte_string {
    ($(#[$doc:meta])* $name:ident, $length:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub struct $name(pub [u8; $length]);

        impl $name {
            /// All zeros: the least value.
            pub const MIN: Self = Self([0; $length]);
            /// The greatest value.
            pub const MAX: Self = Self([0xff; $length]);

            /// The first eight hex digits, for people to tell values apart.
            pub fn short(&self) -> String {
                hex::encode(&self.0[..4])
            }
        }

        impl Ord for $name {
            /// Byte order, a word at a time: wasm has no fast `memcmp`, and maps compare often.
            #[inline(always)]
            fn cmp(&self, other: &Self) -> Ordering {
                let (ours, theirs) = (self.0.as_chunks::<8>().0, other.0.as_chunks::<8>().0);
                for (a, b) in ours.iter().zip(theirs) {
                    let (a, b) = (u64::from_le_bytes(*a), u64::from_le_bytes(*b));
                    if a != b {
                        // Nor has it a byte swap, so only the first byte that differs is compared.
                        let shift = (a ^ b).trailing_zeros() & 56;
                        return ((a >> shift) as u8).cmp(&((b >> shift) as u8));
                    }
                }
                Ordering::Equal
            }
        }

        impl PartialOrd for $name {
            #[inline(always)]
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&hex::encode(&self.0[..]))
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }

        impl FromStr for $name {
            type Err = HexError;

            fn from_str(text: &str) -> Result<Self, HexError> {
                let mut bytes = [0; $length];
                hex::decode_to_slice(text, &mut bytes).map_err(|_| HexError { digits: 2 * $length })?;
                Ok(Self(bytes))
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                if serializer.is_human_readable() {
                    serializer.collect_str(self)
                } else {
                    serializer.serialize_bytes(&self.0)
                }
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let parsed = if deserializer.is_human_readable() {
                    String::deserialize(deserializer)?.parse().ok()
                } else {
                    deserializer.deserialize_bytes(FixedBytes)?.map(Self)
                };
                parsed.ok_or_else(|| de::Error::custom(HexError { digits: 2 * $length }))
            }
        }
    };
}

byte_string!(
    /// A digest. The ids of chains, blocks and objects are BLAKE3; other people's formats use SHA-256.
    Hash,
    32
);
byte_string!(
    /// An Ed25519 public key as received. It need not be a point of the curve.
    PublicKey,
    32
);
byte_string!(
    /// An Ed25519 signature as received: `R`, then `S`.
    Signature,
    64
);

impl Hash {
    /// BLAKE3 of the parts, one after another.
    pub fn of(parts: &[&[u8]]) -> Self {
        let mut hasher = blake3::Hasher::new();
        for part in parts {
            hasher.update(part);
        }
        Self(*hasher.finalize().as_bytes())
    }
}
