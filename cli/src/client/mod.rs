//! The page's own light client, run for one command. What it has pinned and verified is kept for the next.

mod folder;
mod history;
mod sending;

use std::{process::ExitCode, rc::Rc};

use anyhow::{Context, bail, ensure};
use folder::Folder;
use history::History;
use pollster::block_on;
use potlight_code::Reader;
use potlight_light_client::{
    BlockRef, Pins,
    sync::{self, Client, HubAddress, Leaping, Origin, Parts, PinnedChain, PinnedHub},
    views::{Blocks, Cursor},
};
use potlight_wallet::{
    format::{duration, plural, visible},
    session::{Halt, Session, SubjectReader},
};
use serde_json::{Value, json};

use crate::{
    clock::{Terminal, now_ms, progress_bar},
    git::Git,
    keys::DataArg,
    net::{Http, HubArgs},
    output::{aside, done},
    pins::{PinArgs, state_pin},
    threads::AllCores,
};

#[derive(clap::Args)]
#[command(next_help_heading = "The chain")]
pub struct ChainArgs {
    #[command(flatten)]
    pub hub: HubArgs,
    /// Another hub to compare the first with; may be repeated
    #[arg(long = "witness", value_name = "URL")]
    pub witnesses: Vec<String>,
    #[command(flatten)]
    pub pins: PinArgs,
    /// Refuse a chain that lacks this milestone, and on a first run go through it
    #[arg(long, value_name = "HEIGHT:ID", value_parser = state_pin)]
    pub state: Option<BlockRef>,
    #[command(flatten)]
    pub folder: DataArg,
    #[command(flatten)]
    pub git: Git,
}

/// A chain that has just been synced. Other runs wait until it is dropped.
pub struct Synced {
    pub session: Session,
    pub http: Http,
    /// The one that was named.
    pub hub: PinnedHub,
    pub pin: PinnedChain,
    folder: Folder,
}

impl ChainArgs {
    /// The hub, and the chain that was pinned there. A hub cannot escape its pin by listing another chain.
    fn pinned(&self, http: &Http) -> anyhow::Result<(PinnedHub, Option<PinnedChain>)> {
        let (address, pins) = (self.hub.address(&self.git)?, folder::pins(&self.folder.data)?);
        let is_meant = |hub: &&PinnedHub| {
            hub.url == address.url && address.slug.as_ref().is_none_or(|slug| *slug == hub.slug)
        };
        match Vec::from_iter(
            pins.iter().flat_map(|pin| pin.hubs.iter().filter(is_meant).map(move |hub| (hub, pin))),
        )[..]
        {
            [] => Ok((self.hub.choose(http, &self.git)?, None)),
            [(hub, pin)] => Ok((hub.clone(), Some(pin.clone()))),
            _ => bail!("several chains of {} are pinned here; choose one with --slug", address.url),
        }
    }

    fn first_pin(&self, http: &Http, hub: &PinnedHub) -> anyhow::Result<PinnedChain> {
        let pins = self.pins.pins();
        let params =
            block_on(sync::genesis(http, hub, &pins)).map_err(|error| Halt::of_chain(&error, hub))?;
        let origin = if pins.rules_id.is_some() { Origin::Link } else { Origin::FirstUse };
        let mut pin =
            PinnedChain::new(hub.slug.clone(), params.chain_id(), params.rules_id(), origin, hub.clone())
                .with_state(self.state);
        pin.checkpoint = pins.checkpoint;
        Ok(pin)
    }

    /// The pin with the hubs that are asked: those named, and any that has conflicted, which leaving it out does not undo.
    fn with_hubs(&self, pin: &PinnedChain, primary: &PinnedHub) -> anyhow::Result<PinnedChain> {
        let mut named = vec![primary.clone()];
        for witness in &self.witnesses {
            let HubAddress { url, slug, .. } = HubAddress::parse(witness)?;
            let witness = PinnedHub::new(url, slug.unwrap_or(primary.slug.clone()));
            ensure!(
                !named.iter().any(|hub| hub.is(&witness)),
                "{} is named twice, and cannot be its own witness",
                witness.url
            );
            named.push(witness);
        }
        let mut asked = pin.clone();
        asked.hubs = Vec::from_iter(
            named.iter().map(|hub| pin.hubs.iter().find(|known| known.is(hub)).unwrap_or(hub).clone()),
        );
        let is_disputed = |hub: &&PinnedHub| {
            pin.disputes().iter().any(|dispute| dispute.involves(hub))
                && !named.iter().any(|other| other.is(hub))
        };
        asked.hubs.extend(pin.hubs.iter().filter(is_disputed).cloned());
        Ok(asked)
    }

