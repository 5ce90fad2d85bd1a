//! An ordered map in short sorted runs. `BTreeMap` compiles to 7 KB of wasm for each pair of key and value
//! types, and the state has seventeen, which made it a sixth of what a widget downloads.

use std::{
    borrow::Borrow,
    cmp::Ordering,
    hash::{Hash, Hasher},
    mem,
    ops::{Bound, Index, RangeBounds},
    sync::atomic::{AtomicU32, Ordering::Relaxed},
};

use serde::{Deserialize, Serialize};

use crate::compact::trim;

/// An insertion moves up to this many entries.
const MAX_RUN: usize = 64;
/// A run grows by this many entries. Doubling would leave half of the state's memory unused.
const GROWTH: usize = 4;

/// No run is empty, and keys ascend within and across runs.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct SortedMap<K, V>(Vec<Vec<(K, V)>>);

const GUESS_BITS: u32 = 15;
/// Where the last search for a key of each hash ended, as `run * MAX_RUN + place`. Rules come back to the same keys,
/// and a search misses the processor's caches. All maps share these guesses: the keys at that place decide.
static GUESSES: [AtomicU32; 1 << GUESS_BITS] = [const { AtomicU32::new(0) }; 1 << GUESS_BITS];

/// Hashes only the start of each part of a key. Keys that are made to collide lose the guess, and nothing more.
struct Sampler(u32);

impl Hasher for Sampler {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        let sample = bytes
            .first_chunk()
            .map_or(bytes.first().map_or(0, |byte| (*byte).into()), |start| u32::from_le_bytes(*start));
        self.0 = (self.0.rotate_left(5) ^ sample).wrapping_mul(0x9e37_79b9);
    }

    fn finish(&self) -> u64 {
        (self.0 >> (32 - GUESS_BITS)).into()
    }
}

impl<K, V> Default for SortedMap<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<K: Ord + Hash, V> SortedMap<K, V> {
    /// The run that has the key or would take it, and the place in that run.
    fn find<Q: Ord + Hash + ?Sized>(&self, key: &Q) -> (usize, Result<usize, usize>)
    where
        K: Borrow<Q>,
    {
        // The size tells most maps with the same keys apart.
        let mut sampler = Sampler(size_of::<(K, V)>() as u32);
        key.hash(&mut sampler);
        let guess = &GUESSES[sampler.finish() as usize];
        let order = |(own, _): &(K, V)| own.borrow().cmp(key);

        let guessed = guess.load(Relaxed) as usize;
        let (run, at) = (guessed / MAX_RUN, guessed % MAX_RUN);
        if let Some([before @ .., entry]) = self.0.get(run).and_then(|run| run.get(..=at)) {
            match order(entry) {
                Ordering::Equal => return (run, Ok(at)),
                Ordering::Greater if before.last().is_some_and(|entry| order(entry).is_lt()) => {
                    return (run, Err(at));
                }
                _ => {}
            }
        }
        let run = self.0.partition_point(|run| order(&run[0]).is_le()).saturating_sub(1);
        let found = self.0.get(run).map_or(Err(0), |run| run.binary_search_by(order));
        guess.store((run * MAX_RUN + found.unwrap_or_else(|at| at)) as u32, Relaxed);
        (run, found)
    }

