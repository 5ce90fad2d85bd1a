//! One account's recent balances. Scoring looks K blocks back, and this serves it without a table per height.
//!
//! One perpetual bet is scored at K heights in a row, by the same amount while the crowd stands still. So equal
//! changes at consecutive heights share one entry.

use serde::{Deserialize, Serialize};

use crate::compact::{push_tightly, trim};

/// Equal changes, which lead to the next ramp's `before`, or to the present balance.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Ramp {
    /// The first snapshot that shows one of them.
    shown_from: u64,
    steps: u64,
    before: u64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Balances {
    now: u64,
    /// Oldest first. The last has one step, since its height may still see more changes.
    ramps: Vec<Ramp>,
}

impl Balances {
    pub(super) fn now(&self) -> u64 {
        self.now
    }

    /// The balance in the snapshot of `height`, which [`Self::forget`] must not have given up.
    pub(super) fn at(&self, height: u64) -> u64 {
        let index = self.complete_at(height);
        let Some(ramp) = self.ramps.get(index) else { return self.now };
        let after = self.ramps.get(index + 1).map_or(self.now, |next| next.before);
        let moved = after.abs_diff(ramp.before) / ramp.steps * (height + 1).saturating_sub(ramp.shown_from);
        if after > ramp.before { ramp.before + moved } else { ramp.before - moved }
    }

    /// Each snapshot after that of `oldest` that differs from the one before, with that one's balance.
    pub(super) fn changes_after(&self, oldest: u64) -> Vec<(u64, u64)> {
        let heights =
            self.ramps.iter().flat_map(|ramp| ramp.shown_from.max(oldest + 1)..ramp.shown_from + ramp.steps);
        heights
            .map(|height| (height, self.at(height - 1)))
            .filter(|(height, before)| *before != self.at(*height))
            .collect()
    }

    pub(super) fn set(&mut self, shown_from: u64, balance: u64) {
        if balance != self.now && self.ramps.last().is_none_or(|last| last.shown_from != shown_from) {
            self.join_last_two();
            push_tightly(&mut self.ramps, Ramp { shown_from, steps: 1, before: self.now });
        }
        self.now = balance;
    }

    /// Gives up the snapshots before `oldest`.
    pub(super) fn forget(&mut self, oldest: u64) {
        self.ramps.drain(..self.complete_at(oldest));
        trim(&mut self.ramps);
    }

    /// How many ramps the snapshot of `height` shows in full.
    fn complete_at(&self, height: u64) -> usize {
        self.ramps.partition_point(|ramp| ramp.shown_from + ramp.steps <= height + 1)
    }

    fn join_last_two(&mut self) {
        if let [.., earlier, last] = &mut self.ramps[..]
            && earlier.shown_from + earlier.steps == last.shown_from
            && (last.before > earlier.before) == (self.now > last.before)
            && last.before.abs_diff(earlier.before) / earlier.steps == self.now.abs_diff(last.before)
        {
            earlier.steps += 1;
            self.ramps.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng, rngs::StdRng};

    use super::*;

    #[test]
    fn it_agrees_with_a_table_per_height() {
        let mut random = StdRng::seed_from_u64(1);
        for start in [0, 1000, u64::MAX] {
            let (mut ours, mut table, mut step) = (Balances::default(), vec![start], 0);
            ours.set(0, start);
            for height in 1..5000_u64 {
                if random.random_ratio(1, 4) {
                    step = random.random_range(-2..=2);
                }
                // Some heights see two changes, which may cancel out.
                let mut balance = table[table.len() - 1];
                for change in [step, if random.random_ratio(1, 8) { -step } else { 0 }] {
                    balance = balance.saturating_add_signed(change);
                    ours.set(height, balance);
                }
                table.push(balance);
                let oldest = height.saturating_sub(9);
                ours.forget(oldest);
                (oldest..=height).for_each(|past| assert_eq!(ours.at(past), table[past as usize]));
            }
        }
    }
}
