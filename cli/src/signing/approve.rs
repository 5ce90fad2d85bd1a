//! `potlight approve`: a maintainer's word that a proposal may be merged.

use std::process::ExitCode;

use pollster::block_on;
use potlight_wallet::session::Intent;
use serde_json::json;

use super::{Plan, carry_out};
use crate::{code::stale, keys};

#[derive(clap::Args)]
#[group(id = "approve-flags")]
pub struct Args {
    /// The proposal: its id or its link, its commit's oid, the start of either, or a name such as HEAD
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
    let name = named.as_ref().or(proposal.as_ref()).map_or("", String::as_str);
    let find = |name: &str| block_on(synced.session.open_proposal(name));
    let card =
        find(name).or_else(|error| signing.chain.git.commit(name).map_or(Err(error), |oid| find(&oid)))?;
    let obstacle = stale::obstacle_to_approval(&synced, card.question.subject.title());
    let plan = Plan {
        json: json!({ "proposal": card.id, "obstacle": obstacle }),
        remark: obstacle.map(|obstacle| format!("Warning: {obstacle}")),
        ..Plan::of(Intent::approving(maintainer, &card.id), key_file)
    };
    carry_out(signing, synced, plan)
}
