//! Renames, modes, and files that are no ordinary text.

use std::{ffi::OsStr, fs, os::unix::ffi::OsStrExt};

use pollster::block_on;
use potlight_code::{
    Ancestry, Content, Kind, MAX_CHANGES, MAX_FETCHED_BYTES, MAX_TEXT_BYTES, Object, Problem,
};
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::{
    Hubs,
    history::{as_git_lists, listed},
    oid, patched, repo,
};

#[test]
fn renames_modes_links_submodules_and_odd_names_are_as_git_has_them() {
    let ((_folder, repo), text) =
        (repo(), |word: &str| String::from_iter((0..40).map(|line| format!("{word} {line}\n"))));
    for name in ["moved", "edited", "rewritten", "run", "link", "becomes-a-folder", "was-a-folder/file"] {
        repo.write(name, text(name));
    }
    let first = repo.commit("First");
    repo.git("rm --quiet -r moved edited rewritten link becomes-a-folder was-a-folder");
    repo.write("deep/er/moved", text("moved"))
        .write("edited2", text("edited") + "more\n")
        .write("other", text("other"));
    repo.write("becomes-a-folder/file", "1")
        .write("was-a-folder", "2")
        .write(OsStr::from_bytes(b"caf\xe9"), "3");
    std::os::unix::fs::symlink("run", repo.0.join("link")).unwrap();
    fs::create_dir(repo.0.join("module")).unwrap();
    repo.git("add --all");
    repo.git(&format!("update-index --add --cacheinfo 160000,{},module", "1".repeat(40)));
    repo.git("update-index --chmod=+x run");
    repo.git("commit --quiet --message=Second");

    let (hubs, second) = (Hubs::of(&repo), repo.git("rev-parse HEAD"));
    let changes = block_on(hubs.reader(&["hub"]).changes(None, oid(&second))).unwrap();
    assert_eq!(listed(&changes), as_git_lists(&repo, &first, &second));
    let renamed = changes
        .files
        .iter()
        .filter_map(|change| change.old.as_ref().zip(change.new.as_ref()))
        .filter(|(old, new)| old.name != new.name);
    let renamed = Vec::from_iter(
        renamed.map(|(old, new)| String::from_utf8([&old.name[..], &new.name].join(&b'\t')).unwrap()),
    );
    let gits = repo.git("diff-tree -r -M --diff-filter=R --name-status HEAD~ HEAD");
    assert_eq!((renamed.len(), renamed), (2, gits.lines().map(|line| line[5..].into()).collect()));
    let back = block_on(hubs.reader(&["hub"]).changes(Some(oid(&second)), oid(&first))).unwrap();
    assert_eq!(listed(&back), as_git_lists(&repo, &second, &first));
}

#[test]
fn any_diff_turns_the_old_file_into_the_new() {
    let mut random = StdRng::seed_from_u64(1);
    let pieces: [&[u8]; 8] = [b"a\n", b"b\n", b"c\n", b"\n", b"a\r\n", b"\xff", b"\r", b"  d\n"];
    for _ in 0..3000 {
        let old = Vec::from_iter((0..random.random_range(0..60)).map(|_| pieces[random.random_range(0..8)]));
        let mut new = old.clone();
        for _ in 0..random.random_range(0..5) {
            let at = random.random_range(0..=new.len());
            new.splice(
                at..new.len().min(at + random.random_range(0..3)),
                pieces[..random.random_range(0..3)].to_vec(),
            );
        }
        let (old, new) = (old.concat(), new.concat());
        assert_eq!(patched(&old, &Content::between(&old, &new)), Some(new));
    }
}

#[test]
fn binary_and_long_files_are_verified_but_not_shown_and_a_larger_one_is_not_fetched() {
    assert_eq!(Content::between(b"text", b"a\0b"), Content::Binary([4, 3]));
    assert_eq!(
        Content::between(b"", &vec![b'a'; MAX_TEXT_BYTES + 1]),
        Content::Huge([0, MAX_TEXT_BYTES + 1])
    );
    assert_eq!(Content::between(&[b'\n'; 50_001], b""), Content::Huge([50_001, 0]));
    let (_folder, repo) = repo();
    let tip =
        oid(&repo.write("large", vec![b'a'; MAX_FETCHED_BYTES + 1]).write("small", "a").commit("Large"));
    let reader = Hubs::of(&repo).reader(&["hub"]);
    assert_eq!(
        block_on(reader.diff([None, Some(oid(&repo.git("rev-parse HEAD:large")))])),
        Err(Problem::TooLarge)
    );
    assert_eq!(
        block_on(reader.check(None, tip)).map(|coverage| (coverage.files, coverage.unchecked)),
        Ok((2, 1))
    );
}

