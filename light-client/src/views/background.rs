//! What helps to judge a question: why it was asked, and how its resolver has behaved.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Query, paging::scan_back, questions::is_closed};
use crate::{
    history::{Direction, SettledQuestion, Table},
    objects::Kind,
    state::{PackedQuestion, Question, Subject},
    sync::{Client, SyncError},
};

/// How many settled markets, and how many settled norms, a resolver's record is taken from.
const MAX_SETTLED_READ: usize = 500;

/// Asks for the background of a question.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct BackgroundOf(pub Hash);

/// The background of a question. What lies before a certified start is unknown.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Background {
    /// Why a norm, nomination or core market was put forward, if that is known and not empty.
    pub rationale: Option<String>,
    /// The record of its resolver, if it has one.
    pub resolver: Option<ResolverRecord>,
}

/// How a key has done as a resolver.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct ResolverRecord {
    /// How many of the latest 500 settled markets and 500 settled norms it resolved.
    pub resolved: u64,
    /// The median number of blocks from their closing to their settlement.
    pub median_delay_blocks: Option<u64>,
    /// How many closed questions wait for it now.
    pub waiting: u64,
}

async fn rationale(client: &Client, id: Hash, question: Question) -> Result<Option<String>, SyncError> {
    Ok(match question.subject {
        Subject::Norm(norm) => Some(norm.rationale),
        Subject::Nomination(nomination) => Some(nomination.rationale),
        // The nonce of a market from genesis is its index there.
        Subject::Market(market) if question.opened_at == 0 => {
            let replica = client.replica()?;
            let core = &replica.state.params().initial_core_predictions;
            core.get(market.nonce as usize).map(|core| core.rationale.clone())
        }
        // Adoption opens the market in the block that settles the nomination.
        Subject::Market(_) => {
            let (table, heights) = (Table::Settled(Kind::Nomination), question.opened_at..=u64::MAX);
            let runs =
                client.cache().read::<Vec<SettledQuestion>>(table, heights, Direction::Ascending, 1).await?;
            let adopted =
                runs.into_iter().flat_map(|(_, run)| run).filter(|settled| settled.settlement.winner == 0);
            adopted.map(|settled| settled.settlement.question.subject).find_map(|subject| match subject {
                Subject::Nomination(nomination) if nomination.outcome_market_id() == id => {
                    Some(nomination.rationale)
                }
                _ => None,
            })
        }
        Subject::Proposal(_) => None,
    })
}

async fn record(client: &Client, resolver: PublicKey) -> Result<ResolverRecord, SyncError> {
    let mut delays = Vec::new();
    for kind in [Kind::Market, Kind::Norm] {
        let mut read = 0;
        let mut visit = |SettledQuestion { settlement, .. }| {
            let subject = &settlement.question.subject;
            if subject.resolver() == Some(resolver)
                && let Ok(Some((_, height))) = client.stored_outcome(&settlement.id)
            {
                delays.push(height.saturating_sub(subject.window().1));
            }
            read += 1;
            read < MAX_SETTLED_READ
        };
        scan_back(client.cache(), Table::Settled(kind), u64::MAX, &mut visit).await?;
    }
    delays.sort_unstable();
    let state = &client.replica()?.state;
    let is_waiting = |question| is_closed(state, question) && question.resolver() == Some(resolver);
    Ok(ResolverRecord {
        resolved: delays.len() as u64,
        median_delay_blocks: delays
            .get(delays.len() / 2)
            .map(|upper| upper.midpoint(delays[(delays.len() - 1) / 2])),
        waiting: state.packed_questions().filter(|(_, question)| is_waiting(question)).count() as u64,
    })
}

impl Query for BackgroundOf {
    type Answer = Background;

    async fn run(self, client: &Client) -> Result<Background, SyncError> {
        let open = client.replica()?.state.packed_question(&self.0).map(PackedQuestion::unpack);
        let settled = client.settled_question(&self.0).await?.map(|(settled, _)| settled.settlement.question);
        let Some(question) = open.or(settled) else { return Ok(Background::default()) };
        let resolver = match question.subject.resolver() {
            Some(resolver) => Some(record(client, resolver).await?),
            None => None,
        };
        let rationale = rationale(client, self.0, question).await?.filter(|text| !text.trim().is_empty());
        Ok(Background { rationale, resolver })
    }
}
