//! The inbox: what needs attention, made afresh from the chain and the outbox. Only what was read is stored.

mod marks;

pub use marks::{Marks, MarksError};
use potlight_crypto::Hash;
use potlight_light_client::views::{Attention, Card};

use crate::{
    outbox::{Entry, Outbox},
    question,
};

const KEY_BYTES: usize = 8;

/// One line of the inbox.
#[derive(Debug, Clone, PartialEq)]
pub struct Item {
    /// Names it in the [`Marks`], and stays the same from block to block.
    pub key: String,
    /// What it is about.
    pub what: What,
    /// Whether it was marked as read.
    pub is_read: bool,
}

/// What an item is about, the most urgent first.
#[derive(Debug, Clone, PartialEq)]
pub enum What {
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
}

impl Item {
    /// The question that it is about, unless it is about an object that is stuck.
    pub fn card(&self) -> Option<&Card> {
        match &self.what {
            What::Stuck(_) => None,
            What::Resolve(card) | What::Closing(card) | What::Settled(card, _) | What::Canonical(card) => {
                Some(card)
            }
        }
    }

    /// That question's id.
    pub fn question(&self) -> Option<Hash> {
        self.card().map(|card| card.id)
    }

    /// Why it is in the inbox.
    pub fn headline(&self) -> &'static str {
        match &self.what {
            What::Stuck(entry) if entry.stage.block().is_some() => "Code not uploaded",
            What::Stuck(_) => "Not sealed",
            What::Resolve(_) => "Yours to resolve",
            What::Closing(_) => "Closing soon",
            What::Settled(..) => "Settled",
            What::Canonical(_) => "The canonical proposal changed",
        }
    }

    /// The object or question in one line. It may come from anyone.
    pub fn title(&self) -> String {
        match &self.what {
            What::Stuck(entry) => entry.summary.clone(),
            What::Resolve(card) | What::Closing(card) | What::Settled(card, _) | What::Canonical(card) => {
                question::title(&card.question.subject)
            }
        }
    }
}

/// The inbox: unread items first, then by urgency. Call [`Marks::notice_canonical`] before.
///
/// The marks are stored in the clear and the watch list is not, so the keys of what is only watched depend on
/// `salt`, which must be as secret as that list.
pub fn items(
    attention: &Attention,
    entries: &[Entry],
    tip_height: u64,
    marks: &Marks,
    salt: &str,
) -> Vec<Item> {
    let mut items = Vec::new();
    let mut add = |reason: &str, id: &Hash, extra: &[u8], what| {
        let key =
            hex::encode(&Hash::of(&[b"potlight inbox ", reason.as_bytes(), &id.0, extra]).0[..KEY_BYTES]);
        items.push(Item { is_read: marks.is_read(&key), key, what });
    };
    let salt_of = |card: &Card| if attention.only_watched.contains(&card.id) { salt.as_bytes() } else { &[] };
    let outbox = Outbox::new(entries.to_vec());
    for entry in entries.iter().filter(|entry| outbox.status(entry, tip_height).needs_user) {
        // Having read that it is late is not having read that it is lost.
        let reason = if entry.is_still_possible() { "stuck" } else { "lost" };
        add(reason, &entry.id, &[], What::Stuck(entry.clone()));
    }
    for card in &attention.to_resolve {
        add("resolve", &card.id, &[], What::Resolve(card.clone()));
    }
    for card in &attention.closing {
        add("closing", &card.id, salt_of(card), What::Closing(card.clone()));
    }
    for (card, change) in &attention.settled {
        add("settled", &card.id, salt_of(card), What::Settled(card.clone(), *change));
    }
    if let Some(card) = &attention.canonical
        && let Some(number) = marks.change_to(&card.id)
    {
        add("canonical", &card.id, &number.to_le_bytes(), What::Canonical(card.clone()));
    }
    items.sort_by_key(|item| item.is_read);
    items
}
