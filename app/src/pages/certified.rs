//! What the status element says of a chain that rests on a certificate, and the way from there to Replayed.

use leptos::prelude::*;
use potlight_light_client::{certified::Certified, sync::Status};
use potlight_wallet::format::{count, percent, plural};

use crate::{
    state::{app, engine},
    ui::Tone,
};

const UNCERTIFIED: &str =
    "No hub of this chain publishes a certificate, so it has to be replayed from genesis.";

/// Who vouches for what.
pub fn vouching(base: &Certified) -> String {
    let way = match base.vouched_height {
        Some(height) => format!(
            " Who holds that trust is the word of the link that you opened, from block {}.",
            count(height)
        ),
        None => String::new(),
    };
    format!(
        "{} signed for the state at block {}, with at least {} of endowed trust at each step there.{way}",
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
        if certification.base.is_some() { "" } else { " The chain is replayed from genesis instead." };
    let problem = certification.problem.clone().map(|problem| problem + remedy);
    problem.into_iter().chain(certification.audit_problem.clone()).map(|text| (Tone::Caution, text))
}

fn megabytes(bytes: u64) -> String {
    format!("{} MB", count(bytes.div_ceil(1_000_000)))
}

/// The replay from genesis: its progress, or the button that starts it.
pub fn audit() -> AnyView {
    let goal = Memo::new(|_| {
        app().status(|status| {
            let statement = &status.certification.base.as_ref()?.statement;
            Some((statement.height, statement.past_bytes, status.certification.audited_height.is_some()))
        })
    });
    let content = move || {
        let (height, bytes, is_under_way) = goal.get()?;
        if !is_under_way {
            let label = format!("Replay from genesis ({})", megabytes(bytes));
            return Some(
                view! { <button type="button" on:click=|_| engine().request_audit()>{label}</button> }
                    .into_any(),
            );
        }
        let reached = || app().status(|status| status.certification.audited_height.unwrap_or(0));
        let label = move || {
            format!("Proving it by a replay from genesis: block {} of {}", count(reached()), count(height))
        };
        Some(view! { <label class="progress"><progress max=height.to_string() value=move || reached().to_string()></progress>{label}</label> }.into_any())
    };
    content.into_any()
}
