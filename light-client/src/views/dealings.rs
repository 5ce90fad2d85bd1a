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
        let (mut stamps, mut run) = (Vec::new(), Vec::new());
        for height in self.0 {
            stamps.push(match height {
                0 => genesis,
                _ => stamp(client, height, &mut run).await?,
            });
        }
        Ok(stamps)
    }
}

/// The id and time of a block. `run` keeps what was read, for its neighbours.
async fn stamp(client: &Client, height: u64, run: &mut Vec<BlockSummary>) -> Result<(Hash, i64), SyncError> {
    let find = |run: &[BlockSummary]| {
        run.iter().find(|block| block.height == height).map(|block| (block.id, block.timestamp))
    };
    if find(run).is_none() {
        *run = if height <= client.base_height() {
            vec![BlockSummary::of(&client.block(height).await?, None)]
        } else {
            client.cache().covering(Table::Summaries, height).await?
        };
    }
    find(run).ok_or(SyncError::NotReady)
}

/// Asks for the Unix time of each of these heights, on its proposer's word. Unlike [`Stamps`] it asks no hub, so
/// there is none below a certified state, nor above the tip.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Times(pub Vec<u64>);

impl Query for Times {
    type Answer = Vec<Option<i64>>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let (mut times, mut run) = (Vec::new(), Vec::new());
        for height in self.0 {
            let (is_stored, known) = client.replica().map(|replica| {
                let base = replica.base.as_ref().map(|base| &base.certified.statement);
                let known = match height {
                    0 => Some(replica.state.params().created_at),
                    _ => base.filter(|base| base.height == height).map(|base| base.timestamp),
                };
                (height > replica.base_height() && height <= replica.state.tip().height, known)
            })?;
            times.push(if is_stored { Some(stamp(client, height, &mut run).await?.1) } else { known });
        }
        Ok(times)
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
