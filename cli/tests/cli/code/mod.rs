//! Proposed code, with real git.

mod cloning;
mod merging;
mod odd_repositories;
mod uploads;

use potlight_light_client::{Hash, objects::Proposal};
use potlight_testkit::{git::Repo, key, public};
use tempfile::TempDir;

use crate::{Hub, Reply, chmod, command, potlight, said};

fn word_after<'a>(text: &'a str, lead: &str) -> &'a str {
    let (_, rest) = text.split_once(lead).unwrap_or_else(|| panic!("no `{lead}` in {text}"));
    rest.split(|letter: char| !letter.is_alphanumeric()).next().unwrap()
}

/// A hub whose chain endows test keys 0, 1 and 2 and has a base, and a working copy of that base.
struct Project {
    hub: Hub,
    work: Repo,
    base: String,
    scratch: TempDir,
}

impl Project {
    fn start(seconds: &str, perpetual_from: u64) -> Self {
        let (mut hub, scratch) = (Hub::unstarted("main"), tempfile::tempdir().unwrap());
        let endowments = [(0, 50_000), (1, 30_000), (2, 20_000)]
            .map(|(index, amount)| format!("--endow-pub={}={amount}", public(index)));
        let mut init = command(&["hub", "init", "--slug=main", "--k=3", "-C", hub.folder()]);
        assert!(
            init.args(endowments)
                .arg(format!("--perpetual-from-height={perpetual_from}"))
                .output()
                .unwrap()
                .status
                .success()
        );
        let (work, keys) = (Repo::init(scratch.path().join("work")), Repo(scratch.path().join("data")));
        (0..4).for_each(|index| _ = keys.write(format!("keys/key{index}.key"), *key(index).seed()));
        chmod("go-rwx", &keys.0);
        let base = work
            .write("src/file", String::from_iter((0..900).map(|line| format!("line {line}\n"))))
            .commit("Base");
        hub.start(seconds);
        let imported = potlight(&["hub", "import", work.0.to_str().unwrap(), "-C", hub.folder()]);
        assert!(said(&imported).contains(&format!("now {base}, with 4 new objects")), "{}", said(&imported));
        Self { hub, work, base, scratch }
    }

    /// A command in the working copy, as a test key.
    fn command(&self, signer: usize, args: &str) -> std::process::Command {
        let mut command = command(&Vec::from_iter(args.split(' ')));
        command
            .arg(format!("--as=key{signer}"))
            .arg("-C")
            .arg(self.scratch.path().join("data"))
            .args((args.starts_with("submit-proposal") || args.starts_with("commit-code")).then_some("--yes"))
            .current_dir(&self.work.0);
        command
    }

    fn run(&self, signer: usize, args: &str) -> (Option<i32>, String) {
        self.run_at(&self.hub.url, signer, args)
    }

    fn run_at(&self, url: &str, signer: usize, args: &str) -> (Option<i32>, String) {
        let output = self.command(signer, args).args(["--hub", url]).output().unwrap();
        (output.status.code(), said(&output))
    }

    /// Proposes `commit` with the command line.
    fn submit(&self, signer: usize, commit: &str, more: &str) -> Hash {
        let (code, text) =
            self.run(signer, format!("submit-proposal --git-oid {commit} --closes-at 100000 {more}").trim());
        assert_eq!(code, Some(0), "{text}");
        word_after(&text, "#/question/").parse().unwrap()
    }

    /// The same, and waits until it is sealed.
    fn propose(&self, signer: usize, commit: &str, more: &str) -> Hash {
        let id = self.submit(signer, commit, more);
        assert_eq!(self.hub.fate(id)["status"], "sealed");
        id
    }

    /// Proposes an oid, and uploads nothing.
    fn propose_blind(&self, signer: usize, git_oid: &str, ppm: u32) -> Hash {
        let proposal = Proposal {
            chain_id: self.hub.chain_id,
            author: public(signer),
            git_oid: git_oid.into(),
            commitment_id: None,
            reveal_nonce: None,
            closes_at_height: 100_000,
            alpha_mtrust_per_nat: 1,
            initial_probs_ppm: vec![ppm, 1_000_000 - ppm],
            nonce: 0,
        };
        let object = self.hub.sign(signer, proposal);
        assert_eq!(self.hub.submit(&object).status, 202);
        object.id()
    }

    fn upload(&self, proposal: Hash, bytes: &[u8]) -> Reply {
        self.hub.post(&format!("code/{proposal}"), bytes)
    }

    /// `potlight clone`, into a new folder.
    fn clone(&self, url: &str, name: &str) -> (Repo, String) {
        let folder = self.scratch.path().join(name);
        let output = potlight(&["clone", url, folder.to_str().unwrap()]);
        assert!(output.status.success(), "{}", said(&output));
        (Repo(folder), said(&output))
    }
}

fn has(hub: &Hub, oid: &str) -> bool {
    hub.get(&format!("git/objects/{}/{}", &oid[..2], &oid[2..])).status == 200
}

fn main_of(hub: &Hub) -> String {
    String::from_utf8(hub.get("git/refs/heads/main").body).unwrap().trim().into()
}
