//! A stand-in for callers that have no clock.

use std::cell::Cell;

use super::Host;
use crate::sync::status::Status;

/// It waits for every hub. Each advance is longer than any hub's rest.
#[derive(Default)]
pub(crate) struct Minutes(Cell<i64>);

impl Minutes {
    pub(crate) fn advance(&self) {
        self.0.update(|minutes| minutes + 1);
    }
}

impl Host for Minutes {
    fn now_ms(&self) -> i64 {
        self.0.get() * 60_000
    }

    fn status_changed(&self, _: &Status) {}
}
