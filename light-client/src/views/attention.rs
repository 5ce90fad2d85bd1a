//! What on the chain concerns some keys now.

use std::cmp::Reverse;

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{
    Card, Query,
    questions::{earliest_seal, is_in_window, is_perpetual},
    settled::SettledReader,
};
use crate::{
    State,
    sorted_map::SortedMap,
    state::PackedQuestion,
    sync::{Client, SyncError},
};

const MAX_LISTED: usize = 50;

/// Asks what deserves the attention of someone who holds `keys`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct AttentionOf {
    /// Their accounts.
    pub keys: Vec<PublicKey>,
    /// The questions that they watch.
    pub watched: Vec<Hash>,
    /// Within how many blocks a question closes "soon".
    pub soon_blocks: u64,
}

/// Questions that concern someone. Each list has at most 50.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Attention {
    /// Those that take forecasts and close soon, if a key forecast or declared them, or they are watched.
    pub closing: Vec<Card>,
    /// Those for which a key's resolution, sent now, would be accepted. The longest waiting come first.
    pub to_resolve: Vec<Card>,
    /// Newest first: the keys' latest results with the summed change in mT; and without one, questions that are
    /// watched, or that a key asked and another resolved.
    pub settled: Vec<(Card, Option<i128>)>,
    /// Those that are in `closing` or `settled` for no other reason than being watched.
    pub only_watched: Vec<Hash>,
    /// On a perpetual chain, the proposal with the greatest branch trust.
    pub canonical: Option<Card>,
}

/// The first of the open questions that are `wanted`, by closing height. Only those are unpacked.
fn soonest(state: &State, wanted: &dyn Fn(&Hash, &PackedQuestion) -> bool) -> Vec<Card> {
    let mut found: Vec<_> = state.packed_questions().filter(|(id, question)| wanted(id, question)).collect();
    found.sort_by_key(|(_, question)| question.window().1);
    found.iter().take(MAX_LISTED).map(|(id, question)| Card::open(state, id, &question.unpack())).collect()
}

impl AttentionOf {
    fn unsettled(&self, state: &State) -> Attention {
        let tip = state.tip().height;
        let watched: SortedMap<_, _> = self.watched.iter().map(|id| (*id, ())).collect();
        let has_forecast = |id: &Hash| self.keys.iter().any(|key| state.forecast(id, key).is_some());
        let is_own = |id: &Hash, author: PublicKey| self.keys.contains(&author) || has_forecast(id);
        let closing = soonest(state, &|id, question| {
            !is_perpetual(state, question.kind())
                && is_in_window(tip, question.window())
                && question.window().1 - tip <= self.soon_blocks
                && (watched.contains_key(id) || is_own(id, question.author()))
        });
        let to_resolve = soonest(state, &|_, question| {
            earliest_seal(state) > question.window().1
                && question.resolver().is_some_and(|resolver| self.keys.contains(&resolver))
        });
        let only_watched = closing.iter().filter(|card| !is_own(&card.id, card.question.subject.author()));
        Attention {
            only_watched: only_watched.map(|card| card.id).collect(),
            closing,
            to_resolve,
            settled: Vec::new(),
            canonical: state
                .canonical_proposal()
                .and_then(|id| Card::of_open(state, &id))
                .filter(|card| card.is_perpetual),
        }
    }
}

/// Why a settled question concerns some keys. With neither, it is only watched.
#[derive(Clone, Default)]
struct Concern {
    scores: Vec<(PublicKey, i128)>,
    was_asked: bool,
}

impl Query for AttentionOf {
    type Answer = Attention;

    async fn run(self, client: &Client) -> Result<Attention, SyncError> {
        let mut concerns = SortedMap::<(Reverse<u64>, Hash), Concern>::default();
        let keys: SortedMap<_, _> = self.keys.iter().map(|key| (*key, ())).collect();
        for key in keys.keys() {
            for scored in client.latest_scores(key).await? {
                let concern =
                    concerns.get_or_insert_with((Reverse(scored.height), scored.id), Concern::default);
                concern.scores.push((*key, scored.change));
            }
        }
        if !self.keys.is_empty() {
            for asked in
                client.lately_settled().await?.iter().filter(|asked| keys.contains_key(&asked.author))
            {
                concerns
                    .get_or_insert_with((Reverse(asked.settled_at), asked.id), Concern::default)
                    .was_asked = true;
            }
        }
        for id in &self.watched {
            if let Some((_, height)) = client.stored_outcome(id)? {
                concerns.get_or_insert_with((Reverse(height), *id), Concern::default);
            }
        }
        let mut attention = self.unsettled(&client.replica()?.state);
        let mut reader = SettledReader::new(client);
        for ((_, id), concern) in concerns.iter().take(MAX_LISTED) {
            let Some(card) = reader.card(id).await? else { continue };
            let mut change = None;
            for (key, scores) in &concern.scores {
                *change.get_or_insert(0) += client.result_of(&card, key, *scores)?;
            }
            if change.is_none() && !concern.was_asked {
                attention.only_watched.push(*id);
            }
            attention.settled.push((card, change));
        }
        Ok(attention)
    }
}
