//! What is stored of one chain's inbox.

use potlight_crypto::Hash;
use potlight_light_client::views::{Attention, Card};
use serde::{Deserialize, Serialize};

use super::Notice;

const VERSION: u64 = 1;
const MAX_READ: usize = 1000;

/// Why stored marks could not be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum MarksError {
    /// They are not what any version wrote.
    #[error("the inbox's marks are damaged")]
    Damaged,
    /// A newer version wrote them, so they should not be overwritten.
    #[error("the inbox's marks are from a newer version")]
    Newer,
}

/// Which items of one chain's inbox were read, and which proposal was last seen to be canonical.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Marks {
    version: u64,
    /// The keys of items, oldest first.
    read: Vec<String>,
    canonical: Option<Hash>,
    /// Numbers the changes, so that a return to an earlier proposal is a new item.
    canonical_changes: u64,
    /// The tip's height at the first look. What was asked by then is no news.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    first_height: Option<u64>,
}

impl Default for Marks {
    fn default() -> Self {
        Self { version: VERSION, read: Vec::new(), canonical: None, canonical_changes: 0, first_height: None }
    }
}

impl Marks {
    /// Reads the stored form.
    pub fn from_json(json: &str) -> Result<Self, MarksError> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        match serde_json::from_str(json) {
            Ok(Versioned { version: VERSION }) => serde_json::from_str(json).map_err(|_| MarksError::Damaged),
            Ok(Versioned { version }) if version > VERSION => Err(MarksError::Newer),
            _ => Err(MarksError::Damaged),
        }
    }

    /// The stored form.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    /// Notes that a notice was read. The latest 1,000 are kept.
    pub fn mark(&mut self, notice: &Notice) {
        self.read.retain(|key| *key != notice.key);
        self.read.push(notice.key.clone());
        self.read.drain(..self.read.len().saturating_sub(MAX_READ));
    }

    /// Notes which proposal is canonical, and says whether the marks changed. The first ever seen is no news.
    pub fn notice_canonical(&mut self, attention: &Attention) -> bool {
        let Some(card) = attention.canonical.as_ref().filter(|card| Some(card.id) != self.canonical) else {
            return false;
        };
        if self.canonical.replace(card.id).is_some() {
            self.canonical_changes = self.canonical_changes.saturating_add(1);
        }
        true
    }

    /// Notes the height of the first look, and says whether this is that.
    pub fn begin_at(&mut self, tip_height: u64) -> bool {
        let is_first = self.first_height.is_none();
        self.first_height.get_or_insert(tip_height);
        is_first
    }

    pub(super) fn is_news(&self, card: &Card) -> bool {
        self.first_height.is_some_and(|first| card.question.opened_at > first)
    }

    pub(super) fn is_read(&self, key: &str) -> bool {
        self.read.iter().any(|read| read == key)
    }

    /// The number of the latest change, if that made `id` canonical.
    pub(super) fn change_to(&self, id: &Hash) -> Option<u64> {
        (self.canonical == Some(*id) && self.canonical_changes > 0).then_some(self.canonical_changes)
    }
}
