//! Which hub is asked, and when past caches, for what a hash or a certificate vouches for. Any hub may give that.

use std::collections::VecDeque;

use super::{Comparison, back_off::BackOff};
use crate::{
    certified::Unusable,
    sync::{
        hubs::PinnedHub,
        status::{HubStatus, Standing, Status},
    },
};

/// How long one hub may take over one lookup.
pub(crate) const PATIENCE_SECONDS: u32 = 30;
/// A hub that takes longer is asked after the others, until it has given something.
pub(crate) const PROMPT_SECONDS: u32 = 3;

/// One try at one hub.
pub(crate) struct Attempt {
    pub(crate) hub: HubStatus,
    /// The hub's place among those that are asked.
    pub(crate) place: usize,
    pub(crate) past_caches: bool,
}

/// The tries that are left. A hub gets a second one, past caches, if a cache may explain its answer.
pub(crate) struct Attempts {
    waiting: VecDeque<Attempt>,
    /// Whether that comes before the next hub's first, so that rank decides whose certificate is used.
    retries_at_once: bool,
}

impl Attempts {
    /// Whether the hub gets another try. If not, `problem` stands against it.
    pub(crate) fn retry_after(&mut self, attempt: &Attempt, problem: &Unusable) -> bool {
        !problem.is_outage() && *problem != Unusable::Uncertified && self.retry(attempt)
    }

    /// The same for an answer that is in order, but old.
    pub(crate) fn retry(&mut self, Attempt { hub, place, past_caches }: &Attempt) -> bool {
        let second = Attempt { hub: hub.clone(), place: *place, past_caches: true };
        match (past_caches, self.retries_at_once) {
            (true, _) => return false,
            (false, true) => self.waiting.push_front(second),
            (false, false) => self.waiting.push_back(second),
        }
        true
    }
}

impl Iterator for Attempts {
    type Item = Attempt;

    fn next(&mut self) -> Option<Attempt> {
        self.waiting.pop_front()
    }
}

/// The failures of a long download, which goes on at the next hub after a rest.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rotation {
    failures: usize,
    back_off: BackOff,
}

impl Rotation {
    pub(crate) fn after_failure(mut self, now_ms: i64) -> Self {
        self.failures += 1;
        self.back_off.fail(now_ms);
        self
    }

    pub(crate) fn is_resting(self, now_ms: i64) -> bool {
        self.back_off.is_resting(now_ms)
    }

    pub(crate) fn choose(self, mut attempts: Attempts) -> Option<Attempt> {
        let turn = self.failures.checked_rem(attempts.waiting.len())?;
        Some(Attempt { past_caches: self.failures > 0, ..attempts.nth(turn)? })
    }
}

impl Comparison {
    /// For a lookup: the source, then the hubs that answer, then the rest. None is in conflict about blocks.
    pub(crate) fn lookup_attempts(&self, status: &Status) -> Attempts {
        let source = status.source_hub().map(|source| &source.hub).filter(|hub| !self.is_slow(hub));
        Attempts { waiting: self.ranked(status, source), retries_at_once: false }
    }

    /// For a certificate to start from. `first` can be overtaken, so the rest must not hold it up, or at most once.
    pub(crate) fn search_attempts(&self, status: &Status, first: &PinnedHub) -> Attempts {
        let mut waiting = self.ranked(status, Some(first));
        waiting.retain(|attempt| attempt.place == 0 || !self.is_slow(&attempt.hub.hub));
        Attempts { waiting, retries_at_once: true }
    }

    pub(crate) fn set_slow(&mut self, hub: &PinnedHub, is_slow: bool) {
        for record in self.hubs.iter_mut().filter(|record| record.hub.is(hub)) {
            record.is_slow = is_slow;
        }
    }

    fn is_slow(&self, hub: &PinnedHub) -> bool {
        self.hubs.iter().any(|record| record.is_slow && record.hub.is(hub))
    }

    fn ranked(&self, status: &Status, first: Option<&PinnedHub>) -> VecDeque<Attempt> {
        let turn_of = |hub: &HubStatus| match &hub.standing {
            _ if first.is_some_and(|first| first.is(&hub.hub)) => 0,
            Standing::Unreachable(_) | Standing::OtherState(_) => 2,
            standing if standing.contradicts_pins() && status.hubs.len() > 1 => 3,
            _ => 1 + usize::from(self.is_slow(&hub.hub)),
        };
        let mut ranked = VecDeque::new();
        for turn in 0..3 {
            for hub in status.hubs.iter().filter(|hub| turn_of(hub) == turn) {
                ranked.push_back(Attempt { hub: hub.clone(), place: ranked.len(), past_caches: false });
            }
        }
        ranked
    }
}
