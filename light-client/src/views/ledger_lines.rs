//! A ledger as people read it: with each transfer's memo, and with runs of votes on blocks folded into one line.

use potlight_crypto::PublicKey;
use serde::{Deserialize, Serialize};

use super::{
    Cursor, LedgerRow, Page, Query,
    paging::{PAGE_ROWS, Pager},
};
use crate::{
    history::LedgerEntry,
    objects::{Body, Kind},
    state::{Cause, Score, Topic},
    sync::{Client, SyncError},
};

/// Each vote may be a stored record of its own, and a page is read again at every block.
const MAX_ENTRIES_READ: usize = 250;

/// Asks for a page of an account's ledger, newest first.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct LedgerLines {
    /// Whose.
    pub account: PublicKey,
    /// Where to start.
    pub cursor: Cursor,
    /// Whether votes on blocks that follow one another become one line.
    pub folds_votes: bool,
}

/// One entry, or a run of votes on blocks.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LedgerLine {
    /// The newest entry, with the balance from before the oldest.
    pub row: LedgerRow,
    /// How many entries it stands for.
    pub entries: usize,
    /// A transfer's memo, which may come from anyone.
    pub memo: String,
}

fn is_vote(entry: &LedgerEntry) -> bool {
    matches!(entry.cause, Cause::Scored(Score { topic: Topic::Block(_), .. }))
}

impl Query for LedgerLines {
    type Answer = Page<LedgerLine>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let (mut pager, mut lines) = (Pager::new(self.cursor, MAX_ENTRIES_READ), Vec::<LedgerLine>::new());
        // How many entries of the same block have come before, which finds a transfer among those of its block.
        let (mut newer, mut places) = (Vec::<LedgerEntry>::new(), Vec::new());
        let mut offer = |entry: LedgerEntry| {
            newer.retain(|other| other.height == entry.height);
            let place = newer.iter().filter(|other| other.cause == entry.cause).count();
            newer.push(entry.clone());
            let joins_last = self.folds_votes
                && is_vote(&entry)
                && lines.last().is_some_and(|last| is_vote(&last.row.entry));
            if lines.len() == PAGE_ROWS && !joins_last {
                pager.close();
            }
            let taken = pager.page.rows.len();
            let goes_on = pager.offer(entry.height, ());
            match lines.last_mut() {
                _ if pager.page.rows.len() == taken => {}
                Some(last) if joins_last => {
                    (last.row.entry.before, last.entries) = (entry.before, last.entries + 1)
                }
                _ => {
                    lines.push(LedgerLine {
                        row: LedgerRow { entry, about: None },
                        entries: 1,
                        memo: String::new(),
                    });
                    places.push(place);
                }
            }
            goes_on
        };
        client.walk_ledger(&self.account, self.cursor.height, &mut offer).await?;
        for (line, place) in lines.iter_mut().zip(places) {
            client.name_question(&mut line.row).await?;
            line.memo = client.memo(self.account, &line.row.entry, place).await?;
        }
        Ok(Page { rows: lines, next: pager.page.next })
    }
}

impl Client {
    /// That of the transfer behind `entry`, after which its block has `place` more between the same keys.
    async fn memo(&self, account: PublicKey, entry: &LedgerEntry, place: usize) -> Result<String, SyncError> {
        let keys = match entry.cause {
            Cause::SentTo(to) => (account, to),
            Cause::ReceivedFrom(from) => (from, account),
            _ => return Ok(String::new()),
        };
        let block = self.block(entry.height).await?;
        let mut memos =
            block.payload().of_kind(Kind::Transfer).iter().filter_map(|object| match object.body() {
                Body::Transfer(transfer) if (transfer.from, transfer.to) == keys => Some(&transfer.memo),
                _ => None,
            });
        Ok(memos.nth_back(place).cloned().unwrap_or_default())
    }
}
