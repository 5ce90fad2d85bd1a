//! What each hub is asked next. A hub has one step under way at a time, and none waits long for another's.

use super::{
    Comparison,
    back_off::BackOff,
    record::{ANSWER_PATIENCE_MS, Answer, Record, Relation, Work},
};
use crate::{
    BlockRef,
    certified::USUAL_LAG,
    sync::status::{Dispute, Objection, Standing},
    verify::Side,
};

/// A hub that changes its story at every request cannot keep a poll going for ever.
const STEPS_PER_POLL: u8 = 20;
/// A question that makes no progress for this long is given up. It doubles with each failure, for slow links.
const QUESTION_LIMIT_MS: u64 = 30_000;
/// A higher hub has two block times, within these bounds, to match blocks that no votes back.
const STANDSTILL_MS: (f64, f64) = (10e3, 120e3);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    /// Read its tip, or else its snapshot.
    Ask { past_caches: bool, with_genesis: bool },
    /// Compare its block at this height with ours, and if they differ find the first that does.
    Compare(u64),
    /// Replay a few of its blocks beyond our tip on a copy, to see whether votes back them.
    Try,
    /// Make its chain ours. With a fork's first block, that replaces some of ours.
    Take { fork: Option<BlockRef> },
    /// Check its side of the fork that begins with this block.
    Examine(BlockRef),
    /// Hold our state, which rests on the statement with this height and id, against its own.
    Vouch { about: BlockRef, past_caches: bool },
}

impl Comparison {
    /// Has every hub asked again, except those that are being given a rest.
    pub(crate) fn begin_poll(&mut self, now_ms: i64) {
        for record in &mut self.hubs {
            record.is_due = !record.back_off.is_resting(now_ms) && !record.was_read_lately(now_ms);
            record.steps_left = STEPS_PER_POLL;
        }
    }

    pub(crate) fn end_back_off(&mut self) {
        for record in &mut self.hubs {
            record.back_off = BackOff::default();
            record.snapshot_ms = 0;
        }
    }

    /// The step that the hub begins now, if any. [`Self::end`] must follow.
    pub(crate) fn begin(&mut self, index: usize, now_ms: i64) -> Option<Step> {
        if self.hubs[index].work.is_some() {
            self.lose_patience(index, now_ms);
            return None;
        }
        let follow_up = self.follow_up(index, now_ms);
        if follow_up.is_none() {
            self.conclude(index, now_ms);
        }
        let follow_up = follow_up.or_else(|| self.ask_about_state(index, now_ms));
        let (turn, record) = (self.next_turn(), &mut self.hubs[index]);
        let routine = Step::Ask { past_caches: false, with_genesis: true };
        let step = follow_up.or(record.is_due.then_some(routine))?;
        record.steps_left = record.steps_left.checked_sub(1)?;
        record.is_due &= step != routine;
        record.work = Some(Work {
            step,
            turn,
            began_ms: now_ms,
            progressed_ms: now_ms,
            differing: None,
            is_void: false,
        });
        if matches!(step, Step::Take { fork: Some(_) }) {
            self.overtake(index, now_ms);
        }
        Some(step)
    }

    pub(crate) fn end(&mut self, index: usize) {
        self.hubs[index].work = None;
    }

    /// Whether the hub's step must be stopped.
    pub(crate) fn is_void(&self, index: usize) -> bool {
        self.hubs[index].work.is_some_and(|work| work.is_void)
    }

    pub(crate) fn progressed(&mut self, index: usize, now_ms: i64) {
        if let Some(work) = &mut self.hubs[index].work {
            work.progressed_ms = now_ms;
        }
    }

    /// The hub's blocks have just become ours, so what others were fetching no longer fits.
    pub(crate) fn delivered(&mut self, index: usize, now_ms: i64) {
        self.progressed(index, now_ms);
        self.hubs[index].failure.take_if(|failure| matches!(failure, Standing::Unreachable(_)));
        self.overtake(index, now_ms);
    }

    pub(crate) fn is_delivering(&self, now_ms: i64) -> bool {
        self.hubs.iter().any(|record| record.is_delivering(now_ms))
    }