#[test]
fn ten_trees_that_name_a_billion_files_are_cut_short() {
    let ((_folder, repo), names) = (repo(), ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"]);
    let mut inner = ("100644", repo.literally("blob", b"lol"));
    for _ in 0..9 {
        inner = ("40000", repo.tree_of(&names.map(|name| (inner.0, name, &inner.1[..]))));
    }
    let (tip, hubs) = (oid(&repo.commit_of(&[("40000", "bomb", &inner.1)])), Hubs::of(&repo));
    let changes = block_on(hubs.reader(&["hub"]).changes(None, tip)).unwrap();
    assert!(changes.is_cut && changes.files.len() <= MAX_CHANGES && hubs.asked.borrow().len() < 20);
}

#[test]
fn a_commit_that_is_not_utf_8_is_read_and_a_long_one_is_cut() {
    let (_folder, repo) = repo();
    let head = format!("tree {}\n", repo.tree_of(&[])).into_bytes();
    let people = b"author Ren\xe9e <r@example.invalid> 86400 +0100\ncommitter C <c@example.invalid> 99999999999999999999 +0000\n\n";
    let tip = repo.literally(
        "commit",
        &[&head[..], people, "x".as_bytes(), "é".repeat(200).as_bytes(), b"\n\nBody\n\n"].concat(),
    );
    let commit = block_on(Hubs::of(&repo).reader(&["hub"]).commit(oid(&tip))).unwrap();
    assert_eq!(
        (&commit.author.name[..], commit.author.time, commit.committer.time),
        (&b"Ren\xe9e"[..], Some(86400), None)
    );
    assert_eq!(
        (String::from_utf8(commit.subject).unwrap(), &commit.body[..]),
        (format!("x{}…", "é".repeat(149)), &b"Body"[..])
    );
}

#[test]
fn a_commit_in_latin_1_is_read_as_such() {
    let (_folder, repo) = repo();
    repo.bytes("-c i18n.commitEncoding=ISO-8859-1 commit --quiet --allow-empty --file=-", b"Caf\xe9");
    let commit = block_on(Hubs::of(&repo).reader(&["hub"]).commit(oid(&repo.git("rev-parse HEAD"))));
    assert_eq!(commit.unwrap().subject, "Café".as_bytes());
}

#[test]
fn a_commit_stands_on_top_of_the_main_line_behind_it_or_apart() {
    let (_folder, repo) = repo();
    let [root, first, second, third] = ["0", "1", "2", "3"].map(|message| oid(&repo.commit(message)));
    let reader = Hubs::of(&repo).reader(&["hub"]);
    let footings = [(second, first), (first, third), (third, first), (root, first)];
    let footings = footings.map(|(commit, main)| block_on(reader.ancestry(commit, main)).unwrap());
    assert_eq!(footings, [Ancestry::OnTop, Ancestry::Behind, Ancestry::Apart, Ancestry::Apart]);
    assert_eq!([2, 3].map(|limit| block_on(reader.descends(third, root, limit))), [Ok(false), Ok(true)]);
}

#[test]
fn a_commit_builds_on_what_git_calls_its_ancestors() {
    let (_folder, repo) = repo();
    let mut commits = Vec::from_iter((0..4).map(|number| repo.commit(&format!("Main {number}"))));
    for (start, name) in [(0, "Early"), (2, "Late")] {
        repo.git(&format!("checkout --quiet --detach {}", commits[start]));
        commits.extend((0..2).map(|number| repo.commit(&format!("{name} {number}"))));
    }
    repo.git(&format!("merge --quiet --no-edit {} {}", commits[3], commits[4]));
    commits.push(repo.commit("After the merge"));
    commits.iter().for_each(|commit| _ = repo.git(&format!("branch keep-{commit} {commit}")));
    let reader = Hubs::of(&repo).reader(&["hub"]);
    for (commit, main) in commits.iter().flat_map(|commit| commits.iter().map(move |main| (commit, main))) {
        let is_ancestor = repo.try_with(&format!("merge-base --is-ancestor {main} {commit}"), &[]).is_ok();
        assert_eq!(block_on(reader.builds_on(oid(commit), oid(main))), Ok(is_ancestor), "{commit} on {main}");
    }
}

#[test]
fn the_strict_check_agrees_with_gits() {
    let people = [
        "A <a@b> 1 +0000",
        " <> 0 -1200",
        "A <a@b> 1",
        "A <a@b> 1 +051800",
        "A <a@b> 01 +0000",
        "A <a@b> -1 +0000",
        "A<a@b> 1 +0000",
        "<a@b> 1 +0000",
        "A <a@b>1 +0000",
        "A> <a@b> 1 +0000",
        "A <a<b> 1 +0000",
        "A <a@b> 99999999999999999999 +0000",
        "A <a@b> 1 +0000 x",
        "A 1 +0000",
    ];
    let commit = |person, message| {
        format!(
            "tree 4b825dc642cb6eb9a060e54bf8d69288fbee4904\nauthor A <a@b> 1 +0000\ncommitter {person}\n\n{message}"
        )
    };
    let commits = people.iter().map(|person| commit(person, "Text")).chain([commit(&people[0], "a\0b")]);
    let trees = [("160000", 1), ("160000", 0), ("0160000", 1)]
        .map(|(mode, byte)| (Kind::Tree, [format!("{mode} a\0").into_bytes(), vec![byte; 20]].concat()));
    let mut passed = 0;
    for (kind, data) in commits.map(|commit| (Kind::Commit, commit.into_bytes())).chain(trees) {
        let (_folder, repo) = repo();
        repo.tree_of(&[]);
        repo.literally(&kind.to_string(), &data);
        let (gits, shown) =
            (repo.try_with("fsck --strict", b"").is_ok(), String::from_utf8_lossy(&data).into_owned());
        assert_eq!(Object { kind, data }.check_strictly().is_ok(), gits, "{shown}");
        passed += usize::from(gits);
    }
    assert_eq!(passed, 3);
}

#[test]
fn a_file_that_moves_and_changes_its_line_ends_is_a_rename() {
    let (_folder, repo) = repo();
    let text = String::from_iter((0..40).map(|line| format!("the line {line}\n")));
    let first = repo.write("unix", &text).commit("First");
    repo.git("rm --quiet unix");
    let second = repo.write("windows", text.replace('\n', "\r\n")).commit("Second");
    let hubs = Hubs::of(&repo);
    let changes = block_on(hubs.reader(&["hub"]).changes(None, oid(&second))).unwrap();
    assert_eq!((listed(&changes), changes.files.len()), (as_git_lists(&repo, &first, &second), 1));
}
