//! The commands that sign.

mod every_kind;
mod interrupted;
mod keys;
mod pins;

use std::{
    fs,
    io::Write,
    process::{Command, Output, Stdio},
    thread,
};

use potlight_testkit::{git::Repo, key, public};
use serde_json::Value;
use tempfile::TempDir;

use crate::{Hub, chmod, command, said};

/// A data folder with the test keys `key0` to `key3`.
struct User {
    folder: TempDir,
    url: String,
}

impl User {
    fn of(url: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        (0..4).for_each(|index| {
            _ = Repo(folder.path().into())
                .write(format!("potlight-data/keys/key{index}.key"), *key(index).seed())
        });
        chmod("go-rwx", folder.path());
        Self { folder, url: url.into() }
    }

    /// Arguments are split at spaces, and `~` stands for one.
    fn offline(&self, args: &str) -> Command {
        let mut command = command(&[]);
        command
            .args(args.split(' ').map(|arg| arg.replace('~', " ")))
            .current_dir(self.folder.path())
            .env_remove("POTLIGHT_PASSWORD");
        command
    }

    fn command(&self, args: &str) -> Command {
        self.offline(&format!("{args} --hub {}", self.url))
    }

    fn run(&self, args: &str) -> (i32, Value) {
        let output = self.command(&format!("{args} --json")).output().unwrap();
        let json: Value =
            serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{args}: {}", said(&output)));
        assert_eq!(json["ok"], output.status.success());
        (output.status.code().unwrap(), json)
    }

    fn ok(&self, args: &str) -> Value {
        let (code, json) = self.run(args);
        assert_eq!(code, 0, "{args}: {json}");
        json
    }

    fn fails(&self, args: &str, code: i32, cause: &str) {
        let (found, json) = self.run(args);
        assert!(
            found == code && json["error"].as_str().is_some_and(|error| error.contains(cause)),
            "{args}: {found} {json}"
        );
    }

