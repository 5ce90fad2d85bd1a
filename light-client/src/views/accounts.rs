//! Accounts, their ledgers and their ranking.

use std::cmp::Reverse;

use potlight_crypto::PublicKey;
use serde::{Deserialize, Serialize};

use super::{Cursor, Page, Query, paging::Pager};
use crate::{
    history::{AccountRun, CacheError, LedgerEntry, Profile, Table},
    objects::Kind,
    state::{Cause, Score, Topic},
    sync::{Client, SyncError},
};

const MAX_LEDGER_ROWS: usize = 1000;

impl Client {
    /// Visits an account's entries newest first, from the run that holds `height`, until `visit` returns false.
    /// `height` must be that of one of its entries, or above them all.
    pub(super) async fn walk_ledger(
        &self,
        key: &PublicKey,
        height: u64,
        visit: &mut dyn FnMut(LedgerEntry) -> bool,
    ) -> Result<(), SyncError> {
        let last_change = self.replica()?.index.profile(key).and_then(|profile| profile.last_change);
        let (mut next, mut is_first) = (last_change.map(|last| last.min(height)), true);
        let base_height = Some(self.base_height()).filter(|height| *height > 0);
        while let Some(at) = next.filter(|at| Some(*at) > base_height) {
            let bucket: Vec<AccountRun> = self.cache().covering(Table::ledger_of(key), at).await?;
            let run = bucket.into_iter().find(|run| run.account == *key && run.previous_height < Some(at));
            let Some(run) = run else {
                // A cursor from an edited or outdated link finds nothing; our own pointers always must.
                return if is_first && next != last_change {
                    Ok(())
                } else {
                    Err(CacheError::Damaged.into())
                };
            };
            next = run.entries.into_iter().rev().all(&mut *visit).then_some(run.previous_height).flatten();
            is_first = false;
        }
        Ok(())
    }
}

/// Asks for one account.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct AccountOf(pub PublicKey);

/// An account in full. A key that the chain has never changed has an empty profile.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct AccountView {
    /// The balance at the tip, in mT.
    pub trust: u64,
    /// The balance at the backed height. Where it differs, the one at the tip is provisional.
    pub backed_trust: u64,
    /// Its endowed trust, in mT.
    pub endowed: u128,
    /// The nonce of its next transfer.
    pub nonce: u64,
    /// Its place by balance, counted from 1.
    pub rank: usize,
    /// How many accounts hold trust.
    pub holders: usize,
    /// Its record as a forecaster.
    pub profile: Profile,
}

impl Query for AccountOf {
    type Answer = AccountView;

    async fn run(self, client: &Client) -> Result<AccountView, SyncError> {
        let (mut view, backed_height) = {
            let (replica, key) = (client.replica()?, &self.0);
            let (state, trust) = (&replica.state, replica.state.trust(key));
            let view = AccountView {
                trust,
                backed_trust: trust,
                endowed: state.endowed(key),
                nonce: state.nonce(key),
                rank: 1 + state.accounts().filter(|(_, other)| other.trust() > trust).count(),
                holders: state.accounts().filter(|(_, other)| other.trust() > 0).count(),
                profile: replica.index.profile(key).unwrap_or_default(),
            };
            (view, state.backed().height)
        };
        if backed_height == 0 {
            // The series starts at the first entry, which spares reading the whole ledger of an unbacked chain.
            view.backed_trust =
                view.profile.trust.points().first().filter(|(at, _)| *at == 0).map_or(0, |(_, trust)| *trust);
        } else if view.profile.last_change > Some(backed_height) {
            let mut undo = |entry: LedgerEntry| {
                (entry.height > backed_height).then(|| view.backed_trust = entry.before).is_some()
            };
            client.walk_ledger(&self.0, u64::MAX, &mut undo).await?;
        }
        Ok(view)
    }
}

/// Asks for a page of an account's ledger, newest first.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Ledger {
    /// Whose.
    pub account: PublicKey,
    /// Where to start.
    pub cursor: Cursor,
    /// How many rows, up to 1,000.
    pub rows: usize,
}

/// A ledger entry, with the question that it is about.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LedgerRow {
    /// The entry.
    pub entry: LedgerEntry,
    /// The question's kind and title.
    pub about: Option<(Kind, String)>,
}

impl Query for Ledger {
    type Answer = Page<LedgerRow>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let mut pager = Pager::new(self.cursor, self.rows.min(MAX_LEDGER_ROWS));
        let mut offer = |entry: LedgerEntry| pager.offer(entry.height, LedgerRow { entry, about: None });
        client.walk_ledger(&self.account, self.cursor.height, &mut offer).await?;
        for row in &mut pager.page.rows {
            client.name_question(row).await?;
        }
        Ok(pager.page)
    }
}

impl Client {
    pub(super) async fn name_question(&self, row: &mut LedgerRow) -> Result<(), SyncError> {
        if let Cause::Staked(id)
        | Cause::StakeReturned(id)
        | Cause::Bonus(id)
        | Cause::Scored(Score { topic: Topic::Question(id) | Topic::Observation(id, _), .. }) =
            &row.entry.cause
        {
            row.about = self.subject(id).await?.map(|subject| (subject.kind(), subject.title().into()));
        }
        Ok(())
    }
}

/// Asks for a page of accounts, by balance.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Leaderboard(pub Cursor);

/// One account of the leaderboard.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Standings {
    /// Its key.
    pub account: PublicKey,
    /// Its balance, in mT.
    pub trust: u64,
    /// Its endowed trust, in mT.
    pub endowed: u128,
    /// Its record as a forecaster.
    pub profile: Profile,
}

impl Query for Leaderboard {
    type Answer = Page<Standings>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let replica = client.replica()?;
        let mut accounts: Vec<_> =
            replica.state.accounts().map(|(key, account)| (Reverse(account.trust()), *key)).collect();
        accounts.sort_unstable();
        Ok(Page::of(accounts.into_iter(), self.0).map(|(_, account)| replica.standings(account)))
    }
}
