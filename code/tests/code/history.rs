//! This project's own history, and a large repository.

use std::collections::{BTreeMap, BTreeSet};

use pollster::block_on;
use potlight_code::{Changes, Content, Kind, Mode, Oid};
use potlight_testkit::git::Repo;

use crate::{Hubs, oid, patched, repo};

/// By path, the mode and the oid before and after. A rename is a deletion and an addition.
type Listing = BTreeMap<Vec<u8>, [Option<(&'static str, Oid)>; 2]>;

const MODES: [(&str, Mode); 4] = [
    ("100644", Mode::File),
    ("100755", Mode::Executable),
    ("120000", Mode::Symlink),
    ("160000", Mode::Submodule),
];

pub fn as_git_lists(repo: &Repo, from: &str, to: &str) -> Listing {
    let raw = repo.bytes(
        &format!("diff-tree -r -z --root --no-commit-id --no-renames {}", format!("{from} {to}").trim()),
        b"",
    );
    let row = |pair: &[&[u8]]| {
        let words = Vec::from_iter(str::from_utf8(&pair[0][1..]).unwrap().split(' '));
        (
            pair[1].to_vec(),
            [0, 1].map(|side| {
                Some((MODES.iter().find(|(mode, _)| *mode == words[side])?.0, oid(words[2 + side])))
            }),
        )
    };
    Vec::from_iter(raw.split(|byte| *byte == 0)).chunks_exact(2).map(row).collect()
}

pub fn listed(changes: &Changes) -> Listing {
    let mut listing = Listing::new();
    for (side, entry) in changes.files.iter().flat_map(|change| [(0, &change.old), (1, &change.new)]) {
        if let Some(entry) = entry {
            let mode = MODES.iter().find(|(_, mode)| *mode == entry.mode).unwrap().0;
            assert!(
                listing.entry(entry.name.clone()).or_default()[side].replace((mode, entry.oid)).is_none()
            );
        }
    }
    listing
}

#[test]
fn for_every_commit_of_this_project_the_files_are_gits_and_each_diff_gives_the_new_file() {
    let project = Repo(env!("CARGO_MANIFEST_DIR").into());
    let Ok(root) = project.try_with("rev-parse --show-toplevel", b"") else {
        assert!(std::env::var_os("POTLIGHT_REQUIRE_VECTORS").is_none(), "this copy has no git history");
        return eprintln!("skipped: this copy has no git history");
    };
    let project = Repo(str::from_utf8(&root).unwrap().trim().into());
    let (log, hubs, mut diffs) = (project.git("log --format=%H%x09%P%x09%s"), Hubs::of(&project), 0);
    let (reader, data) =
        (hubs.reader(&["hub"]), |blob: Option<Oid>| blob.map_or(&[][..], |blob| &hubs.objects[&blob].data));
    for line in log.lines() {
        let [commit, parents, subject] = line.splitn(3, '\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let (read, parent) =
            (block_on(reader.commit(oid(commit))).unwrap(), parents.split(' ').next().unwrap());
        assert_eq!(read.subject, subject.as_bytes());
        if parent.is_empty() && !read.parents.is_empty() {
            // A shallow clone ends here.
            continue;
        }
        let changes = block_on(reader.changes(None, oid(commit))).unwrap();
        assert_eq!(
            (listed(&changes), changes.is_cut),
            (as_git_lists(&project, parent, commit), false),
            "{commit}"
        );
        for blobs in changes.files.iter().map(|change| change.blobs()) {
            let (content, [old, new]) = (block_on(reader.diff(blobs)).unwrap(), blobs.map(data));
            match content {
                Content::Text { .. } => assert!(patched(old, &content).unwrap() == new, "{commit} {blobs:?}"),
                Content::Binary(_) => assert!(old.contains(&0) || new.contains(&0)),
                Content::Huge(_) => assert!(old.len().max(new.len()) > 1 << 20),
            }
            diffs += 1;
        }
    }
    eprintln!("{} commits, {diffs} diffs", log.lines().count());
}

#[test]
fn a_commit_of_20_files_among_50_000_fetches_the_changed_paths_and_nothing_else() {
    let ((_folder, repo), mut script) = (repo(), String::new());
    let path = |number: usize| format!("{}/{}/{}.txt", number / 1000, number / 50 % 20, number % 50);
    for (version, step) in [(1, 1), (2, 2501)] {
        script += "commit refs/heads/main\ncommitter T <t@example.invalid> 1 +0000\ndata 0\n";
        for number in (0..50_000).step_by(step) {
            script += &format!(
                "M 100644 inline {}\ndata <<END\nFile {number}, version {version}\nEND\n",
                path(number)
            );
        }
    }
    repo.bytes("fast-import --quiet", script.as_bytes());
    let (hubs, tip) = (Hubs::of(&repo), oid(&repo.git("rev-parse main")));
    let coverage = block_on(hubs.reader(&["hub"]).check(None, tip)).unwrap();
    assert_eq!((coverage.files, coverage.unchecked), (20, 0));

    let changed =
        repo.git("diff-tree -r -t main~ main") + " " + &repo.git("rev-parse main main~ main: main~:");
    let needed = BTreeSet::from_iter(changed.split_whitespace().filter_map(|word| word.parse::<Oid>().ok()));
    let asked = hubs.asked.take();
    assert_eq!((BTreeSet::from_iter(asked.iter().copied()), asked.len()), (needed.clone(), needed.len()));
    let count = |kind| asked.iter().filter(|oid| hubs.objects[oid].kind == kind).count();
    let bytes = |oids: &mut dyn Iterator<Item = &Oid>| {
        oids.map(|oid| hubs.objects[oid].to_loose().len()).sum::<usize>()
    };
    let ([commits, trees, blobs], all) =
        ([Kind::Commit, Kind::Tree, Kind::Blob].map(count), hubs.objects.len());
    eprintln!(
        "{commits} commits, {trees} trees and {blobs} blobs of {all} objects, in {} bytes",
        bytes(&mut asked.iter())
    );
}
