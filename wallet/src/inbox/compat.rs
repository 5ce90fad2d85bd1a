//! The inbox as it was released, whose list of reasons could not grow.
#![allow(deprecated)]

use potlight_crypto::Hash;
use potlight_light_client::views::{Attention, Card};

use super::{Marks, News, Notice, Reason, notices};
use crate::outbox::Entry;

/// A [`Notice`] for one of the first five reasons.
#[deprecated = "use `Notice`"]
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs, reason = "as in `Notice`")]
pub struct Item {
    pub key: String,
    pub what: What,
    pub is_read: bool,
}

/// The first five of [`Reason`].
#[deprecated = "use `Reason`"]
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs, reason = "as in `Reason`")]
pub enum What {
    Stuck(Entry),
    Resolve(Card),
    Closing(Card),
    Settled(Card, Option<i128>),
    Canonical(Card),
}

impl Item {
    fn of(Notice { key, reason, is_read }: Notice) -> Option<Self> {
        let what = match reason {
            Reason::Stuck(entry) => What::Stuck(entry),
            Reason::Resolve(card) => What::Resolve(card),
            Reason::Closing(card) => What::Closing(card),
            Reason::Settled(card, change) => What::Settled(card, change),
            Reason::Canonical(card) => What::Canonical(card),
            _ => return None,
        };
        Some(Self { key, what, is_read })
    }

    fn notice(&self) -> Notice {
        let reason = match self.what.clone() {
            What::Stuck(entry) => Reason::Stuck(entry),
            What::Resolve(card) => Reason::Resolve(card),
            What::Closing(card) => Reason::Closing(card),
            What::Settled(card, change) => Reason::Settled(card, change),
            What::Canonical(card) => Reason::Canonical(card),
        };
        Notice { key: self.key.clone(), reason, is_read: self.is_read }
    }

    /// As [`Notice::card`].
    pub fn card(&self) -> Option<&Card> {
        match &self.what {
            What::Stuck(_) => None,
            What::Resolve(card) | What::Closing(card) | What::Settled(card, _) | What::Canonical(card) => {
                Some(card)
            }
        }
    }

    /// As [`Notice::question`].
    pub fn question(&self) -> Option<Hash> {
        self.notice().question()
    }

    /// As [`Notice::headline`].
    pub fn headline(&self) -> &'static str {
        self.notice().headline()
    }

    /// As [`Notice::title`].
    pub fn title(&self) -> String {
        self.notice().title()
    }
}

impl Marks {
    /// As [`Self::mark`].
    #[deprecated = "use `mark`"]
    pub fn mark_read(&mut self, item: &Item) {
        self.mark(&item.notice());
    }
}

/// [`notices`] without any [`News`].
#[deprecated = "use `notices`"]
pub fn items(
    attention: &Attention,
    entries: &[Entry],
    tip_height: u64,
    marks: &Marks,
    salt: &str,
) -> Vec<Item> {
    notices(attention, &News::default(), entries, tip_height, marks, salt)
        .into_iter()
        .filter_map(Item::of)
        .collect()
}