    /// Whether any hub has a step under way that the others still wait for.
    pub(crate) fn is_working(&self, now_ms: i64) -> bool {
        self.hubs.iter().any(|record| record.work.is_some() && !record.is_overdue(now_ms))
    }

    pub(crate) fn is_taking(&self) -> bool {
        self.hubs.iter().any(Record::is_taking)
    }

    /// The turn of the latest dissent of a lower hub that waits for this one's word.
    pub(crate) fn summons(&self, index: usize) -> Option<u64> {
        let waiting = (index + 1..self.hubs.len()).filter_map(|lower| {
            let dissent = self.hubs[lower].dissent?;
            let is_open = dissent.defence.is_none() && dissent.first.height > self.ours.pinned();
            (is_open && !self.has_rival(lower)).then_some(dissent.turn)
        });
        waiting.max().filter(|turn| *turn > self.hubs[index].testified_turn)
    }

    fn overtake(&mut self, by: usize, now_ms: i64) {
        for index in (0..self.hubs.len()).filter(|index| *index != by) {
            if self.hubs[index].is_taking() {
                self.stop(index, now_ms);
            }
        }
    }

    fn lose_patience(&mut self, index: usize, now_ms: i64) {
        let record = &self.hubs[index];
        let Some(work) = record.work.filter(|work| !work.is_void) else { return };
        let limit_ms = record.back_off.stretch(QUESTION_LIMIT_MS);
        match work.step {
            // However slowly blocks come, they are wanted until another hub's come sooner.
            Step::Take { .. } => {}
            _ if now_ms.abs_diff(work.progressed_ms) >= limit_ms => self.stop(index, now_ms),
            Step::Examine(_) if record.is_overdue(now_ms) => self.dispute_fork(index),
            _ => {}
        }
    }

    fn stop(&mut self, index: usize, now_ms: i64) {
        if self.hubs[index].is_overdue(now_ms) {
            self.give_up(index, Standing::Unreachable("it answers too slowly".into()), now_ms);
        }
        if let Some(work) = &mut self.hubs[index].work {
            work.is_void = true;
        }
    }

    /// What the hub's last answer, or another hub's, still calls for.
    fn follow_up(&self, index: usize, now_ms: i64) -> Option<Step> {
        let (record, ours, summons) = (&self.hubs[index], self.ours, self.summons(index));
        let has_our_ids = self.has_our_ids(index);
        let is_disputed = self.disputes_of(index).next().is_some();
        let again = Some(Step::Ask { past_caches: true, with_genesis: !has_our_ids || is_disputed });
        let Some(answer) = record.answer else {
            let has_to_repeat = record.suspicion.is_some() || (record.is_due && record.dissent.is_some());
            return again.filter(|_| summons.is_some() || has_to_repeat);
        };
        if !has_our_ids || summons.is_some_and(|turn| answer.testimony() < turn) {
            return again;
        }
        let seems_to_agree = |dispute: &Dispute| matches!(answer.relation, Relation::Shares(height) if height >= dispute.until_height);
        if !answer.past_caches && (self.has_rewound(index) || self.disputes_of(index).any(seems_to_agree)) {
            return again;
        }
        let take = Some(Step::Take { fork: None });
        let Some(tip) = ours.tip else {
            return take.filter(|_| answer.height >= ours.pinned() && self.may_extend(index, now_ms));
        };
        let reach = answer.height.min(tip.height);
        let continues_replay = record.has_blocks() && ours.replayed == Some(tip.height);
        match answer.relation {
            // Its next block shows whether it has ours, which saves a request.
            Relation::Unknown
                if continues_replay
                    && answer.height > tip.height
                    && summons.is_none()
                    && self.may_extend(index, now_ms) =>
            {
                take
            }
            Relation::Unknown | Relation::Unconnected => Some(Step::Compare(reach)),
            Relation::Unplaced => None,
            Relation::Shares(height) if height < reach => {
                (!self.is_delivering(now_ms)).then_some(Step::Compare(reach))
            }
            Relation::Shares(_) => {
                let ours_ends = if record.has_blocks() { ours.replayed } else { Some(tip.height) };
                if Some(answer.height) > ours_ends && self.may_extend(index, now_ms) {
                    return take;
                }
                let could_be_backed = continues_replay && answer.height > tip.height + ours.confirmations;
                let have_had_their_turn = self.leaders(index, now_ms).all(|leader| leader.work.is_none());
                (could_be_backed
                    && !answer.is_looked_into
                    && have_had_their_turn
                    && self.may_take(index, now_ms))
                .then_some(Step::Try)
            }
            Relation::Parts(first) => self.contest(index, &answer, first, again, now_ms),
        }
    }

