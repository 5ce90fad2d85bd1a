//! `potlight propose --merge`: offers a block that merges proposals, round after round, and votes for it.

use std::{process::ExitCode, thread, time::Duration};

use anyhow::{Context, bail, ensure};
use pollster::block_on;
use potlight_code::Refs;
use potlight_crypto::{BatchVerifier, SigningKey};
use potlight_hub::Refusal;
use potlight_light_client::{
    Block, Payload, State, Verified,
    objects::Body,
    sync::{self, Source, Tip},
};
use serde_json::json;

use super::{
    merges::Merges,
    record::{InUse, Record},
    resume, stopped,
    voter::{Halt, Voter},
};
use crate::output::aside;
use crate::{
    git::Git,
    keys::{self, DataArg},
    net::{Http, HubArgs},
    output::{done, note, refused},
    pins::PinArgs,
    threads::AllCores,
};

#[derive(clap::Args)]
pub struct Args {
    /// The commit of an open proposal; give it again to merge several
    #[arg(long, value_name = "COMMIT", required = true)]
    merge: Vec<String>,
    /// The proposer, who must hold endowed trust: a label in the data folder, or a key file
    #[arg(long = "as", value_name = "KEY")]
    signer: String,
    /// Merge it even if the hub lacks its code, or it does not build on what was merged last
    #[arg(long)]
    force: bool,
    /// Give up after losing so many rounds
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    #[command(flatten)]
    hub: HubArgs,
    #[command(flatten)]
    git: Git,
    #[command(flatten)]
    pins: PinArgs,
    #[command(flatten)]
    folder: DataArg,
}

pub fn run(args: &Args) -> anyhow::Result<ExitCode> {
    let (key, http, pins) = (keys::load(&args.folder.data, &args.signer)?, Http::default(), args.pins.pins());
    let (mut merges, hub) =
        (super::merges_named(&args.merge, &args.git)?, args.hub.choose(&http, &args.git)?);
    let params = block_on(sync::genesis(&http, &hub, &pins))
        .with_context(|| format!("cannot read {}", hub.route("")))?;
    let doubt = match args.force {
        true => None,
        false => block_on(merges.line_up(&http, &hub, http.refs(&hub)?.get(Refs::MAIN))).err(),
    };
    let (scratch, key_file) = (tempfile::tempdir()?, keys::file_of(&args.folder.data, &args.signer));
    let (mut record, votes) = match Record::open(
        &key_file,
        &args.folder.data,
        params.chain_id(),
        key.public(),
    ) {
        Err(error) if error.is::<InUse>() => {
            aside!(
                "Another process votes with this key, so this one only offers the block. That one needs --merge too."
            );
            (
                Record::open(&scratch.path().join("key"), scratch.path(), params.chain_id(), key.public())?,
                false,
            )
        }
        record => (record?.keeping_blocks()?, true),
    };
    let source = Source { network: &http, hub: &hub, pool: &AllCores };
    let replay = resume(source, &params, pins.checkpoint, &record)?;
    let voter = Voter::new(&http, &hub, key.clone(), replay, &mut record, merges.clone());
    let mut proposer = Proposer {
        http: &http,
        source,
        key,
        merges,
        doubt,
        voter,
        votes,
        rounds_left: args.rounds,
        seen: None,
        offered: None,
        not_taken: None,
        merged: Vec::new(),
    };
    loop {
        match block_on(proposer.step()) {
            Ok(Next::After(pause)) => thread::sleep(pause),
            Ok(Next::Merged) => {
                let line = |(oid, height): &(String, u64)| {
                    format!("Block {height} merges {oid}. It stands once votes have backed it.")
                };
                let merged = Vec::from_iter(
                    proposer.merged.iter().map(|(oid, height)| json!({ "git_oid": oid, "height": height })),
                );
                return Ok(done(
                    json!({ "merged": merged }),
                    Vec::from_iter(proposer.merged.iter().map(line)).join("\n"),
                ));
            }
            Ok(Next::GiveUp(why)) => return Ok(refused(why)),
            Err(Halt::Unreadable(cause)) => bail!("cannot read {}: {cause}", hub.route("")),
            Err(Halt::OtherHistory(cause) | Halt::Unapproved(cause)) => return Ok(stopped(&cause)),
            Err(Halt::Unrecorded(error)) => return Err(error),
        }
    }
}

enum Next {
    After(Duration),
    Merged,
    GiveUp(String),
}

struct Proposer<'a> {
    http: &'a Http,
    source: Source<'a>,
    key: SigningKey,
    merges: Merges,
    /// What is wrong with their code, unless that was overruled.
    doubt: Option<String>,
    voter: Voter<'a>,
    votes: bool,
    rounds_left: u32,
    /// The tip's height when the hub was first looked at.
    seen: Option<u64>,
    /// The height that a block was last offered for.
    offered: Option<u64>,
    /// Why that block did not get into its round, if it did not.
    not_taken: Option<String>,
    /// Each oid that has been merged since, with the height.
    merged: Vec<(String, u64)>,
}

