//! All that is known of one hub.

use super::{Step, back_off::BackOff, states::StateFact};
use crate::{
    BlockRef,
    sync::{
        hubs::{Offer, PinnedHub, Tip},
        status::{Fact, Standing},
    },
    verify::Fork,
};

/// Other hubs wait this long for the answer to a question.
pub(super) const ANSWER_PATIENCE_MS: u64 = 5_000;
/// And this long for each batch of blocks.
const BATCH_PATIENCE_MS: u64 = 15_000;
const MAX_RESTARTS: u8 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    Unknown,
    /// Its next block does not continue ours, so it must be compared.
    Unconnected,
    /// It ends below our tip, where we have no block to compare with.
    Unplaced,
    /// It has our block at this height.
    Shares(u64),
    /// This is its first block that is not ours.
    Parts(BlockRef),
}

/// The hub's latest word on its tip, and what has been found out about that.
#[derive(Debug, Clone, Copy)]
pub(super) struct Answer {
    pub(super) height: u64,
    pub(super) past_caches: bool,
    pub(super) asked_turn: u64,
    pub(super) at_ms: i64,
    pub(super) relation: Relation,
    /// Whether its blocks have been tried or examined.
    pub(super) is_looked_into: bool,
    /// Whether votes back a block of it that we lack.
    pub(super) is_backed: bool,
}

impl Answer {
    pub(super) fn new(height: u64, past_caches: bool, asked_turn: u64, at_ms: i64) -> Self {
        let relation = Relation::Unknown;
        Self { height, past_caches, asked_turn, at_ms, relation, is_looked_into: false, is_backed: false }
    }

    /// The turn after which the hub itself said this. A cache's copy can be of any age.
    pub(super) fn testimony(&self) -> u64 {
        if self.past_caches { self.asked_turn } else { 0 }
    }
}

/// A difference from our chain, on its way to being proven.
#[derive(Debug, Clone, Copy)]
pub(super) struct Dissent {
    /// The hub's first block that is not ours, of those that it shows.
    pub(super) first: BlockRef,
    /// The pinned height at its turn.
    pub(super) pinned: u64,
    pub(super) turn: u64,
    pub(super) defence: Option<Defence>,
    /// How often the proof has begun again at its last turn, because one side had changed.
    pub(super) restarts: u8,
}

impl Dissent {
    /// What is known once a hub has been seen to part at `first`.
    pub(super) fn seen(before: Option<Self>, first: BlockRef, pinned: u64, turn: u64) -> Self {
        let fresh = Self { first, pinned, turn, defence: None, restarts: 0 };
        let is_pinned = fresh.is_pinned();
        // The pin may have passed `first` only while a slow hub was being compared.
        let is_alike =
            |before: &Self| before.is_pinned() == is_pinned && (first.height <= before.pinned) == is_pinned;
        let Some(before) = before.filter(is_alike) else { return fresh };
        // Hubs may reorganise together during one proof. One that does so during every proof is dodging it.
        if is_pinned || before.first == first || (before.defence.is_some() && before.restarts >= MAX_RESTARTS)
        {
            return Self { first, ..before };
        }
        Self { restarts: before.restarts + u8::from(before.defence.is_some()), ..fresh }
    }

    pub(super) fn is_pinned(&self) -> bool {
        self.first.height <= self.pinned
    }
}

/// A higher hub served our side after a dissent was seen.
#[derive(Debug, Clone, Copy)]
pub(super) struct Defence {
    pub(super) by: usize,
    pub(super) turn: u64,
}

/// A fault that a cache, or a change between two requests, may explain.
#[derive(Debug, Clone, Copy)]
pub(super) struct Suspicion {
    pub(super) height: Option<u64>,
    pub(super) tries: u8,
}

/// The step under way.
#[derive(Debug, Clone, Copy)]
pub(super) struct Work {
    pub(super) step: Step,
    pub(super) turn: u64,
    pub(super) began_ms: i64,
    pub(super) progressed_ms: i64,
    /// The lowest block that the hub has named in it, and that is not ours.
    pub(super) differing: Option<BlockRef>,
    /// Whether it must be stopped, and its result never used.
    pub(super) is_void: bool,
}

