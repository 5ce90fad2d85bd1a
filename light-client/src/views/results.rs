//! What an account's latest settled forecasts paid.

use std::cell::RefCell;

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Card, Query, Terms, settled::SettledReader};
use crate::{
    BlockRef,
    history::LedgerEntry,
    state::{Cause, Score, Topic},
    sync::{Client, SyncError},
};

const MAX_RESULTS: usize = 20;
const MAX_ENTRIES_READ: usize = 2000;
const MAX_MEMO_ACCOUNTS: usize = 256;

/// A ledger entry that scored a forecast on a settled question.
#[derive(Clone)]
pub(super) struct Scored {
    pub(super) id: Hash,
    pub(super) change: i128,
    pub(super) height: u64,
    probs_ppm: Vec<u32>,
    /// How many entries of the ledger are newer.
    depth: usize,
}

struct Reading {
    account: PublicKey,
    tip: BlockRef,
    base_height: u64,
    found: Vec<Scored>,
}

/// The last reading of some ledgers. A key that votes on blocks has a stored record for each of them, so reading
/// all again at every block would take thousands of requests to the store.
#[derive(Default)]
pub(crate) struct ResultMemo(RefCell<Vec<Reading>>);

impl ResultMemo {
    fn take(&self, account: &PublicKey) -> Option<Reading> {
        let mut readings = self.0.borrow_mut();
        let index = readings.iter().position(|reading| reading.account == *account)?;
        Some(readings.remove(index))
    }

    fn keep(&self, reading: Reading) {
        let mut readings = self.0.borrow_mut();
        if readings.len() >= MAX_MEMO_ACCOUNTS {
            readings.remove(0);
        }
        readings.push(reading);
    }
}

impl Client {
    /// All that a settled question has gained or lost `account`, whose scores on it came to `scores`.
    pub(super) fn result_of(
        &self,
        card: &Card,
        account: &PublicKey,
        scores: i128,
    ) -> Result<i128, SyncError> {
        let terms = Terms::on(&self.replica()?.state, &card.question.subject, account);
        Ok(card.settled.map_or(scores, |settled| terms.result(settled.winner as usize, scores)))
    }

    /// What the score on a question that was settled at `height` changed, which a balance of 0 can cut short.
    pub(super) async fn score_paid(
        &self,
        account: &PublicKey,
        id: Hash,
        height: u64,
    ) -> Result<Option<i128>, SyncError> {
        let mut paid = None;
        let mut visit = |entry: LedgerEntry| {
            if matches!(&entry.cause, Cause::Scored(score) if score.topic == Topic::Question(id)) {
                paid = Some(entry.change());
            }
            paid.is_none() && entry.height >= height
        };
        self.walk_ledger(account, height, &mut visit).await?;
        Ok(paid)
    }

    /// An account's latest scores on settled questions, newest first.
    pub(super) async fn latest_scores(&self, account: &PublicKey) -> Result<Vec<Scored>, SyncError> {
        let (base_height, earlier) = (self.base_height(), self.results.take(account));
        let (tip, earlier) = self.replica().map(|replica| {
            let still_holds = |reading: &Reading| {
                reading.base_height == base_height
                    && replica.state.recent_id(reading.tip.height) == Some(reading.tip.id)
            };
            (replica.state.tip(), earlier.filter(still_holds))
        })?;
        let (read_up_to, mut found, mut depth) =
            (earlier.as_ref().map(|reading| reading.tip.height), Vec::new(), 0);
        let mut visit = |entry: LedgerEntry| {
            let (height, change) = (entry.height, entry.change());
            if Some(height) <= read_up_to {
                return false;
            }
            if let Cause::Scored(Score { topic: Topic::Question(id), probs_ppm, .. }) = entry.cause {
                found.push(Scored { id, change, height, probs_ppm, depth });
            }
            depth += 1;
            depth < MAX_ENTRIES_READ && found.len() < MAX_RESULTS
        };
        self.walk_ledger(account, u64::MAX, &mut visit).await?;
        let older = earlier.into_iter().flat_map(|reading| reading.found);
        found.extend(older.map(|scored| Scored { depth: scored.depth + depth, ..scored }));
        found.retain(|scored| scored.depth < MAX_ENTRIES_READ);
        found.truncate(MAX_RESULTS);
        // What was read while the chain moved may belong to two branches.
        if self.replica()?.state.tip() == tip {
            self.results.keep(Reading { account: *account, tip, base_height, found: found.clone() });
        }
        Ok(found)
    }
}

/// Asks for an account's latest 20 results, newest first, among the latest 2,000 entries of its ledger.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ResultsOf(pub PublicKey);

/// What one forecast on a settled question paid.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Payout {
    /// The question.
    pub card: Card,
    /// The forecast.
    pub probs_ppm: Vec<u32>,
    /// The change of the balance, in mT, with a nomination's stake and bonus.
    pub change: i128,
    /// The block that paid it.
    pub height: u64,
}

impl Query for ResultsOf {
    type Answer = Vec<Payout>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let (mut payouts, mut reader) = (Vec::new(), SettledReader::new(client));
        for Scored { id, change, height, probs_ppm, .. } in client.latest_scores(&self.0).await? {
            let Some(card) = reader.card(&id).await? else { continue };
            let change = client.result_of(&card, &self.0, change)?;
            payouts.push(Payout { card, probs_ppm, change, height });
        }
        Ok(payouts)
    }
}
