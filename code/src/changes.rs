//! Which files differ between two commits. Equal folders have equal oids, so only the changed paths are walked.

use std::{collections::BTreeMap, pin::pin};

use futures::StreamExt;
use potlight_light_client::sync::Network;
use serde::{Deserialize, Serialize};

use crate::{Entry, Kind, Mode, Oid, Problem, Reader, reader::side_by_side};

/// No more files than this are listed, and no more folders opened. Ten small trees can name a billion files.
pub const MAX_CHANGES: usize = 3000;
/// No system can check out a longer path.
const MAX_PATH_BYTES: usize = 4096;
/// How much is fetched to verify a change whose files nobody has opened.
const MAX_CHECKED_FILES: usize = 300;
const MAX_CHECKED_BYTES: usize = 32 << 20;

/// A file that was added, deleted, changed or renamed. Its entries are named by their whole paths.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    /// What it was, unless it is new.
    pub old: Option<Entry>,
    /// What it is, unless it is gone.
    pub new: Option<Entry>,
}

impl Change {
    /// Its path now, or else its last.
    pub fn path(&self) -> &[u8] {
        self.new.as_ref().or(self.old.as_ref()).map_or(&[], |entry| &entry.name)
    }

    /// Its content before and after, where it is a file or a link.
    pub fn blobs(&self) -> [Option<Oid>; 2] {
        [&self.old, &self.new].map(|side| {
            side.as_ref().filter(|entry| entry.mode.kind() == Some(Kind::Blob)).map(|entry| entry.oid)
        })
    }
}

/// The files that differ, by path.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Changes {
    /// No more than [`MAX_CHANGES`].
    pub files: Vec<Change>,
    /// Whether there may be others.
    pub is_cut: bool,
}

/// How much of a change has been hashed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Coverage {
    /// The changed files that were found.
    pub files: usize,
    /// Those of them that were not fetched, being too many or too large.
    pub unchecked: usize,
    /// Whether there may be others.
    pub is_cut: bool,
}

/// A folder on both sides, or on one.
struct Folder {
    path: Vec<u8>,
    trees: [Option<Oid>; 2],
}

impl<N: Network> Reader<N> {
    /// What turns the commit `from` into `to`. Without `from`, it is what `to` changes of its first parent.
    pub async fn changes(&self, from: Option<Oid>, to: Oid) -> Result<Changes, Problem> {
        let mut changes = self.changed_paths(from, to).await?;
        changes.files = self.pair_renames(changes.files).await;
        changes.files.sort_by(|one, other| one.path().cmp(other.path()));
        Ok(changes)
    }

    /// Fetches and hashes the [changes](Self::changes).
    pub async fn check(&self, from: Option<Oid>, commit: Oid) -> Result<Coverage, Problem> {
        let Changes { files, is_cut } = self.changes(from, commit).await?;
        let fetch = async |change: &Change| {
            let ([old, new], mut bytes) = (change.blobs(), 0);
            for blob in [old, new].into_iter().flatten().filter(|_| old != new) {
                bytes += self.object(blob, Kind::Blob).await?.data.len();
            }
            Ok(bytes)
        };
        let (mut fetched, mut checked, mut total) =
            (pin!(side_by_side(files.iter().take(MAX_CHECKED_FILES).map(fetch))), 0, 0);
        while total < MAX_CHECKED_BYTES
            && let Some(bytes) = fetched.next().await
        {
            if bytes != Err(Problem::TooLarge) {
                (checked, total) = (checked + 1, total + bytes?);
            }
        }
        Ok(Coverage { files: files.len(), unchecked: files.len() - checked, is_cut })
    }

    async fn changed_paths(&self, from: Option<Oid>, to: Oid) -> Result<Changes, Problem> {
        let (new, mut changes) = (self.commit(to).await?, Changes::default());
        let old = match from.or(new.parents.first().copied()) {
            Some(from) => Some(self.commit(from).await?.tree),
            None => None,
        };
        let root = (old != Some(new.tree)).then(|| Folder { path: Vec::new(), trees: [old, Some(new.tree)] });
        let (mut level, mut folders_left) = (Vec::from_iter(root), MAX_CHANGES);
        while !level.is_empty() {
            let mut opened =
                pin!(side_by_side(std::mem::take(&mut level).into_iter().map(|folder| self.compare(folder))));
            while let Some(compared) = opened.next().await {
                let (parent, differing) = compared?;
                for ((name, is_folder), sides) in differing {
                    let path = [&parent[..], &name].concat();
                    if path.len() > MAX_PATH_BYTES || folders_left == 0 || changes.files.len() == MAX_CHANGES
                    {
                        return Ok(Changes { is_cut: true, ..changes });
                    }
                    if is_folder {
                        folders_left -= 1;
                        level.push(Folder {
                            path: [&path[..], b"/"].concat(),
                            trees: sides.map(|side| side.map(|(_, oid)| oid)),
                        });
                    } else {
                        let [old, new] =
                            sides.map(|side| side.map(|(mode, oid)| Entry { name: path.clone(), mode, oid }));
                        changes.files.push(Change { old, new });
                    }
                }
            }
        }
        Ok(changes)
    }

    /// A folder's path, and its entries that differ. A file and a folder of one name are two entries.
    async fn compare(&self, Folder { path, trees }: Folder) -> Result<(Vec<u8>, Sides), Problem> {
        let read = async |tree| if let Some(tree) = tree { self.tree(tree).await } else { Ok(Vec::new()) };
        let (old, new) = futures::try_join!(read(trees[0]), read(trees[1]))?;
        let mut sides = Sides::new();
        for (side, entries) in [old, new].into_iter().enumerate() {
            for Entry { name, mode, oid } in entries {
                sides.entry((name, mode == Mode::Folder)).or_default()[side] = Some((mode, oid));
            }
        }
        sides.retain(|_, [old, new]| old != new);
        Ok((path, sides))
    }
}

/// By name and whether it is a folder: what it was, and what it is.
type Sides = BTreeMap<(Vec<u8>, bool), [Option<(Mode, Oid)>; 2]>;
