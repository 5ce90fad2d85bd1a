//! What a hub keeps of an upload, and what it refuses.

use std::{fs, path::Path, process::Command};

use potlight_light_client::Hash;
use potlight_testkit::git::{HandPack, Repo};
use rand::{Rng, SeedableRng, rngs::StdRng};

use super::{Project, has, said, word_after};
use crate::potlight;

const STRANGER: usize = 3;

fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    StdRng::seed_from_u64(seed).fill_bytes(&mut bytes);
    bytes
}

impl Project {
    fn refuses(&self, proposal: Hash, upload: &[u8], status: u16, cause: &str) {
        let reply = self.upload(proposal, upload);
        assert!(
            reply.status == status && reply.json()["detail"].as_str().unwrap().contains(cause),
            "{cause}: {} {}",
            reply.status,
            reply.json()
        );
    }
}

#[test]
fn only_what_a_pending_proposals_oid_reaches_is_kept_and_only_if_it_is_whole() {
    let project = Project::start("600", 1);
    let Project { hub, work, .. } = &project;
    let (stray, parent, tip) = (
        work.literally("blob", b"stray"),
        work.write("a", "1").commit("Parent"),
        work.write("b", "2").commit("Tip"),
    );
    let (id, bundle) = (project.propose_blind(0, &tip, 1), |range: &str| {
        work.bytes(&format!("bundle create --quiet - {range}"), b"")
    });
    project.refuses(Hash::MIN, &bundle("HEAD"), 422, "no such proposal");
    project.refuses(project.propose_blind(0, &"a".repeat(64), 1), &bundle("HEAD"), 422, "SHA-256");
    project.refuses(id, b"diff --git", 400, "a patch");
    project.refuses(id, &bundle("HEAD")[..400], 400, "cut short");
    project.refuses(id, &HandPack::default().finish(None), 422, "does not have the commit");
    project.refuses(id, &bundle("HEAD~..HEAD"), 422, "neither it nor the hub has");
    assert!(!has(hub, &tip) && !has(hub, &work.git("rev-parse HEAD:b")));

    assert_eq!(project.upload(id, &work.pack_everything()).status, 202);
    assert!(has(hub, &tip) && has(hub, &parent) && !has(hub, &stray));
    let of_parent = project.propose_blind(1, &parent, 1);
    let refs = String::from_utf8(hub.get("git/info/refs").body).unwrap();
    assert!(
        refs.contains(&format!("{tip}\trefs/proposals/{id}\n"))
            && refs.contains(&format!("{parent}\trefs/proposals/{of_parent}\n"))
    );

    let (tree, file) = (work.git("rev-parse HEAD:src"), work.git("rev-parse HEAD:a"));
    let unfit = [
        (work.commit_of(&[("40000", ".git", &tree)]), "git refuses"),
        (work.commit_of(&[("100644", "a", &tree)]), "another kind"),
        (work.commit_of(&[("100644", "a", &file), ("100644", "a", &stray)]), "a name twice"),
        (work.commit_of(&[("0100644", "a", &file)]), "not a well-formed folder"),
        (stray, "another kind"),
    ];
    for (tip, cause) in unfit {
        project.refuses(project.propose_blind(0, &tip, 1), &work.pack_everything(), 422, cause);
        assert!(!has(hub, &tip));
    }
}

