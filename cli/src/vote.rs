//! `potlight vote --follow`: keeps a chain backed by voting, round after round, for a block that it has checked.

use std::{process::ExitCode, thread, time::Duration};

use anyhow::Context;
use pollster::block_on;
use potlight_crypto::SigningKey;
use potlight_light_client::{
    Block, ChainError, Fault, State, Verified,
    objects::{BlockVote, Object},
    sync::{self, Source},
};
use potlight_wallet::input;

use crate::{
    REFUSED,
    keys::{self, DataArg},
    net::Http,
    say,
    threads::AllCores,
    verify::PinArgs,
};

/// What the favourite gets. The rest is spread evenly, which caps the loss if the hub seals another block.
const FAVOURITE_PPM: u32 = 980_000;

#[derive(clap::Args)]
pub struct Args {
    /// The hub to replay and vote on
    #[arg(long, value_name = "URL")]
    follow: String,
    /// Which of its chains, if it has several
    #[arg(long)]
    slug: Option<String>,
    /// The voter: a label in the data folder, or a key file
    #[arg(long = "as", value_name = "KEY")]
    signer: String,
    #[command(flatten)]
    pins: PinArgs,
    #[command(flatten)]
    folder: DataArg,
}

pub fn run(args: &Args) -> anyhow::Result<ExitCode> {
    let (key, http, pins) = (keys::load(&args.folder.data, &args.signer)?, Http::default(), args.pins.pins());
    let hub = http.choose_chain(&args.follow, args.slug.as_deref())?;
    let params = block_on(sync::genesis(&http, &hub, &pins))
        .with_context(|| format!("cannot follow {}", hub.route("")))?;
    let mut voter = Voter {
        source: Source { network: &http, hub: &hub, pool: &AllCores },
        http: &http,
        key,
        state: State::genesis(&params, &pins)?.0,
        voted: 0,
    };
    loop {
        let pause = match block_on(voter.step()) {
            Ok(pause) => pause,
            Err(error) if matches!(*error.fault, Fault::Read(_) | Fault::NotAChain(_)) => {
                eprintln!("The hub cannot be read, and is tried again: {}", error.fault);
                Duration::from_secs(2)
            }
            // Votes are what back a history, so none is ever cast on a second one.
            Err(error) => {
                say(format_args!("Stopped voting, because the hub left the verified chain: {error}."));
                return Ok(REFUSED.into());
            }
        };
        thread::sleep(pause);
    }
}

struct Voter<'a> {
    source: Source<'a>,
    http: &'a Http,
    key: SigningKey,
    state: State,
    /// The last height that a vote was signed for.
    voted: u64,
}

impl Voter<'_> {
    /// Catches up, votes if a round is new, and says how long to wait.
    async fn step(&mut self) -> Result<Duration, ChainError> {
        let tip = self
            .source
            .tip()
            .await?
            .filter(|tip| tip.round_ends_in_ms.is_some())
            .ok_or(Fault::NotAChain("it is not a live hub"))?;
        let (chain_id, ours, state) = (self.state.chain_id(), self.state.tip(), &mut self.state);
        self.source
            .blocks(chain_id, ours, &tip, &mut |run: Vec<Verified<Block>>| {
                run.iter().try_for_each(|block| state.apply(block).map(drop))
            })
            .await?;
        self.state.finish()?;
        if self.voted <= self.state.tip().height {
            self.vote().await?;
        }
        Ok(Duration::from_millis(tip.round_ends_in_ms.unwrap_or(0).clamp(20, 5000)))
    }

    async fn vote(&mut self) -> Result<(), Fault> {
        let (candidates, height) =
            (self.source.candidates(&mut self.state).await?, self.state.tip().height + 1);
        // The same choice as the hub's: the heaviest so far, and of equals the first by id.
        let Some(favourite) = (0..candidates.len()).rev().max_by_key(|index| candidates[*index].tally.mass)
        else {
            return Ok(());
        };
        let probs_ppm =
            input::rebalance(&input::equal_shares(candidates.len() + 1), &[], favourite, FAVOURITE_PPM);
        let vote = BlockVote {
            voter: self.key.public(),
            height,
            candidates: candidates.iter().map(|candidate| candidate.id).collect(),
            probs_ppm,
        };
        self.voted = height;
        match self.http.submit(self.source.hub, &Object::sign(vote, &self.state.chain_id(), &self.key)) {
            Ok(Ok(())) => say(format_args!(
                "Voted for {} at height {height}; backed to {}.",
                candidates[favourite].id.short(),
                self.state.backed().height
            )),
            Ok(Err(refusal)) => eprintln!("The vote for height {height} was refused: {refusal}"),
            Err(error) => eprintln!("The vote for height {height} was not delivered: {error:#}"),
        }
        Ok(())
    }
}
