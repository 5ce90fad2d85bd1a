//! What became of a signed object, on the evidence of verified blocks alone.

use potlight_crypto::Hash;
use serde::{Deserialize, Serialize};

use super::{Query, Terms, paging::scan_back};
use crate::{
    Block, BlockRef, Violation,
    history::{LedgerEntry, Table, id_prefix},
    objects::Body,
    state::{Cause, Subject, Topic},
    sync::{Client, SyncError},
};

/// Of the blocks before a certified state, this many after `since` are fetched to look for an object.
const OLD_BLOCKS_SEARCHED: u64 = 64;

/// Asks what became of an object.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Track {
    /// Its body.
    pub body: Body,
    /// A height at or below which it cannot be, such as the backed height when it was signed.
    pub since: u64,
    /// Where it was last seen, which saves looking for it while that block is still on the chain.
    pub last_seen: Option<BlockRef>,
}

/// Where and how an object was sealed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sealing {
    /// The block that holds it.
    pub block: BlockRef,
    /// Whether K blocks follow that one.
    pub is_final: bool,
    /// For a forecast that has been scored in full: the height of the last score, and the change in mT, with a
    /// nomination's stake and bonus.
    pub scored: Option<(u64, i128)>,
}

/// What became of an object.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fate {
    /// It is in no block, and may yet be.
    Unsealed,
    /// Its time has passed, for this reason.
    Expired(String),
    /// Another object has taken its place, for this reason.
    Displaced(String),
    /// It is in a block.
    Sealed(Sealing),
}

impl Query for Track {
    type Answer = Fate;

    async fn run(self, client: &Client) -> Result<Fate, SyncError> {
        let (id, tip) =
            client.replica().map(|replica| (self.body.id(&replica.state.chain_id()), replica.state.tip()))?;
        let block = match self.last_seen {
            Some(seen)
                if seen.height <= tip.height
                    && client.any_id_at::<SyncError>(seen.height).await? == seen.id =>
            {
                Some(seen)
            }
            _ => find(client, &id, self.since).await?,
        };
        client.recall(&|state| state.needs([(id, &self.body)], 1)).await?;
        if let Some(block) = block {
            return self.sealing(client, block).await.map(Fate::Sealed);
        }
        let has_unseen_blocks = self.since.saturating_add(OLD_BLOCKS_SEARCHED) < client.base_height();
        let mut replica = client.replica.borrow_mut();
        let state = &mut replica.as_mut().ok_or(SyncError::NotReady)?.state;
        // A block that arrived during the search may hold the object, which would now conflict with itself.
        let refusal = state.trial(&[&[(id, &self.body)]]).pop().filter(|_| state.tip() == tip);
        let fate = match refusal.map(|(_, violation)| violation) {
            Some(violation) if violation.is_conflict() => Fate::Displaced(violation.to_string()),
            Some(Violation::OutsideVoteWindow { voted, height, .. }) if voted >= height => Fate::Unsealed,
            Some(
                late @ (Violation::OutsideVoteWindow { .. }
                | Violation::TooLate { .. }
                | Violation::AlreadyDecided { .. }),
            ) => Fate::Expired(late.to_string()),
            _ => Fate::Unsealed,
        };
        // It may be refused because it is sealed, in a block that was leapt over.
        if has_unseen_blocks && fate != Fate::Unsealed {
            return Err(SyncError::Hub("what became of it is in blocks that are not replayed yet".into()));
        }
        Ok(fate)
    }
}

async fn find(client: &Client, id: &Hash, since: u64) -> Result<Option<BlockRef>, SyncError> {
    let (prefix, mut heights) = (id_prefix(id), Vec::new());
    let mut visit = |(height, ids): (u64, Vec<[u8; 6]>)| {
        heights.extend(ids.contains(&prefix).then_some(height));
        height > since
    };
    scan_back(client.cache(), Table::ObjectIds, u64::MAX, &mut visit).await?;
    for height in heights {
        let block = client.cache().block(height).await?;
        if block.payload().objects().iter().any(|object| object.id() == *id) {
            return Ok(Some(block.header().block_ref()));
        }
    }
    let leapt_over =
        since.saturating_add(1)..=since.saturating_add(OLD_BLOCKS_SEARCHED).min(client.base_height());
    let holds_it = |block: &&Block| block.payload().objects().iter().any(|object| object.id() == *id);
    Ok(client.old_blocks(leapt_over).await?.iter().find(holds_it).map(|block| block.header().block_ref()))
}

impl Track {
    async fn sealing(&self, client: &Client, block: BlockRef) -> Result<Sealing, SyncError> {
        let (tip, k, question, scored_at) = {
            let state = &client.replica()?.state;
            let (k, question) = (state.params().k_confirmations, state.question_of(&self.body));
            let scored_at = match (&self.body, question.and_then(|id| state.outcome(&id))) {
                (Body::BlockVote(vote), _) => (vote.height > 0).then_some(vote.height + k),
                (body, Some(outcome)) => body.probs_ppm().map(|_| outcome.height),
                // Observed at the K heights after it was sealed, each of which is final K blocks later.
                (Body::Proposal(_) | Body::ProposalBet(_), None) => {
                    state.is_perpetual(block.height + k).then_some(block.height + 2 * k)
                }
                _ => None,
            };
            (state.tip().height, k, question, scored_at)
        };
        let mut sealing = Sealing { block, is_final: tip >= block.height + k, scored: None };
        // The ledger begins after a certified state.
        let is_in_ledger = |height: &u64| *height <= tip && block.height >= client.base_height();
        let Some(scored_at) = scored_at.filter(is_in_ledger) else { return Ok(sealing) };

        let mut change = 0;
        let mut add = |entry: LedgerEntry| {
            if let Cause::Scored(score) = &entry.cause
                && Some(&score.probs_ppm[..]) == self.body.probs_ppm()
                && match score.topic {
                    Topic::Block(height) => {
                        matches!(&self.body, Body::BlockVote(vote) if vote.height == height)
                    }
                    Topic::Question(id) => Some(id) == question,
                    Topic::Observation(id, at) => {
                        Some(id) == question && (block.height + 1..=block.height + k).contains(&at)
                    }
                }
            {
                change += entry.change();
            }
            entry.height >= block.height
        };
        client.walk_ledger(&self.body.signer(), u64::MAX, &mut add).await?;
        let state = &client.replica()?.state;
        if let (Body::Nomination(nomination), Some(outcome)) =
            (&self.body, question.and_then(|id| state.outcome(&id)))
        {
            let terms = Terms::on(state, &Subject::Nomination(nomination.clone()), &nomination.proposer);
            change = terms.result(outcome.winner as usize, change);
        }
        sealing.scored = Some((scored_at, change));
        Ok(sealing)
    }
}
