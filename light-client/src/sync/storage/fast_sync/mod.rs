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

pub use self::vouch::StateCheck;
use self::vouch::StateCheckLoader;
use crate::{
    Block, BlockRef,
    certified::PartCache,
    history::{Base, BlockSummary, Table},
    sorted_map::SortedMap,
    sync::{compare::Rotation, pin::PinnedChain, storage::Client},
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

/// Where the next audit begins, after a hub's blocks did not fit what was stored.
#[derive(Clone, Copy, Default, PartialEq)]
enum Resume {
    #[default]
    Tip,
    Backed,
    Genesis,
}

#[derive(Default)]
pub(crate) struct FastSync {
    options: Option<Leaping>,
    state_pin: Option<BlockRef>,
    parts: PartCache,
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
    failed_audits: Cell<Rotation>,
    resume: Cell<Resume>,
}

impl FastSync {
    pub(crate) fn new(chain: &PinnedChain) -> Self {
        Self { state_pin: chain.state(), ..Self::default() }
    }

    pub(crate) fn is_on(&self) -> bool {
        self.options.is_some()
    }

    /// The audit of one base must not write once there is another, or none.
    pub(crate) fn leave_base(&self) {
        if let Some(audit) = self.audit.take() {
            audit.abort();
        }
        self.old_blocks.take();
        self.merge_heights.take();
        self.audited_bytes.set(0);
    }
}

impl Client {
    /// Lets it start from certificates. Call [`Self::audit`] whenever [`Self::needs_audit`], and read
    /// [`Status::is_certified`](crate::sync::Status::is_certified) beside the verdict.
    pub fn leaping(mut self, options: Leaping) -> Self {
        self.fast_sync.options = Some(options);
        self
    }

    /// Has the next poll forget the history and start from the latest certificate, as on a first visit. The pin stays.
    pub fn leap_again(&self) {
        self.fast_sync.is_urged.set(true);
        self.mark_damaged();
    }

    /// The height up to which history rests on a certificate, and is not stored; otherwise 0.
    pub(crate) fn base_height(&self) -> u64 {
        self.replica.borrow().as_ref().map_or(0, |replica| replica.base_height())
    }

    pub(crate) async fn measure_replayed_past(&self) {
        let mut bytes = 0;
        let mut add = |block: BlockSummary| bytes += block.bytes as u64;
        let is_whole = self.whole.scan(Table::Summaries, &mut add).await.is_ok();
        self.update(|status| status.certification.replayed_bytes = if is_whole { bytes } else { 0 });
    }

    fn base(&self) -> Option<Base> {
        self.replica.borrow().as_ref()?.base.as_deref().cloned()
    }
}
