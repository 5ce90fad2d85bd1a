//! The `potlight` command.

mod certified;
mod code;
mod documents;
mod init;
mod keys;
mod mirror;
mod net;
mod publish;
mod serve;
mod submit;
mod threads;
mod verify;
mod vote;
mod witnesses;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Verifies Proof of Trust chains, and runs a hub with the Potlight page.
#[derive(Parser)]
#[command(name = "potlight", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Verify a chain file, all that a hub serves, or Perkeep, Nodalync and ANP2 files
    Verify(verify::Args),
    /// Run a hub with a living demo chain and the page
    Demo(serve::DemoArgs),
    /// Make a key file
    Keygen(keys::KeygenArgs),
    /// Send a signed object that was saved as a file to a hub
    Submit(submit::Args),
    /// Replay a hub, vote on each of its rounds, and sign its state
    Vote(vote::Args),
    /// Verify a chain, and check out its canonical code
    Clone(code::clone::Args),
    /// Propose a commit with a bet on it, and upload its code
    SubmitProposal(code::proposal::SubmitArgs),
    /// Publish a hash of a commit, to reveal later; nothing is uploaded
    CommitCode(code::proposal::CommitArgs),
    /// Offer a block that merges a proposal, and vote for it
    Propose(vote::propose::Args),
    /// Set up and run a hub
    #[command(subcommand)]
    Hub(HubCommand),
}

#[derive(Subcommand)]
enum HubCommand {
    /// Start a new chain in a data folder
    Init(init::Args),
    /// Seal and serve every chain in a data folder
    Serve(serve::ServeArgs),
    /// Take a git repository as the base of a chain's code
    Import(code::import::Args),
    /// List a chain in a hub's registry
    Register(publish::RegisterArgs),
    /// Write a data folder's chains as files for any static host
    Export(publish::ExportArgs),
}

/// The exit code for a chain or object that is refused. A wrong call, or anything else that fails, gives 2.
const REFUSED: u8 = 1;

fn main() -> ExitCode {
    let done = |()| ExitCode::SUCCESS;
    let result = match Cli::parse().command {
        Command::Verify(args) => verify::run(&args),
        Command::Demo(args) => serve::demo(&args).map(done),
        Command::Keygen(args) => keys::keygen(&args).map(done),
        Command::Submit(args) => submit::run(&args),
        Command::Vote(args) => vote::run(&args),
        Command::Clone(args) => code::clone::run(&args),
        Command::SubmitProposal(args) => code::proposal::submit(&args),
        Command::CommitCode(args) => code::proposal::commit(&args),
        Command::Propose(args) => vote::propose::run(&args),
        Command::Hub(HubCommand::Import(args)) => code::import::run(&args).map(done),
        Command::Hub(HubCommand::Register(args)) => publish::register(args),
        Command::Hub(HubCommand::Export(args)) => publish::export(&args).map(done),
        Command::Hub(HubCommand::Init(args)) => init::run(&args).map(done),
        Command::Hub(HubCommand::Serve(args)) => serve::serve(&args).map(done),
    };
    result.unwrap_or_else(|error| {
        eprintln!("potlight: {error:#}");
        ExitCode::from(2)
    })
}

/// Prints a line. Unlike `println!`, it does not panic when the reader has gone, as after `| head`.
fn say(line: impl std::fmt::Display) {
    use std::io::Write;
    _ = writeln!(std::io::stdout(), "{line}");
}
