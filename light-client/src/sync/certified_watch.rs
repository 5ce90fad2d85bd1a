//! Following a chain by its certificates alone, as a certified widget does. No block is replayed.

use std::cell::{Cell, RefCell};

use futures::future::join_all;

use super::{
    Network, PinnedHub, Standing,
    archive::{Archive, no_block},
    hub::Remote,
};
use crate::{
    BlockRef, Pins,
    certified::{Certificate, Certified, Reader, Shelf, Statement, Trust, Unusable},
    verify_genesis,
};

/// All that a [`CertifiedWatch`] knows.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Glance {
    /// The highest statement that any hub has shown to be certified.
    pub certified: Option<Certified>,
    /// How each hub stands. One that lags has an older certificate.
    pub standings: Vec<Standing>,
    /// Why no hub's certified state will do, if a replay might.
    pub why_replay: Option<String>,
}

impl Glance {
    /// The value of the `data-verdict` attribute: `certified`, or that of a [`Verdict`](super::Verdict).
    pub fn verdict(&self) -> &'static str {
        let any = |test: fn(&Standing) -> bool| self.standings.iter().any(test);
        if any(Standing::contradicts_pins) {
            "conflict"
        } else if any(Standing::is_consistent) {
            "certified"
        } else if any(|standing| *standing == Standing::Unasked) {
            "checking"
        } else if any(|standing| matches!(standing, Standing::Invalid { .. })) {
            "invalid"
        } else {
            "unreachable"
        }
    }

    /// The highest block that two hubs have certificates of, or past.
    pub fn witnessed_height(&self) -> Option<u64> {
        let (mut highest, mut second) = (None, None);
        for standing in &self.standings {
            let reached = match standing {
                Standing::Agrees => self.certified.as_ref().map(|certified| certified.statement.height),
                Standing::Lags(height) => Some(*height),
                _ => None,
            };
            (highest, second) = (highest.max(reached), second.max(highest.min(reached)));
        }
        second
    }
}

/// One chain, followed through the latest certificates of a primary hub and any witnesses.
pub struct CertifiedWatch {
    /// Each with whether it is being asked.
    hubs: Vec<(PinnedHub, Cell<bool>)>,
    pins: Pins,
    state_pin: Option<BlockRef>,
    shelf: Shelf,
    glance: RefCell<Glance>,
    /// What was first wrong with a hub, and would not be for a replay.
    obstacle: RefCell<Option<String>>,
}

/// Frees a hub for the next poll, however this one ends.
struct Asking<'a>(&'a Cell<bool>);

impl Drop for Asking<'_> {
    fn drop(&mut self) {
        self.0.set(false);
    }
}

impl CertifiedWatch {
    /// With a `state_pin` it starts from that milestone, and needs no genesis.
    pub fn new(hubs: &[PinnedHub], pins: Pins, state_pin: Option<BlockRef>) -> Self {
        let glance =
            Glance { certified: None, standings: vec![Standing::Unasked; hubs.len()], why_replay: None };
        Self {
            hubs: hubs.iter().map(|hub| (hub.clone(), Cell::new(false))).collect(),
            pins,
            state_pin,
            shelf: Shelf::default(),
            glance: glance.into(),
            obstacle: RefCell::default(),
        }
    }

    /// All that is known now.
    pub fn glance(&self) -> Glance {
        self.glance.borrow().clone()
    }

    /// Asks every hub side by side, and calls `changed` after each answer. Polls may overlap.
    pub async fn poll(&self, network: &dyn Network, changed: &dyn Fn()) {
        let ask = async |index: usize| {
            if !self.hubs[index].1.replace(true) {
                let _asking = Asking(&self.hubs[index].1);
                self.ask(network, index, false).await;
                changed();
            }
        };
        join_all((0..self.hubs.len()).map(ask)).await;
    }

