//! The git oids that the chain names. What their commits say is not on the chain.

use potlight_crypto::Hash;
use serde::{Deserialize, Serialize};

use super::{Query, paging::scan_back};
use crate::{
    Block,
    cbor::Cbor,
    history::{BlockRun, CacheError, SettledQuestion, Table},
    objects::Kind,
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
        let mut found: Self::Answer = client.replica().map(|replica| {
            let mut open = Vec::from_iter(
                replica.state.packed_questions().filter(|(_, open)| open.kind() == Kind::Proposal),
            );
            open.sort_by_cached_key(|(_, open)| u64::MAX - open.opened_at());
            open.iter().take(self.0).map(|(id, open)| (**id, open.unpack().subject.title().into())).collect()
        })?;
        let mut visit = |SettledQuestion { settlement, .. }| {
            found.push((settlement.id, settlement.question.subject.title().into()));
            found.len() < self.0
        };
        scan_back(client.cache(), Table::Settled(Kind::Proposal), u64::MAX, &mut visit).await?;
        found.truncate(self.0);
        Ok(found)
    }
}
