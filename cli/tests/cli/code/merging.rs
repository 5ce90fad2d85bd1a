//! Merging below perpetual mode.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
    mpsc::channel,
};

use super::{Project, main_of};
use crate::{
    ON_REQUEST, Running, eventually,
    following::proxy,
    voting::{ended, spawn},
};

const LATE: u64 = 1_000_000;
const ROUND_MS: u64 = 200;

/// A project whose rounds end when the test says so.
struct Stepped {
    project: Project,
    /// A way to the hub on which, while `is_clock_stopped`, each round has only just begun.
    link: String,
    is_clock_stopped: Arc<AtomicBool>,
}

impl Stepped {
    fn start(perpetual_from: u64) -> Self {
        let mut project = Project::start("600", perpetual_from);
        project.hub.flags = ON_REQUEST;
        project.hub.start(&(ROUND_MS as f64 / 1000.0).to_string());
        let (url, is_clock_stopped) = (project.hub.url.clone(), Arc::new(AtomicBool::new(true)));
        let is_stopped = is_clock_stopped.clone();
        let link = proxy(
            move || url.clone(),
            move |path, reply| {
                if path.contains("tip.json") && is_stopped.load(Relaxed) {
                    let mut tip = reply.json();
                    tip["round_ends_in_ms"] = ROUND_MS.into();
                    reply.body = tip.to_string().into();
                }
            },
        );
        Self { project, link, is_clock_stopped }
    }