#[test]
fn packs_past_the_limits_are_refused_under_a_cap_on_memory() {
    let mut project = Project::start("600", 1);
    let (serve, mut capped) = (project.hub.command("600"), Command::new("sh"));
    // Half of what the smallest of the bombs below unpacks to. Each thread's stack counts too.
    capped
        .args(["-c", "ulimit -d 131072 && exec \"$@\"", "sh"])
        .arg(serve.get_program())
        .args(serve.get_args());
    capped.envs([("TOKIO_WORKER_THREADS", "2"), ("MALLOC_ARENA_MAX", "1")]);
    project.hub.launch(capped);
    let tip = project.work.write("new", "1").commit("Small");
    let (id, start) =
        (project.propose_blind(0, &tip, 1), || HandPack::default().blob(1 << 16, &[0; 1 << 16]));
    let largest = || start().repeat(1 << 16, 256);
    let bombs = [
        (vec![0; (32 << 20) + 1], "larger than the limit of 32 MiB"),
        (start().finish(Some(u32::MAX)), "more objects than the limit of 100000"),
        (HandPack::default().blob(1 << 40, b"").finish(None), "larger than the limit of 16 MiB"),
        (start().repeat(1 << 16, 60_000).finish(None), "larger than the limit of 16 MiB"),
        (
            (0..15).fold(largest(), |pack, _| pack.repeat(16 << 20, 256)).finish(None),
            "unpacks to is larger than the limit of 128 MiB",
        ),
        ((0..51).fold(start(), |pack, _| pack.repeat(1 << 16, 1)).finish(None), "deltas upon deltas"),
    ];
    for (bomb, cause) in bombs {
        project.refuses(id, &bomb, 413, cause);
    }
    project.refuses(id, &HandPack::default().blob(9, &vec![0; 300 << 20]).finish(None), 400, "damaged");
    // Just within the limits, it is unpacked under the same cap.
    project.refuses(
        id,
        &(0..6).fold(largest(), |pack, _| pack.repeat(16 << 20, 256)).finish(None),
        422,
        "does not have the commit",
    );
    assert_eq!(project.upload(id, &project.work.pack_everything()).status, 202);
}

#[test]
fn a_key_without_endowed_trust_has_small_limits_and_a_quota() {
    let project = Project::start("600", 1);
    let propose = |signer, seed, length| {
        project.work.git(&format!("reset --quiet --hard {}", project.base));
        let tip = project.work.write("noise", noise(seed, length)).commit("Noise");
        let (code, text) =
            project.run(signer, "submit-proposal --git-oid HEAD --closes-at 99 --probs 0.5,0.5");
        assert_eq!(has(&project.hub, &tip), code == Some(0), "{text}");
        text
    };
    assert!(propose(STRANGER, 0, 1 << 20).contains("nothing was signed or sent: no hub takes this code"));
    let blind = project.propose_blind(STRANGER, &project.work.git("rev-parse HEAD"), 1);
    project.refuses(blind, &project.work.pack_everything(), 413, "1 MiB, for a key without endowed trust");
    assert!((1..5).all(|seed| propose(STRANGER, seed, 1_000_000).contains("Uploaded")));
    assert!(
        propose(STRANGER, 5, 1_000_000)
            .contains("all the code of this proposal's author is larger than the limit of 4 MiB")
    );
    assert!(propose(0, 6, 5 << 20).contains("Uploaded"));
}

#[test]
fn a_proposal_uploads_what_the_hub_lacks_and_a_commitment_nothing() {
    let project = Project::start("0.1", 1);
    let Project { hub, work, .. } = &project;
    work.write("large", noise(1, 200_000)).commit("Large");
    project.propose(0, "HEAD", "--probs 0.5,0.5");
    let tip = work.write("large", [noise(1, 200_000), vec![1]].concat()).commit("A byte more");
    let (code, text) = project.run(1, "commit-code --git-oid HEAD");
    let (nonce, commitment) =
        (word_after(&text, "--reveal-nonce "), word_after(&text, "took the code commitment "));
    assert_eq!((code, &hub.fate(commitment.parse().unwrap())["status"]), (Some(0), &"sealed".into()));
    assert!(!has(hub, &tip) && !String::from_utf8_lossy(&hub.get("archive.cbor").body).contains(&tip));

    let reveal = |nonce| {
        project.run(1, &format!("submit-proposal --git-oid main --closes-at 100000 --probs 0.7,0.3 --commitment-id {commitment} --reveal-nonce {nonce}"))
    };
    assert!(reveal("1").0 == Some(1) && !has(hub, &tip));
    let (code, text) = reveal(nonce);
    let uploaded: usize = word_after(&text, "Uploaded ").parse().unwrap();
    assert!(code == Some(0) && uploaded < 1000 && has(hub, &tip), "{text}");
    // The same again, with the commitment found from its nonce, is the same proposal.
    let again = project.propose(1, &tip[..8], &format!("--probs 0.7,0.3 --reveal-nonce {nonce}"));
    assert!(text.contains(&again.to_string()));
}

