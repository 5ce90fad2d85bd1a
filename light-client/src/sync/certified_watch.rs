//! Following a chain by its certificates alone, as a certified widget does. No block is replayed.

use std::cell::RefCell;

use potlight_crypto::Hash;

use super::{HEADERS_PER_SEGMENT, PinnedHub, Standing, hub::url_of};
use crate::{
    BlockRef, ChainParams, Pins, SignedHeader,
    cbor::Cbor,
    certified::{
        Certified, Desk, Drawer, File, Reader, STATEMENT_INTERVAL, Shelf, Statement, Trust, Unusable,
    },
};

/// A checkpoint further above a certificate than this shows that certificate to be old.
const MAX_CHECKPOINT_LEAD: u64 = 256;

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
///
/// What takes a [`Desk`] is to be run until it no longer fails with [`Unusable::Awaited`]. Several may overlap.
pub struct CertifiedWatch {
    hubs: Vec<PinnedHub>,
    pins: Pins,
    state_pin: Option<BlockRef>,
    shelf: Shelf,
    glance: RefCell<Glance>,
    /// What was first wrong with a hub, and would not be for a replay.
    obstacle: RefCell<Option<String>>,
}

/// Reads something of a statement.
pub type Lookup<'a, T> = dyn Fn(Reader<'_>, &Statement) -> Result<T, Unusable> + 'a;

/// Keeps the outcome of an attempt that may be followed by another, unless it is still awaited.
fn settled<T>(attempt: Result<T, Unusable>) -> Result<Result<T, Unusable>, Unusable> {
    if matches!(attempt, Err(Unusable::Awaited)) { Err(Unusable::Awaited) } else { Ok(attempt) }
}

impl CertifiedWatch {
    /// With a `state_pin` it starts from that milestone, and needs no genesis.
    pub fn new(hubs: Vec<PinnedHub>, pins: Pins, state_pin: Option<BlockRef>) -> Self {
        let standings = hubs.iter().map(|_| Standing::Unasked).collect();
        let glance = Glance { certified: None, standings, why_replay: None }.into();
        Self { hubs, pins, state_pin, shelf: Shelf::default(), glance, obstacle: RefCell::default() }
    }

    /// The primary hub, then the witnesses.
    pub fn hubs(&self) -> &[PinnedHub] {
        &self.hubs
    }

