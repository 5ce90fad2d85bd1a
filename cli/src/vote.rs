//! `potlight vote --follow`: keeps a chain backed by voting, round after round, for a block that it has checked,
//! and certified by signing the statements that those votes back.

mod merges;
pub mod propose;
mod record;
mod signer;
mod voter;

use std::{process::ExitCode, thread, time::Duration};

use anyhow::Context;
use merges::Merges;
use pollster::block_on;
use potlight_hub::StoredState;
use potlight_light_client::{
    BlockRef, ChainParams,
    sync::{self, Source},
};
use record::Record;
use voter::{Halt, Voter};

use crate::output::aside;
use crate::{code::git::Git, keys, net::Http, output::refused, signing, threads::AllCores};

#[derive(clap::Args)]
pub struct FollowArgs {
    /// Replay this hub, vote on each of its rounds, and sign its state
    #[arg(long, value_name = "URL", conflicts_with_all = ["hub", "ppm", "dry_run", "max_loss", "wait", "unsigned", "witnesses", "state"])]
    pub follow: Option<String>,
    /// With --follow: while this commit has an open proposal, wait for a block that merges it, and favour that
    #[arg(long, value_name = "COMMIT", requires = "follow")]
    pub merge: Vec<String>,
}

pub fn follow(
    address: &str,
    merge: &[String],
    signing::Args { signer, chain: args, .. }: &signing::Args,
) -> anyhow::Result<ExitCode> {
    let (key, http, pins) = (keys::load(&args.folder.data, signer)?, Http::default(), args.pins.pins());
    let (merges, hub) =
        (merges_named(merge, &args.git)?, http.choose_chain(address, args.hub.slug.as_deref())?);
    let params = block_on(sync::genesis(&http, &hub, &pins))
        .with_context(|| format!("cannot follow {}", hub.route("")))?;
    let key_file = keys::file_of(&args.folder.data, signer);
    let record = Record::open(&key_file, &args.folder.data, params.chain_id(), key.public())?;
    if let Some(last) = record.last() {
        aside!("This key last voted at height {}, says {}.", last.height, record.path().display());
    }
    let replay =
        resume(Source { network: &http, hub: &hub, pool: &AllCores }, &params, pins.checkpoint, &record)?;
    let mut voter = Voter::new(&http, &hub, key, replay, record, merges);
    loop {
        let pause = match block_on(voter.step()) {
            Ok(pause) => pause,
            Err(Halt::Unreadable(fault)) => {
                aside!("The hub cannot be read, and is tried again: {fault}");
                Duration::from_secs(2)
            }
            Err(Halt::OtherHistory(cause)) => return Ok(stopped(&cause)),
            Err(Halt::Unrecorded(error)) => return Err(error),
        };
        thread::sleep(pause);
    }
}

/// Votes are what back a history, so none is ever cast on a second one.
fn stopped(cause: &str) -> ExitCode {
    refused(format!("Stopped voting, because the hub left the verified chain: {cause}."))
}

fn merges_named(names: &[String], git: &Git) -> anyhow::Result<Merges> {
    let mut oids = Vec::new();
    for name in names {
        let oid = git.oid(name)?;
        oids.extend((!oids.contains(&oid)).then_some(oid));
    }
    Ok(Merges(oids))
}

/// The stored state, if the last vote is still ahead of it and so will show whether it is of that vote's history.
/// A hub that has another block there is replayed from genesis, which finds where it parts.
fn resume(
    source: Source<'_>,
    params: &ChainParams,
    checkpoint: Option<BlockRef>,
    record: &Record,
) -> anyhow::Result<StoredState> {
    let mut is_ours = |block: BlockRef| {
        let precedes_vote = record.last().is_some_and(|last| {
            last.height > block.height && last.history.at(block.height).is_none_or(|id| id == block.id)
        });
        precedes_vote && block_on(source.id_at(block.height)).ok().flatten().is_none_or(|id| id == block.id)
    };
    let path = record.path().with_extension("sqlite");
    let opened = StoredState::open(&path, params, checkpoint, &mut is_ours);
    let opened = opened.and_then(|mut replay| replay.recall_everything().map(|()| replay));
    opened.with_context(|| format!("cannot use {}, which may be deleted", path.display()))
}
