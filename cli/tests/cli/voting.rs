//! `potlight vote` across restarts.

use std::{
    collections::BTreeSet,
    fs,
    io::{BufRead, BufReader, read_to_string},
    path::PathBuf,
    process::{Command, Stdio},
};

use potlight_hub::DataDir;
use potlight_light_client::{Block, Hash, cbor::Cbor, objects::BlockVote};
use potlight_testkit::{key, params, public};
use serde_json::Value;
use tempfile::TempDir;

use crate::{Hub, ON_REQUEST, Running, chmod, command, eventually, rounds::outside_block, unprivileged};

const ANOTHER_HISTORY: &str = "another history than the one that this key voted on";
const FIXTURE: &str = include_str!("../../../tests/fixtures/votes-1.json");

/// A hub that begins from the fixture's genesis, with a proposer key of its own.
pub fn new_history(seconds: &str) -> Hub {
    let (mut hub, genesis) = (Hub::unstarted("main"), params(3, &[50_000, 30_000, 20_000]));
    DataDir::open(hub.data.path()).unwrap().create_chain("main", "main", &genesis).unwrap();
    // A child that another test is just starting may hold an inherited copy of the lock.
    fs::remove_file(hub.data.path().join("lock")).unwrap();
    hub.start(seconds);
    hub
}

/// A data folder that holds a test key as `alice`.
pub struct Voter {
    data: TempDir,
    pub record: PathBuf,
}

impl Voter {
    fn on(hub: &Hub) -> Self {
        Self::with_key(hub, 0)
    }

    pub fn with_key(hub: &Hub, index: usize) -> Self {
        let data = tempfile::tempdir().unwrap();
        fs::create_dir_all(data.path().join("keys/votes")).unwrap();
        fs::write(data.path().join("keys/alice.key"), *key(index).seed()).unwrap();
        chmod("go-rwx", data.path());
        Self { record: data.path().join(format!("keys/votes/{}-{}.json", hub.chain_id, public(index))), data }
    }

    pub fn command(&self, hub: &Hub) -> Command {
        self.following(&hub.url)
    }

    pub fn following(&self, url: &str) -> Command {
        self.signing(&["vote", "--follow", url])
    }

    pub fn signing(&self, args: &[&str]) -> Command {
        command(&[args, &["--as=alice", "-C", self.data.path().to_str().unwrap()]].concat())
    }

    /// Runs until a vote at `height` or above is on record as delivered.
    fn vote_up_to(&self, hub: &Hub, height: u64) -> Running {
        let running = spawn(&mut self.command(hub));
        self.await_vote(height);
        running
    }

    #[track_caller]
    pub fn await_vote(&self, height: u64) {
        eventually(|| {
            let record: Value = serde_json::from_slice(&fs::read(&self.record).ok()?).unwrap();
            (record["signed"]["is_delivered"] == true && record["signed"]["height"].as_u64()? >= height)
                .then_some(())
        });
    }

    /// Expects it to exit with `code`, having changed no record and sent no vote, and gives what it said.
    fn is_stopped(&self, hub: &Hub, code: i32) -> String {
        let before = (fs::read(&self.record).ok(), objects(hub));
        let (status, said) = outcome(&mut self.command(hub));
        assert_eq!((status, (fs::read(&self.record).ok(), objects(hub))), (code, before), "{said}");
        said
    }

    fn refuses(&self, hub: &Hub) {
        let said = self.is_stopped(hub, 1);
        assert!(said.contains(ANOTHER_HISTORY), "{said}");
    }
}

