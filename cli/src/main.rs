//! The `potlight` command.
// These panic when the write fails.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod certified;
mod client;
mod clock;
mod code;
mod describe;
#[cfg(feature = "documents")]
mod documents;
mod git;
mod hosting;
mod init;
mod keys;
mod mirror;
mod net;
mod output;
mod page;
mod pins;
mod publish;
mod reading;
mod registry;
mod serve;
mod serve_args;
mod signals;
mod signing;
mod slug;
mod submit;
mod succession;
mod team;
mod threads;
mod verbs;
mod verify;
mod vote;
mod witnesses;

use std::{path::PathBuf, process::ExitCode};

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};
use output::{CONFLICT, FAILED, REFUSED, aside};
use potlight_light_client::objects::Kind;
use potlight_wallet::{kinds::SHAPES, session::Halt};

/// Verifies Proof of Trust chains, signs on them, and runs a hub with the Potlight page.
#[derive(Parser)]
#[command(name = "potlight", version, subcommand_required = true, arg_required_else_help = true)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    everywhere: Everywhere,
}

#[derive(clap::Args)]
struct Everywhere {
    #[command(flatten)]
    output: output::Args,
    #[command(flatten)]
    password: keys::password::Args,
    // A command that uses it declares it again, with its default, and clap hands it this value.
    /// The data folder
    #[arg(id = "data", short = 'C', long = "data", value_name = "DIR", global = true, display_order = 903)]
    _data: Option<PathBuf>,
}

/// The verbs that sign an object come from the table of kinds, and are not among these.
#[derive(Subcommand)]
enum Command {
    /// Verify a chain file, all that a hub serves, or Perkeep, Nodalync and ANP2 files
    Verify(verify::Args),
    /// Use the page that is inside this program, instead of one that a hub serves
    Open(page::open::Args),
    /// Compare every file of a hosted page with the one inside this program
    VerifyPage(page::verify::Args),
    /// Verify a chain, and print its tip, its balances and its round
    Status(reading::StatusArgs),
    /// Replay a chain, and print how each height's votes were scored
    Finalize(reading::FinalizeArgs),
    /// Give up what is pinned of a chain, as after a conflict
    Forget(client::ChainArgs),
    /// Run a hub with a living demo chain and the page
    Demo(serve_args::DemoArgs),
    /// Make a key file
    Keygen(keys::making::KeygenArgs),
    /// Encrypt a key file with a password
    EncryptKey(keys::making::EncryptArgs),
    /// Show what a draft says, and sign it, without a network
    Sign(signing::offline::Args),
    /// Send a signed object that was saved as a file to a hub
    Submit(submit::Args),
    /// Make links that each give one person trust, and a way in
    Invite(signing::invitations::InviteArgs),
    /// Accept an invitation into the key that --as names, or as its inviter take it back
    Accept(signing::invitations::AcceptArgs),
    /// As a maintainer, have a proposal merged
    Approve(signing::approve::Args),
    /// Verify a chain, and check out its canonical code
    Clone(code::clone::Args),
    /// Offer a block that merges a proposal, and vote for it
    Propose(vote::propose::Args),
    /// Set up, run and ask hubs
    #[command(subcommand)]
    Hub(HubCommand),
    /// The same as `hub init`
    Init(init::Args),
    /// The same as `hub register`
    Register(publish::RegisterArgs),
    /// Print the script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Subcommand)]
enum HubCommand {
    /// Start a new chain in a data folder
    Init(init::Args),
    /// Seal and serve every chain in a data folder
    Serve(serve_args::ServeArgs),
    /// Copy the data folder, with its keys, beside a running hub
    Backup(succession::backup::Args),
    /// Make a backup or a mirror the hub that seals, after the old one is lost
    Promote(succession::promote::Args),
    /// Take a git repository as the base of a chain's code
    Import(code::import::Args),
    /// List a chain in a hub's registry
    Register(publish::RegisterArgs),
    /// Write a data folder's chains as files for any static host
    Export(publish::ExportArgs),
    /// Print the chains that a hub lists
    List(registry::ListArgs),
    /// Print one of them
    Show(registry::ShowArgs),
}

fn cli() -> clap::Command {
    verbs::add_to(Cli::command())
}

fn run(words: &str, own: &ArgMatches, all: &ArgMatches) -> anyhow::Result<ExitCode> {
    if let Some(shape) = SHAPES.iter().find(|shape| shape.commands.contains(&words)) {
        let args = signing::Args::from_arg_matches(own)?;
        return match (shape.kind == Kind::BlockVote)
            .then(|| vote::FollowArgs::from_arg_matches(own))
            .transpose()?
        {
            Some(following) if !following.follow.is_empty() => vote::follow(&following, &args),
            _ => signing::run(&args, shape, verbs::given(shape, own)),
        };
    }
    if let Some((.., takes)) = reading::LISTS.iter().find(|(list, ..)| *list == words) {
        return reading::list(&client::ChainArgs::from_arg_matches(own)?, *takes);
    }
    let stopped = |()| ExitCode::SUCCESS;
    match Cli::from_arg_matches(all)?.command {
        Command::Verify(args) => verify::run(&args),
        Command::Open(args) => page::open::run(&args).map(stopped),
        Command::VerifyPage(args) => page::verify::run(&args),
        Command::Status(args) => reading::status(&args),
        Command::Finalize(args) => reading::finalize(&args),
        Command::Forget(args) => args.forget(),
        Command::Demo(args) => serve::demo(&args).map(stopped),
        Command::Keygen(args) => keys::making::keygen(&args),
        Command::EncryptKey(args) => keys::making::encrypt(&args),
        Command::Sign(args) => signing::offline::run(&args),
        Command::Submit(args) => submit::run(&args),
        Command::Invite(args) => signing::invitations::invite(&args),
        Command::Accept(args) => signing::invitations::accept(args),
        Command::Approve(args) => signing::approve::run(&args),
        Command::Clone(args) => code::clone::run(&args),
        Command::Propose(args) => vote::propose::run(&args),
        Command::Init(args) | Command::Hub(HubCommand::Init(args)) => init::run(&args),
        Command::Register(args) | Command::Hub(HubCommand::Register(args)) => publish::register(args),
        Command::Hub(HubCommand::Backup(args)) => succession::backup::run(&args),
        Command::Hub(HubCommand::Promote(args)) => succession::promote::run(&args),
        Command::Hub(HubCommand::Import(args)) => code::import::run(&args),
        Command::Hub(HubCommand::Export(args)) => publish::export(&args),
        Command::Hub(HubCommand::Serve(args)) => serve::serve(&args).map(stopped),
        Command::Hub(HubCommand::List(args)) => registry::list(&args),
        Command::Hub(HubCommand::Show(args)) => registry::show(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut cli(), "potlight", &mut script);
            let script = String::from_utf8_lossy(&script);
            Ok(output::done(serde_json::json!({ "script": script }), &script))
        }
    }
}

