//! The table of parts, each of which is stored whole or as a patch.

use std::collections::HashMap;

use potlight_crypto::Hash;
use potlight_light_client::certified::Stated;
use rusqlite::OptionalExtension;

use super::StateStore;
use crate::{
    HubError,
    stored_state::patches::{Base, Row, Rows, patched},
};

/// Ids are random, so a statement rewrites most of their index. It is therefore kept short, and all else is in order of time.
const PREFIX_BYTES: usize = 4;

fn lookup(id: &Hash) -> (&[u8], &[u8]) {
    (&id.0[..PREFIX_BYTES], &id.0)
}

impl StateStore {
    pub(super) fn part(&self, id: &Hash) -> Result<Option<Vec<u8>>, HubError> {
        let sql = "SELECT p.bytes, (SELECT bytes FROM parts WHERE number = p.base) FROM parts p WHERE prefix = ? AND id = ?";
        let mut query = self.0.prepare_cached(sql)?;
        let row =
            query.query_row(lookup(id), |row| <(Vec<u8>, Option<Vec<u8>>)>::try_from(row)).optional()?;
        Ok(row.and_then(|(bytes, base)| match base {
            Some(base) => patched(&base, &bytes),
            None => Some(bytes),
        }))
    }

    /// Ends the spans of the superseded parts, and stores the new ones. Their rows may be noted once that is committed.
    pub(super) fn replace_parts(
        &self,
        stated: &Stated,
        rows: &mut Rows,
    ) -> Result<Vec<(Hash, Row)>, HubError> {
        let (height, mut bases) = (stated.statement.height, HashMap::new());
        for id in &stated.superseded {
            let (number, base) = match rows.take(id) {
                Some(Row { number, base }) => (Some(number), base),
                None => (self.number_of(id)?, None),
            };
            self.run("UPDATE spans SET until = ? WHERE part = ? AND until IS NULL", (height, number))?;
            bases.extend(base.map(|base| (id, base)));
        }
        let add = |(id, bytes): &(Hash, Vec<u8>)| {
            let row = self.put(
                id,
                bytes,
                stated.forerunners.get(id).and_then(|forerunner| bases.remove(forerunner)),
            )?;
            self.run("INSERT OR IGNORE INTO spans VALUES (?, ?, NULL)", (row.number, height))?;
            Ok((*id, row))
        };
        stated.parts.iter().map(add).collect()
    }

    /// Stores a part that is in no tree, and so is no patch, in place of any damaged copy. Gives its number.
    pub(super) fn put_or_mend(&self, id: &Hash, bytes: &[u8]) -> Result<i64, HubError> {
        let number = self.put(id, bytes, None)?.number;
        self.run("UPDATE parts SET bytes = ?2 WHERE number = ?1 AND bytes != ?2", (number, bytes))
            .map(|()| number)
    }

    pub(super) fn delete_if_unused(&self, number: i64) -> Result<(), HubError> {
        let sql = "DELETE FROM parts WHERE number = ?1 AND NOT EXISTS (SELECT 1 FROM spans WHERE part = ?1)
            AND NOT EXISTS (SELECT 1 FROM parts WHERE base = ?1) RETURNING base";
        let base = self.column::<Option<i64>>(sql, [number])?.pop().flatten();
        base.map_or(Ok(()), |base| self.delete_if_unused(base))
    }

    fn number_of(&self, id: &Hash) -> Result<Option<i64>, HubError> {
        Ok(self.column("SELECT number FROM parts WHERE prefix = ? AND id = ?", lookup(id))?.pop())
    }

    /// Stores a part unless it is here.
    fn put(&self, id: &Hash, bytes: &[u8], base: Option<Base>) -> Result<Row, HubError> {
        if let Some(number) = self.number_of(id)? {
            return Ok(Row { number, base: None });
        }
        let ((prefix, id), patch) = (lookup(id), base.and_then(|base| Some((base.patch(bytes)?, base))));
        let (stored, base_number) =
            patch.as_ref().map_or((bytes, None), |(patch, base)| (patch, Some(base.number)));
        self.run("INSERT INTO parts VALUES (NULL, ?, ?, ?, ?)", (prefix, id, stored, base_number))?;
        let number = self.0.last_insert_rowid();
        Ok(Row { number, base: patch.map(|(_, base)| base).or_else(|| Base::new(number, bytes)) })
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::StdRng};

    use super::*;

    fn store() -> (tempfile::TempDir, StateStore) {
        let folder = tempfile::tempdir().unwrap();
        let store = StateStore::open(&folder.path().join("state.sqlite")).unwrap();
        (folder, store)
    }

    #[test]
    fn parts_whose_ids_start_alike_are_told_apart() {
        let (_folder, store) = store();
        let [one, other, absent] =
            [1, 2, 3].map(|last| Hash(std::array::from_fn(|at| if at == 31 { last } else { 7 })));
        let put = |id, bytes: &[u8]| store.put(&id, bytes, None).unwrap().number;
        let numbers = [put(one, b"one"), put(other, b"other")];
        assert_eq!([one, other].map(|id| put(id, b"again")), numbers);
        let read = |id| store.part(&id).unwrap();
        assert_eq!([one, other, absent].map(read), [Some(b"one".to_vec()), Some(b"other".to_vec()), None]);
    }

    #[test]
    fn a_drifting_part_takes_little_room_and_each_base_outlasts_its_patches_and_no_more() {
        let ((_folder, store), mut random) = (store(), StdRng::seed_from_u64(1));
        let (mut bytes, mut base, mut versions) = (vec![0; 16_000], None, Vec::new());
        random.fill_bytes(&mut bytes);
        for at in (0..16_000).step_by(200) {
            random.fill_bytes(&mut bytes[at..at + 200]);
            let row = store.put(&Hash::of(&[&bytes]), &bytes, base).unwrap();
            versions.push((row.number, bytes.clone()));
            base = row.base;
        }
        let count = |sql| store.column::<usize>(sql, []).unwrap()[0];
        assert!(count("SELECT sum(length(bytes)) FROM parts") < 80 * 16_000 / 4);
        assert!(count("SELECT count(*) FROM parts WHERE base IS NULL") > 1);
        for (number, _) in &versions {
            store.run("INSERT INTO spans VALUES (?, 16, 32)", [number]).unwrap();
        }
        for (number, bytes) in versions {
            assert_eq!(store.part(&Hash::of(&[&bytes])).unwrap(), Some(bytes));
            store.run("DELETE FROM spans WHERE part = ?", [number]).unwrap();
            store.delete_if_unused(number).unwrap();
        }
        assert_eq!(count("SELECT count(*) FROM parts"), 0);
    }

    #[test]
    fn a_damaged_patch_is_a_missing_part() {
        let (_folder, store) = store();
        let base = store.put(&Hash::MIN, &[1; 900], None).unwrap().base;
        store.put(&Hash::MAX, &[1; 901], base).unwrap();
        store.run("UPDATE parts SET bytes = x'ffffff' WHERE base IS NOT NULL", []).unwrap();
        assert_eq!(store.part(&Hash::MAX).unwrap(), None);
    }
}
