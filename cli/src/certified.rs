//! What `potlight verify` says about certificates.

use potlight_light_client::{
    ChainError, Pins, State,
    certified::Certified,
    sync::CertificateChecks,
    verify::{Checked, Report},
};
use potlight_wallet::format::{duration, percent, plural, visible};
use serde::Serialize;
use serde_json::{Value, json};

use crate::{
    clock::now_ms,
    describe::{describe, describe_backing, describe_ids, describe_signers},
};

/// How a run ends: whether the chain stands, and what to print.
pub struct Outcome {
    pub is_valid: bool,
    pub json: String,
    pub text: String,
}

impl Outcome {
    pub fn of(result: &Result<Checked, ChainError>, pins: &Pins) -> Self {
        Self::reporting(result, pins, |report| report.to_json())
    }

    fn reporting(
        result: &Result<Checked, ChainError>,
        pins: &Pins,
        to_json: impl FnOnce(Report<'_>) -> String,
    ) -> Self {
        let text = result
            .as_ref()
            .map_or_else(|error| format!("Invalid: {error}."), |checked| describe(checked, pins));
        Self { is_valid: result.is_ok(), json: to_json(Report::of(result)), text }
    }

    pub fn refused(height: u64, error: &str, text: String) -> Self {
        Self {
            is_valid: false,
            json: pretty(&json!({ "ok": false, "height": height, "error": error })),
            text,
        }
    }

    /// A replay from genesis, with what it made of the hub's certificates.
    pub fn replayed(checked: Checked, checks: &CertificateChecks, pins: &Pins) -> Self {
        if *checks == CertificateChecks::default() {
            return Self::of(&Ok(checked), pins);
        }
        let mut outcome = match &checks.refutation {
            Some(refutation) => {
                let (error, signers) = (refutation.describe(), describe_signers(refutation));
                let json = json!({ "ok": false, "height": refutation.block.height, "error": error, "certificates": checks });
                let text = format!("Conflict: {error}\n{signers}The blocks themselves keep every rule.");
                Self { is_valid: false, json: pretty(&json), text }
            }
            None => Self::reporting(&Ok(checked), pins, |report| {
                pretty(&Extended { report, more: json!({ "certificates": checks }) })
            }),
        };
        if let Some(height) = checks.confirmed.last() {
            let count = plural(checks.confirmed.len() as u64, "certificate");
            outcome.text += &format!("\nThe replay confirms {count} of the hub, up to block {height}.");
        }
        for problem in &checks.problems {
            outcome.text +=
                &format!("\nReaders cannot rely on the hub's certificates: {}.", visible(problem));
        }
        outcome
    }

    /// A state that was restored from a certificate and replayed on.
    pub fn certified(state: State, certified: &Certified, pins: &Pins) -> Self {
        let Certified { statement, signers, weakest_ppm, vouched_height, .. } = certified;
        let origin = vouched_height.map_or("genesis".into(), |height| {
            format!("the milestone of block {height}, which is your pin's word")
        });
        let text = format!(
            "Certified: {} signed for the state at block {}, and every signature and rule holds in the {} after it.\n{}\n  statement {}\n  tip       {}\n  backed    {}\n\
            That block is dated {} ago. On the way from {origin}, at least {} of endowed trust stood behind each certificate. Those keys could lie about any balance.\n{}",
            plural((*signers).into(), "key"),
            statement.height,
            plural(state.tip().height - statement.height, "block"),
            describe_ids(state.chain_id(), state.rules_id(), pins),
            statement.pin(),
            state.tip(),
            state.backed(),
            duration(statement.age_seconds(now_ms())),
            percent(*weakest_ppm),
            describe_backing(&state),
        );
        let more = json!({ "certified": {
            "height": statement.height,
            "statement": statement.id(),
            "timestamp": statement.timestamp,
            "signers": signers,
            "weakest_ppm": weakest_ppm,
            "pinned_height": vouched_height,
        } });
        let to_json = |report: Report<'_>| pretty(&Extended { report: report.of_kind("certified"), more });
        Self { text, ..Self::reporting(&Ok(Checked::Replayed(Box::new(state))), pins, to_json) }
    }
}

/// A report with more fields after its own.
#[derive(Serialize)]
struct Extended<'a> {
    #[serde(flatten)]
    report: Report<'a>,
    #[serde(flatten)]
    more: Value,
}

fn pretty(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default()
}
