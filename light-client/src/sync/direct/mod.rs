//! Reading one hub directly, for programs that keep no history: listing, pinning, verifying and copying a chain.

mod certified;

use std::convert::Infallible;

use potlight_crypto::{Hash, PublicKey};

pub use self::certified::CertificateChecks;
use crate::{
    Block, BlockRef, ChainError, ChainParams, Fault, Pins, State, Verified,
    registry::Registry,
    state::Receipt,
    stream::CborStream,
    sync::{
        follower::{Follower, Ledger},
        hubs::{Network, Offer, PinnedHub, Remote, Tip, is_missing},
        steps::Minutes,
    },
    verify::{Checked, SignaturePool, Watcher},
    verify_genesis,
};

/// The most that is read of a registry.
pub const MAX_REGISTRY_BYTES: usize = 1 << 20;

/// A hub's registry, with each registration's signature checked.
pub async fn registry(network: &dyn Network, hub_url: &str) -> Result<Registry, Fault> {
    Registry::parse(&registry_json(network, hub_url).await?)
        .ok_or(Fault::NotAChain("its registry is not a list of chains"))
}

/// A hub's registry as it came, within the limit on its size.
pub async fn registry_json(network: &dyn Network, hub_url: &str) -> Result<String, Fault> {
    let read = |file| {
        CborStream::new(network.get(&format!("{hub_url}aion-hub/{file}"), false))
            .json_text(MAX_REGISTRY_BYTES)
    };
    match read("chains.json").await {
        Err(fault) if is_missing(&fault) => read("manifest.json").await,
        other => other,
    }
}

/// The genesis that a hub serves, if it is valid and matches `pins`.
pub async fn genesis(network: &dyn Network, hub: &PinnedHub, pins: &Pins) -> Result<ChainParams, ChainError> {
    let params = Remote { network, hub, chain_id: pins.chain_id, past_caches: true }.genesis().await?;
    verify_genesis(&params, pins).map(|_| params)
}

/// Reads a chain's genesis for the first time, so that its ids can be pinned.
pub async fn discover(network: &dyn Network, hub: &PinnedHub) -> Result<Offer, ChainError> {
    genesis(network, hub, &Pins::default())
        .await
        .map(|params| Offer { chain_id: params.chain_id(), rules_id: params.rules_id() })
}

/// One chain at one hub.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// Reaches the hub.
    pub network: &'a dyn Network,
    /// The hub.
    pub hub: &'a PinnedHub,
    /// Checks signatures.
    pub pool: &'a dyn SignaturePool,
}

impl Source<'_> {
    pub(crate) fn remote(&self, chain_id: Option<Hash>, past_caches: bool) -> Remote<'_> {
        Remote { network: self.network, hub: self.hub, chain_id, past_caches }
    }

    /// The keys whose signed approvals of `proposal` the hub lists. It can leave some out, and cannot add any.
    pub async fn approvers(&self, proposal: &Hash, chain_id: &Hash) -> Result<Vec<PublicKey>, Fault> {
        self.remote(Some(*chain_id), false).approvers(proposal, chain_id).await
    }

    /// The hub's word on its tip, unless it has only a snapshot.
    pub async fn tip(&self) -> Result<Option<Tip>, Fault> {
        self.remote(None, false).tip().await
    }

    /// The hub's word on its block at `height`, if it has reached that.
    pub async fn id_at(&self, height: u64) -> Result<Option<Hash>, Fault> {
        match self.tip().await?.filter(|tip| (1..=tip.height).contains(&height)) {
            Some(tip) => self.remote(None, true).id_at(&tip, height).await.map(Some),
            None => Ok(None),
        }
    }

    /// The hub's candidates, its own first, and what is pending. None of it is verified.
    pub async fn round(&self, chain_id: &Hash) -> Result<(Vec<Block>, crate::Payload), Fault> {
        self.remote(Some(*chain_id), false).round(chain_id).await
    }

    /// The valid candidates for the height after `state`'s tip, by id, each with its weight so far.
    pub async fn candidates(&self, state: &mut State) -> Result<Vec<crate::views::CandidateView>, Fault> {
        Ok(self.candidate_blocks(state).await?.0)
    }

    /// The same, and the blocks that the hub offered, which are those and any that are not valid.
    pub async fn candidate_blocks(
        &self,
        state: &mut State,
    ) -> Result<(Vec<crate::views::CandidateView>, Vec<Block>), Fault> {
        let (candidates, pending) = self.round(&state.chain_id()).await?;
        Ok((crate::views::RoundView::of(state, candidates.clone(), &pending).candidates, candidates))
    }

    /// Verifies all that the hub serves. `claimed` is told the height to expect.
    pub async fn verify(
        &self,
        pins: &Pins,
        claimed: &mut dyn FnMut(u64),
        watcher: &mut Watcher<'_>,
    ) -> Result<Checked, ChainError> {
        let Some(tip) = self.tip().await? else {
            return self.remote(pins.chain_id, false).snapshot(pins, self.pool, watcher).await;
        };
        claimed(tip.height);
        let (state, _) = State::genesis(&genesis(self.network, self.hub, pins).await?, pins)?;
        let state =
            self.replay(state, &mut |_, block, receipt| watcher(block.header(), Some(receipt))).await?;
        Ok(Checked::Replayed(Box::new(state)))
    }

    /// Applies the hub's blocks, and tells `applied` of each.
    pub(crate) async fn replay(&self, state: State, applied: &mut Applied<'_>) -> Result<State, ChainError> {
        let ids = Offer { chain_id: state.chain_id(), rules_id: state.rules_id() };
        let follower = Follower::builder(std::slice::from_ref(self.hub)).appending(ids, state.tip());
        let mut ledger = Watched { state, applied };
        let Ok(caught_up) =
            follower.catch_up(&mut ledger, self.network, self.pool, &Minutes::default()).await;
        match caught_up {
            Ok(_) => ledger.state.finish().map(|()| ledger.state),
            Err(setback) => Err(setback.fault.unwrap_or(Fault::OtherTip.at(ledger.state.tip().height))),
        }
    }
}

type Applied<'a> = dyn FnMut(&State, &Block, &Receipt) + 'a;

struct Watched<'a, 'b> {
    state: State,
    applied: &'a mut Applied<'b>,
}

impl Ledger for Watched<'_, '_> {
    type Error = Infallible;

    fn tip(&self) -> BlockRef {
        self.state.tip()
    }

    fn append(&mut self, run: Vec<Verified<Block>>, _: &Tip) -> Result<Result<(), ChainError>, Infallible> {
        Ok(run.iter().try_for_each(|block| {
            self.state.apply(block).map(|receipt| (self.applied)(&self.state, block, &receipt))
        }))
    }
}
