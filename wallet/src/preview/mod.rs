//! What signing an object would mean, in plain words, from the verified chain alone.

mod describe;
mod hazards;
mod purpose;

pub(crate) use describe::TRANSFER_NUMBER;
pub use describe::{Detail, details_as_json, every_field, summary};
pub use hazards::{Hazard, Warning};
pub(crate) use hazards::{of_main_line, of_quorum};
use potlight_light_client::{
    objects::Body,
    policy::approved_by,
    state::Subject,
    views::{Assessment, Stakes, Terms},
};
pub use purpose::Purpose;

use crate::outbox::Entry;

/// One outcome of a forecast.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OutcomeRow {
    /// What would have happened.
    pub label: String,
    /// The probability that the forecast gives it.
    pub ppm: u32,
    /// The probability that everyone else gives it.
    pub crowd_ppm: Option<u32>,
    /// The change in mT if it happens and nobody else moves, with a nomination's stake and bonus.
    pub change: i128,
}

/// All that is shown before signing.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Preview {
    /// The action, in a line.
    pub summary: String,
    /// Its particulars.
    pub details: Vec<(&'static str, Detail)>,
    /// For a forecast, each outcome.
    pub outcomes: Vec<OutcomeRow>,
    /// For a forecast, the most that it can lose, as a change in mT.
    pub worst_case: Option<i128>,
    /// What could go wrong, the gravest first.
    pub warnings: Vec<Warning>,
    /// Why the chain would refuse it. It must then not be signed.
    pub refusal: Option<String>,
}

/// What rides on the forecast that `body` makes. `bonus` is what the chain pays for an adoption.
fn terms(body: &Body, stakes: &Stakes, bonus: u64) -> Terms {
    match body {
        Body::Nomination(nomination) => {
            Terms::of(&Subject::Nomination(nomination.clone()), &nomination.proposer, bonus)
        }
        _ => stakes.terms(),
    }
}

/// The chain takes any approval, as the transfer that it is.
fn why_unapprovable(body: &Body, assessment: &Assessment) -> Option<String> {
    approved_by(body)?;
    match assessment.question.as_ref().map(|card| &card.question.subject) {
        Some(Subject::Proposal(_)) if assessment.is_perpetual => {
            Some("it is perpetual, so bets choose its code, and no approval does".into())
        }
        Some(Subject::Proposal(_)) => None,
        _ => Some("only an open proposal can be approved".into()),
    }
}

impl Preview {
    /// The preview of `body`, given what the chain says of it and what the user has signed before.
    pub fn new(body: &Body, assessment: &Assessment, outbox: &[Entry]) -> Self {
        Self::with_bonus(body, assessment, outbox, 0)
    }

    /// An assessment does not say what the chain pays for an adoption.
    pub(crate) fn with_bonus(body: &Body, assessment: &Assessment, outbox: &[Entry], bonus: u64) -> Self {
        let (mut outcomes, mut worst_case) = (Vec::new(), None);
        if let (Some(probs_ppm), Some(stakes)) = (body.probs_ppm(), &assessment.stakes) {
            let terms = terms(body, stakes, bonus);
            let labelled = describe::outcome_labels(body, assessment).into_iter().zip(probs_ppm).enumerate();
            outcomes.extend(labelled.map(|(outcome, (label, &ppm))| {
                OutcomeRow {
                    label,
                    ppm,
                    crowd_ppm: stakes.others.get(outcome).and_then(|tally| tally.ppm()),
                    // A balance stops at zero.
                    change: terms
                        .change(outcome, ppm, stakes.crowd_with(outcome, ppm))
                        .max(-i128::from(assessment.trust)),
                }
            }));
            worst_case = Some(terms.worst_case(probs_ppm));
        }
        Self {
            summary: summary(body, assessment.question.as_ref().map(|card| &card.question.subject)),
            details: describe::details(body, assessment),
            warnings: hazards::warnings(body, assessment, &outcomes, worst_case, outbox),
            refusal: assessment.refusal.clone().or_else(|| why_unapprovable(body, assessment)),
            outcomes,
            worst_case,
        }
    }
}
