//! Stock git and `potlight clone`, on a hub, a mirror and an export.

use std::{fs, thread};

use potlight_testkit::git::Repo;
use rand::{Rng, SeedableRng, rngs::StdRng};

use super::{Project, has, main_of, said};
use crate::{
    Hub, eventually,
    operating::mirror_of,
    potlight,
    static_host::{export, static_host},
};

#[test]
fn git_clones_and_fetches_from_a_hub_a_mirror_and_an_export_alike() {
    let project = Project::start("0.1", 1);
    let Project { hub, work, scratch, .. } = &project;
    let first = work.write("new", "one").commit("First");
    let id = project.propose(1, "HEAD", "--probs 0.6,0.4");
    let (mirror, exported, outside) =
        (mirror_of(hub), scratch.path().join("site"), Repo(scratch.path().into()));
    eventually(|| (main_of(&mirror) == first).then_some(()));
    export(hub, &exported);
    let host = static_host(exported.clone());

    let ways = [(&hub.url, 2), (&hub.url, 0), (&mirror.url, 2), (&host, 2)];
    let clones = Vec::from_iter(ways.iter().enumerate().map(|(number, (url, version))| {
        outside.git(&format!("clone --quiet -c protocol.version={version} {url}chains/main/git {number}"));
        Repo(scratch.path().join(number.to_string()))
    }));
    for clone in &clones {
        assert_eq!(
            (clone.git("rev-parse HEAD"), clone.git("branch --show-current")),
            (first.clone(), "main".into())
        );
        assert!(clone.git("ls-remote origin").contains(&format!("{first}\trefs/proposals/{id}")));
        // Commits that the hub has never heard of make the negotiation take several rounds.
        (0..40).for_each(|_| _ = clone.git("commit --quiet --allow-empty --message=Local"));
    }

    let second = work.write("new", "two").commit("Second");
    // Through the mirror, which passes the proposal and its code on.
    let sent = project
        .command(0, "submit-proposal --git-oid HEAD --closes-at 100000 --probs 0.9,0.1")
        .args(["--hub", &mirror.url])
        .output();
    assert!(said(&sent.unwrap()).contains("Uploaded"));
    eventually(|| (main_of(&mirror) == second).then_some(()));
    export(hub, &exported);
    for clone in &clones {
        clone.git("-c fetch.unpackLimit=1 fetch --quiet");
        assert_eq!(
            (clone.git("rev-parse origin/main"), clone.git("fsck --strict --no-dangling")),
            (second.clone(), String::new())
        );
    }
    assert!(clones[0].git("count-objects -v").contains("in-pack: 10\n"), "a fetch is sent only what is new");
    assert!(clones[0].try_with("push origin HEAD:main", b"").is_err());
    assert!(
        clones[0]
            .try_with(&format!("fetch origin {}", "1".repeat(40)), b"")
            .is_err_and(|why| why.contains("does not have that commit"))
    );
    let (clone, text) = project.clone(&host, "from-the-export");
    assert!(
        clone.git("rev-parse HEAD") == second
            && text.contains("“Second”")
            && text.contains("It is canonical at block"),
        "{text}"
    );
}

#[test]
fn head_stays_at_the_last_canonical_commit_that_the_hub_has_and_clone_says_so() {
    let mut project = Project::start("0.1", 1);
    let (clone, text) = project.clone(&project.hub.url, "at-the-base");
    assert!(
        clone.git("rev-parse HEAD") == project.base && text.contains("the chain does not vouch for it"),
        "{text}"
    );
    let shown = project.work.commit("Shown");
    project.hub.reach(
        project.hub.fate(project.propose(1, "HEAD", "--probs 0.6,0.4"))["height"].as_u64().unwrap() + 1,
    );
    let withheld = project.work.commit("Withheld");
    let id = project.propose_blind(0, &withheld, 900_000);
    project.hub.fate(id);
    project.hub.start("0.1");

    assert_eq!(
        (&project.hub.report()["canonical_oid"], main_of(&project.hub)),
        (&withheld.clone().into(), shown.clone())
    );
    let (clone, text) = project.clone(&project.hub.url, "behind");
    assert!(
        clone.git("rev-parse HEAD") == shown
            && text.contains(&format!("does not have the code of {withheld}")),
        "{text}"
    );
    assert_eq!(
        project.upload(id, &project.work.bytes("bundle create --quiet - HEAD~..HEAD", b"")).status,
        202
    );
    assert_eq!(main_of(&project.hub), withheld);
}

