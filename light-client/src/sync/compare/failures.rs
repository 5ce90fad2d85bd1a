//! What follows from a step that fails: another try past every cache, a rest, blame or a conflict.

use super::{
    Comparison, Step,
    record::{Suspicion, Work},
};
use crate::{
    ChainError, Fault, Violation,
    certified::Unusable,
    sync::{
        hubs::{BLOCKS_PER_SEGMENT, Tip},
        status::{Forgery, Objection, Standing},
    },
};

/// A hub that fails in a new way each time it is asked again is given up after this many tries.
const MAX_TRIES: u8 = 3;

/// Why a hub's step failed.
pub(crate) struct Failure {
    height: Option<u64>,
    /// How the hub stands if it fails alike past every cache.
    standing: Standing,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// No cache is to blame, so asking again at once is of no use.
    Outage,
    Withheld,
    /// A block that is wrong in itself.
    Forged,
    /// A block that is wrong by our state.
    Unlawful,
    Other,
}

impl From<Standing> for Failure {
    fn from(standing: Standing) -> Self {
        Self { height: None, standing, kind: Kind::Other }
    }
}

impl From<ChainError> for Failure {
    fn from(error: ChainError) -> Self {
        let kind = match &*error.fault {
            Fault::Read(_) => Kind::Outage,
            Fault::Withheld { .. } => Kind::Withheld,
            // A hub that reorganises, or a mix of files, gives these with valid blocks.
            Fault::Rule(Violation::WrongParent { .. } | Violation::WrongHeight { .. }) => Kind::Other,
            Fault::Rule(violation) | Fault::Object { violation, .. } => match violation {
                Violation::BadSignature { .. } | Violation::WrongPayloadRoot { .. } => Kind::Forged,
                _ => Kind::Unlawful,
            },
            _ => Kind::Other,
        };
        Self { height: error.height, standing: error.into(), kind }
    }
}

impl From<Unusable> for Failure {
    fn from(problem: Unusable) -> Self {
        let cause = problem.to_string();
        let standing = match problem {
            // An honest hub can have only what the signers have given it.
            Unusable::Uncertified
            | Unusable::TooFewSigners { .. }
            | Unusable::TooOld { .. }
            | Unusable::Missing(_)
            | Unusable::Newer(_) => Standing::Unreachable(cause),
            _ if problem.is_outage() => Standing::Unreachable(cause),
            _ => Standing::Invalid { height: None, cause },
        };
        Self { height: None, standing, kind: if problem.is_outage() { Kind::Outage } else { Kind::Other } }
    }
}

impl Comparison {
    /// The hub's step failed. It is blamed only if it fails alike when asked again past every cache.
    pub(crate) fn failed(&mut self, index: usize, failure: Failure, now_ms: i64) {
        let suspicion = self.hubs[index].suspicion;
        let tries = suspicion.map_or(1, |suspicion| suspicion.tries + 1);
        let is_repeated = suspicion.is_some_and(|suspicion| suspicion.height == failure.height);
        if (is_repeated || tries == MAX_TRIES)
            && failure.kind == Kind::Withheld
            && self.may_be_uploading(index)
        {
            self.fall_short(index, failure.height, now_ms);
        } else if is_repeated || failure.kind == Kind::Outage {
            self.mark_forgery(index, &failure, now_ms);
            self.give_up(index, failure.standing, now_ms);
        } else if tries == MAX_TRIES {
            self.give_up(index, Standing::Unreachable("its answers keep changing".into()), now_ms);
        } else {
            self.hubs[index].forget_answer();
            self.hubs[index].suspicion = Some(Suspicion { height: failure.height, tries });
        }
    }

    fn mark_forgery(&mut self, index: usize, failure: &Failure, now_ms: i64) {
        // A false certified state can make an honest block look unlawful.
        let is_certain =
            failure.kind == Kind::Forged || (failure.kind == Kind::Unlawful && self.ours.statement.is_none());
        if let (true, Standing::Invalid { cause, .. }) = (is_certain, &failure.standing) {
            self.caught(&self.hubs[index].hub.route(""), cause, now_ms);
        }
    }

    /// The hub at `route` has served something that no honest hub has.
    pub(crate) fn caught(&mut self, route: &str, cause: &str, now_ms: i64) {
        Forgery::new(route, cause, now_ms).add_to(&mut self.forgeries);
    }

    /// A static host's files reach a CDN one by one, so its tip can be newer than its last segment.
    fn may_be_uploading(&self, index: usize) -> bool {
        let is_near = |tip: Tip| tip.height <= self.ours.height() + BLOCKS_PER_SEGMENT;
        self.hubs[index].words.is_some_and(|tip| tip.round_ends_in_ms.is_none() && is_near(tip))
    }

    /// The hub's files end short of its tip. If they lack only what follows our chain, it is taken to end there.
    fn fall_short(&mut self, index: usize, lacking: Option<u64>, now_ms: i64) {
        let (reached, record) = (self.ours.tip.and(self.ours.replayed), &mut self.hubs[index]);
        let is_extending = matches!(record.work, Some(Work { step: Step::Take { fork: None }, .. }));
        match (&mut record.answer, reached) {
            (Some(answer), Some(reached)) if is_extending && lacking == Some(reached + 1) => {
                record.unserved_tip = Some(answer.height);
                answer.height = reached;
                (record.claimed, record.ahead_since_ms) = (Some(reached), None);
            }
            _ => self.give_up(index, Standing::Unreachable("its files end short of its tip".into()), now_ms),
        }
    }

    pub(super) fn give_up(&mut self, index: usize, standing: Standing, now_ms: i64) {
        let (work, is_silent) = (self.hubs[index].work, matches!(standing, Standing::Unreachable(_)));
        // Withholding a block, or those before it, does not unsay that the hub named it.
        let mut keeps_dissent = false;
        match work.filter(|_| is_silent) {
            Some(Work { step: Step::Examine(_), .. }) => self.dispute_fork(index),
            Some(Work { step: Step::Compare(_), differing: Some(block), .. }) => {
                keeps_dissent = true;
                self.parts(index, block);
                if self.has_repeated(index) == Some(true) {
                    self.dispute_fork(index);
                }
            }
            _ => {}
        }
        let (turn, pinned, record) = (self.next_turn(), self.ours.pinned(), &mut self.hubs[index]);
        record.forget_answer();
        record.back_off.fail(now_ms);
        (record.suspicion, record.is_due) = (None, false);
        record.dissent.take_if(|_| !keeps_dissent);
        if matches!(work, Some(Work { step: Step::Ask { .. } | Step::Compare(_), .. })) {
            record.testified_turn = turn;
        }
        match Objection::of(&standing) {
            Some(objection @ Objection::LacksCheckpoint) => self.dispute(index, objection, pinned, None),
            Some(objection) => self.dispute(index, objection, 0, None),
            None => record.failure = Some(standing),
        }
    }
}
