//! About how many bytes each key takes of a state that is restored, which is what a hub's policy limits.

use potlight_crypto::PublicKey;

use super::{PackedQuestion, Question, State, Subject};
use crate::objects::Body;

/// For an entry's key, and the fields of fixed size.
const ENTRY_BYTES: u64 = 100;

fn question_bytes(question: &PackedQuestion) -> u64 {
    ENTRY_BYTES + question.packed_bytes() as u64
}

fn forecast_bytes(probs_ppm: &[u32]) -> u64 {
    ENTRY_BYTES + 5 * probs_ppm.len() as u64
}

fn ballot_bytes(probs_ppm: &[u32]) -> u64 {
    forecast_bytes(probs_ppm) + 34 * probs_ppm.len() as u64
}

fn role_bytes<'a>(id: &str, assignable_by: impl Iterator<Item = &'a str>) -> u64 {
    ENTRY_BYTES + (id.len() + assignable_by.map(|name| name.len() + 1).sum::<usize>()) as u64
}

/// What `body` would add.
pub(crate) fn open_bytes_of(body: &Body) -> u64 {
    let subject = match body {
        Body::Market(market) => Subject::Market(market.clone()),
        Body::Norm(norm) => Subject::Norm(norm.clone()),
        Body::Proposal(proposal) => Subject::Proposal(proposal.clone()),
        Body::Nomination(nomination) => Subject::Nomination(nomination.clone()),
        Body::Role(role) => return role_bytes(&role.role_id, role.assignable_by.iter().map(String::as_str)),
        Body::BlockVote(vote) => return ballot_bytes(&vote.probs_ppm),
        _ => return body.probs_ppm().map_or(0, forecast_bytes),
    };
    question_bytes(&PackedQuestion::new(&Question { subject, opened_at: 0 }))
        + body.probs_ppm().map_or(0, forecast_bytes)
}

impl State {
    /// Tells `visit` of each entry's owner and size. An account counts as nothing, and a role has no owner.
    pub(crate) fn visit_open_bytes(&self, visit: &mut dyn FnMut(Option<PublicKey>, u64)) {
        for key in self.accounts.keys() {
            visit(Some(*key), 0);
        }
        for (_, question) in self.open.iter() {
            visit(Some(question.author()), question_bytes(question));
        }
        for ((_, voter), forecast) in self.forecasts.iter() {
            visit(Some(*voter), forecast_bytes(&forecast.probs_ppm));
        }
        for ((_, voter), ballot) in self.ballots.iter() {
            visit(Some(*voter), ballot_bytes(&ballot.probs_ppm));
        }
        for (id, powers) in self.roles.iter() {
            visit(None, role_bytes(id, powers.assignable_by()));
        }
    }
}
