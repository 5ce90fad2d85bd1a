//! What a user can say. A key signs only these, never a digest that someone else chose: Nodalync also signs a
//! bare SHA-256, so such a signature could pass for one of its messages.

use std::fmt;

use potlight_crypto::{Hash, PublicKey, SigningKey};
use serde::{Deserialize, Serialize};
use serde_json::json;
use zeroize::Zeroizing;

use super::{Event, MAX_CONTENT_BYTES, kind, message};

/// Longer names from others are cut to this.
pub const MAX_NAME_CHARS: usize = 40;
/// A short profile keeps its proof of work quick.
pub const MAX_DESCRIPTION_BYTES: usize = 1000;
/// For the reason given with a vote.
pub const MAX_REASON_BYTES: usize = 500;

/// What a thread is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Topic {
    /// The chain.
    pub chain_id: Hash,
    /// The proposal, market, norm or nomination.
    pub object_id: Hash,
}

/// The value of the `t` tag.
impl fmt::Display for Topic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "pot:{}:{}", self.chain_id, self.object_id)
    }
}

/// The comment that a reply answers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct ReplyTo {
    /// The post at the top of its branch.
    pub root: Hash,
    /// The comment.
    pub parent: Hash,
    /// Its author.
    pub author: PublicKey,
}

/// What a flag complains of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the names are the protocol's")]
pub enum Category {
    Spam,
    Disinfo,
    Harassment,
    Injection,
    Impersonation,
    Other,
}

impl Category {
    /// Every category that relays take.
    pub const ALL: [Self; 6] =
        [Self::Spam, Self::Disinfo, Self::Harassment, Self::Injection, Self::Impersonation, Self::Other];

    /// Its name in an event.
    pub fn name(self) -> &'static str {
        ["spam", "disinfo", "harassment", "injection", "impersonation", "other"][self as usize]
    }

    /// A flag's category. Appeals and overrides have none.
    pub fn of(flag: &Event) -> Option<Self> {
        let name = flag.field("category")?;
        Self::ALL.into_iter().find(|category| name == category.name())
    }
}

/// An event that is not signed yet.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the variants' documentation covers their fields")]
#[non_exhaustive]
pub enum Draft {
    /// Replaces the author's profile.
    Profile { name: String, description: String },
    /// A post, or a reply.
    Comment { topic: Topic, text: String, reply_to: Option<ReplyTo> },
    /// A message that only `to` and its author can read.
    Message { to: PublicKey, text: Zeroizing<String> },
    /// 1 for trust, −1 for distrust, 0 to withdraw.
    Vote { target: PublicKey, score: i8, reason: String },
    /// A complaint about `author`'s event.
    Flag { target: Hash, author: PublicKey, category: Category },
    /// Withdraws one's own event.
    Revoke { target: Hash },
}

/// Why a draft cannot be signed, in words for its author.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum DraftError {
    #[error("That is too long: the limit is {0} {1}.")]
    TooLong(usize, &'static str),
    #[error("A vote is 1, 0 or −1, and is about another key.")]
    Vote,
    #[error("Nothing can be encrypted to that key: it is not a usable Ed25519 key.")]
    Recipient,
    #[error(transparent)]
    NoRandomness(#[from] potlight_crypto::NoRandomness),
}

pub(super) fn within(length: usize, limit: usize, unit: &'static str) -> Result<(), DraftError> {
    if length <= limit { Ok(()) } else { Err(DraftError::TooLong(limit, unit)) }
}

fn tag(name: &str, value: impl ToString) -> Vec<String> {
    vec![name.into(), value.to_string()]
}

impl Draft {
    /// Signs it. A profile takes about 4,000 hashes first, so keep this off a page's main thread.
    pub fn sign(&self, key: &SigningKey, created_at: u64) -> Result<Event, DraftError> {
        let (kind, tags, content) = match self {
            Self::Profile { name, description } => {
                within(name.chars().count(), MAX_NAME_CHARS, "characters")?;
                within(description.len(), MAX_DESCRIPTION_BYTES, "bytes")?;
                (kind::PROFILE, Vec::new(), json!({ "name": name, "description": description }).to_string())
            }
            Self::Comment { topic, text, reply_to } => {
                within(text.len(), MAX_CONTENT_BYTES, "bytes")?;
                let marked = |id, mark: &str| [tag("e", id), vec![mark.into()]].concat();
                let (kind, mut tags) = reply_to.map_or((kind::POST, Vec::new()), |to| {
                    (
                        kind::REPLY,
                        vec![marked(to.root, "root"), marked(to.parent, "reply"), tag("p", to.author)],
                    )
                });
                tags.push(tag("t", topic));
                (kind, tags, text.clone())
            }
            Self::Message { to, text } => {
                let nonce = potlight_crypto::random()?;
                let content = message::seal(key, to, &nonce, text)?;
                (kind::MESSAGE, vec![tag("p", to), tag("nonce", hex::encode(nonce))], content)
            }
            Self::Vote { target, score, .. } if score.unsigned_abs() > 1 || *target == key.public() => {
                return Err(DraftError::Vote);
            }
            Self::Vote { target, score, reason } => {
                within(reason.len(), MAX_REASON_BYTES, "bytes")?;
                (kind::VOTE, vec![tag("p", target)], json!({ "score": score, "reason": reason }).to_string())
            }
            Self::Flag { target, author, category } => {
                let content = json!({ "category": category.name(), "reason": "" });
                (kind::FLAG, vec![tag("e", target), tag("p", author)], content.to_string())
            }
            Self::Revoke { target } => {
                (kind::REVOKE, vec![tag("e", target)], json!({ "reason": "" }).to_string())
            }
        };
        Ok(Event::sign(key, created_at, kind, tags, content))
    }
}
