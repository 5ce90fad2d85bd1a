//! The replay: every balance and question, computed from genesis and verified blocks alone.
//!
//! The state holds what later rules can still need and no more. A settled question shrinks to its
//! outcome, and what a block did is handed out once, as a [`Receipt`].

mod accounts;
mod apply;
mod balances;
mod branches;
mod canonical;
mod election;
mod finality;
mod journaled;
mod markets;
mod nominations;
mod observations;
mod open;
mod proposals;
mod questions;
mod receipt;
mod records;
mod roles;
mod timeline;
mod usage;

use std::collections::VecDeque;

pub use accounts::Account;
use apply::Applying;
pub use apply::Candidate;
pub use canonical::Anchor;
pub(crate) use canonical::Restoring;
use journaled::{Journaled, Transaction};
pub use open::PackedQuestion;
use potlight_crypto::{Hash, PublicKey};
pub use questions::{Forecast, Outcome, Question, Subject, split_first_line};
pub use receipt::{Backing, Cause, Change, Finality, Placed, Receipt, Score, Settlement, Topic};
pub use roles::Binding;
use serde::{Deserialize, Serialize};
pub(crate) use usage::open_bytes_of;

use crate::{
    BlockRef, ChainError, ChainParams, HeaderChain, Pins, SignedHeader, objects::Kind, verify_genesis,
};

/// A chain, replayed up to its tip.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct State {
    params: ChainParams,
    rules_id: Hash,
    headers: HeaderChain,
    /// The tip's id, then those of the K blocks before it.
    recent_ids: VecDeque<Hash>,
    anchor: BlockRef,
    total_endowed: u128,
    branches: branches::Branches,
    observations: observations::Observations,

    accounts: Journaled<PublicKey, Account>,
    ballots: Journaled<(u64, PublicKey), finality::Ballot>,
    attested_tokens: Journaled<(Hash, PublicKey), u128>,
    open: Journaled<Hash, PackedQuestion>,
    forecasts: Journaled<(Hash, PublicKey), Forecast>,
    settled: Journaled<Hash, Outcome>,
    /// The nominations and proposals that the rules decide, by closing height.
    deadlines: Journaled<(Kind, u64, Hash), ()>,
    core_registry: Journaled<Hash, ()>,
    norm_ids: Journaled<String, Hash>,
    /// Each commitment's author and code hash.
    commitments: Journaled<Hash, (PublicKey, Hash)>,
    /// By the hash of the oid, which is smaller than its text.
    oids: Journaled<Hash, proposals::OidProposals>,
    sealed_once: Journaled<Hash, Kind>,
    roles: Journaled<String, roles::Powers>,
    bindings: Journaled<Binding, ()>,
}

impl State {
    /// The state at height 0, and the receipt of the endowments, if `params` is valid and matches `pins`.
    pub fn genesis(params: &ChainParams, pins: &Pins) -> Result<(Self, Receipt), ChainError> {
        let mut state = Self::empty(params, verify_genesis(params, pins)?);
        let mut applying = Applying::new(&mut state, 0);
        applying.built_in_roles();
        params.initial_accounts.iter().for_each(|&(key, amount)| applying.endow(key, amount));
        for (index, core) in params.initial_core_predictions.iter().enumerate() {
            applying.genesis_core_prediction(index, core);
        }
        let receipt = applying.receipt;
        state.commit();
        Ok((state, receipt))
    }

    fn empty(params: &ChainParams, headers: HeaderChain) -> Self {
        Self {
            params: params.clone(),
            rules_id: params.rules_id(),
            recent_ids: VecDeque::from([headers.tip().id]),
            anchor: headers.tip(),
            headers,
            total_endowed: 0,
            branches: Default::default(),
            observations: Default::default(),
            accounts: Default::default(),
            ballots: Default::default(),
            attested_tokens: Default::default(),
            open: Default::default(),
            forecasts: Default::default(),
            settled: Default::default(),
            deadlines: Default::default(),
            core_registry: Default::default(),
            norm_ids: Default::default(),
            commitments: Default::default(),
            oids: Default::default(),
            sealed_once: Default::default(),
            roles: Default::default(),
            bindings: Default::default(),
        }
    }

    /// The chain's parameters.
    pub fn params(&self) -> &ChainParams {
        &self.params
    }

    /// The chain's id.
    pub fn chain_id(&self) -> Hash {
        self.headers.chain_id()
    }

    /// The id of all the chain's parameters.
    pub fn rules_id(&self) -> Hash {
        self.rules_id
    }

    /// The last block applied.
    pub fn tip(&self) -> BlockRef {
        self.headers.tip()
    }

    /// The last backed block. Balances above it rest on the hub's choice of blocks.
    pub fn backed(&self) -> BlockRef {
        self.anchor
    }

    /// The sum of the genesis balances, in mT.
    pub fn total_endowed(&self) -> u128 {
        self.total_endowed
    }

    /// Refuses a chain that ends here, if that is before its checkpoint.
    pub fn finish(&self) -> Result<(), ChainError> {
        self.headers.finish()
    }

    /// Requires a block that is still to come.
    pub(crate) fn checkpoint(&self) -> Option<BlockRef> {
        self.headers.checkpoint()
    }

    pub(crate) fn set_checkpoint(&mut self, checkpoint: Option<BlockRef>) {
        self.headers.set_checkpoint(checkpoint);
    }

    fn advance(&mut self, header: &SignedHeader) {
        self.recent_ids.push_front(header.id());
        self.recent_ids.truncate(self.params.k_confirmations as usize + 1);
        if self.headers.advance(header) {
            self.anchor = header.block_ref();
        }
    }

    fn tables(&mut self) -> [&mut dyn Transaction; 14] {
        // No `..`, so that a new table cannot be left out of the rollback.
        let Self {
            params: _,
            rules_id: _,
            headers: _,
            recent_ids: _,
            anchor: _,
            total_endowed: _,
            branches: _,
            observations: _,
            accounts,
            ballots,
            attested_tokens,
            open,
            forecasts,
            settled,
            deadlines,
            core_registry,
            norm_ids,
            commitments,
            oids,
            sealed_once,
            roles,
            bindings,
        } = self;
        [
            accounts,
            ballots,
            attested_tokens,
            open,
            forecasts,
            settled,
            deadlines,
            core_registry,
            norm_ids,
            commitments,
            oids,
            sealed_once,
            roles,
            bindings,
        ]
    }

    fn commit(&mut self) {
        self.tables().into_iter().for_each(Transaction::commit);
    }

    fn roll_back(&mut self) {
        self.tables().into_iter().for_each(Transaction::roll_back);
    }
}