    /// A second way, on which a block is sealed just after each of the first `times` answers for `file`.
    fn overtaken(&self, file: &'static str, times: u64) -> String {
        let (link, seal, mut unsealed) = (self.link.clone(), self.project.hub.route("seal"), 0..times);
        proxy(
            move || link.clone(),
            move |path, _| {
                if path.contains(file) && unsealed.next().is_some() {
                    ureq::post(&seal).send(r#"{"blocks": 1}"#).unwrap();
                }
            },
        )
    }

    /// Proposes `commit` with its code, and seals that. Gives the proposal's id.
    fn propose(&self, commit: &str) -> String {
        let id = self.project.submit(2, commit, "--probs 0.7,0.3");
        self.project.hub.seal(2);
        id.to_string()
    }

    fn voter(&self, signer: usize, more: &str) -> Running {
        spawn(&mut self.project.command(signer, format!("vote --follow {} {more}", self.link).trim()))
    }

    #[track_caller]
    fn seal(&self, rounds: u64, voters: &[usize]) {
        let (hub, goal) = (&self.project.hub, self.project.hub.height() + rounds);
        hub.seal_after_votes(voters, || (hub.height() == goal).then_some(()));
    }

    /// Runs `propose`, and ends each round once `voters` have voted on it.
    fn merge(&self, signer: usize, args: &str, voters: &[usize]) -> (i32, String) {
        let mut proposer = spawn(self.project.command(signer, args).args(["--hub", &self.link]));
        self.project.hub.seal_after_votes(voters, || proposer.0.try_wait().unwrap());
        ended(&mut proposer)
    }

    fn backed_height(&self) -> u64 {
        self.project.hub.report()["backed_height"].as_u64().unwrap()
    }
}

#[test]
fn a_merge_loses_against_plain_voters_and_wins_once_they_wait_for_it() {
    let stepped = Stepped::start(LATE);
    let (project, hub) = (&stepped.project, &stepped.project.hub);
    let tip = project.work.write("new", "1").commit("Wanted");
    let (id, plain) = (stepped.propose("HEAD"), [0, 1].map(|signer| stepped.voter(signer, "")));
    stepped.seal(4, &[0, 1]);
    assert!(stepped.backed_height() > 0);
    let (code, text) = stepped.merge(2, "propose --merge HEAD --rounds 2", &[0, 1, 2]);
    assert!(code == 1 && text.contains("Offered") && text.contains("other blocks had more weight"), "{text}");
    assert_eq!(main_of(hub), project.base);

    drop(plain);
    hub.seal(1);
    let (_waiting, since) = ([0, 1].map(|signer| stepped.voter(signer, "--merge HEAD")), hub.height());
    // With no such block in sight, they still back the chain, late in each round.
    stepped.is_clock_stopped.store(false, Relaxed);
    stepped.seal(4, &[0, 1]);
    assert!(stepped.backed_height() > since);
    eventually(|| hub.has_votes_of(&[0, 1]).then_some(()));
    stepped.is_clock_stopped.store(true, Relaxed);
    hub.seal(1);

    let (code, text) = stepped.merge(2, "propose --merge HEAD", &[0, 1, 2]);
    assert!(code == 0 && text.contains(&format!("merges {tip}")), "{text}");
    let merged_at = hub.height();
    stepped.seal(4, &[0, 1]);
    assert!(stepped.backed_height() > merged_at);
    assert_eq!((&hub.report()["proposals"][id], main_of(hub)), (&"merged".into(), tip.clone()));
    let (clone, text) = project.clone(&hub.url, "merged");
    assert!(clone.git("rev-parse HEAD") == tip && text.contains("It is the last merged commit"), "{text}");
    assert!(project.run(2, "propose --merge HEAD").1.contains("has no open proposal"));
}

#[test]
fn a_block_that_comes_too_late_for_its_round_is_not_said_to_have_lost_the_vote() {
    let stepped = Stepped::start(LATE);
    stepped.project.work.commit("Wanted");
    stepped.propose("HEAD");
    let link = stepped.overtaken("round.cbor", 1);
    let (code, text) = stepped.project.run_at(&link, 0, "propose --merge HEAD --rounds 1");
    assert!(code == Some(1) && text.contains("Not merged: the last block offered was refused"), "{text}");
}

#[test]
fn a_key_that_is_voting_can_offer_the_block_of_a_proposal_that_is_still_pending() {
    let stepped = Stepped::start(LATE);
    let (project, hub) = (&stepped.project, &stepped.project.hub);
    let tip = project.work.write("new", "1").commit("Wanted");
    let _voter = stepped.voter(0, "--merge HEAD");
    eventually(|| hub.has_votes_of(&[0]).then_some(()));
    let id = project.propose_blind(1, &tip, 500_000);
    assert!(project.run(3, "propose --merge HEAD --force").1.contains("only a key that holds endowed trust"));
    assert!(project.run(0, "propose --merge HEAD").1.contains("The hub does not have this code"));

    let (seen, is_seen) = channel();
    let link = stepped.link.clone();
    let watched =
        proxy(move || link.clone(), move |path, _| _ = path.contains("round.cbor").then(|| seen.send(())));
    let mut proposer = spawn(project.command(0, "propose --merge HEAD --force").args(["--hub", &watched]));
    is_seen.recv().unwrap();
    assert_eq!(hub.get(&format!("objects/{id}")).json()["status"], "pending");
    stepped.seal(3, &[0]);
    let (code, text) = ended(&mut proposer);
    assert!(code == 0 && text.contains("only offers the block"), "{text}");
}

#[test]
fn merges_go_in_the_order_of_their_commits_and_none_drops_another() {
    let stepped = Stepped::start(LATE);
    let (project, work) = (&stepped.project, &stepped.project.work);
    let sibling = work.write("other", "1").commit("Sibling");
    work.git(&format!("reset --quiet --hard {}", project.base));
    let (parent, child) = (work.write("a", "1").commit("Parent"), work.write("b", "1").commit("Child"));
    for commit in [&sibling, &parent, &child] {
        stepped.propose(commit);
    }
    let (code, text) = project.run(0, &format!("propose --merge {parent} --merge {sibling}"));
    assert!(code != Some(0) && text.contains("whose changes it would drop"), "{text}");
    let (code, text) = stepped.merge(0, &format!("propose --merge {child} --merge {parent}"), &[0]);
    assert!(code == 0 && main_of(&project.hub) == child, "{text}");
    assert!(project.run(0, &format!("propose --merge {sibling}")).1.contains("whose changes it would drop"));
}

#[test]
fn on_a_perpetual_chain_bets_decide_even_if_they_merge_the_commit_while_the_command_runs() {
    for blocks_meanwhile in [0, 1] {
        let stepped = Stepped::start(1);
        stepped.propose("HEAD");
        let link = stepped.overtaken("tip.json", blocks_meanwhile);
        let (code, text) = stepped.project.run_at(&link, 0, "propose --merge HEAD");
        assert!(code == Some(1) && text.contains("the chain is perpetual"), "{text}");
        assert_eq!(stepped.project.hub.height(), 2 + blocks_meanwhile);

        // No flag helps here, so none is advised for code that the hub lacks.
        stepped.project.work.commit("Never uploaded");
        let text = stepped.project.run(0, "propose --merge HEAD").1;
        assert!(
            text.contains("bet-proposal") && !text.contains("--force") && !text.contains("Not merged"),
            "{text}"
        );
    }
}
