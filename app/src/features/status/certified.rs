//! What the status element says of a chain that rests on a certificate.

use potlight_light_client::{certified::Certified, sync::Status};
use potlight_wallet::format::{count, percent, plural};

use crate::ui::Tone;

const UNCERTIFIED: &str =
    "No hub of this chain publishes a certificate, so it has to be replayed from the start.";

/// Who vouches for what.
pub fn vouching(base: &Certified) -> String {
    let way = match base.vouched_height {
        Some(height) => format!(
            " Who holds that power is the word of the link that you opened, from block {}.",
            count(height)
        ),
        None => String::new(),
    };
    format!(
        "{} signed for the state at block {}, with at least {} of the voting power behind each certificate used.{way} \
         They could lie about any balance.",
        plural(base.signers.into(), "key"),
        count(base.statement.height),
        percent(base.weakest_ppm)
    )
}

/// Why a long chain is replayed, if it is for want of certificates.
pub fn why_replayed(status: &Status) -> Option<&'static str> {
    status.certification.is_uncertified.then_some(UNCERTIFIED)
}

pub fn alerts(status: &Status) -> impl Iterator<Item = (Tone, String)> {
    let certification = &status.certification;
    let remedy =
        if certification.base.is_some() { "" } else { " The chain is replayed from the start instead." };
    let problem = certification.problem.clone().map(|problem| problem + remedy);
    problem.into_iter().chain(certification.audit_problem.clone()).map(|text| (Tone::Caution, text))
}
