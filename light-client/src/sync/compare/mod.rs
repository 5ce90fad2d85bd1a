//! The one comparison of hubs, without I/O.
//!
//! What is known of a hub is a [`Fact`]: it served this block at this time. A [`Comparison`] is told such
//! facts. From them alone it decides what each hub is asked next (`plan`) and how each stands (`describe`).
//!
//! Hubs are ranked, the primary first. One that parts from our chain above the pin may replace those
//! blocks, unless a higher hub still serves them. That is a conflict, and it is proven in three turns: the
//! hub differs, the higher one then serves our block, and the hub then differs again. So hubs that
//! reorganise together, between two of our requests, raise no alarm.
//!
//! A state that was restored from a certificate is compared apart from the blocks (`states`).

mod back_off;
mod describe;
mod failures;
mod lookups;
mod plan;
mod record;
mod states;

use self::record::{Answer, Defence, Dissent, Record, Relation};
pub(crate) use self::{
    failures::Failure,
    lookups::{Attempt, Attempts, PATIENCE_SECONDS, PROMPT_SECONDS, Rotation},
    plan::Step,
    states::Vouching,
};
use crate::{
    BlockRef, Pins,
    sync::{
        hubs::{Offer, PinnedHub, Tip},
        status::{Dispute, Fact, Forgery, Objection},
    },
    verify::Fork,
};

/// Our chain, as far as the comparison needs it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Ours {
    pub(crate) pins: Pins,
    /// The last verified header, once the chain contains the pin. Until then no block is known to be ours.
    pub(crate) tip: Option<BlockRef>,
    /// The height of the replay, which may be short of the tip and of the pin.
    pub(crate) replayed: Option<u64>,
    /// The height and id of the statement that the replay was restored from, unless it began at genesis.
    pub(crate) statement: Option<BlockRef>,
    /// K.
    pub(crate) confirmations: u64,
}

impl Ours {
    pub(crate) fn pinned(&self) -> u64 {
        self.pins.checkpoint.map_or(0, |pin| pin.height)
    }

    fn height(&self) -> u64 {
        self.tip.map_or(0, |tip| tip.height)
    }
}

pub(crate) struct Comparison {
    ours: Ours,
    hubs: Vec<Record>,
    disputes: Vec<Dispute>,
    /// Those that were found since it began.
    forgeries: Vec<Forgery>,
    /// Orders requests and findings, which the clock is too coarse for.
    turn: u64,
}

impl Comparison {
    pub(crate) fn new(hubs: &[PinnedHub], pins: Pins, disputes: &[Dispute]) -> Self {
        Self {
            ours: Ours { pins, ..Ours::default() },
            hubs: hubs.iter().cloned().map(Record::new).collect(),
            disputes: disputes.iter().filter(|dispute| dispute.holds_among(hubs)).cloned().collect(),
            forgeries: Vec::new(),
            turn: 0,
        }
    }

    pub(crate) fn ours(&self) -> Ours {
        self.ours
    }

    pub(crate) fn hub(&self, index: usize) -> PinnedHub {
        self.hubs[index].hub.clone()
    }

    pub(crate) fn hubs(&self) -> Vec<PinnedHub> {
        self.hubs.iter().map(|record| record.hub.clone()).collect()
    }

    /// Our chain as it is now. If it has lost blocks, [`Self::cut`] must have been told.
    pub(crate) fn set_ours(&mut self, ours: Ours) {
        if ours.height() > self.ours.height() {
            for record in &mut self.hubs {
                record.ahead_since_ms = None;
            }
        }
        self.ours = ours;
        self.end_state_disputes_by_replay();
    }

