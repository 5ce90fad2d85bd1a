//! The next block: its candidates, and the votes that wait to be sealed. Which of them exist is the hub's word;
//! that each is well formed and signed is checked here.

use std::collections::{BTreeMap, BTreeSet};

use potlight_crypto::{BatchVerifier, Claims, Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::Query;
use crate::{
    Block, Fault, Payload, State, Verified,
    cbor::Reader,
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

pub(super) struct Round {
    candidates: Vec<Block>,
    pending: Payload,
    ends_in_ms: Option<u64>,
}

impl Client {
    pub(super) async fn round(&self) -> Result<Option<Round>, SyncError> {
        let status = self.status();
        let Some(source) = status.source_hub().filter(|source| source.is_live) else { return Ok(None) };
        let (remote, chain_id) = (self.remote(&source.hub, false), self.replica()?.state.chain_id());
        let read_round = async {
            let mut stream = remote.open("round.cbor");
            stream.refuse_lookalikes().await?;
            Ok(Reader::whole(stream.item().await?, |reader| {
                let mut fields = reader.fields()?;
                let candidates = fields.required("candidates")?;
                let pending = fields.required_with("pending", |reader| Payload::read(reader, &chain_id))?;
                fields.end().map(|()| (candidates, pending))
            })?)
        };
        let (read, tip): (Result<_, Fault>, _) = futures::join!(read_round, remote.tip());
        let (candidates, pending) =
            read.map_err(|fault| SyncError::Hub(format!("the hub's round cannot be read: {fault}")))?;
        Ok(Some(Round {
            candidates,
            pending,
            ends_in_ms: tip.ok().flatten().and_then(|tip| tip.round_ends_in_ms),
        }))
    }
}

impl Round {
    /// The pending votes for `height` that are signed.
    pub(super) fn votes(&self, chain_id: &Hash, height: u64) -> Vec<BlockVote> {
        let votes = self.pending.of_kind(Kind::BlockVote).iter().filter_map(|object| match object.body() {
            Body::BlockVote(vote) if vote.height == height && object.body().check_form(chain_id).is_ok() => {
                Some((object, vote))
            }
            _ => None,
        });
        let (mut votes, mut claims): (Vec<(&Object, _)>, _) = (votes.collect(), Claims::default());
        votes.iter().for_each(|(object, vote)| claims.push(&vote.voter, &object.id(), object.signature()));
        // A hub that forges one vote gets no hearing for those after it.
        votes.truncate(BatchVerifier::default().first_invalid(&claims).unwrap_or(usize::MAX));
        votes.into_iter().map(|(_, vote)| vote.clone()).collect()
    }
}

/// One vote per key for `height`: the sealed ones, and `pending` where there is none.
pub(super) fn all_votes(
    state: &State,
    height: u64,
    pending: Vec<BlockVote>,
) -> BTreeMap<PublicKey, BlockVote> {
    pending.into_iter().chain(state.block_votes(height)).map(|vote| (vote.voter, vote)).collect()
}

impl Query for NextRound {
    type Answer = Option<RoundView>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let Some(mut round) = client.round().await? else { return Ok(None) };
        let mut replica = client.replica.borrow_mut();
        let state = &mut replica.as_mut().ok_or(SyncError::NotReady)?.state;
        let (height, chain_id, offered) = (state.tip().height + 1, state.chain_id(), round.candidates.len());
        if round.candidates.first().is_some_and(|block| block.height() != height) {
            // The hub has sealed a block that is not replayed yet.
            return Err(SyncError::NotReady);
        }
        let mut verifier = BatchVerifier::default();
        let candidates = std::mem::take(&mut round.candidates).into_iter().take(MAX_CANDIDATES);
        let verified = candidates.filter_map(|block| Verified::new(block, &chain_id, &mut verifier).ok());
        let valid: BTreeMap<Hash, _> =
            verified.filter(|block| state.check(block).is_ok()).map(|b| (b.id(), b)).collect();

        let votes = all_votes(state, height, round.votes(&chain_id, height));
        let in_any: BTreeSet<Hash> =
            valid.values().flat_map(|block| block.payload().objects()).map(Object::id).collect();
        let candidates = valid.iter().map(|(id, block)| {
            let (header, payload) = (block.header().body(), block.payload());
            let counts = Kind::ALL.into_iter().map(|kind| (kind, payload.of_kind(kind).len()));
            CandidateView {
                id: *id,
                proposer: header.proposer,
                timestamp: header.timestamp,
                contents: counts.filter(|(_, count)| *count > 0).collect(),
                omits: in_any.len().saturating_sub(payload.objects().len()),
                merges: payload.code_commits().to_vec(),
                tally: state.candidate_weight(id, votes.values()),
            }
        });
        let (candidates, refused) = (candidates.collect(), offered - valid.len());
        Ok(Some(RoundView {
            height,
            candidates,
            refused,
            voters: votes.into_keys().collect(),
            ends_in_ms: round.ends_in_ms,
        }))
    }
}
