//! `potlight verify`.

use std::{
    fs,
    io::{self, Read},
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, bail, ensure};
use indicatif::ProgressBar;
use pollster::block_on;
use potlight_light_client::{
    BlockRef, ChainError, Fault, Hash, Pins, State,
    certified::Trust,
    sync::Source,
    verify::{Checked, Fork, verify_file},
};
use potlight_wallet::{
    format::{percent, plural, visible},
    input,
};

use crate::output::aside;
use crate::{
    REFUSED,
    certified::{Outcome, describe_signers},
    clock::progress_bar,
    net::{FileSource, Http},
    output::is_json,
    say,
    threads::AllCores,
    witnesses,
};

#[derive(clap::Args)]
pub struct Args {
    /// A file (gzipped or not; - for standard input), or a hub's http(s) URL
    #[arg(value_name = "FILE|URL")]
    source: std::ffi::OsString,
    /// Files that go with it: a Perkeep blob's key and claims, a Nodalync manifest's content and sources
    #[arg(value_name = "MORE")]
    more: Vec<PathBuf>,
    /// Split this payment, in place of a Nodalync manifest's price
    #[arg(long, value_name = "N", value_parser = input::whole_number)]
    amount: Option<u64>,
    #[command(flatten)]
    pins: PinArgs,
    /// Which of a hub's chains, if it has several
    #[arg(long)]
    slug: Option<String>,
    /// Another hub to compare the first with; may be repeated
    #[arg(long = "witness", value_name = "URL")]
    witnesses: Vec<String>,
    /// Start from the hub's latest certificate instead of from genesis, on the word of those who signed it
    #[arg(long)]
    certified: bool,
    /// With --certified, go through this milestone
    #[arg(long, value_name = "HEIGHT:ID", value_parser = state_pin, requires = "certified")]
    state: Option<BlockRef>,
}

#[derive(Clone, clap::Args)]
pub struct PinArgs {
    /// Refuse any other chain id
    #[arg(long, value_name = "HEX", value_parser = input::id)]
    chain_id: Option<Hash>,
    /// Refuse any other rules id
    #[arg(long, value_name = "HEX", value_parser = input::id)]
    rules_id: Option<Hash>,
    /// Refuse a chain that lacks this block
    #[arg(long, value_name = "HEIGHT:ID", value_parser = input::checkpoint)]
    checkpoint: Option<BlockRef>,
}

pub fn state_pin(text: &str) -> Result<BlockRef, &'static str> {
    input::checkpoint(text)
        .map_err(|_| "A state pin is a milestone's height, a colon, and its statement's id of 64 hex digits.")
}

impl PinArgs {
    /// Takes what is not given from `pins`.
    pub fn complete_with(&mut self, pins: Pins) {
        self.chain_id = self.chain_id.or(pins.chain_id);
        self.rules_id = self.rules_id.or(pins.rules_id);
        self.checkpoint = self.checkpoint.or(pins.checkpoint);
    }

    pub fn pins(&self) -> Pins {
        Pins { chain_id: self.chain_id, rules_id: self.rules_id, checkpoint: self.checkpoint }
    }
}

