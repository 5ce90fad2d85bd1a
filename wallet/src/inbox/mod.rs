//! The inbox: what needs attention, made afresh from the chain and the outbox. Only what was read is stored.

mod compat;
mod marks;

#[allow(deprecated)]
pub use compat::{Item, What, items};
pub use marks::{Marks, MarksError};
use potlight_crypto::Hash;
use potlight_interop::anp2::Reply;
use potlight_light_client::views::{Attention, Card};

use crate::{
    outbox::{Entry, Outbox},
    question,
};

const KEY_BYTES: usize = 8;

/// One line of the inbox.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Notice {
    /// Names it in the [`Marks`], and stays the same from block to block.
    pub key: String,
    /// What it is about.
    pub reason: Reason,
    /// Whether it was marked as read.
    pub is_read: bool,
}

/// What a notice is about, the most urgent first.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Reason {
    /// A signed object that should have been sealed, or whose code should have been uploaded.
    Stuck(Entry),
    /// A question that waits for the user's resolution.
    Resolve(Card),
    /// A question that closes soon.
    Closing(Card),
    /// A settled question, with what it paid the user in mT, unless it was only watched.
    Settled(Card, Option<i128>),
    /// The proposal that has become canonical.
    Canonical(Card),
    /// A proposal of the user's that no longer builds on the main line.
    Stale(Card),
    /// An answer to one of the user's comments on a question.
    Reply(Card, Reply),
    /// A question that someone else has asked lately.
    Asked(Card),
}

/// What the inbox has besides what an [`Attention`] gives.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct News {
    /// The user's proposals that no longer build on the main line.
    pub stale: Vec<Card>,
    /// Answers to the user's comments, each with its question.
    pub replies: Vec<(Card, Reply)>,
    /// Other people's newest open questions that the user has not forecast.
    pub asked: Vec<Card>,
}

impl Notice {
    /// The question that it is about, unless it is about an object that is stuck.
    pub fn card(&self) -> Option<&Card> {
        match &self.reason {
            Reason::Stuck(_) => None,
            Reason::Resolve(card)
            | Reason::Closing(card)
            | Reason::Settled(card, _)
            | Reason::Canonical(card)
            | Reason::Stale(card)
            | Reason::Reply(card, _)
            | Reason::Asked(card) => Some(card),
        }
    }

    /// That question's id.
    pub fn question(&self) -> Option<Hash> {
        self.card().map(|card| card.id)
    }

    /// Why it is in the inbox.
    pub fn headline(&self) -> &'static str {
        match &self.reason {
            Reason::Stuck(entry) if entry.stage.block().is_some() => "Code not uploaded",
            Reason::Stuck(_) => "Not sealed",
            Reason::Resolve(_) => "Yours to resolve",
            Reason::Closing(_) => "Closing soon",
            Reason::Settled(..) => "Settled",
            Reason::Canonical(_) => "Another proposal took the lead",
            Reason::Stale(_) => "Your proposal needs a rebase",
            Reason::Reply(..) => "A reply to you",
            Reason::Asked(_) => "New question",
        }
    }

    /// The object or question in one line. It may come from anyone.
    pub fn title(&self) -> String {
        match &self.reason {
            Reason::Stuck(entry) => entry.summary.clone(),
            _ => self.card().map(|card| question::title(&card.question.subject)).unwrap_or_default(),
        }
    }
}

/// The inbox: unread items first, then by urgency. Call [`Marks::notice_canonical`] and [`Marks::begin_at`] before.
///
/// The marks are stored in the clear and the watch list is not, so the keys of what is only watched depend on
/// `salt`, which must be as secret as that list.
pub fn notices(
    attention: &Attention,
    news: &News,
    entries: &[Entry],
    tip_height: u64,
    marks: &Marks,
    salt: &str,
) -> Vec<Notice> {
    let mut items = Vec::new();
    let mut add = |label: &str, id: &Hash, extra: &[u8], reason| {
        let key =
            hex::encode(&Hash::of(&[b"potlight inbox ", label.as_bytes(), &id.0, extra]).0[..KEY_BYTES]);
        items.push(Notice { is_read: marks.is_read(&key), key, reason });
    };
    let salt_of = |card: &Card| if attention.only_watched.contains(&card.id) { salt.as_bytes() } else { &[] };
    let outbox = Outbox::new(entries.to_vec());
    for entry in entries.iter().filter(|entry| outbox.status(entry, tip_height).needs_user) {
        // Having read that it is late is not having read that it is lost.
        let reason = if entry.is_still_possible() { "stuck" } else { "lost" };
        add(reason, &entry.id, &[], Reason::Stuck(entry.clone()));
    }
    for card in &attention.to_resolve {
        add("resolve", &card.id, &[], Reason::Resolve(card.clone()));
    }
    for card in &news.stale {
        add("stale", &card.id, &[], Reason::Stale(card.clone()));
    }
    for (card, reply) in &news.replies {
        add("reply", &reply.id, &[], Reason::Reply(card.clone(), reply.clone()));
    }
    for card in &attention.closing {
        add("closing", &card.id, salt_of(card), Reason::Closing(card.clone()));
    }
    for (card, change) in &attention.settled {
        add("settled", &card.id, salt_of(card), Reason::Settled(card.clone(), *change));
    }
    if let Some(card) = &attention.canonical
        && let Some(number) = marks.change_to(&card.id)
    {
        add("canonical", &card.id, &number.to_le_bytes(), Reason::Canonical(card.clone()));
    }
    for card in news.asked.iter().filter(|card| marks.is_news(card)) {
        add("asked", &card.id, &[], Reason::Asked(card.clone()));
    }
    items.sort_by_key(|item| item.is_read);
    items
}
