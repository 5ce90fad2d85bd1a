//! The settings of a hub's policy. One that is left out keeps what an open chain has.

use std::fmt;

use potlight_crypto::PublicKey;
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{Error, Visitor},
};

/// Who may sign.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Signers {
    /// Any key.
    #[default]
    Anyone,
    /// Only [`Members`](super::Members).
    Members,
}

/// What an operator has set.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// The format's version.
    pub version: u32,
    /// Who may sign.
    pub signers: Signers,
    /// The only keys that may vote on blocks and offer candidates, unless it is empty.
    #[serde(deserialize_with = "keys")]
    pub voters: Vec<PublicKey>,
    /// Whether voters skip most blocks that hold nothing but votes.
    pub voters_rest_when_idle: bool,
    /// The time between blocks, by which days are counted.
    pub block_seconds: u32,
    /// The greatest alpha of a question, in mT.
    pub max_alpha: Option<u64>,
    /// How far ahead a question may close.
    pub max_open_days: Option<u32>,
    /// How much of the state one key's open questions and forecasts may take.
    pub max_open_bytes_per_key: Option<u64>,
    /// How many keys may join in a day below each invitee of a founder.
    pub max_joins_per_day: Option<u32>,
    /// How many strangers the state may know: keys that are no members and hold no endowed trust.
    pub max_strangers: u64,
    /// How much of the state all that strangers have open may take.
    pub max_stranger_bytes: u64,
    /// Keys that may not sign.
    #[serde(deserialize_with = "keys")]
    pub barred: Vec<PublicKey>,
    /// The same, with all who have joined below them.
    #[serde(deserialize_with = "keys")]
    pub barred_with_invitees: Vec<PublicKey>,
    /// The keys whose approval has the hub merge a proposal.
    #[serde(deserialize_with = "keys")]
    pub maintainers: Vec<PublicKey>,
    /// How many of them must approve.
    pub approvals_needed: u32,
    /// The addresses of the chain's mirrors.
    pub mirrors: Vec<String>,
    /// The address of its relay, which may be relative to the hub's.
    pub relay: Option<String>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            version: Self::VERSION,
            signers: Signers::Anyone,
            voters: Vec::new(),
            voters_rest_when_idle: false,
            block_seconds: 6,
            max_alpha: None,
            max_open_days: None,
            max_open_bytes_per_key: None,
            max_joins_per_day: None,
            max_strangers: 20_000,
            max_stranger_bytes: 8 << 20,
            barred: Vec::new(),
            barred_with_invitees: Vec::new(),
            maintainers: Vec::new(),
            approvals_needed: 1,
            mirrors: Vec::new(),
            relay: None,
        }
    }
}

impl Settings {
    /// The version that this release reads and writes.
    pub const VERSION: u32 = 1;

    /// What a team's chain begins with.
    pub fn for_team(voters: Vec<PublicKey>) -> Self {
        Self {
            signers: Signers::Members,
            voters,
            voters_rest_when_idle: true,
            block_seconds: 15,
            max_alpha: Some(10_000),
            max_open_days: Some(5 * 365 + 2),
            max_open_bytes_per_key: Some(2 << 20),
            max_joins_per_day: Some(20),
            relay: Some("relay/".into()),
            ..Self::default()
        }
    }

    /// How many blocks there are in so many days.
    pub fn blocks_in(&self, days: u32) -> u64 {
        u64::from(days) * 86_400 / u64::from(self.block_seconds.max(1))
    }
}

/// As addresses, or in hex.
fn keys<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<PublicKey>, D::Error> {
    struct Key(PublicKey);

    struct Text;

    // Within a visitor, an error gets the place of that one key.
    impl Visitor<'_> for Text {
        type Value = Key;

        fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
            out.write_str("an address in quotes")
        }

        fn visit_str<E: Error>(self, text: &str) -> Result<Key, E> {
            PublicKey::from_either_spelling(text).map(Key).map_err(E::custom)
        }
    }

    impl<'de> Deserialize<'de> for Key {
        fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            from.deserialize_str(Text)
        }
    }

    Ok(Vec::<Key>::deserialize(from)?.into_iter().map(|key| key.0).collect())
}
