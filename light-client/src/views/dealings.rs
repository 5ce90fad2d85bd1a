//! What a ledger's entries lead to: the keys that were paid, and the blocks and transfers behind each line.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::Query;
use crate::{
    history::{BlockSummary, LedgerEntry, Table},
    objects::{Body, Kind},
    state::Cause,
    sync::{Client, SyncError},
};

/// Asks which keys these accounts have sent trust to. The answer has each account's payments, newest first.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Payees(pub Vec<PublicKey>);

impl Query for Payees {
    type Answer = Vec<PublicKey>;

    async fn run(self, client: &Client) -> Result<Vec<PublicKey>, SyncError> {
        let mut payees = Vec::new();
        for account in &self.0 {
            // The nonce counts its transfers, so the ledger before the first need not be read.
            let mut left = client.replica()?.state.nonce(account);
            let mut visit = |entry: LedgerEntry| {
                if let Cause::SentTo(key) = entry.cause {
                    payees.extend((entry.change() < 0).then_some(key));
                    left = left.saturating_sub(1);
                }
                left > 0
            };
            client.walk_ledger(account, u64::MAX, &mut visit).await?;
        }
        Ok(payees)
    }
}

/// Asks for the id and the Unix time of each of these blocks. Neighbours are read together, so give them in order.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Stamps(pub Vec<u64>);

impl Query for Stamps {
    type Answer = Vec<(Hash, i64)>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let genesis =
            client.replica().map(|replica| (replica.state.chain_id(), replica.state.params().created_at))?;
        let (mut stamps, mut run) = (Vec::new(), Vec::<BlockSummary>::new());
        for height in self.0 {
            let find = |run: &[BlockSummary]| {
                run.iter().find(|block| block.height == height).map(|block| (block.id, block.timestamp))
            };
            if height > 0 && find(&run).is_none() {
                run = if height <= client.base_height() {
                    vec![BlockSummary::of(&client.block(height).await?, None)]
                } else {
                    client.cache().covering(Table::Summaries, height).await?
                };
            }
            stamps.push(find(&run).or((height == 0).then_some(genesis)).ok_or(SyncError::NotReady)?);
        }
        Ok(stamps)
    }
}

/// Asks for the id, the sender and the recipient of each transfer of an account in one block, in the block's order.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TransfersAt {
    /// Who sent or received them.
    pub account: PublicKey,
    /// The block.
    pub height: u64,
}

impl Query for TransfersAt {
    type Answer = Vec<(Hash, PublicKey, PublicKey)>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let block = client.block(self.height).await?;
        let transfers =
            block.payload().of_kind(Kind::Transfer).iter().filter_map(|object| match object.body() {
                Body::Transfer(transfer) => Some((object.id(), transfer.from, transfer.to)),
                _ => None,
            });
        Ok(transfers.filter(|(_, from, to)| [from, to].contains(&&self.account)).collect())
    }
}
