//! New heights for an object whose own have passed.

use potlight_light_client::{
    objects::{BlockVote, Body},
    views::{Assessment, NextRound},
};

use super::Intent;
use crate::{
    draft::forecast_height,
    input::{equal_shares, rebalance},
    outbox::{
        Outbox,
        driver::{Position, Replica},
    },
    question::latest_forecast,
};

/// The round under way, the block that can first hold an object, and one for its journey.
const SEALING_BLOCKS: u64 = 3;

/// Moves a window's opening. Its close stays too, as a date was meant to, unless less than half would be left.
fn reopen(opens: &mut u64, closes: &mut u64, at: u64) {
    let length = closes.saturating_sub(*opens);
    if closes.saturating_sub(at) < length.div_ceil(2).max(1) {
        *closes = at.saturating_add(length);
    }
    *opens = at;
}

/// The same vote on the round under way. With other candidates, only its share for "none of these" carries over.
async fn on_next_round(replica: &impl Replica, vote: &BlockVote) -> Option<BlockVote> {
    let round = replica.ask(NextRound).await.ok()??;
    let candidates = Vec::from_iter(round.candidates.iter().map(|candidate| candidate.id));
    let probs_ppm = match candidates.len() {
        1 if vote.candidates.len() == 1 => vote.probs_ppm.clone(),
        named => rebalance(&equal_shares(named + 1), &[], named, *vote.probs_ppm.last()?),
    };
    Some(BlockVote { voter: vote.voter, height: round.height, candidates, probs_ppm })
}

/// What could be signed in place of an intent that has gone stale.
pub(super) async fn renewed(
    replica: &impl Replica,
    outbox: &Outbox,
    intent: &Intent,
    assessment: &Assessment,
    Position { tip_height, lead_blocks, .. }: Position,
) -> Option<Body> {
    let written_at = intent.renewable_since?;
    let is_late = |height: u64| height < tip_height + SEALING_BLOCKS;
    let is_refused = assessment.refusal.is_some();
    let opening = tip_height + lead_blocks;
    let mut body = intent.body.clone();
    match &mut body {
        Body::Market(market) if is_late(market.opens_at_height) => {
            reopen(&mut market.opens_at_height, &mut market.closes_at_height, opening);
        }
        Body::Norm(norm) if is_late(norm.opens_at_height) => {
            reopen(&mut norm.opens_at_height, &mut norm.closes_at_height, opening);
        }
        Body::Nomination(nomination) if is_late(nomination.adopt_opens_at_height) => {
            reopen(&mut nomination.adopt_opens_at_height, &mut nomination.adopt_closes_at_height, opening);
            let after_adoption = nomination.adopt_closes_at_height.saturating_add(1);
            if nomination.outcome_opens_at_height < after_adoption {
                reopen(
                    &mut nomination.outcome_opens_at_height,
                    &mut nomination.outcome_closes_at_height,
                    after_adoption,
                );
            }
        }
        Body::Proposal(proposal) if is_late(proposal.closes_at_height) => {
            let length = proposal.closes_at_height.saturating_sub(written_at);
            proposal.closes_at_height = tip_height + length.max(lead_blocks);
        }
        Body::BlockVote(vote) if is_refused && vote.height <= tip_height => {
            *vote = on_next_round(replica, vote).await?;
        }
        Body::ProposalBet(bet) if is_refused => {
            let card = assessment.question.as_ref()?;
            let latest = latest_forecast(outbox.entries(), card, &bet.voter, assessment.standing.as_ref());
            bet.height = forecast_height(card, tip_height, latest);
        }
        Body::MarketResolution(resolution) if is_refused => resolution.height = tip_height + 1,
        Body::NormResolution(resolution) if is_refused => resolution.height = tip_height + 1,
        _ => return None,
    }
    Some(body)
}