#[test]
fn mistakes_and_committed_keys_are_refused_before_anything_is_signed() {
    let project = Project::start("600", 1);
    let submit = |oid: &str, probs: &str| {
        project.run(0, &format!("submit-proposal --git-oid {oid} --closes-at 99 --probs {probs}"))
    };
    project
        .work
        .write("backup", fs::read(project.scratch.path().join("data/keys/key2.key")).unwrap())
        .commit("Everything");
    project.work.git("rm --quiet backup");
    project.work.commit("Remove the key");
    let tree = project.work.git("rev-parse HEAD^{tree}");
    let undated = project
        .work
        .literally("commit", format!("tree {tree}\nauthor A <a>\ncommitter A <a>\n\nUndated\n").as_bytes());
    let mistakes = [
        (submit(&tree, "0.7,0.3"), "is no commit"),
        (submit(&undated, "0.7,0.3"), "not a well-formed commit"),
        (submit("HEAD", "0.7,0.3"), "`backup` is a secret key"),
        (submit("no-such-branch", "0.7,0.3"), "is no commit"),
        (submit("HEAD", "70,30"), "no fraction from 0 to 1"),
        (submit("HEAD", "0,7,0,3"), "decimal point"),
        (submit("HEAD", "0.7,0.4"), "add up to 1"),
    ];
    for ((code, text), cause) in mistakes {
        assert!(code == Some(2) && text.contains(cause), "{text}");
    }
    assert!(project.hub.round().1.objects().is_empty());
    assert!(submit(&"a".repeat(64), "1,0").1.contains("No code is uploaded: this is a SHA-256"));
    assert!(submit(&"a".repeat(40), "1,0").1.contains("does not have that commit"));

    let other = Repo::init(project.scratch.path().join("other"));
    let (harmless, key) = (
        other.commit("Harmless"),
        fs::read(project.hub.data.path().join("chains/main/proposer.key")).unwrap(),
    );
    other.git("branch harmless");
    let (tip, bundle) = (other.write("key", key).commit("Key"), other.0.join("all.bundle"));
    other.git("bundle create --quiet all.bundle --all");
    // Without a PATH there is no git.
    let import = |more: &[&str]| {
        said(
            &crate::command(&["hub", "import", bundle.to_str().unwrap(), "-C", project.hub.folder()])
                .args(more)
                .env("PATH", "")
                .output()
                .unwrap(),
        )
    };
    assert!(import(&[]).contains("it is a secret key") && !has(&project.hub, &tip));
    assert!(import(&["--git-oid=harmless"]).contains(&harmless) && super::main_of(&project.hub) == harmless);
    assert!(
        said(&potlight(&["hub", "import", "nowhere", "-C", project.hub.folder()]))
            .contains("nothing of nowhere was imported")
    );
}

#[test]
fn a_copy_behind_the_base_uploads_only_its_change_and_only_a_whole_repository_is_imported() {
    let project = Project::start("600", 1);
    let Project { hub, work, scratch, .. } = &project;
    let import =
        |path: &Path| said(&potlight(&["hub", "import", path.to_str().unwrap(), "-C", hub.folder()]));
    let shared = work.write("large", noise(1, 200_000)).commit("Large");
    let later = work.write("later", "1").commit("Later");
    assert!(import(&work.0).contains(&later));
    work.git(&format!("reset --quiet --hard {shared}"));
    work.git("reflog expire --expire=now --all");
    work.git("gc --quiet --prune=now");
    work.write("mine", "1").commit("Mine");
    let (code, text) = project.run(0, "submit-proposal --git-oid HEAD --closes-at 99 --probs 0.5,0.5");
    assert!(code == Some(0) && word_after(&text, "Uploaded ").parse::<usize>().unwrap() < 1000, "{text}");

    let shallow = scratch.path().join("shallow");
    work.git(&format!("clone --quiet --depth=1 file://{} {}", work.0.display(), shallow.display()));
    assert!(import(&shallow).contains("--unshallow"));
    assert!(import(&work.0.join("src")).contains("a folder inside a repository"));
}
