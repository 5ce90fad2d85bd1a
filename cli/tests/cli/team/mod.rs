//! A team's chain. Its voters are the test keys 0 to 2, and its treasury is key 3.

mod approvals;
mod feed;
mod invitations;
mod policy;
mod relay;
mod succession;
mod voters;
mod years;

use std::{fs, path::Path};

use potlight_light_client::objects::{BlockVote, Market, Object, Transfer};
use potlight_testkit::{key, public};
use serde_json::Value;

use crate::{Hub, ON_REQUEST, chmod, command, eventually, potlight, said};

const TREASURY: usize = 3;

fn write_key(data: &Path, label: &str, index: usize) {
    fs::create_dir_all(data.join("keys")).unwrap();
    fs::write(data.join(format!("keys/{label}.key")), *key(index).seed()).unwrap();
    chmod("go-rwx", &data.join("keys"));
}

impl Hub {
    fn on_request() -> Self {
        let mut hub = Self::unstarted("main");
        hub.flags = ON_REQUEST;
        hub
    }

    /// It has none of the voters' keys, and seals when it is told to.
    fn team() -> Self {
        let mut hub = Self::on_request();
        write_key(hub.data.path(), "treasury", TREASURY);
        let voters = (0..3).map(|index| format!("--voter={}", public(index).address()));
        let init = command(&["hub", "init", "--team", "--k=3", "--note", hub.folder(), "-C", hub.folder()])
            .args(voters)
            .output()
            .unwrap();
        assert!(init.status.success(), "{}", said(&init));
        hub.start("0.05");
        hub
    }

    /// Seals, giving other processes their turn in each round, until `is_done`.
    #[track_caller]
    fn seal_until(&self, mut is_done: impl FnMut() -> bool) {
        eventually(|| {
            std::thread::sleep(std::time::Duration::from_millis(80));
            self.seal(1);
            is_done().then_some(())
        });
    }

    fn vote(&self, voter: usize) -> Object {
        let candidate = self.round().0.remove(0);
        let (height, candidates) = (candidate.height(), vec![candidate.id()]);
        self.sign(
            voter,
            BlockVote { voter: public(voter), height, candidates, probs_ppm: vec![999_000, 1000] },
        )
    }

    fn seal_with_votes(&self, blocks: u64, voters: &[usize]) {
        for _ in 0..blocks {
            for voter in voters {
                self.takes(&self.vote(*voter));
            }
            self.seal(1);
        }
    }

    fn payment(&self, from: usize, to: usize, amount: u64, nonce: u64) -> Object {
        self.sign(from, Transfer { from: public(from), to: public(to), amount, nonce, memo: String::new() })
    }

    fn pay(&self, from: usize, to: usize, amount: u64, nonce: u64) {
        self.takes(&self.payment(from, to, amount, nonce));
        self.seal(2);
    }

    fn market(&self, asker: usize, change: impl FnOnce(&mut Market)) -> Object {
        let mut market = Market {
            chain_id: self.chain_id,
            proposer: public(asker),
            question: "Will it rain?".into(),
            outcomes: vec!["Yes".into(), "No".into()],
            resolver: public(asker),
            alpha_mtrust_per_nat: 1000,
            opens_at_height: 500,
            closes_at_height: 1000,
            nonce: 0,
        };
        change(&mut market);
        self.sign(asker, market)
    }

    #[track_caller]
    fn takes(&self, object: &Object) {
        let reply = self.submit(object);
        assert_eq!(reply.status, 202, "{}", reply.json());
    }

    #[track_caller]
    fn refuses(&self, object: &Object, setting: &str) {
        let (status, problem) = (self.submit(object).status, self.submit(object).json());
        assert_eq!(
            (status, &problem["code"], &problem["setting"]),
            (422, &"against_policy".into(), &setting.into()),
            "{problem}"
        );
        assert!(problem["detail"].as_str().unwrap().contains(setting));
    }

    fn policy_file(&self) -> std::path::PathBuf {
        self.data.path().join("chains/main/policy.toml")
    }

    /// Gives a setting of the policy that `init` wrote another value of one line.
    fn set(&self, name: &str, value: &str) {
        let text = fs::read_to_string(self.policy_file()).unwrap();
        let (before, rest) = text.split_once(&format!("\n{name} = ")).unwrap();
        let after = rest.split_once("\n\n").map_or("", |(_, after)| after);
        let unfinished = self.data.path().join("edited");
        fs::write(&unfinished, format!("{before}\n{name} = {value}\n\n{after}")).unwrap();
        fs::rename(unfinished, self.policy_file()).unwrap();
    }

    fn well_being(&self) -> Value {
        self.get("/health").json()["chains"]["main"].clone()
    }

    fn backed_height(&self) -> u64 {
        self.well_being()["backed_height"].as_u64().unwrap_or(0)
    }

    /// Runs a command with this hub's folder, and gives its exit code and all that it said.
    fn run(&self, args: &[&str]) -> (i32, String) {
        let output = potlight(&[args, &["-C", self.folder()]].concat());
        (output.status.code().unwrap(), said(&output))
    }

    /// Runs a command that signs against this hub, and gives its exit code and its JSON.
    fn signs(&self, args: &[&str]) -> (i32, Value) {
        let output =
            potlight(&[args, &["-C", self.folder(), "--hub", &self.url, "--yes", "--json"]].concat());
        (
            output.status.code().unwrap(),
            serde_json::from_slice(&output.stdout).unwrap_or_else(|_| said(&output).into()),
        )
    }

    fn follow(&mut self, url: &str) {
        let mut serve = self.command("0.05");
        serve.args(["--follow", url]);
        self.launch(serve);
    }

    fn new_mirror(&self) -> Self {
        let mut mirror = Self::on_request();
        mirror.follow(&self.url);
        mirror
    }

    fn backup(&self) -> Self {
        let backup = Self::on_request();
        let (code, said) = self.run(&["hub", "backup", backup.folder()]);
        assert!(code == 0 && said.contains("holds secret keys"), "{said}");
        backup
    }
}
