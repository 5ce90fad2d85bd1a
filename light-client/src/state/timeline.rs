//! One account's recent balances. Scoring looks K blocks back, and this serves it without a table per height.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Timeline<T> {
    now: T,
    /// For each change, the first snapshot that shows it and the value before it; oldest first.
    changes: Vec<(u64, T)>,
}

impl<T: Copy> Timeline<T> {
    pub(super) fn now(&self) -> T {
        self.now
    }

    /// The value in the snapshot of `height`, which [`Self::forget`] must not have given up.
    pub(super) fn at(&self, height: u64) -> T {
        let next = self.changes.partition_point(|(shown_from, _)| *shown_from <= height);
        self.changes.get(next).map_or(self.now, |(_, before)| *before)
    }

    pub(super) fn set(&mut self, shown_from: u64, value: T) {
        if self.changes.last().is_none_or(|(last, _)| *last != shown_from) {
            self.changes.push((shown_from, self.now));
        }
        self.now = value;
    }

    /// Gives up the snapshots before `oldest`, except that of `kept`.
    pub(super) fn forget(&mut self, oldest: u64, kept: Option<u64>) {
        let after = |height| self.changes.partition_point(|(shown_from, _)| *shown_from <= height);
        let (needed_from, kept) = (after(oldest), kept.map(after));
        let mut index = 0;
        self.changes.retain(|_| {
            index += 1;
            index > needed_from || Some(index - 1) == kept
        });
    }
}