pub fn run(args: &Args) -> anyhow::Result<ExitCode> {
    let bar = progress_bar()?;
    let url = args.source.to_str().filter(|source| source.contains("://"));
    let path = Path::new(&args.source);
    let result = match url {
        Some(url) => {
            ensure!(
                args.more.is_empty() && args.amount.is_none(),
                "a hub is verified alone, without more files or --amount"
            );
            if args.witnesses.is_empty() { from_hub(url, args, &bar) } else { from_hubs(url, args) }
        }
        None => {
            ensure!(args.witnesses.is_empty(), "--witness is for a hub's URL, and this is a file");
            ensure!(!args.certified, "--certified is for a hub's URL, and this is a file");
            let file = open(path)?;
            #[cfg(feature = "documents")]
            let file = {
                use crate::documents;
                let mut rest = file;
                let head = documents::head(path, &mut rest)?;
                if potlight_interop::check::is_document(&head) || !args.more.is_empty() {
                    ensure!(
                        args.pins.pins() == Pins::default(),
                        "only a chain can match ids or a checkpoint, and a chain is verified alone"
                    );
                    let files = documents::read_all(path, head.as_slice().chain(rest), &args.more)?;
                    return Ok(documents::verify(&files, args.amount, is_json()));
                }
                io::Cursor::new(head).chain(rest)
            };
            ensure!(
                args.more.is_empty(),
                "this binary verifies only chains, one at a time; `scripts/build` makes the whole one"
            );
            ensure!(args.amount.is_none(), "--amount is for a Nodalync manifest, and this is none");
            bar.set_length(path.metadata().map_or(0, |metadata| metadata.len()));
            from_file(Box::new(bar.wrap_read(file)), args)
        }
    };
    bar.finish_and_clear();
    let outcome = result?;
    say(if is_json() { outcome.json } else { outcome.text });
    Ok(if outcome.is_valid { ExitCode::SUCCESS } else { REFUSED.into() })
}

/// A file, or standard input for `-`.
pub fn open(path: &Path) -> anyhow::Result<Box<dyn Read>> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(fs::File::open(path).with_context(|| format!("cannot open {}", path.display()))?))
}

fn from_file(file: Box<dyn Read>, args: &Args) -> anyhow::Result<Outcome> {
    let (source, pins) = (FileSource::new(file).context("cannot read the file")?, args.pins.pins());
    Ok(Outcome::of(&block_on(verify_file(Box::new(source), &pins, &AllCores, &mut |_, _| {})), &pins))
}

/// A replay would pass over the pin, so it is checked first.
fn refuse_state_pin(source: Source<'_>, args: &Args) -> anyhow::Result<Option<Outcome>> {
    let Some(pin) = args.state else { return Ok(None) };
    match block_on(source.read(|reader| Trust::in_pinned(reader, pin, &args.pins.pins()))) {
        Err(problem) if problem.is_outage() => bail!("cannot read {}: {problem}", source.hub.route("")),
        Err(problem) => {
            let text = format!("Invalid: {}.", visible(&problem.to_string()));
            Ok(Some(Outcome::refused(pin.height, &problem.to_string(), text)))
        }
        Ok(_) => Ok(None),
    }
}

fn from_hubs(url: &str, args: &Args) -> anyhow::Result<Outcome> {
    let (http, pins) = (Http::default(), args.pins.pins());
    let hubs = witnesses::find(&http, url, args.slug.as_deref(), &args.witnesses)?;
    if let Some(refusal) = refuse_state_pin(Source { network: &http, hub: &hubs[0], pool: &AllCores }, args)?
    {
        return Ok(refusal);
    }
    if args.certified
        && let Some(outcome) = witnesses::from_certificate(&http, &hubs, pins, args.state)?
    {
        return Ok(outcome);
    }
    witnesses::from_genesis(&http, &hubs, pins)
}

fn from_hub(url: &str, args: &Args, bar: &ProgressBar) -> anyhow::Result<Outcome> {
    let http = Http::default();
    let (hub, pins) = (http.choose_chain(url, args.slug.as_deref())?, args.pins.pins());
    let source = Source { network: &http, hub: &hub, pool: &AllCores };
    let refused = |error: ChainError| match &*error.fault {
        Fault::Read(cause) => bail!("cannot read {}: {cause}", hub.route("")),
        _ => Ok(Outcome::of(&Err(error), &pins)),
    };
    if let Some(refusal) = refuse_state_pin(source, args)? {
        return Ok(refusal);
    }
    match args.certified.then(|| block_on(source.verify_certified(&pins, args.state))) {
        None => {}
        Some(Ok(Ok((state, certified)))) => return Ok(Outcome::certified(state, &certified, &pins)),
        Some(Err(problem)) => aside!(
            "The hub's certified state is not used: {}. Replaying from genesis.",
            visible(&problem.to_string())
        ),
        Some(Ok(Err(error)))
            if error.height > Some(0) && matches!(*error.fault, Fault::Object { .. } | Fault::Rule(_)) =>
        {
            aside!("By the certified state, {error}. Replaying from genesis, to see whose fault that is.");
        }
        Some(Ok(Err(error))) => return refused(error),
    }
    let (mut claimed_height, mut reached_height) = (0, 0);
    let claimed = &mut |height| {
        claimed_height = height;
        bar.set_length(height);
    };
    let watcher = &mut |_: &_, _: Option<&_>| {
        reached_height += 1;
        bar.inc(1);
    };
    match block_on(source.verify_with_certificates(&pins, claimed, watcher)) {
        Ok((checked, checks)) => {
            if claimed_height > reached_height {
                aside!("The hub names block {claimed_height} as its tip, but its files end before that.");
            }
            Ok(Outcome::replayed(checked, &checks, &pins))
        }
        Err(error) => refused(error),
    }
}