    pub(crate) fn get<Q: Ord + Hash + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        let (run, at) = self.find(key);
        at.ok().map(|at| &self.0[run][at].1)
    }

    pub(crate) fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        let (run, at) = self.find(key);
        at.ok().map(|at| &mut self.0[run][at].1)
    }

    pub(crate) fn contains_key<Q: Ord + Hash + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.find(key).1.is_ok()
    }

    pub(crate) fn insert(&mut self, key: K, value: V) -> Option<V> {
        match self.find(&key) {
            (run, Ok(at)) => return Some(mem::replace(&mut self.0[run][at].1, value)),
            (run, Err(at)) => _ = self.insert_at(run, at, (key, value)),
        }
        None
    }

    pub(crate) fn get_or_insert_with(&mut self, key: K, make: impl FnOnce() -> V) -> &mut V {
        match self.find(&key) {
            (run, Ok(at)) => &mut self.0[run][at].1,
            (run, Err(at)) => self.insert_at(run, at, (key, make())),
        }
    }

    fn insert_at(&mut self, mut run: usize, mut at: usize, entry: (K, V)) -> &mut V {
        if self.0.is_empty() {
            self.0.push(Vec::new());
        } else if self.0[run].len() == MAX_RUN {
            let upper = self.0[run].split_off(MAX_RUN / 2);
            self.0[run].shrink_to_fit();
            self.0.insert(run + 1, upper);
            if at > MAX_RUN / 2 {
                (run, at) = (run + 1, at - MAX_RUN / 2);
            }
        }
        let run = &mut self.0[run];
        if run.len() == run.capacity() {
            run.reserve_exact(GROWTH);
        }
        run.insert(at, entry);
        &mut run[at].1
    }

    pub(crate) fn remove(&mut self, key: &K) -> Option<V> {
        let (run, at) = self.find(key);
        let (_, value) = self.0.get_mut(run)?.remove(at.ok()?);
        trim(&mut self.0[run]);
        if self.0[run].is_empty() {
            self.0.remove(run);
        }
        Some(value)
    }

    pub(crate) fn retain_entries(&mut self, mut keep: impl FnMut(&K, &V) -> bool) {
        self.0.retain_mut(|run| {
            run.retain(|(key, value)| keep(key, value));
            trim(run);
            !run.is_empty()
        });
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&K, &V)> {
        self.0.iter().flatten().map(|(key, value)| (key, value))
    }

    /// The entries from `start` on.
    pub(crate) fn iter_mut_from(&mut self, start: &K) -> impl Iterator<Item = (&K, &mut V)> {
        let (run, Ok(at) | Err(at)) = self.find(start);
        self.0[run..].iter_mut().flatten().skip(at).map(|(key, value)| (&*key, value))
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &K> {
        self.iter().map(|(key, _)| key)
    }

    pub(crate) fn range<R: RangeBounds<K>>(
        &self,
        range: R,
    ) -> impl Iterator<Item = (&K, &V)> + use<'_, K, V, R> {
        let (run, at) = match range.start_bound() {
            Bound::Unbounded => (0, 0),
            bound @ (Bound::Included(key) | Bound::Excluded(key)) => {
                let (run, at) = self.find(key);
                (run, at.map_or_else(|at| at, |at| at + usize::from(matches!(bound, Bound::Excluded(_)))))
            }
        };
        self.0[run..]
            .iter()
            .flatten()
            .skip(at)
            .map(|(key, value)| (key, value))
            .take_while(move |(key, _)| range.contains(key))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }
}

impl<K: Ord + Hash, V> Index<&K> for SortedMap<K, V> {
    type Output = V;

    fn index(&self, key: &K) -> &V {
        self.get(key).expect("the key is in the map")
    }
}

impl<K: Ord + Hash, V> FromIterator<(K, V)> for SortedMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::default();
        entries.into_iter().for_each(|(key, value)| _ = map.insert(key, value));
        map
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rand::{RngExt, SeedableRng, rngs::StdRng};

    use super::*;

    #[test]
    fn it_behaves_as_a_btree_map_while_it_fills_and_drains() {
        let (mut random, mut ours, mut theirs) =
            (StdRng::seed_from_u64(1), SortedMap::default(), BTreeMap::new());
        for step in 0..40_000 {
            let (key, is_filling) = (random.random_range(0..700_u32), step / 10_000 % 2 == 0);
            match (is_filling, random.random_range(0..3)) {
                (true, 0) => assert_eq!(ours.insert(key, step), theirs.insert(key, step)),
                (true, 1) => {
                    assert_eq!(ours.get_or_insert_with(key, || step), theirs.entry(key).or_insert(step))
                }
                _ => assert_eq!(ours.remove(&key), theirs.remove(&key)),
            }
            let from = random.random_range(0..700);
            let range =
                ([Bound::Included(from), Bound::Excluded(from)][step % 2], Bound::Included(from + 20));
            assert!(ours.range(range).eq(theirs.range(range)));
            assert_eq!((ours.get(&from), ours.len()), (theirs.get(&from), theirs.len()));
            if step % 1000 == 0 {
                assert!(ours.iter_mut_from(&from).eq(theirs.range_mut(from..)));
                ours.retain_entries(|_, added| added + 500 > step);
                theirs.retain(|_, added| *added + 500 > step);
                assert!(ours.iter().eq(&theirs));
            }
        }
    }
}
