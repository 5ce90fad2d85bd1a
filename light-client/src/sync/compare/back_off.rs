//! Gives a failing hub a rest, so that it is not hammered.

/// The rest doubles from one second up to 2⁵.
const MAX_DOUBLINGS: u32 = 5;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct BackOff {
    failures: u32,
    failed_at_ms: i64,
}

impl BackOff {
    pub(super) fn fail(&mut self, now_ms: i64) {
        *self = Self { failures: self.failures.saturating_add(1), failed_at_ms: now_ms };
    }

    /// `ms`, doubled for each failure in a row.
    pub(super) fn stretch(&self, ms: u64) -> u64 {
        ms << self.failures.min(MAX_DOUBLINGS)
    }

    /// A clock that was set back ends the rest rather than lengthening it.
    pub(super) fn is_resting(&self, now_ms: i64) -> bool {
        let rest_ms =
            self.failures.checked_sub(1).map_or(0, |doublings| 1000 << doublings.min(MAX_DOUBLINGS));
        (0..rest_ms).contains(&(now_ms - self.failed_at_ms))
    }
}
