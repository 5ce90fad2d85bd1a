//! `potlight clone`: the chain says which commit is canonical, and git's hashes say that the files are that commit's.

use std::{cmp::Reverse, collections::HashMap, fs, path::PathBuf, process::ExitCode};

use anyhow::{Context, ensure};
use pollster::block_on;
use potlight_code::{Oid, Refs};
use potlight_light_client::{
    Block, ChainError, Fault, Pins, State, Verified,
    sync::{self, Source},
};

use super::git::Git;
use crate::{
    net::Http,
    output::{done, note, refused},
    threads::AllCores,
    verify::PinArgs,
};

#[derive(clap::Args)]
pub struct Args {
    /// The hub's address; or with --hub, the chain's slug
    url: String,
    /// The folder to make [default: the slug]
    #[arg(value_name = "DIR")]
    target: Option<PathBuf>,
    /// The hub, if the first argument is a slug
    #[arg(long, value_name = "URL", conflicts_with = "slug")]
    hub: Option<String>,
    /// Which of its chains, if it has several
    #[arg(long)]
    slug: Option<String>,
    #[command(flatten)]
    pins: PinArgs,
}

/// The state, and every oid that has been canonical or merged, the latest first.
async fn replay(source: Source<'_>, pins: &Pins) -> Result<(State, Vec<String>), ChainError> {
    let tip = source.tip().await?.ok_or(Fault::NotAChain("it serves no blocks"))?;
    let (mut state, _) = State::genesis(&sync::genesis(source.network, source.hub, pins).await?, pins)?;
    let (chain_id, start, mut merges) = (state.chain_id(), state.tip(), HashMap::new());
    let mut apply = |block: &Verified<Block>| {
        merges.extend(
            block.payload().code_commits().iter().cloned().zip((0..).map(|place| (block.height(), place))),
        );
        state.apply(block).map(drop)
    };
    source.blocks(chain_id, start, &tip, &mut |run| run.iter().try_for_each(&mut apply)).await?;
    state.finish()?;
    merges.extend(state.required_merge().map(|oid| (oid.into(), (u64::MAX, 0))));
    let mut oids = Vec::from_iter(merges.keys().cloned());
    oids.sort_by_cached_key(|oid| Reverse(merges[oid]));
    Ok((state, oids))
}

pub fn run(args: &Args) -> anyhow::Result<ExitCode> {
    let http = Http::default();
    let hub = match &args.hub {
        Some(hub) => http.choose_chain(hub, Some(&args.url))?,
        None => http.choose_chain(&args.url, args.slug.as_deref())?,
    };
    ensure!(
        args.target.is_some() || potlight_light_client::registry::is_slug(&hub.slug),
        "name a folder to clone into"
    );
    let git = Git::at(args.target.clone().unwrap_or(hub.slug.clone().into()));
    let is_free =
        !git.folder.exists() || git.folder.read_dir().is_ok_and(|mut entries| entries.next().is_none());
    ensure!(is_free, "{} exists already, and is left as it is", git.folder.display());

    let (state, canonical) =
        match block_on(replay(Source { network: &http, hub: &hub, pool: &AllCores }, &args.pins.pins())) {
            Err(error) if !matches!(*error.fault, Fault::Read(_) | Fault::NotAChain(_)) => {
                return Ok(refused(format!(
                    "Nothing was cloned, because the chain does not verify: {error}."
                )));
            }
            replayed => replayed.with_context(|| format!("cannot read {}", hub.route("")))?,
        };
    let (height, backed) = (state.tip().height, state.backed().height);
    note(format_args!(
        "Replayed the chain {} to block {height}; it is backed to {backed}.",
        state.chain_id()
    ));

    let (refs, target) = (http.refs(&hub)?, git.folder.to_str().context("the folder's name is not UTF-8")?);
    ensure!(!refs.0.is_empty(), "the hub has no code for this chain");
    let was_there = git.folder.exists();
    Git::at(".").run(&[
        "clone",
        "--quiet",
        "--no-checkout",
        "--origin=origin",
        "--",
        &hub.route("git"),
        target,
    ])?;
    let settled = settle(&git, &refs, &state, &canonical);
    if settled.is_err() {
        // What is left would be at the hub's own `HEAD`, which nothing vouches for.
        fs::remove_dir_all(if was_there { git.folder.join(".git") } else { git.folder.clone() })?;
    }
    settled.context("nothing was cloned")
}

fn settle(git: &Git, refs: &Refs, state: &State, canonical: &[String]) -> anyhow::Result<ExitCode> {
    let (height, found) = (state.tip().height, last_to_be_had(git, refs, canonical)?);
    let role = if state.is_perpetual(height + 1) { "canonical" } else { "the last merged commit" };
    let is_latest = found.is_some() && found.map(|oid| oid.to_string()).as_ref() == canonical.first();
    match canonical.first() {
        _ if is_latest => {}
        Some(latest) => note(format_args!(
            "The hub does not have the code of {latest}, which is {role} at block {height}."
        )),
        None => note(format_args!("Nothing has been merged up to block {height}.")),
    }
    let (chosen, standing) = match found {
        Some(_) if is_latest => (found, format!("It is {role} at block {height}.")),
        Some(_) => (found, "Of the commits that were so before, it is the last that the hub has.".into()),
        None => (
            refs.get(Refs::BASE),
            "It is the base that the operator imported: the chain does not vouch for it.".into(),
        ),
    };
    let text = match chosen {
        Some(oid) => format!("Checked out {} in {}. {standing}", check_out(git, oid)?, git.folder.display()),
        None => "The hub has no base either, so nothing is checked out.".into(),
    };
    let checked_out = chosen.map(|oid| oid.to_string());
    Ok(done(
        serde_json::json!({ "height": height, "canonical": canonical.first(), "checked_out": checked_out, "folder": git.folder.to_string_lossy() }),
        text,
    ))
}

/// The first of `canonical` that the clone has, or can fetch. The hub's `HEAD` plays no part.
fn last_to_be_had(git: &Git, refs: &Refs, canonical: &[String]) -> anyhow::Result<Option<Oid>> {
    let oids = || canonical.iter().filter_map(|oid| oid.parse().ok());
    let here = git.commits_among(oids())?;
    let wanted = oids().find(|oid| here.contains(oid) || refs.0.iter().any(|(_, listed)| listed == oid));
    if let Some(oid) = wanted.filter(|oid| !here.contains(oid)) {
        git.run(&["fetch", "--quiet", "origin", &oid.to_string()])?;
    }
    Ok(wanted)
}

/// Gives the commit in words.
fn check_out(git: &Git, oid: Oid) -> anyhow::Result<String> {
    // With the suffix, no branch that is named like an oid can stand in for it.
    git.run(&["checkout", "--quiet", "-B", "main", &format!("{oid}^{{commit}}"), "--"])?;
    ensure!(git.commit("HEAD")? == oid.to_string(), "git checked out another commit than {oid}");
    Ok(git.describe(&oid.to_string()))
}
