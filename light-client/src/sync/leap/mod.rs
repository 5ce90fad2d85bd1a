//! A [`Client`] that leaps over a long stretch of the chain on a certificate, and replays that stretch later.
//!
//! Its history then has two lanes. The *front* begins at the certified state and follows the tip. The *whole* begins
//! at genesis, and the audit extends it up to the front, which it then replaces.

mod audit;
mod lookup;
mod start;
mod vouch;

use std::{
    cell::{Cell, RefCell},
    future::ready,
};

use futures::future::AbortHandle;
use serde::{Deserialize, Serialize};

pub use self::vouch::StateCheck;
use self::vouch::StateCheckLoader;
use super::{Client, Forgery, PinnedChain, compare::BackOff};
use crate::{
    Block, BlockRef,
    certified::{Certified, Refutation, Shelf},
    history::{Base, BlockSummary, Table},
    sorted_map::SortedMap,
};

/// How a client uses certificates.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Leaping {
    /// It leaps when a hub is at least this many blocks ahead. Fewer are replayed in about the same time.
    pub min_blocks: u64,
    /// This many bytes of the past are fetched and replayed unasked. The rest waits for [`Client::request_audit`].
    pub audits_below_bytes: u64,
    load_state_check: StateCheckLoader,
}

impl Default for Leaping {
    fn default() -> Self {
        Self::loading_later(|| Box::pin(ready(Some(StateCheck::default()))))
    }
}

impl Leaping {
    /// The defaults, for a build that keeps the check of a state against witnesses in a module of its own.
    #[doc(hidden)]
    pub fn loading_later(load_state_check: StateCheckLoader) -> Self {
        Self { min_blocks: 1024, audits_below_bytes: 200_000_000, load_state_check }
    }
}

/// What rests on a certificate, and what has become of that.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Certification {
    /// The statement that the chain was restored from, until a replay from genesis has reached it.
    pub base: Option<Certified>,
    /// How far that replay has come, while it goes on.
    pub audited_height: Option<u64>,
    /// Why it is not advancing, as a sentence.
    pub audit_problem: Option<String>,
    /// What was wrong with the certificates on offer at the last leap, as a sentence.
    pub problem: Option<String>,
    /// Whether the chain is replayed because no hub publishes a certificate.
    pub is_uncertified: bool,
    /// A certificate that proved false. It is a conflict until the pin is reset.
    pub refutation: Option<Refutation>,
    /// The places of the hubs that vouch for the state.
    #[serde(default)]
    pub(super) vouching_hubs: Vec<usize>,
    /// How much of the past was stored when the replay from genesis last stood still.
    #[serde(default)]
    replayed_bytes: u64,
    /// For [`Status::forgery_of`](super::Status::forgery_of). A status itself can gain no field.
    #[serde(default)]
    pub(super) forgeries: Vec<Forgery>,
}

impl Certification {
    /// What a replay from genesis has still to fetch. The size of the past is its signers' word.
    pub fn lacking_bytes(&self) -> u64 {
        self.base.as_ref().map_or(0, |base| base.statement.past_bytes.saturating_sub(self.replayed_bytes))
    }

    pub(super) fn is_vouched_by(&self, hub: usize) -> bool {
        self.vouching_hubs.contains(&hub)
    }

    pub(super) fn rest_on(&mut self, base: Option<&Certified>) {
        if self.base.as_ref() != base {
            (self.base, self.audited_height, self.audit_problem) = (base.cloned(), None, None);
            self.vouching_hubs.clear();
        }
    }
}

/// Where the next audit begins, after a hub's blocks did not fit what was stored.
#[derive(Clone, Copy, Default, PartialEq)]
enum Resume {
    #[default]
    Tip,
    Backed,
    Genesis,
}

#[derive(Default)]
pub(crate) struct Leaper {
    options: Option<Leaping>,
    state_pin: Option<BlockRef>,
    shelf: Shelf,
    /// The blocks from before the base that were fetched last.
    old_blocks: RefCell<SortedMap<u64, Block>>,
    /// Where the certified history has merges, once that has been looked up.
    merge_heights: RefCell<Option<Vec<u64>>>,
    /// The next take leaps, however short the way.
    is_urged: Cell<bool>,
    /// No hub has the parts that the next blocks need.
    is_stranded: Cell<bool>,
    /// What the audit of this base has fetched.
    audited_bytes: Cell<u64>,
    audit: RefCell<Option<AbortHandle>>,
    failed_audits: Cell<(usize, BackOff)>,
    resume: Cell<Resume>,
}

impl Leaper {
    pub(super) fn new(chain: &PinnedChain) -> Self {
        Self { state_pin: chain.state(), ..Self::default() }
    }

    pub(super) fn is_on(&self) -> bool {
        self.options.is_some()
    }

    /// The audit of one base must not write once there is another, or none.
    pub(super) fn leave_base(&self) {
        self.audit.take().inspect(AbortHandle::abort);
        self.old_blocks.take();
        self.merge_heights.take();
        self.audited_bytes.set(0);
    }
}

impl Client {
    /// Lets it start from certificates. Call [`Self::audit`] whenever [`Self::needs_audit`], and read
    /// [`Status::is_certified`](super::Status::is_certified) beside the verdict.
    pub fn leaping(mut self, options: Leaping) -> Self {
        self.leaper.options = Some(options);
        self
    }

    /// Has the next poll forget the history and start from the latest certificate, as on a first visit. The pin stays.
    pub fn leap_again(&self) {
        self.leaper.is_urged.set(true);
        self.mark_damaged();
    }

    /// The height up to which history rests on a certificate, and is not stored; otherwise 0.
    pub(crate) fn base_height(&self) -> u64 {
        self.replica.borrow().as_ref().map_or(0, |replica| replica.base_height())
    }

    pub(super) async fn measure_replayed_past(&self) {
        let mut bytes = 0;
        let mut add = |block: BlockSummary| bytes += block.bytes as u64;
        let is_whole = self.whole.scan(Table::Summaries, &mut add).await.is_ok();
        self.update(|status| status.certification.replayed_bytes = if is_whole { bytes } else { 0 });
    }

    fn base(&self) -> Option<Base> {
        self.replica.borrow().as_ref()?.base.as_deref().cloned()
    }
}
