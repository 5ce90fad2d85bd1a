//! Rules that a body keeps or breaks on its own, whatever the state of the chain.

use super::{BlockVote, Body, Grant, Nomination, Norm, Proposal, Revoke};
use crate::{PPM_TOTAL, Violation, error::require};

const MAX_OUTCOMES: usize = 64;
const MAX_MEMO_BYTES: usize = 1024;
const MAX_QUESTION_BYTES: usize = 4096;
const MAX_RATIONALE_BYTES: usize = 8192;
const MAX_NAME_BYTES: usize = 256;

pub(super) fn check(body: &Body) -> Result<(), Violation> {
    match body {
        Body::Transfer(transfer) => text("memo", &transfer.memo, 0, MAX_MEMO_BYTES),
        Body::BlockVote(vote) => block_vote(vote),
        Body::Market(market) => {
            text("question", &market.question, 1, MAX_QUESTION_BYTES)?;
            outcomes(&market.outcomes)?;
            window(market.opens_at_height, market.closes_at_height)
        }
        Body::MarketVote(vote) => sums_to_one(&vote.probs_ppm),
        Body::Proposal(body) => proposal(body),
        Body::ProposalBet(bet) => distribution(&bet.probs_ppm, 2),
        Body::Norm(body) => norm(body),
        Body::NormVote(vote) => name("norm id", &vote.norm_id).and(distribution(&vote.probs_ppm, 2)),
        Body::NormResolution(resolution) => name("norm id", &resolution.norm_id),
        Body::Role(role) => name("role id", &role.role_id),
        Body::Grant(Grant { actor_kind, actor_id, role_id, .. })
        | Body::Revoke(Revoke { actor_kind, actor_id, role_id, .. }) => {
            let is_known = matches!(actor_kind.as_str(), "human" | "agent" | "service");
            require(is_known, || Violation::ActorKind { found: crate::excerpt(actor_kind) })?;
            name("actor id", actor_id).and(name("role id", role_id))
        }
        Body::Nomination(body) => nomination(body),
        Body::AdoptionVote(vote) => distribution(&vote.probs_ppm, 2),
        Body::MarketResolution(_)
        | Body::Commitment(_)
        | Body::Conflict(_)
        | Body::Patch(_)
        | Body::Attestation(_) => Ok(()),
    }
}

fn block_vote(vote: &BlockVote) -> Result<(), Violation> {
    distinct("candidates", &vote.candidates, 0)?;
    distribution(&vote.probs_ppm, vote.candidates.len() + 1)
}

fn proposal(proposal: &Proposal) -> Result<(), Violation> {
    git_oid(&proposal.git_oid)?;
    require(proposal.commitment_id.is_some() == proposal.reveal_nonce.is_some(), || Violation::HalfReveal)?;
    distribution(&proposal.initial_probs_ppm, 2)
}

fn norm(norm: &Norm) -> Result<(), Violation> {
    name("norm id", &norm.norm_id)?;
    text("statement", &norm.statement, 1, MAX_QUESTION_BYTES)?;
    window(norm.opens_at_height, norm.closes_at_height)
}

fn nomination(nomination: &Nomination) -> Result<(), Violation> {
    core_prediction(&nomination.hypothesis, &nomination.rationale, &nomination.outcomes)?;
    distribution(&nomination.author_adopt_probs_ppm, 2)?;
    let (adopt_closes, outcome_opens) =
        (nomination.adopt_closes_at_height, nomination.outcome_opens_at_height);
    window(nomination.adopt_opens_at_height, adopt_closes)?;
    require(adopt_closes < outcome_opens, || Violation::PhasesOverlap { adopt_closes, outcome_opens })?;
    window(outcome_opens, nomination.outcome_closes_at_height)
}

pub(crate) fn core_prediction(hypothesis: &str, rationale: &str, labels: &[String]) -> Result<(), Violation> {
    text("hypothesis", hypothesis, 1, MAX_QUESTION_BYTES)?;
    text("rationale", rationale, 1, MAX_RATIONALE_BYTES)?;
    outcomes(labels)
}

pub(crate) fn git_oid(oid: &str) -> Result<(), Violation> {
    let is_oid = matches!(oid.len(), 40 | 64) && is_lowercase_hex(oid);
    require(is_oid, || Violation::GitOid { found: crate::excerpt(oid) })
}

pub(crate) fn is_lowercase_hex(text: &str) -> bool {
    text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}

pub(crate) fn distribution(probs_ppm: &[u32], expected: usize) -> Result<(), Violation> {
    require(probs_ppm.len() == expected, || Violation::ProbabilityCount {
        expected,
        found: probs_ppm.len(),
    })?;
    sums_to_one(probs_ppm)
}

fn sums_to_one(probs_ppm: &[u32]) -> Result<(), Violation> {
    let sum = probs_ppm.iter().copied().map(u64::from).sum();
    require(sum == u64::from(PPM_TOTAL), || Violation::ProbabilitySum { sum })
}

fn outcomes(labels: &[String]) -> Result<(), Violation> {
    distinct("outcomes", labels, 2)?;
    labels.iter().try_for_each(|label| name("outcome label", label))
}

fn distinct<T: PartialEq>(what: &'static str, items: &[T], min: usize) -> Result<(), Violation> {
    let (found, max) = (items.len(), MAX_OUTCOMES);
    require((min..=max).contains(&found), || Violation::Count { what, found, min, max })?;
    let repeats = items.iter().enumerate().any(|(index, item)| items[..index].contains(item));
    require(!repeats, || Violation::Repeated { what })
}

fn window(opens: u64, closes: u64) -> Result<(), Violation> {
    require(opens <= closes, || Violation::ClosesBeforeOpening { opens, closes })
}

fn name(field: &'static str, value: &str) -> Result<(), Violation> {
    text(field, value, 1, MAX_NAME_BYTES)
}

fn text(field: &'static str, value: &str, min: usize, max: usize) -> Result<(), Violation> {
    let found = value.len();
    require((min..=max).contains(&found), || Violation::TextLength { field, found, min, max })
}
