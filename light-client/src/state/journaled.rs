//! A map that remembers what it overwrote, so that a refused block is undone at the cost of its own changes.

use std::{hash::Hash, ops::Deref};

use serde::{Deserialize, Serialize};

use crate::sorted_map::SortedMap;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Journaled<K, V> {
    map: SortedMap<K, V>,
    #[serde(skip, default = "Vec::new")]
    undo: Vec<(K, Option<V>)>,
}

impl<K, V> Default for Journaled<K, V> {
    fn default() -> Self {
        Self { map: SortedMap::default(), undo: Vec::new() }
    }
}

/// Reading needs no journal; there is no `DerefMut`, so no write can bypass it.
impl<K, V> Deref for Journaled<K, V> {
    type Target = SortedMap<K, V>;

    fn deref(&self) -> &Self::Target {
        &self.map
    }
}

impl<K: Ord + Hash + Clone, V: Clone> Journaled<K, V> {
    pub(super) fn insert(&mut self, key: K, value: V) {
        let old = self.map.insert(key.clone(), value);
        self.undo.push((key, old));
    }

    pub(super) fn remove(&mut self, key: &K) -> Option<V> {
        let old = self.map.remove(key)?;
        self.undo.push((key.clone(), Some(old.clone())));
        Some(old)
    }

    /// Adds what has been true all along, so no rollback undoes it. A value that is there already is newer.
    /// Says whether it was added.
    pub(super) fn recall(&mut self, key: K, value: V) -> bool {
        !self.map.contains_key(&key) && self.map.insert(key, value).is_none()
    }

    /// The value to change, made from its default if there is none.
    pub(super) fn edit(&mut self, key: K) -> &mut V
    where
        V: Default,
    {
        self.edit_again(key, |_| false)
    }

    /// The same, without another copy of a value that `is_journaled` since the last commit.
    pub(super) fn edit_again(&mut self, key: K, is_journaled: impl FnOnce(&V) -> bool) -> &mut V
    where
        V: Default,
    {
        let mut is_new = false;
        let value = self.map.get_or_insert_with(key.clone(), || {
            is_new = true;
            V::default()
        });
        if is_new || !is_journaled(value) {
            self.undo.push((key, (!is_new).then(|| value.clone())));
        }
        value
    }
}

/// Ends a block's changes, one way or the other.
pub(super) trait Transaction {
    fn commit(&mut self);
    fn roll_back(&mut self);
}

impl<K: Ord + Hash, V> Transaction for Journaled<K, V> {
    fn commit(&mut self) {
        // Not `clear`, which would keep the room that the largest block took.
        self.undo = Vec::new();
    }

    fn roll_back(&mut self) {
        while let Some((key, old)) = self.undo.pop() {
            match old {
                Some(value) => self.map.insert(key, value),
                None => self.map.remove(&key),
            };
        }
        self.commit();
    }
}
