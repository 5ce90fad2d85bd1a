//! What the chain would make of an object that is not signed yet.

use serde::{Deserialize, Serialize};

use super::{
    Card, Query, Terms,
    questions::{crowd, earliest_seal, is_perpetual, weight},
    refusal::in_plain_words,
    round::all_votes,
};
use crate::{
    Payload, State,
    objects::{BlockVote, Body, Kind},
    policy::approved_by,
    scoring::Tally,
    state::{Forecast, Subject},
    sync::{Client, SyncError},
};

/// What a forecast stands to gain or lose, given everyone else's.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stakes {
    /// What a nat is worth, in mT.
    pub alpha: u64,
    /// What the forecaster's own forecast weighs in the crowd, in mT.
    pub own_weight: u64,
    /// Everyone else, on each outcome.
    pub others: Vec<Tally>,
    /// How many times it is scored: K on a perpetual proposal, otherwise once.
    pub times: u64,
}

impl Stakes {
    /// The terms of the scoring alone, without a nomination's stake and bonus.
    pub fn terms(&self) -> Terms {
        Terms::scored(self.alpha, self.times)
    }

    /// The crowd's probability for `outcome`, once the forecaster has given it `ppm`.
    pub fn crowd_with(&self, outcome: usize, ppm: u32) -> Option<f64> {
        let mut crowd = self.others.get(outcome).copied().unwrap_or_default();
        crowd.add(self.own_weight, ppm);
        crowd.probability()
    }

    /// The change in mT if `outcome` happens, having been given `ppm`, and nobody else moves.
    pub fn change(&self, outcome: usize, ppm: u32) -> i128 {
        self.terms().change(outcome, ppm, self.crowd_with(outcome, ppm))
    }

    /// The change in mT if the least expected outcome happens, and the crowd moves to certainty of it.
    pub fn worst_case(&self, probs_ppm: &[u32]) -> i128 {
        self.terms().worst_case(probs_ppm)
    }
}

/// Asks what would become of `body` if it were sent now.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Assess {
    /// The object.
    pub body: Body,
    /// What the user has sent already and has not seen sealed, in order.
    pub unsealed: Vec<Body>,
}

/// The facts that a preview is made of.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Assessment {
    /// The rule that it would break, in words.
    pub refusal: Option<String>,
    /// The height of the verified tip.
    pub tip_height: u64,
    /// K.
    pub confirmations: u64,
    /// The signer's balance, in mT, with what unsealed transfers would give a key that has none.
    pub trust: u64,
    /// The signer's endowed trust, in mT.
    pub endowed: u128,
    /// For a transfer, whether the chain has ever seen its recipient.
    pub is_recipient_known: bool,
    /// How many more core predictions the registry can take.
    pub registry_room: u32,
    /// Whether proposals will be perpetual when it is sealed.
    pub is_perpetual: bool,
    /// The open question that it forecasts or resolves.
    pub question: Option<Card>,
    /// The signer's standing forecast there.
    pub standing: Option<Forecast>,
    /// For a forecast, what it can gain or lose.
    pub stakes: Option<Stakes>,
}

impl Query for Assess {
    type Answer = Assessment;