    /// The hub offers a chain with these ids up to `tip`: its own tip, its snapshot's end or its latest certificate's block.
    pub(crate) fn answered(
        &mut self,
        index: usize,
        ids: Offer,
        tip: BlockRef,
        words: Option<Tip>,
        now_ms: i64,
    ) {
        let record = &mut self.hubs[index];
        let Some(work) = record.work else { return };
        let past_caches = matches!(work.step, Step::Ask { past_caches: true, .. });
        // Its certificate moves only now and then, so it does not stand still while its chain grows.
        let grows_past_offer =
            words.zip(record.words).is_some_and(|(now, before)| now.height > before.height.max(tip.height));
        (record.ids, record.words, record.claimed) = (Some(ids), words, Some(tip.height));
        record.unserved_tip.take_if(|named| *named > tip.height);
        record.ahead_since_ms =
            (tip.height > self.ours.height()).then(|| record.ahead_since_ms.unwrap_or(now_ms));
        record.snapshot_ms = if words.is_none() { now_ms.abs_diff(work.began_ms) } else { 0 };
        record.answer = Some(Answer::new(tip.height, past_caches, work.turn, now_ms));
        if grows_past_offer {
            for lower in &mut self.hubs[index + 1..] {
                lower.ahead_since_ms = None;
            }
        }
    }

    /// The hub served `block`, which is ours.
    pub(crate) fn shares(&mut self, index: usize, block: BlockRef) {
        let (turn, ours, record) = (self.next_turn(), self.ours, &mut self.hubs[index]);
        let Some(answer) = record.answer.as_mut().filter(|_| ours.tip.is_some()) else { return };
        if matches!(answer.relation, Relation::Shares(height) if height > block.height) {
            return;
        }
        answer.relation = Relation::Shares(block.height);
        let testimony = answer.testimony();
        // Above the pin a hub may take blocks back. Any block at all shows that it had this chain.
        record.hub.served_height = record.hub.served_height.max(block.height.min(ours.pinned().max(1)));
        (record.served, record.dissent) = (Some(Fact { block, at_ms: answer.at_ms }), None);
        record.testified_turn = record.testified_turn.max(testimony);
        // A cache's copy may be from before the conflict.
        if answer.past_caches {
            self.disputes.retain(|dispute| {
                !dispute.is_with(&record.hub)
                    || dispute.until_height > block.height
                    || dispute.is_about_state()
            });
        }

        for dissent in self.hubs[index + 1..].iter_mut().filter_map(|lower| lower.dissent.as_mut()) {
            if testimony > dissent.turn && block.height >= dissent.first.height {
                dissent.defence.get_or_insert(Defence { by: index, turn });
            }
        }
    }

    /// The hub served `first`, which is not ours, and before it our own blocks.
    pub(crate) fn parts(&mut self, index: usize, first: BlockRef) {
        let (turn, record) = (self.next_turn(), &mut self.hubs[index]);
        let Some(answer) = &mut record.answer else { return };
        answer.relation = Relation::Parts(first);
        record.testified_turn = record.testified_turn.max(answer.testimony());
        (record.served, record.last_fork) = (None, Some(first));
        record.dissent = Some(Dissent::seen(record.dissent, first, self.ours.pinned(), turn));
    }

    /// The hub served `block`, which is not ours. Where it parts is still to be found.
    pub(crate) fn differs(&mut self, index: usize, block: BlockRef) {
        if let Some(work) = &mut self.hubs[index].work {
            work.differing = Some(block);
        }
    }

    /// The hub's chain ends below our tip, at a height whose block we cannot name.
    pub(crate) fn cannot_place(&mut self, index: usize) {
        if let Some(answer) = &mut self.hubs[index].answer {
            answer.relation = Relation::Unplaced;
        }
    }

    /// Whether the hub's last step went wrong.
    pub(crate) fn has_failed(&self, index: usize) -> bool {
        self.hubs[index].answer.is_none()
    }

    /// The first block of the fork that the hub was last found on.
    pub(crate) fn last_fork(&self, index: usize) -> Option<BlockRef> {
        self.hubs[index].last_fork
    }

    /// The hub's next block did not continue ours. Gives whether that is news, rather than a contradiction.
    pub(crate) fn did_not_connect(&mut self, index: usize) -> bool {
        let unplaced = self.hubs[index].answer.as_mut().filter(|answer| answer.relation == Relation::Unknown);
        self.ours.tip.is_some() && unplaced.map(|answer| answer.relation = Relation::Unconnected).is_some()
    }

    /// The hub's blocks beyond our tip were replayed on a copy.
    pub(crate) fn tried(&mut self, index: usize, is_backed: bool) {
        if let Some(answer) = &mut self.hubs[index].answer {
            (answer.is_looked_into, answer.is_backed) = (true, is_backed);
        }
    }