    /// Runs `read` on the present statement, at one hub after another. `None` while there is no statement.
    pub async fn read<T>(
        &self,
        network: &dyn Network,
        read: impl AsyncFn(Reader<'_>, &Statement) -> Result<T, Unusable>,
    ) -> Result<Option<T>, Unusable> {
        let mut problem = Unusable::Uncertified;
        for past_caches in [false, true] {
            for index in 0..self.hubs.len() {
                if past_caches {
                    // Its parts may have given way to those of a newer certificate.
                    self.ask(network, index, true).await;
                }
                let Some(certified) = self.certified() else { return Ok(None) };
                match read(self.archive(network, index, past_caches).reader(), &certified.statement).await {
                    Ok(found) => return Ok(Some(found)),
                    Err(error) if index == 0 || problem.is_outage() => problem = error,
                    Err(_) => {}
                }
            }
        }
        if !problem.is_outage() {
            self.glance.borrow_mut().why_replay = Some(problem.to_string());
        }
        Err(problem)
    }

    /// The last milestone of the certified history, as a pin, once the way from the first trust has led to it.
    pub async fn milestone(
        &self,
        reader: Reader<'_>,
        network: &dyn Network,
        statement: &Statement,
    ) -> Result<Option<BlockRef>, Unusable> {
        let heights = reader.milestones().await?;
        let Some(height) = heights.into_iter().rfind(|height| *height <= statement.height) else {
            return Ok(None);
        };
        if self.state_pin.is_some_and(|pin| pin.height >= height) {
            return Ok(self.state_pin);
        }
        let trust = self.first_trust(self.archive(network, 0, false)).await?;
        let milestone = trust.reach(reader, reader.milestone(height).await?).await?.certified.statement;
        let is_on_history = reader.block_id(statement, height).await? == milestone.block_id;
        if is_on_history { Ok(Some(milestone.pin())) } else { Err(Unusable::OtherHistory(height)) }
    }

    fn certified(&self) -> Option<Certified> {
        self.glance.borrow().certified.clone()
    }

    fn archive<'a>(&'a self, network: &'a dyn Network, index: usize, past_caches: bool) -> Archive<'a> {
        let remote = Remote { network, hub: &self.hubs[index].0, chain_id: self.pins.chain_id, past_caches };
        Archive { remote, is_live: false, shelf: &self.shelf }
    }

    async fn ask(&self, network: &dyn Network, index: usize, mut past_caches: bool) {
        // A hub is blamed, or cleared of a conflict, only by an answer that no cache gave.
        past_caches |= self.glance.borrow().standings[index].contradicts_pins();
        let found = loop {
            let found = self.compare(network, self.archive(network, index, past_caches)).await;
            let is_plain = found.as_ref().map_or_else(
                |problem| problem.is_outage() || *problem == Unusable::Uncertified,
                Standing::is_consistent,
            );
            if is_plain || std::mem::replace(&mut past_caches, true) {
                break found;
            }
        };
        let standing = found.unwrap_or_else(|problem| {
            let cause = problem.to_string();
            if problem.is_outage() {
                return Standing::Unreachable(cause);
            }
            // A replay would pass over the pin, and so show what the pin is there to keep out.
            if !matches!(problem, Unusable::NotThePinned(_)) {
                self.obstacle.borrow_mut().get_or_insert(cause.clone());
            }
            Standing::Invalid { height: None, cause }
        });
        let glance = &mut *self.glance.borrow_mut();
        let has_reached = |height| !matches!(standing, Standing::Lags(lagging) if lagging < height);
        match glance.standings[index] {
            Standing::Differs(height) if !(standing.is_consistent() && has_reached(height)) => {}
            _ => glance.standings[index] = standing,
        }
        if glance.certified.is_none() && !glance.standings.contains(&Standing::Unasked) {
            glance.why_replay = self.obstacle.take();
        }
    }

    async fn compare(&self, network: &dyn Network, archive: Archive<'_>) -> Result<Standing, Unusable> {
        let (reader, latest) = (archive.reader(), archive.reader().latest().await?);
        loop {
            let ours = self.certified();
            let (trust, known) = match &ours {
                Some(ours) if ours.statement == latest.statement => return Ok(Standing::Agrees),
                Some(ours) if ours.statement.height >= latest.statement.height => {
                    return self.compare_older(network, archive, &ours.statement, latest).await;
                }
                Some(ours) => (Trust::in_certified(ours), Some(ours.statement.block())),
                None => (self.first_trust(archive).await?, None),
            };
            let theirs = trust.reach(reader, latest.clone()).await?.certified;
            // The checkpoint counts until a certificate has passed it.
            let checkpoint =
                self.pins.checkpoint.filter(|pinned| Some(pinned.height) > known.map(|known| known.height));
            for known in [known, checkpoint].into_iter().flatten() {
                match archive.require(&theirs.statement, known).await {
                    Err(Unusable::OtherHistory(height)) if ours.is_some() => {
                        return Ok(Standing::Differs(height));
                    }
                    required => required?,
                }
            }
            // Another hub's may have been taken meanwhile, and must then be compared too.
            if self.certified() == ours {
                let glance = &mut *self.glance.borrow_mut();
                // A hub that agreed has shown the last certificate, and not yet this one.
                for standing in glance.standings.iter_mut().filter(|standing| **standing == Standing::Agrees)
                {
                    *standing = Standing::Lags(known.map_or(0, |known| known.height));
                }
                glance.certified = Some(theirs);
            }
        }
    }

    async fn compare_older(
        &self,
        network: &dyn Network,
        archive: Archive<'_>,
        ours: &Statement,
        theirs: Certificate,
    ) -> Result<Standing, Unusable> {
        let BlockRef { height, id } = theirs.statement.block();
        let mut our_id = Err(Unusable::Uncertified);
        for index in 0..self.hubs.len() {
            if our_id.is_err() {
                our_id = self.archive(network, index, false).reader().block_id(ours, height).await;
            }
        }
        if height < ours.height && our_id? == id {
            return Ok(Standing::Lags(height));
        }
        self.first_trust(archive)
            .await?
            .reach(archive.reader(), theirs)
            .await
            .map(|_| Standing::Differs(height))
    }

    async fn first_trust(&self, archive: Archive<'_>) -> Result<Trust, Unusable> {
        let pins = Pins { checkpoint: None, ..self.pins };
        if let Some(pin) = self.state_pin {
            return Trust::in_pinned(archive.reader(), pin, &pins).await;
        }
        let params = archive.remote.genesis().await.map_err(|fault| no_block(0, &fault))?;
        verify_genesis(&params, &pins).map_err(|error| no_block(0, &error.fault))?;
        Ok(Trust::in_genesis(&params))
    }
}
