//! The git oids that the chain names. What their commits say is not on the chain.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Query, paging::scan_back, questions::is_perpetual};
use crate::{
    Block,
    cbor::Cbor,
    history::{BlockRun, CacheError, SettledQuestion, Table},
    objects::Kind,
    state::Question,
    sync::{Client, SyncError},
};

/// Asks for the code that the proposal with this id would replace, or did: its oid, and whether that is canonical on a
/// perpetual chain. Otherwise it is the last one merged before.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CodeBefore(pub Hash);

impl Query for CodeBefore {
    type Answer = Option<(String, bool)>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let (is_open, canonical, mut settled_at) = client.read_state(|state| {
            let is_open = state.packed_question(&self.0).is_some();
            let is_other = is_open && state.canonical_proposal() != Some(self.0);
            (
                is_open,
                state.required_merge().filter(|_| is_other).map(String::from),
                state.outcome(&self.0).map(|outcome| outcome.height),
            )
        })?;
        if !is_open && settled_at.is_none() {
            settled_at = client.old_question(self.0).await?.and_then(|card| Some(card.settled?.height));
        }
        let mut found = canonical.map(|oid| (oid, true));
        let mut visit = |SettledQuestion { settlement, .. }| {
            let is_earlier = |(_, height)| settled_at.is_none_or(|own| height < own);
            if found.is_none()
                && settlement.winner == 0
                && client.stored_outcome(&settlement.id).ok().flatten().is_some_and(is_earlier)
            {
                found = Some((settlement.question.subject.title().into(), false));
            }
            found.is_none()
        };
        scan_back(client.cache(), Table::Settled(Kind::Proposal), settled_at.unwrap_or(u64::MAX), &mut visit)
            .await?;
        if found.is_none() && client.base_height() > 0 {
            found = client.old_merge_below(settled_at.unwrap_or(u64::MAX)).await?.map(|oid| (oid, false));
        }
        Ok(found)
    }
}

impl Client {
    /// The oid that the next block must merge, if any, and then those that were merged, the latest first. If the chain
    /// rests on a certificate, the list may end with its first.
    pub async fn main_line(&self) -> Result<Vec<String>, SyncError> {
        let (tip, canonical) =
            self.read_state(|state| (state.tip().height, state.required_merge().map(String::from)))?;
        let mut oids = Vec::new();
        let mut next = self.base_height() + 1;
        while next <= tip {
            let run: BlockRun = self.cache().covering(Table::Blocks, next).await?;
            for (_, bytes) in run.iter().filter(|(height, _)| *height >= next) {
                let block = Block::from_cbor(bytes).map_err(|_| CacheError::Damaged)?;
                oids.extend_from_slice(block.payload().code_commits());
            }
            oids.dedup();
            next = run.first_height + run.blocks.len() as u64;
        }
        oids.extend(canonical);
        if oids.is_empty() && self.base_height() > 0 {
            oids.extend(self.old_merge_below(u64::MAX).await?);
        }
        oids.dedup();
        oids.reverse();
        Ok(oids)
    }
}

/// Asks for the ids and oids of at most so many proposals: the open ones and then the settled, each newest first.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Proposals(pub usize);

impl Query for Proposals {
    type Answer = Vec<(Hash, String)>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        Ok(client.proposal_rows(self.0, true).await?.into_iter().map(|row| (row.id, row.git_oid)).collect())
    }
}

/// Asks for at most so many proposals of a chain on which merges settle them: the open ones, and with `true` then the
/// settled, each newest first.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ProposalRows(pub usize, pub bool);

/// A proposal in brief.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProposalRow {
    /// Its id.
    pub id: Hash,
    /// Its commit.
    pub git_oid: String,
    /// Who proposed it.
    pub author: PublicKey,
    /// The block that sealed it.
    pub opened_at: u64,
    /// Whether a block has merged it.
    pub is_merged: bool,
}

impl ProposalRow {
    fn of(id: Hash, question: &Question, is_merged: bool) -> Self {
        let (git_oid, author) = (question.subject.title().into(), question.subject.author());
        Self { id, git_oid, author, opened_at: question.opened_at, is_merged }
    }
}

impl Query for ProposalRows {
    type Answer = Vec<ProposalRow>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let is_perpetual = client.read_state(|state| is_perpetual(state, Kind::Proposal))?;
        if is_perpetual { Ok(Vec::new()) } else { client.proposal_rows(self.0, self.1).await }
    }
}

impl Client {
    async fn proposal_rows(&self, most: usize, with_settled: bool) -> Result<Vec<ProposalRow>, SyncError> {
        let mut found = self.read_state(|state| {
            let mut open =
                Vec::from_iter(state.packed_questions().filter(|(_, open)| open.kind() == Kind::Proposal));
            open.sort_by_cached_key(|(_, open)| u64::MAX - open.opened_at());
            Vec::from_iter(
                open.iter().take(most).map(|(id, open)| ProposalRow::of(**id, &open.unpack(), false)),
            )
        })?;
        let mut visit = |SettledQuestion { settlement, .. }| {
            found.push(ProposalRow::of(settlement.id, &settlement.question, settlement.winner == 0));
            found.len() < most
        };
        if with_settled {
            scan_back(self.cache(), Table::Settled(Kind::Proposal), u64::MAX, &mut visit).await?;
        }
        found.truncate(most);
        Ok(found)
    }
}
