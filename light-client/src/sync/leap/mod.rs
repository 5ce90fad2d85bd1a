//! A [`Client`] that leaps over a long stretch of the chain on a certificate, and replays that stretch later.
//!
//! Its history then has two lanes. The *front* begins at the certified state and follows the tip. The *whole* begins
//! at genesis, and the audit extends it up to the front, which it then replaces.

mod audit;
mod lookup;
mod start;

use std::cell::{Cell, RefCell};

use futures::future::AbortHandle;
use serde::{Deserialize, Serialize};

use super::{Client, PinnedChain, PinnedHub, compare::BackOff};
use crate::{
    Block, BlockRef,
    certified::{Certified, Refutation, Shelf},
    history::Base,
    sorted_map::SortedMap,
};

/// How a client uses certificates.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Leaping {
    /// It leaps when a hub is at least this many blocks ahead. Fewer are replayed in about the same time.
    pub min_blocks: u64,
    /// A past of fewer bytes is replayed unasked.
    pub audits_below_bytes: u64,
}

impl Default for Leaping {
    fn default() -> Self {
        Self { min_blocks: 1024, audits_below_bytes: 200_000_000 }
    }
}

/// What rests on a certificate, and what has become of that.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Certification {
    /// The statement that the chain was restored from, until a replay from genesis has reached it.
    pub base: Option<Certified>,
    /// How far that replay has come, if it has been asked for or is small enough.
    pub audited_height: Option<u64>,
    /// Why it is not advancing, as a sentence.
    pub audit_problem: Option<String>,
    /// What was wrong with the certificates on offer at the last leap, as a sentence.
    pub problem: Option<String>,
    /// Whether the chain is replayed because no hub publishes a certificate.
    pub is_uncertified: bool,
    /// A certificate that proved false. It is a conflict until the pin is reset.
    pub refutation: Option<Refutation>,
}

impl Certification {
    pub(super) fn rest_on(&mut self, base: Option<&Certified>) {
        if self.base.as_ref() != base {
            (self.base, self.audited_height, self.audit_problem) = (base.cloned(), None, None);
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
    /// The next take leaps, however short the way.
    is_urged: Cell<bool>,
    /// No hub has the parts that the next blocks need.
    is_stranded: Cell<bool>,
    has_compared_certificates: Cell<bool>,
    slow_hubs: RefCell<Vec<PinnedHub>>,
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
        self.has_compared_certificates.set(false);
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

    fn base(&self) -> Option<Base> {
        self.replica.borrow().as_ref()?.base.as_deref().cloned()
    }
}
