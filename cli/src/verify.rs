//! `potlight verify`.

use std::{
    io::Read,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, bail, ensure};
use indicatif::ProgressBar;
use pollster::block_on;
use potlight_light_client::{
    BlockRef, ChainError, Fault, certified::Trust, sync::Source, verify::verify_file,
};
use potlight_wallet::{format::visible, input};

use crate::{
    certified::Outcome,
    clock::progress_bar,
    net::{FileSource, Http, open_file},
    output::{REFUSED, aside, is_json, say},
    pins::{PinArgs, state_pin},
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
            let file = open_file(path)?;
            #[cfg(feature = "documents")]
            let file = {
                use crate::documents;
                let mut rest = file;
                let head = documents::head(path, &mut rest)?;
                if potlight_interop::check::is_document(&head) || !args.more.is_empty() {
                    ensure!(
                        args.pins.pins() == Default::default(),
                        "only a chain can match ids or a checkpoint, and a chain is verified alone"
                    );
                    let files = documents::read_all(path, head.as_slice().chain(rest), &args.more)?;
                    return Ok(documents::verify(&files, args.amount, is_json()));
                }
                std::io::Cursor::new(head).chain(rest)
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
