//! `potlight approve`: a maintainer's word that a proposal may be merged.

use std::process::ExitCode;

use pollster::block_on;
use potlight_code::{Reader, Refs};
use potlight_light_client::views::Card;
use potlight_wallet::session::Intent;
use serde_json::json;

use super::{Plan, carry_out};
use crate::{client::Synced, keys};

#[derive(clap::Args)]
#[group(id = "approve-flags")]
pub struct Args {
    /// The proposal: its id or its link, its commit's oid, or the start of either
    #[arg(value_name = "PROPOSAL", required_unless_present = "proposal")]
    named: Option<String>,
    /// The same, as other commands take it
    #[arg(long, value_name = "ID", conflicts_with = "named")]
    proposal: Option<String>,
    #[command(flatten)]
    signing: super::Args,
}

pub fn run(Args { named, proposal, signing }: &Args) -> anyhow::Result<ExitCode> {
    let (maintainer, key_file) = keys::signer(&signing.chain.folder.data, &signing.signer)?;
    let synced = signing.chain.sync(false)?;
    let card = block_on(
        synced.session.open_proposal(named.as_ref().or(proposal.as_ref()).map_or("", String::as_str)),
    )?;
    let obstacle = obstacle_to_merging(&synced, &card);
    let plan = Plan {
        json: json!({ "proposal": card.id, "obstacle": obstacle }),
        remark: obstacle.map(|obstacle| format!("Warning: {obstacle}")),
        ..Plan::of(Intent::approving(maintainer, &card.id), key_file)
    };
    carry_out(signing, synced, plan)
}

/// Why the hub would not merge a proposal, even once it is approved.
fn obstacle_to_merging(synced: &Synced, card: &Card) -> Option<&'static str> {
    let code = Reader::new(synced.http.clone(), vec![synced.hub.route("git/")]);
    let oid = card.question.subject.title().parse().ok();
    let Some(oid) = oid.filter(|oid| block_on(code.commit(*oid)).is_ok()) else {
        return Some(
            "The hub does not give this commit, so you approve it unseen. It is merged only once the hub has it.",
        );
    };
    let main = synced.http.refs(&synced.hub).ok()?.get(Refs::MAIN)?;
    (block_on(code.builds_on(oid, main)) == Ok(false))
        .then_some("It no longer builds on the main line, so it will not be merged. Its author must rebase it, and propose that.")
}
