//! What the two kinds of client do differently: where a replay's past is kept.

use std::cell::RefCell;

use potlight_crypto::Hash;

use crate::{
    Block, BlockRef, ChainError, ChainParams, Fault, Pins, State, Verified,
    certified::{Certified, Entry, Key},
    history::{CacheError, StoreError},
    sync::{
        compare::Vouching,
        hubs::{Remote, Tip},
        status::{ChainSummary, Recent},
    },
    verify::{Fork, Pipeline, SignaturePool},
};

/// What ends a step early: the hub's fault, or our storage's.
pub(crate) enum Stop<F = ChainError> {
    Hub(F),
    Cache(CacheError),
    /// Nobody's fault: what the step was planned on has changed.
    Again,
    /// The follower's caller has failed, and has kept the cause. The poll ends.
    Quit,
}

impl From<ChainError> for Stop {
    fn from(error: ChainError) -> Self {
        Self::Hub(error)
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Hub(fault.into())
    }
}

impl From<CacheError> for Stop {
    fn from(error: CacheError) -> Self {
        Self::Cache(error)
    }
}

impl From<StoreError> for Stop {
    fn from(error: StoreError) -> Self {
        Self::Cache(error.into())
    }
}

/// A state, with whatever its storage records beside it.
pub(crate) trait Replay: Sized {
    fn genesis(params: &ChainParams, pins: &Pins) -> Result<Self, ChainError>;
    fn apply(&mut self, block: &Verified<Block>) -> Result<(), ChainError>;
    fn state(&self) -> &State;
    fn recent(&self) -> Recent;

    /// The statement that it was restored from, unless it began at genesis.
    fn certified(&self) -> Option<&Certified> {
        None
    }

    /// The last block that votes or a checkpoint back. A restored state is anchored at its statement's block,
    /// which until then is only the signers' word.
    fn backed(&self) -> BlockRef {
        let (state, anchor) = (self.state(), self.state().backed());
        if self.certified().is_none_or(|base| base.statement.block() != anchor)
            || self.recent().backs(Some(anchor))
        {
            return anchor;
        }
        let genesis = BlockRef { height: 0, id: state.chain_id() };
        state.checkpoint().filter(|pinned| pinned.height <= anchor.height).unwrap_or(genesis)
    }

    fn summary(&self) -> ChainSummary {
        ChainSummary::of(self.state(), self.backed(), self.recent())
    }

    /// Tells a restored state of remembered entries.
    fn learn(&mut self, _: &[Entry]) {}

    /// Whether what was applied should be stored before any more is.
    fn needs_saving(&self) -> bool {
        false
    }
}

pub(crate) trait Storage {
    type Replay: Replay;

    /// With a store, a long first sync shows Linked before it replays, and is written in long batches.
    const HAS_STORE: bool;

    fn replay(&self) -> &RefCell<Option<Self::Replay>>;

    /// The id of a replayed block.
    async fn replayed_id(&self, height: u64) -> Result<Hash, Stop>;

    /// A replay to take a hub's blocks on from, in the place of the present one. Only one with a store has any.
    async fn leap(&self, _: Remote<'_>, _: &ChainParams, _: &Tip) -> Result<Option<Self::Replay>, Stop> {
        Ok(None)
    }

    /// Those of some keys that a restored replay's statement remembers.
    async fn remembered(&self, _: &[Key]) -> Result<Vec<Entry>, Stop> {
        Ok(Vec::new())
    }

    /// What a hub says about the state of a restored replay.
    async fn ask_about_state(&self, _: Remote<'_>) -> Result<Vouching, Stop> {
        Ok(Vouching::Silent)
    }

    /// The replay as it was at `height`, if that can be had without a hub.
    async fn rolled_back(&self, height: u64) -> Result<Option<Self::Replay>, CacheError>;

    /// Starts storing what the replay has gained. The future ends when there is room for more, or with
    /// `is_last` when all is stored.
    fn save(&self, is_last: bool) -> impl Future<Output = Result<(), StoreError>>;

    /// Checks a hub's side of the fork that begins with `first`, and keeps the evidence if it can.
    async fn examine(
        &self,
        remote: Remote<'_>,
        tip: &Tip,
        first: BlockRef,
        pool: &dyn SignaturePool,
    ) -> Result<Option<Fork>, Stop>;
}

/// Without the history up to a fork, only its first block's signatures and form can be checked.
pub(crate) async fn examine_first_block(
    remote: Remote<'_>,
    tip: &Tip,
    first: BlockRef,
    pool: &dyn SignaturePool,
    chain_id: Hash,
) -> Result<Option<Fork>, Stop> {
    let mut feed = remote.blocks(tip, first.height, first.height);
    let run = Pipeline::<Block>::new(&mut feed, pool, chain_id, first.height).next_run().await?;
    let is_that_block = run.iter().flatten().any(|block| block.id() == first.id);
    if is_that_block { Ok(None) } else { Err(Fault::OtherTip.at(first.height).into()) }
}