    pub(super) fn has_our_ids(&self, index: usize) -> bool {
        let pins = self.ours.pins;
        self.hubs[index].ids.as_ref().is_some_and(|ids| {
            pins.chain_id.is_none_or(|id| id == ids.chain_id)
                && pins.rules_id.is_none_or(|id| id == ids.rules_id)
        })
    }

    /// The step for a hub that parts from our chain at `first`.
    fn contest(
        &self,
        index: usize,
        answer: &Answer,
        first: BlockRef,
        again: Option<Step>,
        now_ms: i64,
    ) -> Option<Step> {
        let record = &self.hubs[index];
        let dissent = record.dissent?;
        let heights = [self.ours.replayed.unwrap_or(0), answer.height];
        let has_no_news = |(side, height): (&Side, u64)| side.is_final || side.tip.height >= height;
        let is_settled =
            record.proven_fork().is_some_and(|fork| fork.sides.iter().zip(heights).all(has_no_news));
        let is_resting = record.back_off.is_resting(now_ms);
        let examine = (!answer.is_looked_into && !is_resting).then_some(Step::Examine(first));
        let is_this_fork = |dispute: &Dispute| dispute.objection == Objection::Differs(first.height);
        if self.binding_disputes_of(index).any(is_this_fork) {
            return examine.filter(|_| !is_settled);
        }
        if let Some(is_repeated) = self.has_repeated(index) {
            return if is_repeated { examine } else { again };
        }
        let is_awaited = |higher: &Record| {
            higher.is_delivering(now_ms)
                || (higher.testified_turn < dissent.turn && !higher.is_overdue(now_ms))
        };
        // Each replacement voids what the other hubs are being asked, so they are given time between two.
        let is_too_soon =
            record.replaced_at_ms.is_some_and(|at_ms| now_ms.abs_diff(at_ms) < ANSWER_PATIENCE_MS);
        let higher = &self.hubs[..index];
        // During a conflict the known chain is kept, unless the hub that defended it gives it up.
        let is_defender =
            |higher: &Record| self.disputes.iter().any(|dispute| dispute.rival == Some(higher.hub.route("")));
        if is_resting
            || (is_too_soon && self.hubs.len() > 1)
            || higher.iter().any(|higher| is_awaited(higher) || is_defender(higher))
        {
            return None;
        }
        if answer.past_caches { Some(Step::Take { fork: Some(first) }) } else { again }
    }

    /// Whether the hub's answer is the last turn of a proof. `None` while nothing stands against its dissent.
    pub(super) fn has_repeated(&self, index: usize) -> Option<bool> {
        let (dissent, answer) = (self.hubs[index].dissent?, self.hubs[index].answer?);
        let is_pinned = dissent.first.height <= self.ours.pinned();
        if is_pinned || self.has_rival(index) {
            // An answer from before the pin got there may be of blocks that the hub was free to replace.
            return Some(dissent.is_pinned() == is_pinned && answer.testimony() > dissent.turn);
        }
        dissent.defence.map(|defence| answer.testimony() > defence.turn)
    }

    /// Draws the conclusions about a hub that has nothing more to be asked.
    fn conclude(&mut self, index: usize, now_ms: i64) {
        let Some(answer) = self.hubs[index].answer else { return };
        if self.has_rewound(index) {
            let dropped = self.hubs[index].hub.served_height.min(self.ours.pinned());
            self.dispute(index, Objection::Rewound(self.hubs[index].chain_height()), dropped, None);
        }
        let (is_delivering, record) = (self.is_delivering(now_ms), &mut self.hubs[index]);
        let is_in_order = !matches!(answer.relation, Relation::Parts(_)) || answer.is_looked_into;
        if is_in_order && !is_delivering && !record.back_off.is_resting(now_ms) {
            (record.failure, record.suspicion, record.back_off) = (None, None, BackOff::default());
        }
    }

