//! What a hub's policy makes of an object, and who stands behind the chain and its code.

use std::{cell::RefCell, rc::Rc};

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Query, assess::main_line_after};
use crate::{
    Block, PPM_TOTAL, State,
    cbor::Cbor,
    certified::share_ppm,
    history::{BlockRun, CacheError, Table},
    objects::{Body, Kind},
    policy::{Breach, Gate, MAX_POLICY_BYTES, Policy, Quorum},
    sorted_map::SortedMap,
    sync::{Client, SyncError},
};

/// How long a policy is used before the hub is asked again. One that refuses is always read again first.
const POLICY_LIFETIME_MS: u64 = 60_000;

/// The source's policy, and when it was read.
#[derive(Default)]
pub(crate) struct PolicyMemo(RefCell<Option<(i64, Rc<Policy>)>>);

impl Client {
    /// The source's word. For a hub that publishes none, or cannot be read, it is the last one, or an open chain's.
    pub(super) async fn policy(&self, must_be_fresh: bool) -> Rc<Policy> {
        let (now_ms, last) = (self.parts.host.now_ms(), self.policy.0.borrow().clone());
        let is_recent =
            last.as_ref().is_some_and(|(read_ms, _)| now_ms.abs_diff(*read_ms) < POLICY_LIFETIME_MS);
        let last = last.map(|(_, policy)| policy).unwrap_or_default();
        let source = self.status().source_hub().map(|source| source.hub.clone());
        let Some(hub) = source.filter(|_| must_be_fresh || !is_recent) else { return last };
        let json = self.remote(&hub, false).open("policy.json").json_text(MAX_POLICY_BYTES).await;
        let policy = json.ok().and_then(|json| Policy::parse(&json)).map_or(last, Rc::new);
        self.policy.0.replace(Some((now_ms, policy.clone())));
        policy
    }

    /// The voters that the hub names, and any that the last blocks show. Whether each votes is seen in those blocks.
    async fn quorum(&self, named: &[PublicKey]) -> Result<Quorum, SyncError> {
        let (tip, base) = (self.replica()?.state.tip().height, self.base_height());
        // Before a certified start, any of them may have voted.
        let mut voted_at: SortedMap<PublicKey, u64> = named.iter().map(|key| (*key, base)).collect();
        let mut next = tip.saturating_sub(Quorum::QUIET_AFTER_BLOCKS).max(base) + 1;
        while next <= tip {
            let run: BlockRun = self.cache().covering(Table::Blocks, next).await?;
            for (height, bytes) in run.iter().filter(|(height, _)| *height >= next) {
                let block = Block::from_cbor(bytes).map_err(|_| CacheError::Damaged)?;
                for vote in block.payload().of_kind(Kind::BlockVote) {
                    voted_at.insert(vote.body().signer(), height);
                }
            }
            next = run.first_height + run.blocks.len() as u64;
        }
        Ok(Quorum::of(&self.replica()?.state, voted_at.iter().map(|(key, height)| (*key, *height))))
    }
}

/// Asks who votes on blocks, and who no longer does.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct QuorumOf;

impl Query for QuorumOf {
    type Answer = Quorum;

    async fn run(self, client: &Client) -> Result<Quorum, SyncError> {
        client.quorum(&client.policy(false).await.known_voters).await
    }
}

/// Asks what the source says that it would do with a body, the second, after those of the first.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Screen(pub Vec<Body>, pub Body);

/// What a preview adds to the chain's own [`Assessment`](super::Assessment).
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Screening {
    /// Why the hub's policy refuses it.
    pub breach: Option<Breach>,
    /// For a transfer that takes endowed trust from a voter: the voters after it.
    pub quorum_after: Option<Quorum>,
    /// For a bet that would change which commit a perpetual chain merges: the new one's oid.
    pub main_line_after: Option<String>,
}

impl Screen {
    fn breach(&self, policy: &Policy, state: &State) -> Option<Breach> {
        let (mut gate, mut policy) = (Gate::default(), policy.clone());
        for earlier in &self.0 {
            _ = gate.admit(&policy, state, earlier);
            policy.members.suppose_accepted(earlier, state.tip().height);
        }
        gate.admit(&policy, state, &self.1).err()
    }
}

impl Query for Screen {
    type Answer = Screening;

    async fn run(self, client: &Client) -> Result<Screening, SyncError> {
        let (mut policy, mut screening) = (client.policy(false).await, Screening::default());
        if self.breach(&policy, &client.replica()?.state).is_some() {
            policy = client.policy(true).await;
            screening.breach = self.breach(&policy, &client.replica()?.state);
        }
        if let Body::Transfer(transfer) = &self.1 {
            let mut quorum = client.quorum(&policy.known_voters).await?;
            for earlier in &self.0 {
                if let Body::Transfer(earlier) = earlier {
                    quorum.suppose(earlier);
                }
            }
            screening.quorum_after = quorum.suppose(transfer).then_some(quorum);
        }
        screening.main_line_after = main_line_after(&client.replica()?.state, &self.1);
        Ok(screening)
    }
}

/// Asks what share of endowed trust, in ppm, bets that an open proposal is more likely to be merged than not.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct EndowedBehind(pub Hash);

impl State {
    fn endowed_behind(&self, proposal: &Hash) -> u32 {
        let in_favour = self.forecasts(proposal).filter(|(_, bet)| 2 * bet.probs_ppm[0] > PPM_TOTAL);
        let endowed: u128 = in_favour.map(|(key, _)| self.endowed(key)).sum();
        share_ppm(endowed, self.total_endowed()).max((endowed > 0).into())
    }

    /// [`EndowedBehind`] for the proposal that the next block must merge, if there is one.
    pub fn endowed_behind_canonical(&self) -> Option<u32> {
        self.required_merge().and(self.canonical_proposal()).map(|id| self.endowed_behind(&id))
    }
}

impl Query for EndowedBehind {
    type Answer = u32;

    async fn run(self, client: &Client) -> Result<u32, SyncError> {
        client.read_state(|state| state.endowed_behind(&self.0))
    }
}
