//! What the routes need of a chain. A hub that seals, a mirror and the demo's liar each provide it.

use std::{
    ops::RangeInclusive,
    sync::Arc,
    time::{Duration, Instant},
};

use async_trait::async_trait;
use axum::body::{Body, Bytes};
use potlight_code::{Oid, Refs};
use potlight_crypto::Hash;
use potlight_light_client::{
    Block, BlockRef,
    certified::{Endorsement, File},
    objects::Object,
    policy::ApprovalList,
    sync::Tip,
};
use tokio::sync::watch;

use crate::{HandOver, Journal, ObjectStatus, Overview, Part, Refusal, Repository, blocking};

/// What has happened, for those who wait on it.
#[derive(Debug, Clone, Copy)]
pub struct ChainStatus {
    /// The newest block.
    pub tip: BlockRef,
    /// Counts the announced changes to the round.
    pub round_version: u64,
    /// The backed height.
    pub backed_height: u64,
    /// How many objects wait for a block.
    pub pending: usize,
    /// The height of the latest certificate.
    pub certified_height: Option<u64>,
    /// How many final blocks lie above that.
    pub uncertified_blocks: u64,
    /// How long has been spent on certified state.
    pub certifying_time: Duration,
    pub(crate) round_ends_at: Instant,
}

/// A chain as the HTTP routes see it.
#[async_trait]
pub trait Served: Send + Sync {
    /// The chain's id.
    fn chain_id(&self) -> Hash;
    /// `genesis.cbor`.
    fn genesis(&self) -> Bytes;
    /// `tip.json`.
    fn tip(&self) -> Tip;
    /// Wakes on every new block and change to the round.
    fn pulse(&self) -> watch::Receiver<ChainStatus>;
    /// Why the chain is not advancing, if it is not.
    fn problem(&self) -> Option<&'static str>;
    /// A value that changes if the blocks up to `height` do; `None` if they must not be cached at all.
    async fn version_at(&self, height: u64) -> Result<Option<Hash>, Refusal>;
    /// The first few of `heights`.
    async fn read(&self, part: Part, heights: RangeInclusive<u64>) -> Result<Vec<Vec<u8>>, Refusal>;
    /// `round.cbor`.
    async fn round(&self) -> Result<Bytes, Refusal>;
    /// Takes an object whose signature holds, and answers once it is on disk.
    async fn submit(&self, object: Object) -> Result<Hash, Refusal>;
    /// Takes another proposer's block.
    async fn offer_candidate(&self, block: Block) -> Result<Hash, Refusal>;
    /// What became of an object.
    async fn status(&self, id: Hash) -> Result<Option<ObjectStatus>, Refusal>;

    /// Ends the round and opens the next, on a chain that seals [on request](crate::Sealing::OnRequest).
    async fn seal(&self) -> Result<(), Refusal> {
        Err(Refusal::seals_by_itself())
    }

    /// Its policy, its voters and its role, if it publishes those.
    fn overview(&self) -> Option<Overview> {
        None
    }

    /// Takes a hand-over whose signature holds, after a promotion.
    async fn hand_over(&self, _: HandOver) -> Result<(), Refusal> {
        Err(Refusal::takes_no_hand_over())
    }

    /// The sealed approvals of a proposal.
    async fn approvals(&self, _proposal: Hash) -> Result<ApprovalList, Refusal> {
        Ok(ApprovalList::of([]))
    }

    /// What its feed lists.
    async fn journal(&self) -> Result<Arc<Journal>, Refusal> {
        Ok(Arc::default())
    }

    /// A file of certified state, if there is such a one.
    async fn certified(&self, _: File) -> Result<Option<Vec<u8>>, Refusal> {
        Ok(None)
    }

    /// The files that a first visit will ask for, in JSON.
    async fn prefetch_list(&self) -> Result<Vec<u8>, Refusal> {
        Err(Refusal::NotFound("this hub makes no certificates".into()))
    }

    /// Takes a signature that holds, and answers once it is on disk.
    async fn endorse(&self, _: Endorsement) -> Result<(), Refusal> {
        Err(Refusal::NotFound("this hub makes no certificates".into()))
    }

    /// The chain's code, if this hub keeps any.
    fn repository(&self) -> Option<Arc<Repository>> {
        None
    }

    /// The refs of that repository.
    async fn refs(&self) -> Result<Refs, Refusal> {
        Ok(Refs::default())
    }

    /// One of its objects, in loose form.
    async fn loose_object(&self, oid: Oid) -> Result<Option<Vec<u8>>, Refusal> {
        let Some(code) = self.repository() else { return Ok(None) };
        blocking(move || code.loose(oid)).await
    }

    /// Takes a pack or a bundle for a proposal, and answers once it is on disk.
    async fn upload_code(&self, _proposal: Hash, _: Body) -> Result<(), Refusal> {
        Err(Refusal::NotFound("this hub keeps no code".into()))
    }
}