fn main() -> ExitCode {
    let code = cli()
        .try_get_matches()
        .and_then(|matches| Ok(command(&matches, Everywhere::from_arg_matches(&matches)?)));
    // Help and the version come as errors too.
    output::exit_code(code.unwrap_or_else(|error| {
        output::written("standard output", error.print());
        if error.use_stderr() { FAILED.into() } else { ExitCode::SUCCESS }
    }))
}

fn command(matches: &ArgMatches, everywhere: Everywhere) -> ExitCode {
    let (words, own) = verbs::called(matches);
    everywhere.output.apply();
    everywhere.password.apply();
    run(&words, own, matches).unwrap_or_else(|error| {
        let (code, text) = match error.downcast_ref() {
            Some(Halt::Conflict(_)) => (
                CONFLICT,
                format!(
                    "{error:#}. Nothing is signed until that ends, or `potlight forget` gives up the pin"
                ),
            ),
            Some(Halt::Invalid(_)) => (REFUSED, format!("{error:#}")),
            Some(Halt::Field(_)) => (FAILED, format!("--{error:#}")),
            _ if error.is::<mirror::peers::Superseded>() => (REFUSED, error.to_string()),
            _ => (FAILED, format!("{error:#}")),
        };
        aside!("potlight: {text}");
        // In the JSON of `verify`, an error means an invalid chain.
        if output::is_json() && words != "verify" {
            output::end(code, serde_json::json!({}), text)
        } else {
            code.into()
        }
    })
}

#[test]
fn the_verbs_and_flags_are_well_formed() {
    cli().debug_assert();
}