    /// Verifies the new blocks. With `replays`, so are those that a certificate has stood for.
    pub fn sync(&self, replays: bool) -> anyhow::Result<Synced> {
        let (http, Pins { chain_id, rules_id, checkpoint }) = (Http::default(), self.pins.pins());
        let (hub, pinned) = self.pinned(&http)?;
        let fresh = pinned.map_or_else(|| self.first_pin(&http, &hub), Ok)?;
        let folder = Folder::lock(&self.folder.data, fresh.rules_id)?;
        let mut pin = folder.pin()?.unwrap_or(fresh);
        if chain_id.is_some_and(|id| id != pin.chain_id) || rules_id.is_some_and(|id| id != pin.rules_id) {
            bail!(Halt::Conflict(format!(
                "the chain pinned here has the chain id {} and the rules id {}",
                pin.chain_id, pin.rules_id
            )));
        }
        let asked = self.with_hubs(&pin, &hub)?;
        let client = run_client(&asked, &http, &folder, replays).or_else(|_| {
            History::delete(&folder.history());
            run_client(&asked, &http, &folder, replays)
                .with_context(|| format!("cannot use {}", folder.history().display()))
        })?;
        let status = client.status();
        // A mistyped address is not kept.
        let has_served = |hub: &&PinnedHub| {
            status.hubs.iter().any(|seen| {
                seen.hub.is(hub) && (seen.standing.is_consistent() || seen.standing.contradicts_pins())
            }) || status.forgery_of(hub).is_some()
        };
        let new = Vec::from_iter(
            asked
                .hubs
                .iter()
                .filter(has_served)
                .filter(|hub| !pin.hubs.iter().any(|known| known.is(hub)))
                .cloned(),
        );
        pin.hubs.extend(new);
        pin.advance(&status);
        if status.chain.is_some() || folder.pin()?.is_some() {
            folder.save_pin(&pin)?;
        }
        for hub in &asked.hubs {
            if let Some(forgery) = pin.forgery_of(hub).filter(|_| status.forgery_of(hub).is_none()) {
                let cause = visible(forgery.cause());
                aside!("The hub at {} was caught earlier: {cause}. `potlight forget` clears this.", hub.url);
            }
        }
        let session =
            Session::new(&pin, client, folder.outbox()?).reading_subjects(subject_reader(&http, &asked));
        let synced = Synced { session, http, hub, pin, folder };
        if let Some(state) = self.state {
            block_on(synced.session.check_state_pin(state))?;
        }
        synced.advance()?;
        checkpoint.map_or(Ok(()), |checkpoint| synced.check(checkpoint)).map(|()| synced)
    }

    /// Whether a chain is pinned for the hub in the data folder.
    pub fn is_pinned(&self) -> anyhow::Result<bool> {
        Ok(self.pinned(&Http::default())?.1.is_some())
    }

    /// Whether a flag was given that only a sync can honour.
    pub fn has_pins(&self) -> bool {
        self.pins.pins() != Pins::default() || self.state.is_some() || !self.witnesses.is_empty()
    }

    /// `potlight forget`.
    pub fn forget(&self) -> anyhow::Result<ExitCode> {
        let (hub, pin) = self.pinned(&Http::default())?;
        let pin = pin.with_context(|| format!("nothing is pinned here for {}", hub.route("")))?;
        Folder::lock(&self.folder.data, pin.rules_id)?.forget()?;
        Ok(done(
            json!({ "chain_id": pin.chain_id }),
            format!(
                "Forgot the chain {}. The next run believes what it is served, unless it is given pins.",
                pin.chain_id
            ),
        ))
    }
}

fn subject_reader(http: &Http, chain: &PinnedChain) -> Box<SubjectReader> {
    let code = Rc::new(Reader::new(http.clone(), chain.hubs.iter().map(|hub| hub.route("git/")).collect()));
    Box::new(move |git_oid| {
        let code = code.clone();
        Box::pin(async move { code.subject(&git_oid).await })
    })
}

fn run_client(pin: &PinnedChain, http: &Http, folder: &Folder, replays: bool) -> anyhow::Result<Client> {
    let bar = progress_bar()?;
    let (store, host) = (Rc::new(History::open(&folder.history())?), Rc::new(Terminal(Some(bar.clone()))));
    let client =
        Client::new(pin, Parts { network: Rc::new(http.clone()), store, pool: Rc::new(AllCores), host })
            .leaping(Leaping::default());
    let synced = block_on(async {
        client.resume().await?;
        client.poll().await?;
        if client.is_damaged() {
            client.poll().await?;
        }
        if replays && client.status().certification.base.is_some() {
            client.request_audit().await?;
            client.audit().await?;
        }
        anyhow::Ok(())
    });
    bar.finish_and_clear();
    synced.map(|()| client)
}

impl Synced {
    /// A checkpoint that is given later is held against the chain, and does not replace what is pinned.
    fn check(&self, checkpoint: BlockRef) -> anyhow::Result<()> {
        let rows = block_on(self.session.ask(Blocks(Cursor { height: checkpoint.height, skip: 0 })))?.rows;
        let found = rows.first().map_or(BlockRef { height: 0, id: self.pin.chain_id }, |row| BlockRef {
            height: row.summary.height,
            id: row.summary.id,
        });
        ensure!(
            found == checkpoint,
            Halt::Conflict(format!("the verified chain does not have the block {checkpoint}"))
        );
        Ok(())
    }

    /// What has been verified, as JSON and as a sentence.
    pub fn standing(&self) -> anyhow::Result<(Value, String)> {
        Ok((self.session.standing()?, self.describe(true)?))
    }

    /// The sentence alone. Without `is_pin_kept`, nothing was pinned for later runs.
    pub fn describe(&self, is_pin_kept: bool) -> anyhow::Result<String> {
        let (chain, status) = (self.session.verified()?, self.session.client.status());
        let start = status.certification.base.as_ref().map_or("Replayed".into(), |base| {
            let (height, age) = (base.statement.height, duration(base.statement.age_seconds(now_ms())));
            format!(
                "Certified at block {height}, of {age} ago, on its signers' word, and replayed from there"
            )
        });
        let witnessed = status.witnessed().map(|seen| {
            format!(", witnessed to {} by {}", seen.block.height, plural(seen.hubs as u64, "other hub"))
        });
        let origin = match self.pin.origin {
            Origin::FirstUse if is_pin_kept => ", pinned on first use",
            Origin::FirstUse => ", trusted on first use",
            Origin::Link => "",
        };
        let (height, backed, id) = (chain.tip.height, chain.backed.height, self.pin.chain_id.short());
        Ok(format!(
            "{start} to block {height}; backed to {backed}{}. Chain {id}{origin}.",
            witnessed.unwrap_or_default()
        ))
    }
}