impl Proposer<'_> {
    async fn step(&mut self) -> Result<Next, Halt> {
        let tip = self.voter.catch_up().await?;
        let (height, first) = (self.voter.state().tip().height + 1, *self.seen.get_or_insert(tip.height));
        let later = Ok(Next::After(Voter::rest_of_round(&tip)));
        // What a perpetual block merges is the bets' doing, and does not stand: the next one may merge another.
        let is_chosen = |height: &u64| *height > first && !self.voter.state().is_perpetual(*height);
        self.merges.0.retain(|oid| {
            let merged = self.voter.merged_at(oid).filter(is_chosen);
            self.merged.extend(merged.map(|height| (oid.clone(), height)));
            merged.is_none()
        });
        if self.merges.0.is_empty() {
            return Ok(Next::Merged);
        }
        if self.offered == Some(height) {
            return later;
        }
        let (candidates, pending) = self.source.round(&self.voter.state().chain_id()).await?;
        let Some(template) = candidates.first().filter(|own| own.height() == height) else { return later };
        if let Some(why) = self.obstacle(self.voter.state(), &pending) {
            return Ok(Next::GiveUp(why));
        }
        let is_too_late = (first == tip.height && !is_fresh(&tip)) || (self.votes && self.voter.has_voted());
        if is_too_late || self.merges.due(self.voter.state()).len() < self.merges.0.len() {
            return later;
        }
        (self.offered, self.rounds_left) = (Some(height), self.rounds_left - 1);
        let block = self.block(template).map_err(Halt::Unrecorded)?;
        let answer = self.http.post(&self.source.hub.route("candidates"), "application/cbor", block.bytes());
        self.not_taken = match answer {
            Ok(Ok(())) => None,
            Ok(Err(Refusal::Conflict(why) | Refusal::AgainstPolicy { detail: why, .. })) => {
                return Ok(Next::GiveUp(format!("Not merged: {why}.")));
            }
            // The round may be full, or over.
            Ok(Err(refusal)) => Some(format!("was refused: {refusal}")),
            Err(error) => Some(format!("was not delivered: {error:#}")),
        };
        match &self.not_taken {
            None => note(format_args!("Offered the block {} for height {height}.", block.id().short())),
            Some(why) => aside!("The block for height {height} {why}"),
        }
        if self.votes {
            self.voter.vote(None).await?;
        }
        Ok(Next::After(Duration::ZERO))
    }

    fn obstacle(&self, state: &State, pending: &Payload) -> Option<String> {
        let is_pending = |oid: &String| {
            pending
                .objects()
                .iter()
                .any(|object| matches!(object.body(), Body::Proposal(proposal) if proposal.git_oid == *oid))
        };
        let unproposed = self.merges.0.iter().find(|oid| !state.has_open_proposal(oid) && !is_pending(oid));
        // In the first two cases the commit may well be on the main line, so they do not say that it is not.
        Some(match (&self.doubt, unproposed) {
            _ if state.is_perpetual(state.tip().height + 1) => {
                "Cannot choose a merge: the chain is perpetual, so every block merges the proposal with the most trust betting on it. To bet on one, run `potlight bet-proposal`.".into()
            }
            (None, Some(oid)) => {
                format!("Nothing to merge: {oid} has no open proposal; it was never proposed, was merged before, or has expired.")
            }
            (Some(doubt), _) => format!("Not merged: {doubt}. To merge it all the same, give --force."),
            _ if state.endowed(&self.key.public()) == 0 => "Not merged: only a key that holds endowed trust may propose a block.".into(),
            _ if self.rounds_left > 0 => return None,
            _ => match &self.not_taken {
                Some(why) => format!("Not merged: the last block offered {why}."),
                None => "Not merged: other blocks had more weight; voters with most of the trust must run `potlight vote --follow` with --merge.".into(),
            },
        })
    }

    /// The hub's own block and the merge, so that nothing waits because of it, and a second run signs the same again.
    fn block(&mut self, template: &Block) -> anyhow::Result<Block> {
        let (state, payload) = (
            self.voter.state_for_trial()?,
            Payload::new(self.merges.0.clone(), template.payload().objects().to_vec()),
        );
        let block = Block::propose(
            state.chain_id(),
            state.tip(),
            payload,
            template.header().body().timestamp,
            &self.key,
        );
        let verified = Verified::new(block.clone(), &state.chain_id(), &mut BatchVerifier::default());
        ensure!(
            verified.is_ok_and(|block| state.check(&block).is_ok()),
            "the hub's own candidate is not valid, so nothing was offered"
        );
        Ok(block)
    }
}

/// Whether those who wait for a merging block still do.
fn is_fresh(tip: &Tip) -> bool {
    tip.round_ends_in_ms
        .zip(tip.block_seconds)
        .is_some_and(|(left_ms, seconds)| left_ms as f64 > seconds * 600.0)
}