    /// Whether the hub's chain, which is not known to be another, lacks a pinned block that it once served.
    fn has_rewound(&self, index: usize) -> bool {
        let record = &self.hubs[index];
        record.answer.is_some_and(|answer| {
            let is_no_other = matches!(answer.relation, Relation::Shares(_) | Relation::Unplaced);
            record.chain_height() < record.hub.served_height.min(self.ours.pinned())
                && (self.ours.tip.is_none() || is_no_other)
        })
    }

    fn has_rival(&self, index: usize) -> bool {
        self.binding_disputes_of(index).any(|dispute| dispute.rival.is_some())
    }

    /// A conflict with a rival that the user has since ranked lower does not keep the hub's side from being taken.
    fn binding_disputes_of(&self, index: usize) -> impl Iterator<Item = &Dispute> {
        let is_higher =
            move |rival: &String| self.hubs[..index].iter().any(|higher| higher.hub.route("") == *rival);
        self.disputes_of(index).filter(move |dispute| dispute.rival.as_ref().is_none_or(is_higher))
    }

    fn may_take(&self, index: usize, now_ms: i64) -> bool {
        // The rival's side of a conflict may turn out to end in a block that breaks a rule.
        let is_caught = |rival: &String| {
            let is_invalid = |record: &Record| matches!(record.failure, Some(Standing::Invalid { .. }));
            self.hubs.iter().any(|record| is_invalid(record) && record.hub.route("") == *rival)
        };
        let is_free = self.disputes_of(index).all(|dispute| dispute.rival.as_ref().is_none_or(is_caught));
        is_free && !self.hubs[index].back_off.is_resting(now_ms) && !self.is_delivering(now_ms)
    }

    /// A lower hub extends the chain only with backed blocks, or where the higher ones fail or stand still.
    fn may_extend(&self, index: usize, now_ms: i64) -> bool {
        let record = &self.hubs[index];
        let Some(answer) = record.answer else { return false };
        let ahead_ms = record.ahead_since_ms.map_or(0, |since_ms| answer.at_ms.abs_diff(since_ms));
        let stands_still = |leader: &Record| {
            let block_seconds = leader.words.map_or(0.0, |words| words.block_seconds.unwrap_or(60.0));
            ahead_ms >= (2e3 * block_seconds).clamp(STANDSTILL_MS.0, STANDSTILL_MS.1) as u64
        };
        // It has the block of the lower hub's certificate, and so can dispute that, but its own is long overdue.
        let offers_too_little = |leader: &Record| {
            let offered = leader.claimed.unwrap_or(u64::MAX).saturating_add(USUAL_LAG);
            leader.chain_height() >= answer.height && leader.chain_height() > offered
        };
        let gives_way = |leader: &Record| stands_still(leader) || offers_too_little(leader);
        self.may_take(index, now_ms) && (answer.is_backed || self.leaders(index, now_ms).all(gives_way))
    }

    /// The higher hubs that can be expected to bring whatever this one could.
    fn leaders(&self, index: usize, now_ms: i64) -> impl Iterator<Item = &Record> {
        let (needed, needs_blocks) =
            (self.ours.height().max(self.ours.pinned()), self.hubs[index].has_blocks());
        let is_leader = move |(higher, record): &(usize, &Record)| {
            self.is_usable(*higher)
                && !record.is_overdue(now_ms)
                && record
                    .claimed
                    .is_none_or(|claimed| claimed >= needed && (record.has_blocks() || !needs_blocks))
        };
        self.hubs[..index].iter().enumerate().filter(is_leader).map(|(_, record)| record)
    }

    pub(super) fn is_usable(&self, index: usize) -> bool {
        self.hubs[index].failure.is_none() && self.disputes_of(index).next().is_none()
    }
}
