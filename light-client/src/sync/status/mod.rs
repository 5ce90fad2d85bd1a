//! Exactly what is known about a chain and about each of its hubs.

mod certification;
mod dispute;
mod forgery;
mod standing;

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

pub(crate) use self::dispute::Objection;
pub use self::{certification::Certification, dispute::Dispute, forgery::Forgery, standing::Standing};
use crate::{
    Block, BlockRef, State,
    certified::Certified,
    state::{Backing, Receipt},
    sync::hubs::PinnedHub,
    verify::Fork,
};

/// The one word for a chain's status.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// Nothing is established yet.
    Checking,
    /// Genesis matches the pins, and every header is signed and chained.
    Linked,
    /// Every payload, signature and rule holds as well.
    Replayed,
    /// No hub is usable, and one has served something that breaks the rules.
    Invalid,
    /// A hub contradicts the pinned chain.
    Conflict,
    /// No hub answers with chain data.
    Unreachable,
}

impl Verdict {
    /// The value of the `data-verdict` attribute.
    pub fn as_str(self) -> &'static str {
        ["checking", "linked", "replayed", "invalid", "conflict", "unreachable"][self as usize]
    }
}

/// A [`Verdict`] that tells Certified from Checking, and that can grow.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// Nothing is established yet.
    Checking,
    /// Genesis matches the pins, and every header is signed and chained.
    Linked,
    /// The state is the word of most endowed trust, and nothing speaks against it.
    Certified,
    /// Every payload, signature and rule holds from genesis on.
    Replayed,
    /// No hub is usable, and one has served something that breaks the rules.
    Invalid,
    /// A hub contradicts the pinned chain.
    Conflict,
    /// No hub answers with chain data.
    Unreachable,
}

impl Level {
    /// The value of the `data-verdict` attribute.
    pub fn as_str(self) -> &'static str {
        ["checking", "linked", "certified", "replayed", "invalid", "conflict", "unreachable"][self as usize]
    }
}

/// Facts about the latest blocks that the state does not keep.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Recent {
    timestamp: Option<i64>,
    proposer: Option<PublicKey>,
    backing: Option<Backing>,
    /// The last height that votes backed. A checkpoint can put the state's backed height above it.
    voted_height: u64,
}

impl Recent {
    pub(crate) fn certified(certified: &Certified) -> Self {
        Self { timestamp: Some(certified.statement.timestamp), ..Self::default() }
    }

    pub(crate) fn note(&mut self, block: &Block, receipt: &Receipt) {
        let header = block.header().body();
        let backing = receipt.finality.map(|finality| finality.backing);
        let voted = receipt.finality.filter(|finality| finality.backing.is_majority);
        let voted_height = voted.map_or(self.voted_height, |finality| finality.block.height);
        *self = Self {
            timestamp: Some(header.timestamp),
            proposer: Some(header.proposer),
            backing,
            voted_height,
        };
    }

    /// Whether votes have backed this block of the chain, or a later one.
    pub(crate) fn backs(&self, block: Option<BlockRef>) -> bool {
        block.is_some_and(|block| (1..=self.voted_height).contains(&block.height))
    }
}

/// A replayed chain in brief.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ChainSummary {
    /// The last block replayed.
    pub tip: BlockRef,
    /// The last backed block.
    pub backed: BlockRef,
    /// K.
    pub confirmations: u64,
    /// The tip's Unix time, on its proposer's word.
    pub tip_timestamp: Option<i64>,
    /// Whether the key that signed the tip holds no endowed trust.
    pub is_proposer_a_stranger: bool,
    /// The backing of the latest final block.
    pub latest_backing: Option<Backing>,
}

impl ChainSummary {
    /// For a follower that counts no votes.
    pub(crate) fn unbacked(chain_id: Hash, tip: BlockRef) -> Self {
        Self {
            tip,
            backed: BlockRef { height: 0, id: chain_id },
            confirmations: 0,
            tip_timestamp: None,
            is_proposer_a_stranger: false,
            latest_backing: None,
        }
    }