#[test]
fn clone_believes_its_own_replay_and_no_ref_or_object_of_the_hub() {
    let project = Project::start("0.1", 1);
    let (canonical, site) =
        (project.work.write("new", "real").commit("Canonical"), Repo(project.scratch.path().join("site")));
    let id = project.propose(0, "HEAD", "--probs 0.9,0.1");
    export(&project.hub, &site.0);
    let (base, host) = (&project.base, static_host(site.0.clone()));
    site.write(
        "chains/main/git/info/refs",
        format!(
            "{base}\trefs/heads/{canonical}\n{base}\trefs/heads/main\n{canonical}\trefs/proposals/{id}\n"
        ),
    );
    assert_eq!(project.clone(&host, "misled").0.git("rev-parse HEAD"), canonical);

    let path = |oid: String| format!("objects/{}/{}", &oid[..2], &oid[2..]);
    let other =
        fs::read(project.work.0.join(".git").join(path(project.work.literally("blob", b"fake")))).unwrap();
    site.write(format!("chains/main/git/{}", path(project.work.git("rev-parse HEAD:new"))), other);
    let [swapped, other_chain] = ["swapped", "other-chain"].map(|name| project.scratch.path().join(name));
    assert!(!potlight(&["clone", &host, swapped.to_str().unwrap()]).status.success() && !swapped.exists());
    let pinned = potlight(&["clone", &host, other_chain.to_str().unwrap(), "--chain-id", &"0".repeat(64)]);
    assert!(pinned.status.code() == Some(1) && !other_chain.exists());

    let mirror = {
        let mut mirror = Hub::unstarted("main");
        let mut serve = mirror.command("1");
        serve.args(["--follow", &host]);
        site.write(
            "chains/main/git/info/refs",
            format!("{base}\trefs/heads/base\n{canonical}\trefs/proposals/{id}\n"),
        );
        mirror.launch(serve);
        mirror
    };
    eventually(|| has(&mirror, base).then_some(()));
    mirror.reach(project.hub.fate(id)["height"].as_u64().unwrap());
    thread::sleep(std::time::Duration::from_secs(3));
    assert!(!has(&mirror, &canonical), "a mirror stores no commit with a swapped file");
}

#[test]
fn a_code_database_of_schema_1_opens() {
    let mut hub = Hub::quiet("600");
    hub.kill();
    for file in ["code.sqlite-wal", "code.sqlite-shm"] {
        _ = fs::remove_file(hub.data.path().join("chains/main").join(file));
    }
    fs::write(
        hub.data.path().join("chains/main/code.sqlite"),
        include_bytes!("../../../../tests/fixtures/code-1.sqlite"),
    )
    .unwrap();
    hub.start("600");
    Repo(hub.data.path().into()).git(&format!("clone --quiet {} clone", hub.route("git")));
    assert_eq!(fs::read_to_string(hub.data.path().join("clone/README")).unwrap(), "A base.\n");
}

#[test]
fn clone_is_held_to_the_pin_of_a_data_folder_and_makes_none_itself() {
    let (project, other) = (Project::start("600", 1), Project::start("600", 2));
    let site = project.scratch.path().join("site");
    export(&project.hub, &site);
    let (host, data) = (static_host(site.clone()), project.scratch.path().join("pins"));
    let clone = |name: &str| {
        let target = project.scratch.path().join(name);
        let output = potlight(&["clone", &host, target.to_str().unwrap(), "-C", data.to_str().unwrap()]);
        (output.status.code(), target.exists())
    };
    assert_eq!((clone("unpinned"), data.exists()), ((Some(0), true), false));
    assert!(potlight(&["status", "--hub", &host, "-C", data.to_str().unwrap()]).status.success());
    assert_eq!(clone("pinned"), (Some(0), true));

    fs::remove_dir_all(&site).unwrap();
    export(&other.hub, &site);
    assert_eq!(clone("swapped"), (Some(1), false));
}

/// `POTLIGHT_CLONED_MB` sets the repository's size, and `--nocapture` shows the hub's peak.
#[test]
fn many_clones_at_once_get_large_and_small_files_whole_in_bounded_memory() {
    let megabytes: usize = std::env::var("POTLIGHT_CLONED_MB").map_or(5, |size| size.parse().unwrap());
    let (mut hub, scratch) = (Hub::unstarted("main"), tempfile::tempdir().unwrap());
    assert!(potlight(&["hub", "init", "--endow=alice=1000", "-C", hub.folder()]).status.success());
    let (work, mut rng) = (Repo::init(scratch.path().join("work")), StdRng::seed_from_u64(1));
    let sizes = [vec![megabytes * 200_000; 2], vec![100_000; megabytes * 6]].concat();
    for (index, size) in sizes.into_iter().enumerate() {
        let mut noise = vec![0; size];
        rng.fill_bytes(&mut noise);
        work.write(format!("file{index}"), noise);
    }
    let base = work.commit("Base");
    assert!(potlight(&["hub", "import", work.0.to_str().unwrap(), "-C", hub.folder()]).status.success());
    hub.start("600");

    let (outside, url) = (&Repo(scratch.path().into()), &format!("{}chains/main/git", hub.url));
    thread::scope(|scope| {
        for index in 0..32 {
            scope.spawn(move || outside.git(&format!("clone --quiet --bare {url} clone{index}")));
        }
    });
    for index in 0..32 {
        assert_eq!(outside.git(&format!("-C clone{index} rev-parse main")), base);
    }
    let status = fs::read_to_string(format!("/proc/{}/status", hub.process.as_ref().unwrap().id()));
    let peak_kb: Option<u64> = (status.unwrap_or_default().lines())
        .find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse().ok());
    println!("the hub's peak was {peak_kb:?} kB");
    assert!(peak_kb <= Some(200_000_000 / 1024));
}