    /// The hub's side of a fork breaks no rule, as far as it could be checked.
    pub(crate) fn examined(&mut self, index: usize, fork: Option<Fork>) {
        let record = &mut self.hubs[index];
        if let Some(answer) = &mut record.answer {
            answer.is_looked_into = true;
        }
        (record.evidence, record.suspicion) = (fork.map(Box::new), None);
        self.dispute_fork(index);
    }

    /// Our chain has lost its blocks above `height`. Whatever was known about those is void.
    pub(crate) fn cut(&mut self, height: u64) {
        for record in &mut self.hubs {
            record.served.take_if(|fact| fact.block.height > height);
            record.dissent = None;
            (record.evidence, record.last_fork) = (None, None);
            if let Some(answer) = &mut record.answer {
                answer.relation = Relation::Unknown;
            }
            if let Some(work) = &mut record.work {
                work.is_void |= !matches!(work.step, Step::Ask { .. });
            }
        }
    }

    /// The hub's step has put another replay in the place of ours. The two share no more than `height` blocks for sure.
    pub(crate) fn leapt(&mut self, by: usize, height: u64) {
        let work = self.hubs[by].work;
        self.cut(height);
        self.hubs[by].work = work;
    }

    /// The hub's blocks have replaced ours from `dropped` on.
    pub(crate) fn replaced(&mut self, by: usize, dropped: BlockRef, now_ms: i64) {
        let (turn, work) = (self.next_turn(), self.hubs[by].work);
        // For the lower hubs, those blocks are the second turn of a proof.
        let dissent_of = |record: &Record| {
            let had_served = record.served.is_some_and(|fact| fact.block.height >= dropped.height);
            let dissent = record.dissent.or(had_served.then(|| Dissent::seen(None, dropped, 0, turn)));
            dissent.map(|dissent| Dissent { defence: Some(Defence { by, turn }), ..dissent })
        };
        let dissents: Vec<_> = self.hubs.iter().map(dissent_of).collect();
        self.cut(dropped.height - 1);
        (self.hubs[by].work, self.hubs[by].replaced_at_ms) = (work, Some(now_ms));
        for (lower, dissent) in dissents.into_iter().enumerate().skip(by + 1) {
            self.hubs[lower].dissent = dissent;
            // A hub that had our side of a conflict now has the other, until it follows.
            let rival = Some(self.hubs[lower].hub.route(""));
            if self
                .disputes
                .iter()
                .any(|dispute| dispute.rival == rival && dispute.until_height >= dropped.height)
            {
                self.dispute(lower, Objection::Differs(dropped.height), dropped.height, Some(by));
            }
        }
    }

    /// Records the fork that the hub is on as a conflict, with the pin or with the hub that defended ours.
    fn dispute_fork(&mut self, index: usize) {
        let Some(Dissent { first: BlockRef { height, .. }, defence, .. }) = self.hubs[index].dissent else {
            return;
        };
        let hub = &self.hubs[index].hub;
        let mut is_known = false;
        for dispute in self.disputes.iter_mut().filter(|dispute| dispute.is_with(hub)) {
            if dispute.rival.is_some() {
                (dispute.objection, is_known) = (Objection::Differs(height), true);
                dispute.until_height = dispute.until_height.max(height);
            }
        }
        if height <= self.ours.pinned() {
            self.dispute(index, Objection::Differs(height), height, None);
        } else if let Some(defence) = defence.filter(|_| !is_known) {
            self.dispute(index, Objection::Differs(height), height, Some(defence.by));
        }
    }

    fn dispute(&mut self, index: usize, objection: Objection, until_height: u64, rival: Option<usize>) {
        let route = |index: usize| self.hubs[index].hub.route("");
        Dispute { hub: route(index), objection, until_height, rival: rival.map(route) }
            .add_to(&mut self.disputes);
    }

    fn disputes_of(&self, index: usize) -> impl Iterator<Item = &Dispute> {
        self.disputes.iter().filter(move |dispute| dispute.is_with(&self.hubs[index].hub))
    }

    fn next_turn(&mut self) -> u64 {
        self.turn += 1;
        self.turn
    }
}