    pub(crate) fn of(state: &State, backed: BlockRef, recent: Recent) -> Self {
        Self {
            tip: state.tip(),
            backed,
            confirmations: state.params().k_confirmations,
            tip_timestamp: recent.timestamp,
            is_proposer_a_stranger: recent.proposer.is_some_and(|key| state.endowed(&key) == 0),
            latest_backing: recent.backing,
        }
    }

    /// How many final blocks lie above the backed height. The last K always wait for their votes.
    pub fn backing_lag(&self) -> u64 {
        (self.tip.height - self.backed.height).saturating_sub(self.confirmations)
    }

    /// Whether that lag is more than one close height, or voters who rest while the chain is idle, can explain.
    pub fn is_backing_late(&self) -> bool {
        let has_votes = self.latest_backing.is_some_and(|backing| backing.turnout_ppm > 0);
        self.backing_lag() >= 3 + if has_votes { 0 } else { crate::policy::IDLE_VOTE_INTERVAL }
    }
}

/// A hub served this block, or named it as its tip, at this time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fact {
    /// The block.
    pub block: BlockRef,
    /// When it gave its tip, in Unix milliseconds of the local clock.
    pub at_ms: i64,
}

/// One hub, and how it stands.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct HubStatus {
    /// The hub.
    pub hub: PinnedHub,
    /// How it stands.
    pub standing: Standing,
    /// Whether it runs rounds and takes submissions, as opposed to serving files.
    pub is_live: bool,
    /// Whether it says that it is a demo.
    pub is_demo: bool,
    /// The time between blocks, on its word.
    pub block_seconds: Option<f64>,
}

/// How far hubs besides the source confirm the chain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witnessed {
    /// The block that each of them has served, or built on.
    pub block: BlockRef,
    /// How many they are.
    pub hubs: usize,
}

/// What a sync is working through.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Phase {
    /// Signatures and links of headers.
    Headers,
    /// Whole blocks.
    Blocks,
}

/// How far a sync has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress {
    /// What it is working through.
    pub phase: Phase,
    /// The height reached.
    pub height: u64,
    /// The height that the hub claims.
    pub target: u64,
}

/// A reorganisation above the pin.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reorg {
    /// The last height that was kept.
    pub common_height: u64,
    /// How many blocks were rolled back.
    pub dropped: u64,
}

/// A fork that was seen, and whose evidence is kept.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Incident {
    /// Its number, for exporting or dismissing it.
    pub number: u64,
    /// The hub that served the second side.
    pub hub_url: String,
    /// The verified chain's side, then that hub's.
    pub fork: Fork,
}

/// All that a client knows.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Status {
    /// The replayed chain, once it is complete and contains the pin.
    pub chain: Option<ChainSummary>,
    /// The tip of the headers, while there is no replay that far.
    pub linked: Option<BlockRef>,
    /// The sync under way, if it is long enough to show.
    pub progress: Option<Progress>,
    /// The primary hub, then the witnesses.
    pub hubs: Vec<HubStatus>,
    /// Which of them the blocks come from.
    pub source: Option<usize>,
    /// The block that every hub must contain.
    pub pin: Option<BlockRef>,
    /// The [`resets`](crate::sync::PinnedChain::resets) of the pin that all this was established under.
    pub resets: u32,
    /// When a hub last confirmed this view, in Unix milliseconds of the local clock.
    pub checked_at: Option<i64>,
    /// The latest reorganisation.
    pub reorg: Option<Reorg>,
    /// The forks that were seen.
    pub incidents: Vec<Incident>,
    /// For each hub, the block of this chain that it last served.
    #[serde(default)]
    pub served: Vec<Option<Fact>>,
    /// The conflicts that stand.
    #[serde(default)]
    pub disputes: Vec<Dispute>,
    /// Whether votes were seen to back the pin. If not, it is only the word of the link that it came in.
    #[serde(default)]
    pub is_pin_voted: bool,
    /// What rests on a certificate. Only a client that is [leaping](crate::sync::Client::leaping) has any.
    #[serde(default)]
    pub certification: Certification,
}

