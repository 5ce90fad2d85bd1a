//! People by the trust that they have earned on questions, and the voters apart from them.

use std::cmp::Reverse;

use potlight_crypto::PublicKey;
use serde::{Deserialize, Serialize};

use super::{Cursor, Page, Query, Standings};
use crate::{
    history::Replica,
    policy::Policy,
    sync::{Client, SyncError},
};

const MAX_VOTERS: usize = 25;

/// Which scores count. After a certified start, only those since are known.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Period {
    /// All.
    AllTime,
    /// Those of the tip's day, in UTC, and of the 29 days before.
    LastThirtyDays,
}

/// Asks for a page of the ranking.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct RankingOf(pub Period, pub Cursor);

/// One key's place in the ranking.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rank {
    /// Counted from 1. Equals share one.
    pub place: usize,
    /// How many keys have a place.
    pub among: usize,
    /// The sum of its scores on questions, in mT.
    pub earned: i64,
}

/// The answer to that.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ranking {
    /// Those that were scored in the period, the best first, and then the other holders of trust.
    pub people: Page<(Option<Rank>, Standings)>,
    /// The holders of endowed trust that vote on blocks. One that forecasts too is among the people as well.
    pub voters: Vec<Standings>,
    /// How many keys are left out, since the hub lists them as paid and as not having signed yet.
    pub unused: usize,
}

impl Replica {
    pub(super) fn standings(&self, account: PublicKey) -> Standings {
        let (trust, endowed) = (self.state.trust(&account), self.state.endowed(&account));
        Standings { account, trust, endowed, profile: self.index.profile(&account).unwrap_or_default() }
    }

    fn is_voter(&self, key: &PublicKey, policy: &Policy) -> bool {
        self.state.endowed(key) > 0
            && (self.index.has_voted_on_blocks(key) || policy.settings.voters.contains(key))
    }

    fn rank(&self, key: &PublicKey, period: Period) -> Option<Rank> {
        let earned_by = |key| self.index.earned(key, period == Period::LastThirtyDays);
        let mut rank = Rank { place: 1, among: 0, earned: earned_by(key)? };
        for other in self.state.accounts().filter_map(|(other, _)| earned_by(other)) {
            rank.place += usize::from(other > rank.earned);
            rank.among += 1;
        }
        Some(rank)
    }
}

impl Query for RankingOf {
    type Answer = Ranking;

    async fn run(self, client: &Client) -> Result<Ranking, SyncError> {
        let (Self(period, cursor), policy) = (self, client.policy(false).await);
        let (replica, mut people, mut voters, mut unused) = (client.replica()?, Vec::new(), Vec::new(), 0);
        for (key, account) in replica.state.accounts() {
            let (earned, is_voter) =
                (replica.index.earned(key, period == Period::LastThirtyDays), replica.is_voter(key, &policy));
            if is_voter && voters.len() < MAX_VOTERS {
                voters.push(replica.standings(*key));
            }
            let is_unused = policy.members.get(key).is_some_and(|member| member.unused.is_some());
            if earned.is_some() || (account.trust() > 0 && !is_voter && !is_unused) {
                people.push((Reverse((earned, account.trust())), *key));
            } else {
                unused += usize::from(is_unused && account.trust() > 0);
            }
        }
        people.sort_unstable();
        let people = Page::of(people.into_iter(), cursor)
            .map(|(_, key)| (replica.rank(&key, period), replica.standings(key)));
        Ok(Ranking { people, voters, unused })
    }
}

/// Asks for one key's place for all time.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct RankOf(pub PublicKey);

impl Query for RankOf {
    type Answer = Option<Rank>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        Ok(client.replica()?.rank(&self.0, Period::AllTime))
    }
}

/// Asks for at most so many keys that a name may stand for: those that hold trust, and on a team's chain are members.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Holders(pub usize);

impl Query for Holders {
    type Answer = Vec<PublicKey>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let (policy, replica) = (client.policy(false).await, client.replica()?);
        // The list may be a minute old, and a newcomer has been paid endowed trust.
        let is_listed =
            |key| !policy.is_for_team() || policy.is_member(key) || replica.state.endowed(key) > 0;
        let holders = replica.state.accounts().filter(|(key, account)| account.trust() > 0 && is_listed(key));
        let mut holders = Vec::from_iter(holders.map(|(key, account)| (Reverse(account.trust()), *key)));
        holders.sort_unstable();
        Ok(holders.into_iter().take(self.0).map(|(_, key)| key).collect())
    }
}
