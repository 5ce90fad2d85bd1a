//! What is kept between runs.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use potlight_light_client::{cbor::Cbor, certified::Certificate};

use super::{PAY, User};
use crate::{Hub, eventually};

impl User {
    fn kept(&self, name: &str) -> PathBuf {
        fs::read_dir(self.folder.path().join("potlight-data/clients"))
            .unwrap()
            .next()
            .unwrap()
            .unwrap()
            .path()
            .join(name)
    }
}

fn lie(hub: &Hub, lie: &str) {
    assert_eq!(hub.post("lie", format!(r#"{{"lie": {lie}}}"#).as_bytes()).status, 200);
}

#[test]
fn a_long_chain_starts_from_its_certificate_and_a_second_run_reads_only_what_is_new() {
    let hub = long_demo();
    let user = User::of(&hub.url);
    let answers = || {
        let metrics = String::from_utf8(hub.get("/metrics").body).unwrap();
        metrics
            .lines()
            .filter(|line| line.starts_with("potlight_responses_total"))
            .map(|line| line.rsplit(' ').next().unwrap().parse::<u64>().unwrap())
            .sum::<u64>()
    };
    let (before, first, between) = (answers(), user.ok("market list"), answers());
    let second = user.ok("market list");
    assert!(first["verdict"] == "certified" && first == second);
    assert!(answers() - between <= 4 && between - before > 8, "{before} {between} {}", answers());

    fs::write(user.kept("history.sqlite"), [7; 9000]).unwrap();
    assert_eq!(user.ok("market list"), first);
    let replayed = user.ok("status --replay");
    assert!(
        replayed["verdict"] == "replayed"
            && replayed["certified_height"].is_null()
            && user.ok("norm list")["verdict"] == "replayed"
    );
    fs::write(user.kept("pin.json"), "{").unwrap();
    user.fails("status", 2, "is left as it is");
}

#[test]
fn nothing_is_signed_during_a_conflict() {
    let hub = Hub::demo("0.3");
    let (user, pay) = (User::of(&hub.url), "transfer --to key3 --amount 0 --as key0 --yes");
    let tip = user.ok("status");
    user.ok(&format!("status --checkpoint {}:{}", tip["height"], tip["tip"].as_str().unwrap()));
    user.fails(&format!("{pay} --checkpoint 5:{}", "0".repeat(64)), 3, "does not have the block");
    user.fails(&format!("{pay} --rules-id {}", "0".repeat(64)), 3, "the chain pinned here");
    for told in ["\"changed-rules\"", "\"rewind\""] {
        lie(&hub, told);
        // A client that has the blocks reads genesis only once it starts again.
        fs::remove_file(user.kept("history.sqlite")).unwrap();
        user.fails(pay, 3, "conflicts with the pinned chain");
        lie(&hub, "null");
        assert_eq!(user.ok("status")["outbox"], serde_json::json!([]));
    }

    lie(&hub, "\"forged-extension\"");
    let witnessed = format!("status --witness {}witness/", hub.url);
    eventually(|| (user.run(&witnessed).0 == 3).then_some(()));
    user.fails(pay, 3, "conflicts with the pinned chain");
    user.ok("forget");
    user.ok(pay);
}

#[test]
fn a_pin_and_an_outbox_of_version_1_open_and_an_outage_signs_nothing() {
    let mut hub = Hub::quiet("600");
    let user = User::of(&hub.url);
    user.ok(&format!("{PAY} --yes"));
    assert_eq!(user.ok("status")["outbox"][0]["stage"], "pending");
    let (pin, outbox) = (
        fs::read_to_string(user.kept("pin.json")).unwrap(),
        fs::read_to_string(user.kept("outbox.jsonl")).unwrap(),
    );
    assert!(pin.starts_with(r#"{"version":1,"#) && outbox.starts_with(r#"{"version":1,"#));
    hub.kill();
    user.fails(&format!("{PAY} --yes"), 2, "cannot be read");
    assert_eq!(fs::read_to_string(user.kept("outbox.jsonl")).unwrap(), outbox);
}

#[test]
fn what_a_forgotten_chain_had_sealed_holds_no_nonce() {
    let mut hub = Hub::quiet("0.1");
    let (mut user, stored) = (User::of(&hub.url), hub.data.path().join("chains"));
    let copy = |from: &Path, to: &Path| {
        assert!(Command::new("cp").arg("-Rp").args([from, to]).status().unwrap().success())
    };
    hub.kill();
    copy(&stored, &user.folder.path().join("old"));
    hub.start("0.1");
    user.url = hub.url.clone();
    let height = user.ok(&format!("{PAY} --yes --wait"))["sealed"]["height"].as_u64().unwrap();
    hub.reach(height + 12);
    assert_eq!(user.ok("status")["outbox"][0]["stage"], "final");
    hub.kill();
    fs::remove_dir_all(&stored).unwrap();
    copy(&user.folder.path().join("old"), &stored);
    user.ok("forget");
    hub.start("0.1");
    user.url = hub.url.clone();
    assert_eq!(user.ok("status")["outbox"], serde_json::json!([]));
    user.ok(&format!("{PAY} --yes --wait"));
}

#[test]
fn a_witness_that_cannot_be_read_stops_the_signing() {
    let hub = Hub::quiet("600");
    let user = User::of(&hub.url);
    user.fails(&format!("{PAY} --yes --witness {}nowhere/", hub.url), 2, "nowhere/");
    assert_eq!(user.ok("status")["pending"], serde_json::json!([]));
}

fn long_demo() -> Hub {
    let mut hub = Hub::unstarted("demo");
    hub.flags = &["--history=1100", "--reads-per-second=0"];
    hub.start("600");
    hub
}

#[test]
fn a_witness_vouches_for_a_true_state_and_stops_signing_on_a_false_one() {
    let hub = long_demo();
    let witnessed = |command: &str| format!("{command} --witness {}witness/", hub.url);
    let status = User::of(&hub.url).ok(&witnessed("status"));
    assert_eq!((&status["verdict"], &status["witnessed_height"]), (&"certified".into(), &1100.into()));

    lie(&hub, r#""false-state""#);
    let user = User::of(&hub.url);
    user.fails(&witnessed("status"), 3, "a certificate of a different one");
    user.fails(PAY, 3, "a certificate of a different one");
    user.fails("status --replay", 3, "a replay from genesis proves false");

    let (liar, honest) = (hub.url.clone(), format!("{}witness/", hub.url));
    let caught = format!("{liar}: its certificate of block 1088 is false");
    User::of(&honest).fails(&format!("status --replay --witness {liar}"), 3, &caught);
    for hubs in [[&liar, &honest], [&honest, &liar]] {
        let output = crate::potlight(&["verify", hubs[0], "--witness", hubs[1], "--json"]);
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!((output.status.code(), &report["verdict"]), (Some(1), &"conflict".into()));
        for (url, hub) in hubs.iter().zip(report["hubs"].as_array().unwrap()) {
            assert_eq!(hub["standing"], if **url == liar { "conflicts" } else { "agrees" });
        }
    }
}

#[test]
fn a_state_pin_must_be_a_milestone_of_the_chain() {
    let hub = long_demo();
    let height = Vec::<u64>::from_cbor(&hub.get("milestones.cbor").body).unwrap()[0];
    let milestone = Certificate::from_cbor(&hub.get(&format!("milestones/{height}.cbor")).body).unwrap();
    let (id, other) = (milestone.statement.id(), milestone.statement.block_id);
    assert_eq!(User::of(&hub.url).ok(&format!("status --state {height}:{id}"))["verdict"], "certified");
    User::of(&hub.url).fails(&format!("{PAY} --state {height}:{other}"), 1, "is not the pinned one");
    User::of(&hub.url).fails(&format!("{PAY} --state 1024:{id}"), 1, "no hub gives the pinned milestone");
}
