//! Git records no renames. A deleted file and an added one count as such if they are equal, or mostly so.

use std::{
    collections::HashMap,
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
};

use futures::StreamExt;
use potlight_light_client::sync::Network;

use crate::{Change, Entry, Kind, MAX_TEXT_BYTES, Mode, Reader, reader::side_by_side};

/// Comparing contents means fetching them, so with more added and deleted files than this only equal ones pair up.
const MAX_COMPARED: usize = 60;
/// As in git.
const LEAST_PERCENT_ALIKE: usize = 50;

/// How many bytes a file has in each distinct line, by that line's hash.
struct Lines(HashMap<u64, usize>);

impl Lines {
    fn of(text: &[u8]) -> Self {
        let (mut lines, hasher) = (HashMap::new(), BuildHasherDefault::<DefaultHasher>::default());
        for line in text.split_inclusive(|byte| *byte == b'\n') {
            // As in git, a line's end does not count, and a long line counts piece by piece.
            let line = line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line);
            for piece in line.chunks(64).chain([&b"\n"[..]]) {
                *lines.entry(hasher.hash_one(piece)).or_default() += piece.len();
            }
        }
        Self(lines)
    }

    fn percent_alike(&self, other: &Self) -> usize {
        let shared: usize =
            self.0.iter().filter_map(|(line, bytes)| Some(bytes.min(other.0.get(line)?))).sum();
        (shared * 100).checked_div(self.0.values().sum::<usize>().max(other.0.values().sum())).unwrap_or(0)
    }
}

fn is_file(entry: &Entry) -> bool {
    matches!(entry.mode, Mode::File | Mode::Executable)
}

fn last_name(entry: &Entry) -> Option<&[u8]> {
    entry.name.rsplit(|byte| *byte == b'/').next()
}

/// Joins the pairs that `likeness` rates, the likest first, and of equals those that keep their name.
fn pair(files: &mut Vec<Change>, likeness: impl Fn(&Entry, &Entry) -> Option<usize>) {
    let only = |side: fn(&Change) -> (&Option<Entry>, &Option<Entry>)| {
        Vec::from_iter(
            files
                .iter()
                .map(side)
                .enumerate()
                .filter_map(|(at, (here, there))| Some((at, here.as_ref().filter(|_| there.is_none())?))),
        )
    };
    let (deleted, added) =
        (only(|change| (&change.old, &change.new)), only(|change| (&change.new, &change.old)));
    let mut rated = Vec::new();
    for (from, old) in &deleted {
        let rate = |(to, new): &(usize, &Entry)| {
            Some((likeness(old, new)?, last_name(old) == last_name(new), *from, *to))
        };
        rated.extend(added.iter().filter_map(rate));
    }
    rated.sort_unstable_by_key(|&(likeness, keeps_name, from, to)| {
        (std::cmp::Reverse((likeness, keeps_name)), from, to)
    });
    for (.., from, to) in rated {
        if files[to].old.is_none() {
            files[to].old = files[from].old.take();
        }
    }
    files.retain(|change| change.old.is_some() || change.new.is_some());
}

impl<N: Network> Reader<N> {
    /// A file that cannot be had stays added or deleted, and its diff says why.
    pub(crate) async fn pair_renames(&self, mut files: Vec<Change>) -> Vec<Change> {
        pair(&mut files, |old, new| (old.oid == new.oid && is_file(old) == is_file(new)).then_some(100));
        let (deleted, added): (Vec<_>, Vec<_>) = (
            files
                .iter()
                .filter(|change| change.new.is_none())
                .flat_map(|change| &change.old)
                .filter(|old| is_file(old))
                .collect(),
            files
                .iter()
                .filter(|change| change.old.is_none())
                .flat_map(|change| &change.new)
                .filter(|new| is_file(new))
                .collect(),
        );
        if deleted.is_empty() || added.is_empty() || deleted.len() + added.len() > MAX_COMPARED {
            return files;
        }
        let read = async |entry: &Entry| {
            let blob = self
                .object(entry.oid, Kind::Blob)
                .await
                .ok()
                .filter(|blob| blob.data.len() <= MAX_TEXT_BYTES)?;
            Some((entry.name.clone(), Lines::of(&blob.data)))
        };
        let lines: HashMap<_, _> = side_by_side(deleted.into_iter().chain(added).map(read))
            .filter_map(async |read| read)
            .collect()
            .await;
        pair(&mut files, |old, new| {
            Some(lines.get(&old.name)?.percent_alike(lines.get(&new.name)?))
                .filter(|percent| *percent >= LEAST_PERCENT_ALIKE)
        });
        files
    }
}
