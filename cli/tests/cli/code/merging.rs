//! Merging below perpetual mode.

use std::process::Stdio;

use super::{Project, main_of, said};
use crate::{ON_REQUEST, Running, eventually, following::proxy};

const LATE: u64 = 1_000_000;

impl Project {
    fn voter(&self, signer: usize, more: &str) -> Running {
        let mut vote = self.command(signer, format!("vote --follow {} {more}", self.hub.url).trim());
        Running(vote.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
    }

    fn is_backed_past(&self, height: u64) {
        eventually(|| (self.hub.report()["backed_height"].as_u64() > Some(height)).then_some(()));
    }
}

#[test]
fn a_merge_loses_against_plain_voters_and_wins_once_they_wait_for_it() {
    let project = Project::start("1", LATE);
    let (tip, plain) =
        (project.work.write("new", "1").commit("Wanted"), [0, 1].map(|signer| project.voter(signer, "")));
    let id = project.propose(2, "HEAD", "--probs 0.7,0.3");
    project.is_backed_past(0);
    let (code, text) = project.run(2, "propose --merge HEAD --rounds 2");
    assert!(
        code == Some(1) && text.contains("Offered") && text.contains("other blocks had more weight"),
        "{text}"
    );
    assert_eq!(main_of(&project.hub), project.base);

    drop(plain);
    let _waiting = [0, 1].map(|signer| project.voter(signer, "--merge HEAD"));
    // With no such block in sight, they still back the chain.
    project.is_backed_past(project.hub.height());
    let (code, text) = project.run(2, "propose --merge HEAD");
    assert!(code == Some(0) && text.contains(&format!("merges {tip}")), "{text}");
    project.is_backed_past(project.hub.height());
    assert_eq!(
        (&project.hub.report()["proposals"][id.to_string()], main_of(&project.hub)),
        (&"merged".into(), tip.clone())
    );
    let (clone, text) = project.clone(&project.hub.url, "merged");
    assert!(clone.git("rev-parse HEAD") == tip && text.contains("It is the last merged commit"), "{text}");
    assert!(project.run(2, "propose --merge HEAD").1.contains("has no open proposal"));
}

#[test]
fn a_key_that_is_voting_can_offer_the_block_of_a_proposal_that_is_still_pending() {
    let project = Project::start("1", LATE);
    let tip = project.work.write("new", "1").commit("Wanted");
    let _voter = project.voter(0, "--merge HEAD");
    eventually(|| (!project.hub.round().1.objects().is_empty()).then_some(()));
    project.propose_blind(1, &tip, 500_000);
    assert!(project.run(3, "propose --merge HEAD --force").1.contains("only a key that holds endowed trust"));
    assert!(project.run(0, "propose --merge HEAD").1.contains("The hub does not have this code"));
    let (code, text) = project.run(0, "propose --merge HEAD --force");
    assert!(code == Some(0) && text.contains("only offers the block"), "{text}");
}

#[test]
fn merges_go_in_the_order_of_their_commits_and_none_drops_another() {
    let project = Project::start("1", LATE);
    let work = &project.work;
    let sibling = work.write("other", "1").commit("Sibling");
    work.git(&format!("reset --quiet --hard {}", project.base));
    let (parent, child) = (work.write("a", "1").commit("Parent"), work.write("b", "1").commit("Child"));
    for commit in [&sibling, &parent, &child] {
        project.propose(2, commit, "--probs 0.7,0.3");
    }
    let (code, text) = project.run(0, &format!("propose --merge {parent} --merge {sibling}"));
    assert!(code != Some(0) && text.contains("whose changes it would drop"), "{text}");
    let (code, text) = project.run(0, &format!("propose --merge {child} --merge {parent}"));
    assert!(code == Some(0) && main_of(&project.hub) == child, "{text}");
    assert!(project.run(0, &format!("propose --merge {sibling}")).1.contains("whose changes it would drop"));
}

#[test]
fn on_a_perpetual_chain_bets_decide_even_if_they_merge_the_commit_while_the_command_runs() {
    for blocks_meanwhile in [0, 1] {
        let mut project = Project::start("600", 1);
        project.hub.flags = ON_REQUEST;
        project.hub.start("0.2");
        let id = project.propose_blind(0, &project.base, 700_000);
        project.hub.seal(2);
        assert_eq!(project.hub.fate(id)["height"], 2);

        let (url, seal) = (project.hub.url.clone(), project.hub.route("seal"));
        let mut unsealed = 0..blocks_meanwhile;
        let link = proxy(
            move || url.clone(),
            move |path, _| {
                if path.contains("tip.json") && unsealed.next().is_some() {
                    ureq::post(&seal).send(r#"{"blocks": 1}"#).unwrap();
                }
            },
        );
        let output = project.command(0, "propose --merge HEAD").args(["--hub", &link]).output().unwrap();
        let text = said(&output);
        assert!(output.status.code() == Some(1) && text.contains("the chain is perpetual"), "{text}");
        assert_eq!(project.hub.height(), 2 + blocks_meanwhile);
    }
}
