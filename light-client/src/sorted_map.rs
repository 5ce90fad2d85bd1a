//! An ordered map in short sorted runs. `BTreeMap` compiles to 7 KB of wasm for each pair of key and value
//! types, and the state has seventeen, which made it a sixth of what a widget downloads.

use std::{
    borrow::Borrow,
    mem,
    ops::{Bound, Index, RangeBounds},
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use serde::{Deserialize, Serialize};

use crate::compact::trim;

/// An insertion moves up to this many entries.
const MAX_RUN: usize = 64;
/// A run grows by this many entries. Doubling would leave half of the state's memory unused.
const GROWTH: usize = 4;

/// No run is empty, and keys ascend within and across runs.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct SortedMap<K, V>(Vec<Vec<(K, V)>>, #[serde(skip)] LastFound);

/// Where the last search ended, as `run * MAX_RUN + place`. A rule reads and writes one key several times
/// in a row, so this place is tried first. It is only a guess: the key that is there now decides.
#[derive(Debug, Default)]
struct LastFound(AtomicUsize);

impl Clone for LastFound {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<K, V> Default for SortedMap<K, V> {
    fn default() -> Self {
        Self(Vec::new(), LastFound::default())
    }
}

impl<K: Ord, V> SortedMap<K, V> {
    /// The run that has the key or would take it, and the place in that run.
    fn find<Q: Ord + ?Sized>(&self, key: &Q) -> (usize, Result<usize, usize>)
    where
        K: Borrow<Q>,
    {
        let last = self.1.0.load(Relaxed);
        let (run, at) = (last / MAX_RUN, last % MAX_RUN);
        if self.0.get(run).and_then(|run| run.get(at)).is_some_and(|(own, _)| own.borrow().cmp(key).is_eq()) {
            return (run, Ok(at));
        }
        let run = self.0.partition_point(|run| run[0].0.borrow() <= key).saturating_sub(1);
        let found =
            self.0.get(run).map_or(Err(0), |run| run.binary_search_by(|(own, _)| own.borrow().cmp(key)));
        self.1.0.store(run * MAX_RUN + found.unwrap_or_else(|at| at), Relaxed);
        (run, found)
    }

    pub(crate) fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&V>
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

    pub(crate) fn contains_key<Q: Ord + ?Sized>(&self, key: &Q) -> bool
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

impl<K: Ord, V> Index<&K> for SortedMap<K, V> {
    type Output = V;

    fn index(&self, key: &K) -> &V {
        self.get(key).expect("the key is in the map")
    }
}

impl<K: Ord, V> FromIterator<(K, V)> for SortedMap<K, V> {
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
