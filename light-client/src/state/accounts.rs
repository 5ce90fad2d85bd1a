//! Balances, nonces and endowed trust, and the transfers that move them.

use potlight_crypto::PublicKey;
use serde::{Deserialize, Serialize};

use super::{Applying, Cause, Change, Score, State, balances::Balances, timeline::Timeline};
use crate::{Violation, error::require, objects::Transfer};

/// What the chain knows of one key.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Account {
    pub(super) trust: Balances,
    /// Anyone can make accounts that never hold any, so those pay only for the pointer.
    pub(super) endowed: Option<Box<Timeline<u128>>>,
    pub(super) nonce: u64,
    /// The last height that changed it. An account can hold K balances, so a block journals it only once.
    edited_at: u64,
}

impl Account {
    /// The balance, in mT.
    pub fn trust(&self) -> u64 {
        self.trust.now()
    }

    /// The part of the genesis balances that transfers have left with this key. Scoring cannot mint it.
    pub fn endowed(&self) -> u128 {
        self.endowed.as_ref().map_or(0, |endowed| endowed.now())
    }

    /// The nonce that the next transfer must bear.
    pub fn nonce(&self) -> u64 {
        self.nonce
    }
}

impl State {
    /// A key's account, if the chain has ever changed it.
    pub fn account(&self, key: &PublicKey) -> Option<&Account> {
        self.accounts.get(key)
    }

    /// Every account, by key.
    pub fn accounts(&self) -> impl Iterator<Item = (&PublicKey, &Account)> {
        self.accounts.iter()
    }

    /// A key's balance, in mT.
    pub fn trust(&self, key: &PublicKey) -> u64 {
        self.account(key).map_or(0, Account::trust)
    }

    /// A key's endowed trust, in mT.
    pub fn endowed(&self, key: &PublicKey) -> u128 {
        self.account(key).map_or(0, Account::endowed)
    }

    /// The nonce that a key's next transfer must bear.
    pub fn nonce(&self, key: &PublicKey) -> u64 {
        self.account(key).map_or(0, Account::nonce)
    }

    /// `T[height][key]`, for one of the last K + 1 heights.
    pub fn weight_at(&self, key: &PublicKey, height: u64) -> u64 {
        self.account(key).map_or(0, |account| account.trust.at(height))
    }

    /// The endowed trust that weighs a key's votes in backing: what it held at the backed height.
    pub fn backing_weight(&self, key: &PublicKey) -> u128 {
        let endowed = self.account(key).and_then(|account| account.endowed.as_ref());
        endowed.map_or(0, |endowed| endowed.at(self.anchor.height))
    }
}

impl Applying<'_> {
    /// `T[h−1][key]`.
    pub(super) fn weight(&self, key: &PublicKey) -> u64 {
        self.state.weight_at(key, self.height - 1)
    }

    pub(super) fn endow(&mut self, key: PublicKey, amount: u64) {
        self.credit(key, amount, Cause::Endowment);
        // Taken from the balance, which saturates when a key is listed twice.
        let (before, after) = (self.state.endowed(&key), self.state.trust(&key).into());
        self.state.total_endowed += after - before;
        self.set_endowed(key, after);
    }

    pub(super) fn transfer(&mut self, transfer: &Transfer) -> Result<(), Violation> {
        let Transfer { from, to, amount, nonce, .. } = *transfer;
        let expected = self.state.nonce(&from);
        require(nonce == expected, || Violation::WrongNonce { expected, found: nonce })?;
        self.debit(from, amount, Cause::SentTo(to))?;
        self.edit_account(from).nonce += 1;
        let held = self.state.endowed(&from);
        let moved = held.min(amount.into());
        if moved > 0 {
            self.set_endowed(from, held - moved);
            self.set_endowed(to, self.state.endowed(&to) + moved);
        }
        self.credit(to, amount, Cause::ReceivedFrom(from));
        Ok(())
    }

    pub(super) fn debit(&mut self, key: PublicKey, needed: u64, cause: Cause) -> Result<(), Violation> {
        let balance = self.state.trust(&key);
        require(needed <= balance, || Violation::InsufficientTrust { needed, balance })?;
        self.change_trust(key, cause, |trust| trust - needed);
        Ok(())
    }

    pub(super) fn credit(&mut self, key: PublicKey, amount: u64, cause: Cause) {
        self.change_trust(key, cause, |trust| trust.saturating_add(amount));
    }

    pub(super) fn score(&mut self, key: PublicKey, score: Score) {
        let delta = score.delta();
        self.change_trust(key, Cause::Scored(score), |trust| trust.saturating_add_signed(delta));
    }

    fn change_trust(&mut self, account: PublicKey, cause: Cause, change: impl FnOnce(u64) -> u64) {
        let (oldest, shown_from) = (self.oldest_snapshot(), self.shown_from);
        let trust = &mut self.edit_account(account).trust;
        let (before, after) = (trust.now(), change(trust.now()));
        trust.forget(oldest);
        trust.set(shown_from, after);
        self.receipt.changes.push(Change { account, before, after, cause });
    }

    fn set_endowed(&mut self, key: PublicKey, value: u128) {
        let (height, oldest, anchor) = (self.height, self.oldest_snapshot(), self.state.anchor.height);
        let endowed = self.edit_account(key).endowed.get_or_insert_default();
        endowed.forget(oldest, Some(anchor));
        endowed.set(height, value);
    }

    pub(super) fn forget_old_balances(&mut self, key: PublicKey) {
        let oldest = self.oldest_snapshot();
        self.edit_account(key).trust.forget(oldest);
    }

    fn edit_account(&mut self, key: PublicKey) -> &mut Account {
        let account = self.state.accounts.edit_again(key, |account| account.edited_at == self.height);
        account.edited_at = self.height;
        account
    }

    /// Finalizing `h − K` reads `T[h − K − 1]`, and nothing reads further back.
    fn oldest_snapshot(&self) -> u64 {
        self.height.saturating_sub(self.state.params.k_confirmations + 1)
    }
}