pub fn spawn(command: &mut Command) -> Running {
    Running(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
}

fn outcome(command: &mut Command) -> (i32, String) {
    ended(&mut spawn(command))
}

/// Its exit code and all that it said, once it has ended.
pub fn ended(Running(process): &mut Running) -> (i32, String) {
    let code = eventually(|| process.try_wait().unwrap()).code().unwrap();
    let said =
        [read_to_string(process.stdout.take().unwrap()), read_to_string(process.stderr.take().unwrap())];
    (code, said.map(Result::unwrap).concat())
}

/// The ids of all that the hub has taken, pending or sealed.
fn objects(hub: &Hub) -> BTreeSet<Hash> {
    let (pending, mut blocks) = (hub.round().1, Vec::<Block>::new());
    while (blocks.len() as u64) < hub.height() && blocks.len().is_multiple_of(256) {
        blocks.extend(Vec::from_cbor(&hub.get(&format!("blocks?from={}", blocks.len() + 1)).body).unwrap());
    }
    blocks
        .iter()
        .map(Block::payload)
        .chain([&pending])
        .flat_map(|payload| payload.objects())
        .map(|o| o.id())
        .collect()
}

#[test]
fn a_restarted_voter_refuses_a_hub_that_began_again_and_carries_on_with_the_first() {
    let (first, mut second) = (new_history("0.2"), new_history("600"));
    let voter = Voter::on(&first);
    drop(voter.vote_up_to(&first, 4));
    voter.refuses(&second);
    second.start("0.05");
    second.reach(first.height() + 2);
    voter.refuses(&second);
    voter.vote_up_to(&first, first.height() + 2);
}

#[test]
fn a_vote_on_the_very_first_round_ties_the_key_too() {
    let (first, mut second) = (new_history("600"), new_history("600"));
    let voter = Voter::on(&first);
    drop(voter.vote_up_to(&first, 1));
    voter.refuses(&second);
    second.start("0.05");
    second.reach(2);
    voter.refuses(&second);
}

#[test]
fn a_hub_that_was_put_back_to_an_old_copy_gets_no_vote() {
    put_back_after_a_vote_at(0);
}

/// The voter then starts from the state that it stored at block 16, and not from genesis.
#[test]
fn a_hub_that_was_put_back_below_the_voters_stored_state_gets_no_vote() {
    put_back_after_a_vote_at(20);
}

fn put_back_after_a_vote_at(least_height: u64) {
    let (mut hub, mut copy) = (new_history("0.05"), Hub::unstarted("main"));
    hub.reach(5);
    hub.kill();
    assert!(
        Command::new("cp")
            .arg("-a")
            .arg(hub.data.path().join("."))
            .arg(copy.folder())
            .status()
            .unwrap()
            .success()
    );
    hub.start("0.2");
    let voter = Voter::on(&hub);
    drop(voter.vote_up_to(&hub, 1));
    // A sealed vote makes the histories differ, even where their timestamps do not.
    hub.reach(hub.height() + 2);
    drop(voter.vote_up_to(&hub, least_height.max(hub.height() + 2)));
    copy.flags = ON_REQUEST;
    copy.start("0.1");

    // It is waited for while it is behind, and refused in the same words whenever it has caught up.
    let (before, mut waiting) =
        ((fs::read(&voter.record).unwrap(), objects(&copy)), spawn(&mut voter.command(&copy)));
    let mut said = BufReader::new(waiting.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(said.any(|line| line.contains("The hub is waited for")));
    copy.seal(hub.height());
    assert_eq!(eventually(|| waiting.0.try_wait().unwrap()).code(), Some(1));
    let verdict = read_to_string(waiting.0.stdout.take().unwrap()).unwrap();
    assert!(verdict.contains(ANOTHER_HISTORY), "{verdict}");
    assert_eq!((fs::read(&voter.record).unwrap(), objects(&copy)), before);
    voter.refuses(&copy);
}

#[test]
fn a_restart_repeats_its_vote_and_a_late_candidate_that_wins_is_no_other_history() {
    let mut hub = new_history("600");
    let (voter, late) = (Voter::on(&hub), outside_block(&hub, 1, 0));
    drop(voter.vote_up_to(&hub, 1));
    assert_eq!(hub.post("candidates", late.bytes()).status, 202);
    for index in [1, 2] {
        let (candidates, probs_ppm) = (vec![late.id()], vec![1_000_000, 0]);
        let vote = BlockVote { voter: public(index), height: 1, candidates, probs_ppm };
        assert_eq!(hub.submit(&hub.sign(index, vote)).status, 202);
    }
    let mut again = spawn(&mut voter.command(&hub));
    let said = BufReader::new(again.0.stderr.take().unwrap()).lines().nth(1);
    assert_eq!(
        (&*said.unwrap().unwrap(), objects(&hub).len()),
        ("The hub has the vote for height 1 already.", 3)
    );
    drop(again);

    hub.start("0.2");
    voter.vote_up_to(&hub, 3);
    assert_eq!(Vec::<Block>::from_cbor(&hub.get("blocks?from=1&limit=1").body).unwrap(), [late]);
}

#[test]
fn a_record_of_format_1_opens() {
    let hub = new_history("600");
    let voter = Voter::on(&hub);
    fs::write(&voter.record, FIXTURE).unwrap();
    let said = voter.is_stopped(&hub, 1);
    assert!(said.contains("last voted at height 12") && said.contains("another history"), "{said}");
}

#[test]
fn nothing_is_sent_while_the_record_cannot_be_read_or_written() {
    let hub = new_history("600");
    let voter = Voter::on(&hub);
    for (stored, cause) in [
        ("", "damaged"),
        (&FIXTURE[..FIXTURE.len() / 2], "damaged"),
        (&FIXTURE.replace("\"height\": 12", "\"height\": 2"), "damaged"),
        ("{\"version\": 2}", "use a newer one"),
    ] {
        fs::write(&voter.record, stored).unwrap();
        let said = voter.is_stopped(&hub, 2);
        assert!(said.contains(cause) && said.contains(&public(0).to_string()), "{said}");
    }
    fs::remove_file(&voter.record).unwrap();
    fs::create_dir(voter.record.with_extension("new")).unwrap();
    assert!(voter.is_stopped(&hub, 2).contains("cannot be written"));
}

#[test]
fn a_second_voter_on_one_key_is_refused_however_it_names_the_key() {
    let (hub, elsewhere) = (new_history("600"), tempfile::tempdir().unwrap());
    let voter = Voter::on(&hub);
    let _first = voter.vote_up_to(&hub, 1);
    assert!(voter.is_stopped(&hub, 2).contains("already voting"));
    std::os::unix::fs::symlink(voter.data.path().join("keys/alice.key"), elsewhere.path().join("link.key"))
        .unwrap();
    let (code, said) =
        outcome(command(&["vote", "--follow", &hub.url, "--as=./link.key"]).current_dir(&elsewhere));
    assert!(code == 2 && said.contains("already voting"), "{said}");
}

#[test]
fn a_key_in_a_read_only_place_has_its_record_in_the_data_folder() {
    let hub = new_history("600");
    let (secret, voter) = (Voter::on(&hub), Voter::on(&hub));
    let keys = secret.data.path().join("keys");
    fs::remove_dir(keys.join("votes")).unwrap();
    chmod("a-w", &keys);
    let mut vote = unprivileged(voter.data.path(), &[secret.data.path()]);
    vote.args(["vote", "--follow", &hub.url, "--as"])
        .arg(keys.join("alice.key"))
        .arg("-C")
        .arg(voter.data.path());
    let _running = spawn(&mut vote);
    eventually(|| (objects(&hub).len() == 1).then_some(()));
    chmod("u+w", &keys);
    assert!(voter.record.exists());
}
