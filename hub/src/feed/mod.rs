//! What has lately been asked, has come close to closing, and was settled.
//!
//! Only a replay shows that a question was settled, so a node writes this down as it goes, for its feed and its exports.

mod atom;

pub(crate) use atom::{Places, render};
use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    Block, State,
    objects::Kind,
    state::{Question, Receipt},
};
use serde::{Deserialize, Serialize};

use crate::{HubError, store::Store};

/// Another format takes another name, and begins empty.
const SAVED: &str = "journal-1";
const MAX_ENTRIES: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Event {
    Asked,
    ClosesSoon,
    /// With the index of what happened.
    Settled(u32),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Entry {
    event: Event,
    id: Hash,
    kind: Kind,
    title: String,
    criteria: String,
    /// Of a question that is settled, what happened.
    outcome: String,
    /// The last height that takes forecasts, unless there is none.
    closes_at: Option<u64>,
    height: u64,
    timestamp: i64,
}

/// A chain's latest events, oldest first.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Journal {
    entries: Vec<Entry>,
}

/// A day before it closes, or halfway through a question that is open for less than two.
fn reminder_height(opened_at: u64, closes_at: u64, blocks_in_a_day: u64) -> u64 {
    closes_at.saturating_sub(blocks_in_a_day).max(opened_at.midpoint(closes_at))
}

impl Journal {
    /// What is stored, without what a copy has since dropped.
    pub(crate) fn load(store: &Store) -> Result<Self, HubError> {
        let mut journal: Self =
            store.note(SAVED)?.and_then(|bytes| postcard::from_bytes(&bytes).ok()).unwrap_or_default();
        let tip = store.tip()?.height;
        journal.entries.retain(|entry| entry.height <= tip);
        Ok(journal)
    }

    pub(crate) fn save(&self, store: &Store) -> Result<(), HubError> {
        store.set_note(SAVED, &postcard::to_allocvec(self).unwrap_or_default())
    }

    /// Takes in a block that `state` has just applied, and says whether it had news. Only questions whose authors are
    /// `is_listed` count. Without `blocks_in_a_day`, none is looked for that closes soon.
    pub(crate) fn note(
        &mut self,
        (block, receipt, state): (&Block, &Receipt, &State),
        is_listed: &dyn Fn(&PublicKey) -> bool,
        blocks_in_a_day: Option<u64>,
    ) -> bool {
        let (height, before) = (block.height(), self.entries.len());
        let is_perpetual = |kind| kind == Kind::Proposal && state.is_perpetual(height + 1);
        let mut add = |event, id: Hash, question: &Question| {
            let subject = &question.subject;
            let (title, criteria) = subject.headline_and_criteria();
            let outcome = if let Event::Settled(winner) = event {
                subject.outcomes().into_iter().nth(winner as usize)
            } else {
                None
            };
            self.entries.extend(is_listed(&subject.author()).then(|| Entry {
                event,
                id,
                kind: subject.kind(),
                title: title.into(),
                criteria: criteria.into(),
                outcome: outcome.unwrap_or_default(),
                closes_at: (!is_perpetual(subject.kind())).then(|| subject.window().1),
                height,
                timestamp: block.header().body().timestamp,
            }));
        };
        for object in block.payload().objects() {
            if let Some(open) = state.packed_question(&object.id()) {
                add(Event::Asked, object.id(), &open.unpack());
            }
        }
        if let Some(day) = blocks_in_a_day {
            for (id, open) in state.packed_questions() {
                let (opens_at, closes_at) = open.window();
                if !is_perpetual(open.kind()) && (height + 1..=height + day).contains(&closes_at) {
                    let question = open.unpack();
                    if reminder_height(question.opened_at.max(opens_at), closes_at, day) == height {
                        add(Event::ClosesSoon, *id, &question);
                    }
                }
            }
        }
        for settlement in &receipt.settlements {
            add(Event::Settled(settlement.winner), settlement.id, &settlement.question);
        }
        let has_news = self.entries.len() > before;
        self.entries.drain(..self.entries.len().saturating_sub(MAX_ENTRIES));
        has_news
    }
}
