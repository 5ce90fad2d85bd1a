//! Merging what maintainers have approved.

use std::process::Stdio;

use potlight_crypto::Hash;
use potlight_light_client::{
    objects::{Body, Proposal},
    policy::{ApprovalList, approval, approved_by},
};
use potlight_testkit::git::Repo;

use super::*;
use crate::voting::Voter;

const MAINTAINERS: [usize; 2] = [10, 11];
const AUTHOR: usize = 12;

/// A team with two maintainers, an author, and a project.
struct Project {
    hub: Hub,
    repo: Repo,
    base: String,
}

impl Project {
    fn new() -> Self {
        let hub = Hub::team();
        for (nonce, member) in (0..).zip(MAINTAINERS.into_iter().chain([AUTHOR])) {
            write_key(hub.data.path(), &format!("key-{member}"), member);
            hub.takes(&hub.payment(TREASURY, member, 50_000, nonce));
        }
        hub.set("maintainers", &format!("{:?}", MAINTAINERS.map(|key| public(key).address())));
        let repo = Repo::init(hub.data.path().join("project"));
        let base = repo.write("README", "Ours.\n").commit("Begin");
        assert_eq!(hub.run(&["hub", "import", &format!("{}/project", hub.folder())]).0, 0);
        hub.seal(2);
        eventually(|| {
            (hub.get("policy.json").json()["settings"]["maintainers"].as_array()?.len() == 2).then_some(())
        });
        Self { hub, repo, base }
    }

    fn propose_on(&self, parent: &str, subject: &str) -> (Hash, String) {
        self.repo.git(&format!("checkout --quiet --detach {parent}"));
        let oid = self.repo.write(subject, subject).commit(subject);
        let flags = ["--closes-at=5000", "--probs=0.7,0.3", "--as=key-12", "--git-oid", &oid];
        let (code, json) = self.hub.signs(
            &[&["submit-proposal", "--repo", &format!("{}/project", self.hub.folder())], &flags[..]].concat(),
        );
        assert_eq!(code, 0, "{json}");
        self.hub.seal(2);
        (json["id"].as_str().unwrap().parse().unwrap(), oid)
    }

    /// Gives what the command printed, once the hub has had time to merge.
    fn approve(&self, maintainer: usize, proposal: &str) -> Value {
        let (code, json) = self.hub.signs(&["approve", proposal, "--as", &format!("key-{maintainer}")]);
        assert_eq!(code, 0, "{json}");
        self.hub.seal(3);
        json
    }

    fn main(&self) -> String {
        String::from_utf8(self.hub.get("git/refs/heads/main").body).unwrap().trim().into()
    }
}

#[test]
fn an_approved_proposal_is_merged_unless_it_no_longer_builds_on_the_main_line() {
    let mut project = Project::new();
    let ((first, first_oid), (second, _)) =
        (project.propose_on(&project.base, "One"), project.propose_on(&project.base, "Two"));
    assert_eq!(project.main(), project.base);
    let json = project.approve(10, &first_oid[..8]);
    assert_eq!(
        (&json["preview"]["summary"], project.main()),
        (&"Approve the proposal “One”".into(), first_oid.clone())
    );

    let json = project.approve(10, &second.to_string());
    assert!(json["obstacle"].as_str().unwrap().contains("rebase"));
    assert_eq!(project.main(), first_oid);
    assert!(
        project
            .hub
            .signs(&["approve", &first.to_string(), "--as=key-11"])
            .1
            .to_string()
            .contains("no open proposal")
    );

    // Approvals follow from the blocks, so they outlast a restart.
    project.hub.set("approvals_needed", "2");
    let (third, third_oid) = project.propose_on(&first_oid, "Two");
    eventually(|| (project.hub.get("policy.json").json()["settings"]["approvals_needed"] == 2).then_some(()));
    project.approve(10, &third.to_string());
    project.approve(10, &third.to_string());
    assert_eq!(project.main(), first_oid);
    project.hub.kill();
    project.hub.start("0.05");
    project.approve(11, &third.to_string());
    assert_eq!(project.main(), third_oid);
    let list = ApprovalList::parse(&project.hub.get(&ApprovalList::path(&third)).json().to_string()).unwrap();
    assert_eq!(list.approvers(&third, &project.hub.chain_id), MAINTAINERS.map(public));
    assert!(
        list.approvers(&first, &project.hub.chain_id).is_empty()
            && list.approvers(&third, &Hash::MIN).is_empty()
    );
}

#[test]
fn nothing_but_a_maintainers_own_approval_merges() {
    let mut project = Project::new();
    let (hub, (id, git_oid)) = (&project.hub, project.propose_on(&project.base, "One"));
    hub.refuses(&hub.sign(AUTHOR, approval(public(AUTHOR), &id, 0)), "maintainers");
    let pasted = [
        Transfer { to: public(AUTHOR), ..approval(public(10), &id, 0) },
        Transfer { amount: 1, ..approval(public(10), &id, 1) },
        Transfer {
            memo: format!("potlight/approve/v1 {}", id.to_string().to_uppercase()),
            ..approval(public(10), &id, 2)
        },
    ];
    for transfer in pasted {
        assert_eq!(approved_by(&transfer.clone().into()), None);
        hub.takes(&hub.sign(10, transfer));
    }
    let rival = Proposal {
        chain_id: hub.chain_id,
        author: public(11),
        git_oid: git_oid.clone(),
        commitment_id: None,
        reveal_nonce: None,
        closes_at_height: 5000,
        alpha_mtrust_per_nat: 500,
        initial_probs_ppm: vec![900_000, 100_000],
        nonce: 0,
    };
    hub.refuses(&hub.sign(11, rival), "maintainers");
    // A round so long that the command does not wait for the next.
    project.hub.start("600");
    let (hub, voter) = (&project.hub, Voter::with_key(&project.hub, 0));
    let said = said(&voter.signing(&["propose", "--merge", &git_oid, "--hub", &hub.url]).output().unwrap());
    assert!(said.contains("Not merged") && said.contains("maintainers have approved"), "{said}");
    hub.seal(4);
    assert_eq!(project.main(), project.base);
}

#[test]
fn a_voter_with_maintainers_of_its_own_stops_at_a_merge_that_they_have_not_approved() {
    let project = Project::new();
    let (hub, log) = (&project.hub, project.hub.data.path().join("voter.log"));
    // In a folder of its own: the hub would itself run a voter whose key lay in the hub's.
    let strict = Voter::with_key(hub, 0);
    let mut voter = strict.command(hub);
    voter.args(["--maintainer", &public(11).address()]);
    let output = fs::File::create(&log).unwrap();
    let mut voter = crate::Running(
        voter.stdin(Stdio::null()).stdout(output.try_clone().unwrap()).stderr(output).spawn().unwrap(),
    );
    let votes_again = || {
        let since = hub.height();
        let is_new_vote =
            |object: &Object| matches!(object.body(), Body::BlockVote(vote) if vote.height > since);
        hub.seal_until(|| hub.round().0[0].payload().objects().iter().any(is_new_vote));
    };

    let (first, first_oid) = project.propose_on(&project.base, "One");
    project.approve(11, &first.to_string());
    votes_again();
    assert_eq!((project.main(), voter.0.try_wait().unwrap()), (first_oid.clone(), None));

    let (second, second_oid) = project.propose_on(&first_oid, "Two");
    project.approve(10, &second.to_string());
    assert_eq!(eventually(|| voter.0.try_wait().unwrap()).code(), Some(1));
    assert!(fs::read_to_string(log).unwrap().contains(&format!("merges {second_oid:.10}")));
}
