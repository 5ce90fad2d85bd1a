//! A public key as people pass it on: bech32m (BIP-350) under the prefix `pot`.
//!
//! About half of all mistyped hex keys are other valid keys. An address has a checksum, which catches any four slips.

use bech32::{Bech32m, Fe32, Fe32IterExt, Hrp};

use crate::PublicKey;

const HRP: Hrp = Hrp::parse_unchecked("pot");

/// Why text is no address.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum BadAddress {
    #[error("a key is an address that starts with pot1, or 64 hex digits")]
    Prefix,
    #[error("an address never has “{0}” after its pot1")]
    Character(char),
    #[error("an address has 62 characters; this has {0}")]
    Length(usize),
    #[error("the address fails its checksum, so a character is mistyped; copy it again")]
    Checksum,
}

impl PublicKey {
    /// How every address starts. No hex key can.
    pub const ADDRESS_PREFIX: &str = "pot1";
    const ADDRESS_CHARS: usize = 62;

    /// The key as an address, `pot1…`.
    pub fn address(&self) -> String {
        bech32::encode_lower::<Bech32m>(HRP, &self.0).unwrap_or_default()
    }

    /// Both ends of its address, for people to tell keys apart.
    pub fn short_address(&self) -> String {
        let address = self.address();
        [&address[..10], "…", &address[Self::ADDRESS_CHARS - 4..]].concat()
    }

    /// Reads an address in any case.
    pub fn from_address(text: &str) -> Result<Self, BadAddress> {
        let text = text.to_ascii_lowercase();
        let groups = groups(&text)?;
        let length = Self::ADDRESS_PREFIX.len() + groups.len();
        if length != Self::ADDRESS_CHARS {
            return Err(BadAddress::Length(length));
        }
        let mut key = Self::MIN;
        key.0.iter_mut().zip(groups.into_iter().fes_to_bytes()).for_each(|(place, byte)| *place = byte);
        // Writing it again checks the checksum, and the four bits of padding: a key must have one address only.
        if key.address() == text { Ok(key) } else { Err(BadAddress::Checksum) }
    }

    /// Reads an address, or 64 hex digits.
    pub fn from_either_spelling(text: &str) -> Result<Self, BadAddress> {
        text.parse().or_else(|_| Self::from_address(text))
    }

    /// The hex digits that every key has whose address starts with `start`, which is in lower case.
    pub fn hex_start_of_address(start: &str) -> Result<String, BadAddress> {
        let bits: Vec<u8> = groups(start)?
            .iter()
            .flat_map(|group| (0..5).rev().map(move |bit| group.to_u8() >> bit & 1))
            .collect();
        let digit =
            |bits: &[u8; 4]| char::from_digit(bits.iter().fold(0, |sum, bit| sum * 2 + u32::from(*bit)), 16);
        Ok(bits.as_chunks().0.iter().take(64).filter_map(digit).collect())
    }
}

/// The five bits of each character after the prefix.
fn groups(text: &str) -> Result<Vec<Fe32>, BadAddress> {
    let data = text.strip_prefix(PublicKey::ADDRESS_PREFIX).ok_or(BadAddress::Prefix)?;
    data.chars().map(|c| Fe32::from_char(c).map_err(|_| BadAddress::Character(c))).collect()
}
