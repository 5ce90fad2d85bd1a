//! A tournament over numbered slots, which knows its winner without a scan when one entrant changes.

use serde::{Deserialize, Serialize};

/// A binary tree of winners. Node 1 is the root, and slot `s` is the leaf `len / 2 + s`.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Election(Vec<u32>);

/// Stands for a slot that is empty.
const NOBODY: u32 = u32::MAX;

impl Election {
    pub(super) fn winner(&self) -> Option<u32> {
        self.0.get(1).copied().filter(|slot| *slot != NOBODY)
    }

    /// Plays again the matches of a slot that was filled, changed or emptied. Slots are first filled in order.
    pub(super) fn update(&mut self, slot: u32, is_filled: bool, beats: &dyn Fn(u32, u32) -> bool) {
        if slot as usize == self.0.len() / 2 {
            self.grow();
        }
        let mut node = self.0.len() / 2 + slot as usize;
        self.0[node] = if is_filled { slot } else { NOBODY };
        while node > 1 {
            let (own, rival) = (self.0[node], self.0[node ^ 1]);
            let winner = if rival == NOBODY || (own != NOBODY && beats(own, rival)) { own } else { rival };
            node /= 2;
            // Most slots lose early, and then nothing above changes.
            if std::mem::replace(&mut self.0[node], winner) == winner && winner != slot {
                break;
            }
        }
    }

    /// Makes the tree the left half of one twice its size.
    fn grow(&mut self) {
        let mut nodes = vec![NOBODY; (2 * self.0.len()).max(2)];
        nodes[1] = self.winner().unwrap_or(NOBODY);
        for (node, winner) in self.0.iter().enumerate().skip(1) {
            nodes[node + (1 << node.ilog2())] = *winner;
        }
        self.0 = nodes;
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use rand::{RngExt, SeedableRng, rngs::StdRng};

    use super::*;

    #[test]
    fn it_finds_what_a_scan_finds_in_a_few_matches_per_change() {
        let (mut random, mut election) = (StdRng::seed_from_u64(1), Election::default());
        let (mut weights, matches) = (Vec::<Option<u32>>::new(), Cell::new(0));
        for _ in 0..5000 {
            let slot = random.random_range(0..=weights.len() * 9 / 8).min(weights.len());
            weights.resize(weights.len().max(slot + 1), None);
            weights[slot] = random.random_ratio(3, 4).then(|| random.random_range(0..100));
            let rank = |slot: u32| (weights[slot as usize], slot);
            election.update(slot as u32, weights[slot].is_some(), &|a, b| {
                matches.update(|count| count + 1);
                rank(a) > rank(b)
            });
            let filled = (0..weights.len() as u32).filter(|slot| weights[*slot as usize].is_some());
            assert_eq!(election.winner(), filled.max_by_key(|slot| rank(*slot)));
        }
        assert!(weights.len() > 400 && matches.get() < 3 * 5000);
    }
}
