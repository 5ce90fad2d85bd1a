//! `potlight clone`: the chain says which commit is canonical, and git's hashes say that the files are that commit's.

use std::{fs, path::PathBuf, process::ExitCode};

use anyhow::{Context, ensure};
use pollster::block_on;
use potlight_code::{Oid, Refs};
use potlight_light_client::{BlockRef, State};
use potlight_wallet::{format, session::Halt};

use crate::{
    client::{ChainArgs, Synced},
    git::Git,
    keys::DataArg,
    net::{Http, HubArgs},
    output::{done, note, refused},
    pins::{PinArgs, state_pin},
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
    /// Another hub to compare the first with; may be repeated
    #[arg(long = "witness", value_name = "URL")]
    witnesses: Vec<String>,
    /// Replay from genesis, and take no certificate's word
    #[arg(long)]
    replay: bool,
    #[command(flatten)]
    pins: PinArgs,
    /// Refuse a chain that lacks this milestone
    #[arg(long, value_name = "HEIGHT:ID", value_parser = state_pin)]
    state: Option<BlockRef>,
    #[command(flatten)]
    folder: DataArg,
}

/// What the verified chain says about its code.
struct MainLine {
    /// The canonical or last merged oid, and then those that were so before.
    oids: Vec<String>,
    height: u64,
    is_perpetual: bool,
    /// The share of endowed trust that bets on the canonical commit.
    endowed_ppm: Option<u32>,
    is_certified: bool,
    /// Whether it rests on a certificate of a block that no votes back.
    is_unbacked: bool,
    /// What has been verified, as a sentence.
    standing: String,
}

impl MainLine {
    fn of(synced: &Synced, is_pinned: bool) -> anyhow::Result<Self> {
        let (client, chain) = (&synced.session.client, synced.session.verified()?);
        let (height, base) = (chain.tip.height, client.status().certification.base);
        Ok(Self {
            oids: block_on(client.main_line())?,
            height,
            is_perpetual: client.read_state(|state| state.is_perpetual(height + 1))?,
            endowed_ppm: client.read_state(State::endowed_behind_canonical)?,
            is_certified: base.is_some(),
            is_unbacked: base.is_some_and(|base| chain.backed.height < base.statement.height),
            standing: synced.describe(is_pinned)?,
        })
    }

    /// A certificate leads only to the latest oid, so if the hub lacks that code, the past is replayed for the others.
    fn find(chain: &ChainArgs, is_pinned: bool, replays: bool, refs: &Refs) -> anyhow::Result<Self> {
        let found = Self::of(&chain.sync(replays)?, is_pinned)?;
        let is_listed = |oid: &String| refs.0.iter().any(|(_, listed)| listed.to_string() == *oid);
        let lacks_latest = found.oids.first().is_some_and(|latest| !is_listed(latest));
        if found.is_unbacked || (found.is_certified && lacks_latest) {
            return Self::of(&chain.sync(true)?, is_pinned);
        }
        Ok(found)
    }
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

    let mut chain = ChainArgs {
        hub: HubArgs { hub: Some(hub.url.clone()), slug: Some(hub.slug.clone()) },
        witnesses: args.witnesses.clone(),
        pins: args.pins.clone(),
        state: args.state,
        folder: args.folder.clone(),
        git: Git::at("."),
    };
    // A clone is no reason to make a data folder.
    let scratch = tempfile::tempdir()?;
    let is_pinned = chain.is_pinned()?;
    if !is_pinned {
        chain.folder.data = scratch.path().into();
    }
    let refs = http.refs(&hub)?;
    let main_line = match MainLine::find(&chain, is_pinned, args.replay, &refs) {
        Ok(found) => found,
        Err(error) => match error.downcast_ref() {
            Some(Halt::Conflict(cause)) => {
                return Ok(refused(format!("Nothing was cloned, because of a conflict: {cause}.")));
            }
            Some(Halt::Invalid(_)) => return Ok(refused(format!("Nothing was cloned, because {error}."))),
            _ => return Err(error.context("nothing was cloned")),
        },
    };
    note(&main_line.standing);

    let target = git.folder.to_str().context("the folder's name is not UTF-8")?;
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
    let settled = settle(&git, &refs, &main_line);
    if settled.is_err() {
        // What is left would be at the hub's own `HEAD`, which nothing vouches for.
        fs::remove_dir_all(if was_there { git.folder.join(".git") } else { git.folder.clone() })?;
    }
    settled.context("nothing was cloned")
}

fn settle(git: &Git, refs: &Refs, main_line: &MainLine) -> anyhow::Result<ExitCode> {
    let (height, canonical) = (main_line.height, &main_line.oids);
    let found = last_to_be_had(git, refs, canonical)?;
    let role = if main_line.is_perpetual { "canonical" } else { "the last merged commit" };
    let is_latest = found.is_some() && found.map(|oid| oid.to_string()).as_ref() == canonical.first();
    match canonical.first() {
        _ if is_latest => {}
        Some(latest) => note(format_args!(
            "The hub does not have the code of {latest}, which is {role} at block {height}."
        )),
        None => note(format_args!("Nothing has been merged up to block {height}.")),
    }
    if let Some(ppm) = main_line.endowed_ppm.filter(|_| is_latest) {
        note(format_args!("{}{}", if ppm == 0 { "Warning: " } else { "" }, format::endowed_behind(ppm)));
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
        serde_json::json!({ "height": height, "canonical": canonical.first(), "endowed_ppm": main_line.endowed_ppm, "checked_out": checked_out, "folder": git.folder.to_string_lossy() }),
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
