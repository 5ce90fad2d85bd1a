//! The next block: its candidates, and the votes that wait to be sealed. Which of them exist is the hub's word;
//! that each is well formed and signed is checked here.

use std::collections::BTreeMap;

use potlight_crypto::{BatchVerifier, Claims, Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::Query;
use crate::{
    Block, Payload, State, Verified,
    objects::{BlockVote, Body, Kind, Object},
    scoring::Tally,
    sync::{Client, SyncError},
};

/// A vote can name no more.
const MAX_CANDIDATES: usize = 64;

/// A block that may be sealed next.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct CandidateView {
    /// Its id.
    pub id: Hash,
    /// Who signed it.
    pub proposer: PublicKey,
    /// Unix seconds, on its proposer's word.
    pub timestamp: i64,
    /// How many objects of each kind it has.
    pub contents: Vec<(Kind, usize)>,
    /// How many objects that another candidate has it leaves out.
    pub omits: usize,
    /// The git oids that it merges.
    pub merges: Vec<String>,
    /// The votes for it so far. The candidate with the greatest mass is the one due to be sealed.
    pub tally: Tally,
}

/// The round under way.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct RoundView {
    /// The height that it decides.
    pub height: u64,
    /// The valid candidates, by id.
    pub candidates: Vec<CandidateView>,
    /// How many more the hub offered that are not valid.
    pub refused: usize,
    /// Who has voted.
    pub voters: Vec<PublicKey>,
    /// When it ends, on the hub's word.
    pub ends_in_ms: Option<u64>,
}

/// Asks the source for its round. There is none at a hub that only serves files.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct NextRound;

/// Asks for what the source says is waiting for a block, as far as it bears a key's valid signature.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PendingOf(pub PublicKey);

impl Query for PendingOf {
    type Answer = Vec<Object>;

    async fn run(self, client: &Client) -> Result<Vec<Object>, SyncError> {
        let chain_id = client.replica()?.state.chain_id();
        let pending = client.pending().await.unwrap_or_default();
        let is_own = |object: &&Object| object.body().signer() == self.0 && object.verify(&chain_id).is_ok();
        Ok(pending.objects().iter().filter(is_own).cloned().collect())
    }
}

impl Client {
    /// What the source says is waiting for a block. None of it is verified.
    pub async fn pending(&self) -> Option<Payload> {
        self.round().await.ok().flatten().map(|(_, pending, _)| pending)
    }

    /// The source's candidates and pending objects, and when its round ends.
    pub(super) async fn round(&self) -> Result<Option<(Vec<Block>, Payload, Option<u64>)>, SyncError> {
        let status = self.status();
        let Some(source) = status.source_hub().filter(|source| source.is_live) else { return Ok(None) };
        let (remote, chain_id) = (self.remote(&source.hub, false), self.replica()?.state.chain_id());
        let (round, tip) = futures::join!(remote.round(&chain_id), remote.tip());
        let (candidates, pending) =
            round.map_err(|fault| SyncError::Hub(format!("the hub's round cannot be read: {fault}")))?;
        Ok(Some((candidates, pending, tip.ok().flatten().and_then(|tip| tip.round_ends_in_ms))))
    }
}

/// One vote per key for `height`: the sealed ones, and those of `pending` that are signed.
pub(super) fn all_votes(state: &State, height: u64, pending: &Payload) -> BTreeMap<PublicKey, BlockVote> {
    let (mut votes, mut claims) = (Vec::new(), Claims::default());
    for object in pending.of_kind(Kind::BlockVote) {
        if let Body::BlockVote(vote) = object.body()
            && vote.height == height
            && object.body().check_form(&state.chain_id()).is_ok()
        {
            claims.push(&vote.voter, &object.id(), object.signature());
            votes.push(vote.clone());
        }
    }
    // A hub that forges one vote gets no hearing for those after it.
    votes.truncate(BatchVerifier::default().first_invalid(&claims).unwrap_or(usize::MAX));
    let mut by_voter = BTreeMap::new();
    by_voter.extend(votes.into_iter().chain(state.block_votes(height)).map(|vote| (vote.voter, vote)));
    by_voter
}

impl RoundView {
    pub(crate) fn of(state: &mut State, candidates: Vec<Block>, pending: &Payload) -> Self {
        let (height, chain_id, offered) = (state.tip().height + 1, state.chain_id(), candidates.len());
        let (mut verifier, mut valid) = (BatchVerifier::default(), Vec::<Verified<Block>>::new());
        for block in candidates.into_iter().take(MAX_CANDIDATES) {
            if let Err(place) = valid.binary_search_by_key(&block.id(), |known| known.id())
                && let Ok(block) = Verified::new(block, &chain_id, &mut verifier)
                && state.check(&block).is_ok()
            {
                valid.insert(place, block);
            }
        }
        let (votes, mut in_any) = (all_votes(state, height, pending), BTreeMap::new());
        in_any
            .extend(valid.iter().flat_map(|block| block.payload().objects()).map(|object| (object.id(), ())));
        let candidates = valid.iter().map(|block| {
            let (id, header, payload) = (block.id(), block.header().body(), block.payload());
            let counts = Kind::ALL.into_iter().map(|kind| (kind, payload.of_kind(kind).len()));
            CandidateView {
                id,
                proposer: header.proposer,
                timestamp: header.timestamp,
                contents: counts.filter(|(_, count)| *count > 0).collect(),
                omits: in_any.len().saturating_sub(payload.objects().len()),
                merges: payload.code_commits().to_vec(),
                tally: state.candidate_weight(&id, votes.values()),
            }
        });
        Self {
            height,
            candidates: candidates.collect(),
            refused: offered - valid.len(),
            voters: votes.into_keys().collect(),
            ends_in_ms: None,
        }
    }
}

impl Query for NextRound {
    type Answer = Option<RoundView>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let Some((candidates, pending, ends_in_ms)) = client.round().await? else { return Ok(None) };
        let objects = || candidates.iter().take(MAX_CANDIDATES).flat_map(|block| block.payload().objects());
        client.recall(&|state| state.needs(objects().map(|object| (object.id(), object.body())), 1)).await?;
        let mut replica = client.replica.borrow_mut();
        let state = &mut replica.as_mut().ok_or(SyncError::NotReady)?.state;
        if candidates.first().is_some_and(|block| block.height() != state.tip().height + 1) {
            // The hub has sealed a block that is not replayed yet.
            return Err(SyncError::NotReady);
        }
        Ok(Some(RoundView { ends_in_ms, ..RoundView::of(state, candidates, &pending) }))
    }
}
