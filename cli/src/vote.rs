//! `potlight vote --follow`: keeps a chain backed by voting, round after round, for a block that it has checked,
//! and certified by signing the statements that those votes back.

mod approvals;
mod following;
mod kept;
mod merges;
pub mod own;
pub mod propose;
mod record;
mod signer;
mod voter;

use std::{collections::BTreeSet, path::Path, process::ExitCode, thread, time::Duration};

use anyhow::{Context, ensure};
use following::Voting;
use merges::Merges;
use pollster::block_on;
use potlight_hub::StoredState;
use potlight_light_client::{
    BlockRef, ChainError, ChainParams, Pins,
    policy::Maintainers,
    sync::{self, PinnedHub, Source},
};
use potlight_wallet::format::visible;
use record::Record;
use voter::Halt;

use crate::{
    git::Git,
    keys,
    net::{self, Http},
    output::{aside, refused},
    signing,
};

#[derive(clap::Args)]
pub struct FollowArgs {
    /// Replay this hub, vote on each of its rounds, and sign its state; give it again for hubs that may take its place
    #[arg(long, value_name = "URL", conflicts_with_all = ["hub", "ppm", "dry_run", "max_loss", "wait", "unsigned", "witnesses", "state"])]
    pub follow: Vec<String>,
    /// With --follow: while this commit has an open proposal, wait for a block that merges it, and favour that
    #[arg(long, value_name = "COMMIT", requires = "follow")]
    merge: Vec<String>,
    /// With --follow: back no merge that this key has not approved, whoever the hub's maintainers are; may be repeated
    #[arg(long = "maintainer", value_name = "KEY", requires = "follow")]
    maintainers: Vec<String>,
    /// How many of those must approve
    #[arg(long, value_name = "N", default_value_t = 1, requires = "maintainers")]
    approvals_needed: usize,
}

impl FollowArgs {
    fn maintainers(&self, data: &Path) -> anyhow::Result<Option<Maintainers>> {
        let keys = self.maintainers.iter().map(|name| keys::public(data, name).context("--maintainer"));
        let keys = keys.collect::<Result<BTreeSet<_>, _>>()?;
        ensure!(
            (1..=keys.len().max(1)).contains(&self.approvals_needed),
            "--approvals-needed is at least 1, and at most the number of maintainers"
        );
        Ok((!keys.is_empty()).then(|| Maintainers::new(Vec::from_iter(keys), self.approvals_needed)))
    }
}

pub fn follow(
    following: &FollowArgs,
    signing::Args { signer, chain: args, .. }: &signing::Args,
) -> anyhow::Result<ExitCode> {
    let (key, http, pins) = (keys::load(&args.folder.data, signer)?, Http::default(), args.pins.pins());
    let (merges, maintainers) =
        (merges_named(&following.merge, &args.git)?, following.maintainers(&args.folder.data)?);
    let (hubs, params) = wait_for_hubs(&http, &following.follow, args.hub.slug.as_deref(), &pins)?;
    let key_file = keys::file_of(&args.folder.data, signer);
    let mut record =
        Record::open(&key_file, &args.folder.data, params.chain_id(), key.public())?.keeping_blocks()?;
    if let Some(last) = record.last() {
        aside!("This key last voted at height {}, says {}.", last.height, record.path().display());
    }
    let voting =
        Voting { http, hubs, params, checkpoint: pins.checkpoint, key, merges, maintainers, is_own: false };
    match voting.run(&mut record, &|| true) {
        Ok(()) => Ok(ExitCode::SUCCESS),
        Err(Halt::Unreadable(cause) | Halt::OtherHistory(cause)) => Ok(stopped(&cause)),
        Err(Halt::Unapproved(cause)) => Ok(refused(format!("Stopped voting, because {cause}."))),
        Err(Halt::Unrecorded(error)) => Err(error),
    }
}

/// Says why the hub is waited for, unless that was the `last` thing said. Gives the time until the next look.
fn complain(last: &mut String, cause: String) -> Duration {
    if *last != cause {
        aside!("The hub is waited for: {}.", visible(&cause));
        *last = cause;
    }
    Duration::from_secs(1)
}

/// A voter may be started before its hubs. The first that answers gives the chain, and is not waited for if it has none.
fn wait_for_hubs(
    http: &Http,
    addresses: &[String],
    slug: Option<&str>,
    pins: &Pins,
) -> anyhow::Result<(Vec<PinnedHub>, ChainParams)> {
    let (mut complaint, mut turn) = (String::new(), 0);
    let (slug, params) = loop {
        let found = http.choose_chain(&addresses[turn], slug).and_then(|hub| {
            let params = block_on(sync::genesis(http, &hub, pins));
            Ok((hub.slug.clone(), params.with_context(|| format!("cannot follow {}", hub.route("")))?))
        });
        turn = (turn + 1) % addresses.len();
        match found {
            Err(error) if is_outage(&error) && turn > 0 => {}
            Err(error) if is_outage(&error) => thread::sleep(complain(&mut complaint, format!("{error:#}"))),
            found => break found?,
        }
    };
    let hubs = addresses.iter().map(|address| http.choose_chain(address, Some(&slug)));
    Ok((hubs.collect::<Result<_, _>>()?, params))
}

fn is_outage(error: &anyhow::Error) -> bool {
    error
        .downcast_ref::<ChainError>()
        .map(|error| &*error.fault)
        .or(error.downcast_ref())
        .is_some_and(net::is_outage)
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
/// If the hub has another block there, an earlier state is taken, from which the replay finds where it parts.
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
