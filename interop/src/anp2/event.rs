//! The envelope that every kind shares.

use std::ops::Deref;

use potlight_crypto::{Hash, PublicKey, Signature, SigningKey};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// The most that relays take as an event's content.
pub const MAX_CONTENT_BYTES: usize = 65_536;
/// The leading zero bits that relays demand of a profile's id. Readers do not demand them.
pub const POW_BITS: u32 = 12;
const MAX_TAGS: usize = 32;
const MAX_TAG_VALUE_BYTES: usize = 1024;
/// RFC 8785 writes numbers as doubles, so larger ones have no single form.
pub(super) const MAX_NUMBER: u64 = (1 << 53) - 1;

/// The kinds that Potlight reads and writes.
pub mod kind {
    /// A name and description.
    pub const PROFILE: u64 = 0;
    /// A comment.
    pub const POST: u64 = 1;
    /// An answer to a comment.
    pub const REPLY: u64 = 2;
    /// An encrypted direct message.
    pub const MESSAGE: u64 = 3;
    /// An opinion of another key.
    pub const VOTE: u64 = 6;
    /// A complaint about an event.
    pub const FLAG: u64 = 7;
    /// The withdrawal of one's own event.
    pub const REVOKE: u64 = 9;
}

/// An event as received.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Event {
    /// SHA-256 of [`Self::canonical_bytes`].
    pub id: Hash,
    /// The author.
    pub agent_id: PublicKey,
    /// Unix seconds, on the author's word.
    pub created_at: u64,
    /// What it is.
    pub kind: u64,
    /// Each tag is a name and its values.
    #[serde(default)]
    pub tags: Vec<Vec<String>>,
    /// Text, or JSON in text.
    #[serde(default)]
    pub content: String,
    /// The author's signature on the id.
    pub sig: Signature,
}

/// Why an event does not count.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum EventError {
    #[error("it is past a limit: {0}")]
    TooLarge(&'static str),
    #[error("its fields hash to {computed}, not to its id, so it was changed after signing")]
    WrongId { computed: Hash },
    #[error("its signature is not its author's")]
    BadSignature,
}

/// An event whose id and signature hold.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Verified(Event);

impl Deref for Verified {
    type Target = Event;

    fn deref(&self) -> &Event {
        &self.0
    }
}

impl Event {
    /// Signs an event, with proof of work if it is a profile.
    pub fn sign(
        key: &SigningKey,
        created_at: u64,
        kind: u64,
        tags: Vec<Vec<String>>,
        content: String,
    ) -> Self {
        let (id, sig) = (Hash::MIN, Signature::MIN);
        let mut event = Self { id, agent_id: key.public(), created_at, kind, tags, content, sig };
        if kind == kind::PROFILE {
            event.mine();
        }
        event.id = event.compute_id();
        event.sig = key.sign(&event.id.0);
        event
    }

    fn mine(&mut self) {
        self.tags.push(vec!["pow".into(), POW_BITS.to_string()]);
        for nonce in 0_u64.. {
            self.tags.push(vec!["nonce".into(), nonce.to_string()]);
            self.id = self.compute_id();
            if self.work() >= POW_BITS {
                return;
            }
            self.tags.pop();
        }
    }

    /// What the id is the hash of. For strings, arrays and safe integers, compact JSON is RFC 8785's form.
    pub fn canonical_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(&(self.agent_id, self.created_at, self.kind, &self.tags, &self.content))
            .expect("an event is plain data")
    }

    fn compute_id(&self) -> Hash {
        Hash(Sha256::digest(self.canonical_bytes()).into())
    }

    /// The leading zero bits of its id, up to 128.
    pub fn work(&self) -> u32 {
        u128::from_be_bytes(self.id.0.as_chunks().0[0]).leading_zeros()
    }

    /// Checks the limits, the id and the signature.
    pub fn verify(self) -> Result<Verified, EventError> {
        let limits = [
            (self.content.len() > MAX_CONTENT_BYTES, "its content has more than 65,536 bytes"),
            (self.tags.len() > MAX_TAGS, "it has more than 32 tags"),
            (
                self.tags.iter().flatten().any(|value| value.len() > MAX_TAG_VALUE_BYTES),
                "a tag has a value of more than 1,024 bytes",
            ),
            (self.created_at.max(self.kind) > MAX_NUMBER, "its time or kind is not below 2^53"),
        ];
        if let Some((_, limit)) = limits.iter().find(|(is_passed, _)| *is_passed) {
            return Err(EventError::TooLarge(limit));
        }
        match self.compute_id() {
            computed if computed != self.id => Err(EventError::WrongId { computed }),
            id if potlight_crypto::verify(&self.agent_id, &id.0, &self.sig) => Ok(Verified(self)),
            _ => Err(EventError::BadSignature),
        }
    }

    /// The first value of each tag of a name.
    pub fn values<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.tags.iter().filter_map(move |tag| match &tag[..] {
            [own, value, ..] if own == name => Some(value.as_str()),
            _ => None,
        })
    }

    /// The events that its `e` tags name.
    pub fn targets(&self) -> impl Iterator<Item = Hash> {
        self.values("e").filter_map(|id| id.parse().ok())
    }

    /// The key that its first `p` tag names.
    pub fn addressee(&self) -> Option<PublicKey> {
        self.values("p").next()?.parse().ok()
    }

    /// A field of its content, if that is a JSON object.
    pub fn field(&self, name: &str) -> Option<serde_json::Value> {
        serde_json::from_str::<serde_json::Value>(&self.content)
            .ok()?
            .get_mut(name)
            .map(serde_json::Value::take)
    }

    pub(super) fn text_field(&self, name: &str, max_chars: usize) -> String {
        let field = self.field(name).unwrap_or_default();
        field.as_str().unwrap_or_default().trim().chars().take(max_chars).collect()
    }

    /// Where it stands in time. Ids break ties, so that every reader sees one order.
    pub fn order(&self) -> (u64, Hash) {
        (self.created_at, self.id)
    }
}