    async fn run(self, client: &Client) -> Result<Assessment, SyncError> {
        let pending = if matches!(self.body, Body::BlockVote(_)) { client.pending().await } else { None }
            .unwrap_or_default();
        let (body, signer, chain_id) = (&self.body, self.body.signer(), client.replica()?.state.chain_id());
        let objects: Vec<_> =
            self.unsealed.iter().chain([body]).map(|body| (body.id(&chain_id), body)).collect();
        client.recall(&|state| state.needs(objects.iter().copied(), 2)).await?;

        let mut replica = client.replica.borrow_mut();
        let state = &mut replica.as_mut().ok_or(SyncError::NotReady)?.state;
        let id = body.id(&chain_id);
        let refusal = state.trial(&[&[], &objects]).into_iter().rfind(|(refused, _)| *refused == id);

        let open = state
            .question_of(body)
            .or(approved_by(body))
            .and_then(|id| Some((id, state.packed_question(&id)?.unpack())));
        let open = open.as_ref().map(|(id, question)| (*id, question));
        let mut stakes = match body {
            Body::BlockVote(vote) => Some(block_stakes(state, vote, &pending)),
            Body::Proposal(proposal) => {
                Some(question_stakes(state, &id, &Subject::Proposal(proposal.clone()), body))
            }
            Body::Nomination(nomination) => {
                Some(question_stakes(state, &id, &Subject::Nomination(nomination.clone()), body))
            }
            _ => body
                .probs_ppm()
                .and(open)
                .map(|(id, question)| question_stakes(state, &id, &question.subject, body)),
        };
        let arriving = if state.trust(&signer) == 0 { self.arriving() } else { 0 };
        if let Some(stakes) = stakes.as_mut().filter(|_| !matches!(body, Body::BlockVote(_))) {
            stakes.own_weight = stakes.own_weight.saturating_add(arriving);
        }
        Ok(Assessment {
            refusal: refusal.map(|(_, violation)| in_plain_words(&violation)),
            tip_height: state.tip().height,
            confirmations: state.params().k_confirmations,
            trust: state.trust(&signer).saturating_add(arriving),
            endowed: state.endowed(&signer),
            is_recipient_known: matches!(body, Body::Transfer(transfer) if state.account(&transfer.to).is_some()),
            registry_room: state.registry_room(),
            is_perpetual: state.is_perpetual(earliest_seal(state)),
            question: open.map(|(id, question)| Card::open(state, &id, question)),
            standing: open.and_then(|(id, _)| state.forecast(&id, &signer).cloned()),
            stakes,
        })
    }
}

impl Assess {
    /// What the unsealed transfers pay its signer.
    fn arriving(&self) -> u64 {
        let paid = |earlier: &Body| match earlier {
            Body::Transfer(transfer) if transfer.to == self.body.signer() && transfer.from != transfer.to => {
                transfer.amount
            }
            _ => 0,
        };
        self.unsealed.iter().map(paid).fold(0, u64::saturating_add)
    }
}

/// The oid that would be canonical after `body`, if that is a bet on a perpetual chain and changes it.
pub(super) fn main_line_after(state: &State, body: &Body) -> Option<String> {
    let id = state.question_of(body).filter(|_| is_perpetual(state, Kind::Proposal))?;
    let subject = match body {
        Body::Proposal(proposal) => Subject::Proposal(proposal.clone()),
        Body::ProposalBet(_) => state.packed_question(&id)?.unpack().subject,
        _ => return None,
    };
    let stakes = question_stakes(state, &id, &subject, body);
    let mut merged = *stakes.others.first()?;
    merged.add(stakes.own_weight, *body.probs_ppm()?.first()?);
    let after = state.canonical_oid_if(&id, subject.title(), merged.mass);
    (Some(after) != state.canonical_oid()).then(|| after.into())
}

fn question_stakes(state: &State, id: &crate::Hash, subject: &Subject, body: &Body) -> Stakes {
    let k = state.params().k_confirmations;
    let sealed_at = earliest_seal(state);
    // A bet that is sealed shortly before perpetual mode is observed too, unless its proposal closes first.
    let is_observed = matches!(subject, Subject::Proposal(_))
        && state.is_perpetual(sealed_at + 2 * k)
        && state.is_perpetual(sealed_at.max(subject.window().1.saturating_add(1)));
    Stakes {
        alpha: subject.alpha(),
        own_weight: weight(state, subject, &body.signer()),
        others: crowd(state, id, subject, Some(body.signer())),
        times: if is_observed { k } else { 1 },
    }
}

fn block_stakes(state: &State, vote: &BlockVote, pending: &Payload) -> Stakes {
    let mut votes = all_votes(state, vote.height, pending);
    votes.remove(&vote.voter);
    let weight = |vote: &BlockVote| state.weight_at(&vote.voter, vote.height.saturating_sub(1));
    let named = vote
        .candidates
        .iter()
        .map(|id| votes.values().map(|v| (weight(v), v.ppm_by_name(id).unwrap_or(0))).collect());
    let none = votes.values().map(|vote| (weight(vote), vote.ppm_for_none())).collect();
    Stakes {
        alpha: state.params().alpha_mtrust_per_nat,
        own_weight: weight(vote),
        others: named.chain([none]).collect(),
        times: 1,
    }
}