pub fn describe_ids(chain_id: Hash, rules_id: Hash, pins: &Pins) -> String {
    let origin = |pin: Option<Hash>| if pin.is_some() { "as pinned" } else { "not pinned" };
    format!(
        "  chain id  {chain_id} ({})\n  rules id  {rules_id} ({})",
        origin(pins.chain_id),
        origin(pins.rules_id)
    )
}

pub fn describe(checked: &Checked, pins: &Pins) -> String {
    let ids = |chain_id, rules_id| describe_ids(chain_id, rules_id, pins);
    match checked {
        Checked::Linked { chain_id, rules_id, tip } => format!(
            "Linked: {} signed and chained.\n{}\n  tip       {tip}\nAny key can sign a header, so this alone does not show that the chain is the real one.",
            plural(tip.height, "header"),
            ids(*chain_id, *rules_id),
        ),
        Checked::Replayed(state) => format!(
            "Replayed: every signature and rule holds in {}.\n{}\n  tip       {}\n  backed    {}{}\n{}",
            plural(state.tip().height, "block"),
            ids(state.chain_id(), state.rules_id()),
            state.tip(),
            state.backed(),
            if pins.checkpoint == Some(state.backed()) { " (your checkpoint vouches for it)" } else { "" },
            describe_backing(state),
        ),
        Checked::Block(block) => format!(
            "Valid block: its signatures and payload root hold.\n  chain id  {}\n  block     {}\nOne block cannot show that it belongs to the chain, or that it keeps the rules that depend on balances.",
            block.header().body().chain_id,
            block.header().block_ref(),
        ),
        Checked::Evidence(fork) => format!(
            "Valid evidence: two histories part after height {}.\n{}\n{}It does not prove which hub served either.",
            fork.common.height,
            ids(fork.chain_id, fork.rules_id),
            describe_sides(fork),
        ),
        Checked::FalseStatement(found) => format!(
            "Valid evidence: {}\n{}\n  block     {}\n{}They held {} of endowed trust.",
            found.refutation.describe(),
            ids(found.chain_id, found.rules_id),
            found.refutation.block,
            describe_signers(&found.refutation),
            percent(found.signers_ppm),
        ),
        _ => "Valid.".into(),
    }
}

pub fn describe_backing(state: &State) -> String {
    match state.tip().height - state.backed().height {
        0 => "No block lies above the backed height.".into(),
        above => format!(
            "Above the backed height, the result rests on the hub's choice of {}.",
            plural(above, "block")
        ),
    }
}

fn describe_sides(fork: &Fork) -> String {
    let sides = fork.sides.iter().map(|side| {
        let backers: String = side
            .backers
            .iter()
            .map(|(key, ppm)| format!("    voted for by {} at {}\n", key.address(), percent(*ppm)))
            .collect();
        let so_far = if side.is_final { "" } else { " so far" };
        format!(
            "  block {}\n    signed by {}\n    backed by {} of endowed trust{so_far}\n{backers}",
            side.first,
            side.proposer,
            percent(side.backing.ppm)
        )
    });
    sides.collect()
}