    /// All that is known now.
    pub fn glance(&self) -> std::cell::Ref<'_, Glance> {
        self.glance.borrow()
    }

    /// Asks one hub for its latest certificate. It fails only while that is awaited.
    pub fn ask(&self, desk: &Desk, hub: usize) -> Result<(), Unusable> {
        let is_disputed = self.glance().standings[hub].contradicts_pins();
        self.ask_with(desk, hub, is_disputed)
    }

    /// Runs `read` on the present statement, at one hub after another. `None` while there is no statement.
    pub fn read<T>(&self, desk: &Desk, read: &Lookup<'_, T>) -> Result<Option<T>, Unusable> {
        let mut problem = Unusable::Uncertified;
        for past_caches in [false, true] {
            for hub in 0..self.hubs.len() {
                if past_caches {
                    // Its parts may have given way to those of a newer certificate.
                    self.ask_with(desk, hub, true)?;
                }
                let Some(ours) = self.certified() else { return Ok(None) };
                match settled(self.at(desk, hub, past_caches, &|reader| read(reader, &ours.statement)))? {
                    Ok(found) => return Ok(Some(found)),
                    Err(error) if hub == 0 || problem.is_outage() => problem = error,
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
    pub fn milestone(&self, reader: Reader<'_>, statement: &Statement) -> Result<Option<BlockRef>, Unusable> {
        let last = reader.milestones()?.into_iter().rfind(|height| *height <= statement.height);
        let Some(height) = last.filter(|last| self.state_pin.is_none_or(|pin| pin.height < *last)) else {
            return Ok(self.state_pin);
        };
        let milestone =
            self.first_trust(reader)?.reach(reader, reader.milestone(height)?)?.certified.statement;
        require(reader, statement, milestone.block()).map(|()| Some(milestone.pin()))
    }

    fn certified(&self) -> Option<Certified> {
        self.glance().certified.clone()
    }

    fn at<T>(&self, desk: &Desk, hub: usize, past_caches: bool, read: &dyn Fn(Reader<'_>) -> T) -> T {
        let url_of = &|path: &str| url_of(&self.hubs[hub], self.pins.chain_id, path);
        read(Reader { files: &Drawer { desk, url_of, past_caches }, shelf: &self.shelf })
    }

    fn ask_with(&self, desk: &Desk, hub: usize, past_caches: bool) -> Result<(), Unusable> {
        let found = settled(self.at(desk, hub, past_caches, &|reader| self.compare(desk, reader)))?;
        let is_plain = match &found {
            Ok(standing) => standing.is_consistent(),
            Err(problem) => problem.is_outage() || matches!(problem, Unusable::Uncertified),
        };
        // A hub is blamed, or cleared of a conflict, only by an answer that no cache gave.
        if !is_plain && !past_caches {
            return self.ask_with(desk, hub, true);
        }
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
        match glance.standings[hub] {
            Standing::Differs(height) if !(standing.is_consistent() && has_reached(height)) => {}
            _ => glance.standings[hub] = standing,
        }
        if glance.certified.is_none()
            && !glance.standings.iter().any(|standing| matches!(standing, Standing::Unasked))
        {
            glance.why_replay = self.obstacle.take();
        }
        Ok(())
    }

    fn compare(&self, desk: &Desk, reader: Reader<'_>) -> Result<Standing, Unusable> {
        let (latest, ours) = (reader.latest()?, self.certified());
        let known = ours.as_ref().map(|ours| ours.statement.block());
        let trust = match &ours {
            Some(ours) if ours.statement == latest.statement => return Ok(Standing::Agrees),
            Some(ours) if ours.statement.height >= latest.statement.height => {
                let theirs = latest.statement.block();
                if theirs.height < ours.statement.height
                    && self.our_id(desk, &ours.statement, theirs.height)? == theirs.id
                {
                    return Ok(Standing::Lags(theirs.height));
                }
                return self
                    .first_trust(reader)?
                    .reach(reader, latest)
                    .map(|_| Standing::Differs(theirs.height));
            }
            Some(ours) => Trust::in_certified(ours),
            None => self.first_trust(reader)?,
        };
        let theirs = trust.reach(reader, latest)?.certified;
        // The checkpoint counts until a certificate has passed it.
        let checkpoint =
            self.pins.checkpoint.filter(|pinned| Some(pinned.height) > known.map(|known| known.height));
        for block in [known, checkpoint].into_iter().flatten() {
            match require(reader, &theirs.statement, block) {
                Err(Unusable::OtherHistory(height)) if known.is_some() => {
                    return Ok(Standing::Differs(height));
                }
                required => required?,
            }
        }
        let glance = &mut *self.glance.borrow_mut();
        // A hub that agreed has shown the last certificate, and not yet this one.
        for standing in glance.standings.iter_mut().filter(|standing| matches!(standing, Standing::Agrees)) {
            *standing = Standing::Lags(known.map_or(0, |known| known.height));
        }
        glance.certified = Some(theirs);
        Ok(Standing::Agrees)
    }

    /// From whichever hub has that part of our history.
    fn our_id(&self, desk: &Desk, ours: &Statement, height: u64) -> Result<Hash, Unusable> {
        let mut found = Err(Unusable::Uncertified);
        for hub in 0..self.hubs.len() {
            if found.is_err() {
                found = settled(self.at(desk, hub, false, &|reader| reader.block_id(ours, height)))?;
            }
        }
        found
    }

    fn first_trust(&self, reader: Reader<'_>) -> Result<Trust, Unusable> {
        if let Some(pin) = self.state_pin {
            return Trust::in_pinned(reader, pin, &self.pins);
        }
        let params = ChainParams::from_cbor(&reader.file(File::Genesis)?);
        Trust::in_genesis(&params.map_err(|error| Unusable::Damaged(File::Genesis, error))?)
            .within(&self.pins)
    }
}

/// Refuses a statement that is not on one history with `block`.
fn require(reader: Reader<'_>, statement: &Statement, block: BlockRef) -> Result<(), Unusable> {
    if block.height > statement.height + MAX_CHECKPOINT_LEAD {
        return Err(Unusable::TooOld { height: statement.height, needed: block.height });
    }
    let height = block.height.next_multiple_of(STATEMENT_INTERVAL).min(statement.height);
    let named = BlockRef { height, id: reader.block_id(statement, height)? };
    let (lower, mut upper) = if block.height < height { (block, named) } else { (named, block) };
    while upper.height > lower.height {
        let file = File::Headers((upper.height - 1) / HEADERS_PER_SEGMENT);
        let headers = Vec::<SignedHeader>::from_cbor(&reader.file(file)?)
            .map_err(|error| Unusable::Damaged(file, error))?;
        let from = upper.height;
        for header in headers.iter().rev() {
            if upper.height > lower.height && header.block_ref() == upper {
                upper = BlockRef { height: upper.height - 1, id: header.body().parent };
            }
        }
        if upper.height == from {
            return Err(Unusable::NoBlock { height: from, cause: "the hub's headers lack it".into() });
        }
    }
    if upper == lower { Ok(()) } else { Err(Unusable::OtherHistory(block.height)) }
}
