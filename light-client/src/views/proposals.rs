//! The git oids that the chain names. What their commits say is not on the chain.

use potlight_crypto::Hash;
use serde::{Deserialize, Serialize};

use super::{Query, paging::scan_back};
use crate::{
    history::{SettledQuestion, Table},
    objects::Kind,
    sync::{Client, SyncError},
};

/// Asks for the oid of the proposal with the greatest branch trust.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CanonicalOid;

impl Query for CanonicalOid {
    type Answer = Option<String>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        Ok(client.replica()?.state.canonical_oid().map(String::from))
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
