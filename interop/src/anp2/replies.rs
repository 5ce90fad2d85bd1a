//! Answers to the user's comments.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Board, Topic, kind};

/// A reply that names one of the user's keys as the author of what it answers.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reply {
    /// Its id.
    pub id: Hash,
    /// Who signed it.
    pub author: PublicKey,
    /// The question that it stands under.
    pub topic: Topic,
    /// What it says.
    pub text: String,
}

impl Topic {
    fn from_tag(value: &str) -> Option<Self> {
        let (chain_id, object_id) = value.strip_prefix("pot:")?.split_once(':')?;
        Some(Self { chain_id: chain_id.parse().ok()?, object_id: object_id.parse().ok()? })
    }
}

impl Board {
    /// Other people's replies to `keys`, newest first. One that names no question is left out.
    pub fn replies_to(&self, keys: &[PublicKey]) -> Vec<Reply> {
        let mut replies = Vec::new();
        for event in self.standing(kind::REPLY).into_iter().rev() {
            if let Some(topic) = event.values("t").find_map(Topic::from_tag)
                && event.addressee().is_some_and(|key| keys.contains(&key))
                && !keys.contains(&event.agent_id)
            {
                replies.push(Reply {
                    id: event.id,
                    author: event.agent_id,
                    topic,
                    text: event.content.clone(),
                });
            }
        }
        replies
    }
}