pub(super) struct Record {
    pub(super) hub: PinnedHub,
    /// The ids of its genesis, if that was in order when last asked for.
    pub(super) ids: Option<Offer>,
    /// Its `tip.json`, unless it has only a snapshot.
    pub(super) words: Option<Tip>,
    /// How long its snapshot took to read and check.
    pub(super) snapshot_ms: u64,
    pub(super) claimed: Option<u64>,
    /// A tip that it names, and that its files were found to end short of.
    pub(super) unserved_tip: Option<u64>,
    pub(super) answer: Option<Answer>,
    /// Always about a block that is ours now.
    pub(super) served: Option<Fact>,
    /// Since when it has claimed blocks beyond a tip that has not grown.
    pub(super) ahead_since_ms: Option<i64>,
    pub(super) replaced_at_ms: Option<i64>,
    pub(super) dissent: Option<Dissent>,
    pub(super) last_fork: Option<BlockRef>,
    pub(super) evidence: Option<Box<Fork>>,
    pub(super) state_fact: Option<StateFact>,
    /// It has had its say on every dissent from before this turn.
    pub(super) testified_turn: u64,
    pub(super) suspicion: Option<Suspicion>,
    pub(super) failure: Option<Standing>,
    pub(super) back_off: BackOff,
    /// It was slow to answer a lookup, and has given nothing since.
    pub(super) is_slow: bool,
    pub(super) is_due: bool,
    pub(super) steps_left: u8,
    pub(super) work: Option<Work>,
}

impl Record {
    pub(super) fn new(hub: PinnedHub) -> Self {
        Self {
            hub,
            ids: None,
            words: None,
            snapshot_ms: 0,
            claimed: None,
            unserved_tip: None,
            answer: None,
            served: None,
            ahead_since_ms: None,
            replaced_at_ms: None,
            dissent: None,
            last_fork: None,
            evidence: None,
            state_fact: None,
            testified_turn: 0,
            suspicion: None,
            failure: None,
            back_off: BackOff::default(),
            is_slow: false,
            is_due: false,
            steps_left: 0,
            work: None,
        }
    }

    pub(super) fn forget_answer(&mut self) {
        (self.answer, self.last_fork) = (None, None);
        if matches!(self.work, Some(Work { step: Step::Ask { .. }, .. })) {
            self.ids = None;
        }
    }

    /// A snapshot is read whole each time, so that gets at most a tenth of the time, or one turn a minute.
    pub(super) fn was_read_lately(&self, now_ms: i64) -> bool {
        self.answer.is_some_and(|answer| now_ms.abs_diff(answer.at_ms) < (10 * self.snapshot_ms).min(60_000))
    }

    /// The height of its chain, which lies above what it offers to a follower of certificates.
    pub(super) fn chain_height(&self) -> u64 {
        self.words.map_or(0, |words| words.height).max(self.claimed.unwrap_or(0))
    }

    pub(super) fn has_blocks(&self) -> bool {
        self.words.is_some()
    }

    /// Whether the other hubs have stopped waiting for it.
    pub(super) fn is_overdue(&self, now_ms: i64) -> bool {
        self.work.is_some_and(|work| match work.step {
            Step::Take { .. } => now_ms.abs_diff(work.progressed_ms) >= BATCH_PATIENCE_MS,
            _ => now_ms.abs_diff(work.began_ms) >= ANSWER_PATIENCE_MS,
        })
    }

    pub(super) fn is_taking(&self) -> bool {
        matches!(self.work, Some(Work { step: Step::Take { .. }, is_void: false, .. }))
    }

    /// Whether its blocks are coming in.
    pub(super) fn is_delivering(&self, now_ms: i64) -> bool {
        self.is_taking() && !self.is_overdue(now_ms)
    }

    /// The examined fork, if the hub was last found on that very one.
    pub(super) fn proven_fork(&self) -> Option<&Fork> {
        self.evidence.as_deref().filter(|fork| Some(fork.sides[1].first) == self.last_fork)
    }
}