impl Status {
    /// The status in one word. It is never Replayed for a chain that [is only certified](Self::is_certified).
    pub fn verdict(&self) -> Verdict {
        let standings = || self.hubs.iter().map(|hub| &hub.standing);
        // A hub that never matched a link's pins is simply not that chain; one that used to is an alarm.
        let was_known = self.tip().is_some() || self.hubs.iter().any(|hub| hub.hub.served_height > 0);
        let is_settled = !self.hubs.is_empty()
            && self.source.is_none()
            && !standings().any(|standing| *standing == Standing::Unasked);
        if (was_known && standings().any(Standing::contradicts_pins))
            || self.certification.refutation.is_some()
        {
            Verdict::Conflict
        } else if is_settled && standings().all(|s| matches!(s, Standing::Unreachable(_) | Standing::Lags(_)))
        {
            Verdict::Unreachable
        } else if is_settled {
            Verdict::Invalid
        } else if self.linked.is_some() {
            Verdict::Linked
        } else if self.chain.is_some() && self.certification.base.is_none() {
            Verdict::Replayed
        } else {
            Verdict::Checking
        }
    }

    /// The status in one word, which may be Certified.
    pub fn level(&self) -> Level {
        match self.verdict() {
            Verdict::Checking if self.chain.is_some() => Level::Certified,
            Verdict::Checking => Level::Checking,
            Verdict::Linked => Level::Linked,
            Verdict::Replayed => Level::Replayed,
            Verdict::Invalid => Level::Invalid,
            Verdict::Conflict => Level::Conflict,
            Verdict::Unreachable => Level::Unreachable,
        }
    }

    /// What `hub` was caught at since the follower began. [`PinnedChain`](crate::sync::PinnedChain) keeps it for longer.
    pub fn forgery_of(&self, hub: &PinnedHub) -> Option<&Forgery> {
        Forgery::of(hub, &self.certification.forgeries)
    }

    /// Whether the chain rests on a certificate and nothing is wrong. The verdict is then still Checking.
    pub fn is_certified(&self) -> bool {
        self.level() == Level::Certified
    }

    /// The block that the verdict speaks of.
    pub fn tip(&self) -> Option<BlockRef> {
        self.linked.or(self.chain.as_ref().map(|chain| chain.tip))
    }

    /// How many hubs besides the source serve the same chain, without lagging. [`Self::witnessed`] says how far.
    pub fn agreeing_witnesses(&self) -> usize {
        self.witness_blocks(false).count()
    }

    /// The block that all the agreeing witnesses have. Where all lag, it is the furthest that any has. Of a chain
    /// that rests on a certificate, only hubs that vouch for its state are witnesses, and the source must too.
    pub fn witnessed(&self) -> Option<Witnessed> {
        let block = self.witness_blocks(false).min_by_key(|block| block.height);
        let are_lagging = block.is_none();
        let block = block.or(self.witness_blocks(true).max_by_key(|block| block.height))?;
        let hubs = self.witness_blocks(are_lagging).filter(|other| other.height >= block.height).count();
        Some(Witnessed { block, hubs })
    }

    fn witness_blocks(&self, are_lagging: bool) -> impl Iterator<Item = BlockRef> {
        self.hubs.iter().zip(&self.served).enumerate().filter_map(move |(index, (hub, served))| {
            let is_lagging = matches!(hub.standing, Standing::Lags(_));
            let has_our_state =
                |hub| self.certification.base.is_none() || self.certification.is_vouched_by(hub);
            let counts = self.source? != index
                && hub.standing.is_consistent()
                && is_lagging == are_lagging
                && has_our_state(index)
                && has_our_state(self.source?);
            // A source that has just taken over may not have served all that this hub did, and it takes two.
            let (theirs, sources) =
                (served.filter(|_| counts)?.block, (*self.served.get(self.source?)?)?.block);
            Some(if sources.height < theirs.height { sources } else { theirs })
        })
    }

    /// Whether the backed height rests on a link's checkpoint, with no votes seen for it.
    pub fn is_vouched_by_link(&self) -> bool {
        !self.is_pin_voted && self.pin.is_some_and(|pin| pin.height > 0)
    }

    /// The hub that the blocks come from.
    pub fn source_hub(&self) -> Option<&HubStatus> {
        self.hubs.get(self.source?)
    }
}
