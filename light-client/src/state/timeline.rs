//! A value at recent heights, kept as its changes.

use serde::{Deserialize, Serialize};

use crate::compact::{push_tightly, trim};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Timeline<T> {
    now: T,
    /// For each change, the first snapshot that shows it and the value before it; oldest first.
    changes: Vec<(u64, T)>,
}

impl<T: Copy + PartialEq> Timeline<T> {
    pub(super) fn now(&self) -> T {
        self.now
    }

    /// The value in the snapshot of `height`, which [`Self::forget`] must not have given up.
    pub(super) fn at(&self, height: u64) -> T {
        let next = self.changes.partition_point(|(shown_from, _)| *shown_from <= height);
        self.changes.get(next).map_or(self.now, |(_, before)| *before)
    }

    /// The changes that snapshots after that of `oldest` show first, each with the value before it.
    pub(super) fn changes_after(&self, oldest: u64) -> &[(u64, T)] {
        &self.changes[self.changes.partition_point(|(shown_from, _)| *shown_from <= oldest)..]
    }

    pub(super) fn set(&mut self, shown_from: u64, value: T) {
        if value != self.now && self.changes.last().is_none_or(|(last, _)| *last != shown_from) {
            push_tightly(&mut self.changes, (shown_from, self.now));
        }
        self.now = value;
    }

    /// Gives up the snapshots before `oldest`, except that of `kept`.
    pub(super) fn forget(&mut self, oldest: u64, kept: Option<u64>) {
        let after = |height| self.changes.partition_point(|(shown_from, _)| *shown_from <= height);
        let (needed_from, kept) = (after(oldest), kept.map(after));
        let kept = kept.filter(|kept| *kept < needed_from);
        if let Some(kept) = kept {
            self.changes.swap(0, kept);
        }
        self.changes.drain(usize::from(kept.is_some())..needed_from);
        trim(&mut self.changes);
    }
}