    /// Runs a command on a terminal, where `typed` is typed.
    fn on_a_terminal(&self, args: &str, typed: &str) -> Output {
        let line = format!("{} {args}", env!("CARGO_BIN_EXE_potlight"));
        let mut script = Command::new("python3");
        script.args([
            "-c",
            "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1].split())))",
            &line,
        ]);
        let mut child = script
            .current_dir(self.folder.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(typed.as_bytes()).unwrap();
        child.wait_with_output().unwrap()
    }
}

fn balance(hub: &Hub, index: usize) -> Value {
    hub.report()["accounts"][public(index).to_string()]["trust"].clone()
}

const PAY: &str = "transfer --to key3 --amount 1500 --as key0";

#[test]
fn nothing_is_signed_without_a_yes_past_a_limit_in_a_dry_run_or_against_the_rules() {
    let hub = Hub::quiet("600");
    let user = User::of(&hub.url);
    user.fails(PAY, 2, "give --yes");
    user.fails(&format!("{PAY} --yes --max-loss 1499"), 4, "can lose 1500 mT");
    user.fails("transfer --to key3 --amount 50001 --as key0 --yes", 1, "the chain would refuse this");
    user.fails(
        "transfer --to key3 --amount 1.5 --as key0 --yes",
        2,
        "--amount: a bare amount is a whole number of mT",
    );
    user.fails(
        &format!("transfer --to {:.12} --amount 1 --as key0 --yes", public(1).to_string()),
        2,
        "--to:",
    );
    user.fails(
        &format!("{PAY} --yes --memo {}", String::from_iter(key(2).seed().map(|byte| format!("{byte:02x}")))),
        2,
        "private keys",
    );
    user.fails(&format!("{PAY} --yes --memo {}about", "abandon~".repeat(11)), 2, "recovery phrase");
    user.fails(
        "vote --candidates= --probs 1 --height 9 --as key0 --yes --max-loss 0 --ppm 1000000",
        2,
        "give either",
    );
    let candidate = hub.round().0[0].id().to_string();
    user.fails(
        &format!("vote --candidates {candidate:.6} --probs 1,0 --as key0 --yes --max-loss 20000"),
        4,
        "can lose 20723 mT",
    );
    let preview = &user.ok(&format!("{PAY} --dry-run"))["preview"];
    assert!(
        preview["warnings"][0]["text"].as_str().unwrap().contains("never been seen on the chain")
            && preview["worst_loss"] == "1500"
    );
    let declined = user.on_a_terminal(&format!("{PAY} --hub {}", hub.url), "n\n");
    assert!(
        declined.status.code() == Some(4) && said(&declined).contains("Send 1.5 trust to pot1"),
        "{}",
        said(&declined)
    );
    assert!(hub.round().1.objects().is_empty());

    assert!(user.on_a_terminal(&format!("{PAY} --hub {}", hub.url), "y\n").status.success());
    user.fails(&format!("{PAY} --yes --max-loss 1500 --wait 1"), 5, "may still be sealed");
    assert_eq!(hub.round().1.objects().len(), 2);
    let quiet = user.command("status").output().unwrap();
    assert!(
        quiet.stderr.is_empty() && said(&quiet).contains("Send 1.5 trust"),
        "no progress is drawn off a terminal"
    );
}

#[test]
fn parallel_runs_take_distinct_nonces_and_so_does_a_later_one_from_elsewhere() {
    let mut hub = Hub::quiet("600");
    let user = User::of(&hub.url);
    thread::scope(|scope| (0..8).for_each(|_| _ = scope.spawn(|| user.ok(&format!("{PAY} --yes")))));
    User::of(&hub.url).ok(&format!("{PAY} --yes"));
    hub.start("0.1");
    hub.reach(3);
    assert_eq!(balance(&hub, 3), (9 * 1500).to_string());
}

#[test]
fn a_draft_is_signed_without_a_network_and_a_changed_one_shows_its_change() {
    let hub = Hub::quiet("0.1");
    let (online, offline) = (User::of(&hub.url), User::of(""));
    let draft = online
        .ok(&format!("transfer --to key3 --amount 1500 --as {} --unsigned draft.json", public(0).address()));
    online.fails(&format!("{PAY} --unsigned potlight-data/keys/key0.key"), 2, "exists already");
    let file = fs::read_to_string(online.folder.path().join("draft.json")).unwrap();
    let sign = |file: &str, args: &str| {
        fs::write(offline.folder.path().join("draft.json"), file).unwrap();
        said(&offline.offline(&format!("sign draft.json {args}")).output().unwrap())
    };
    assert!(sign(&file.replace("1905dc", "19c350"), "--dry-run").starts_with("Send 50 trust to"));
    let claimed = sign(&file.replace("This recipient has never", "Fine.\\nThe bytes\\u001b[2J"), "--dry-run");
    assert!(
        claimed
            .split("Only the online machine's word")
            .nth(1)
            .unwrap()
            .contains("Fine.[LF]The bytes[U+001B]"),
        "{claimed}"
    );
    assert!(
        sign(&file, "--as key1 --yes").contains("this draft is for")
            && sign(&file, "--as key0").contains("give --yes")
    );
    assert!(
        sign(&file, &format!("--as key0 --yes --chain-id {}", "0".repeat(64))).contains("is for the chain")
    );
    assert!(
        !offline.folder.path().join("draft.cbor").exists()
            && sign(&file, "--as key0 --yes").contains("1.5 trust (1500 mT)")
    );

    online.fails("submit draft.json", 2, "it is a draft");
    let sent = online.ok(&format!("submit {}", offline.folder.path().join("draft.cbor").display()));
    assert_eq!(
        (&sent["id"], &hub.fate(sent["id"].as_str().unwrap().parse().unwrap())["status"]),
        (&draft["id"], &"sealed".into())
    );
}
