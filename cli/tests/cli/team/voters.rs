//! Keeping a chain backed: the hub's own voters, their margin, and replacing one.

use std::fs;

use potlight_hub::keyfile;
use potlight_testkit::public;
use serde_json::json;

use super::{ON_REQUEST, TREASURY, write_key};
use crate::{
    Hub, eventually, potlight,
    voting::{Voter, spawn},
};

/// The hub runs all three voters.
pub fn own_team() -> Hub {
    let mut hub = Hub::on_request();
    for index in 0..3 {
        write_key(hub.data.path(), &format!("voter-{}", index + 1), index);
    }
    write_key(hub.data.path(), "treasury", TREASURY);
    assert_eq!(hub.run(&["hub", "init", "--team", "--k=3", "--note", hub.folder()]).0, 0);
    hub.start("0.05");
    hub
}

fn is_certified_above(hub: &Hub, height: u64) -> bool {
    hub.well_being()["certified_height"].as_u64() > Some(height)
}

#[test]
fn two_commands_give_a_backed_and_certified_chain_with_a_relay() {
    let mut hub = Hub::unstarted("main");
    assert_eq!(hub.run(&["hub", "init", "--team", "--name", "Our team"]).0, 0);
    let mut serve =
        crate::command(&["hub", "serve", "--listen=127.0.0.1:0", "--reads-per-second=1", "-C", hub.folder()]);
    serve.args(["--seal-on-request"]);
    hub.launch(serve);
    assert_eq!(hub.get("tip.json").json()["block_seconds"], 15.0);
    // Its own voters are not held to the limit on requests.
    let votes = hub.data.path().join("keys/votes");
    let is_delivered = |file: fs::DirEntry| {
        fs::read_to_string(file.path()).is_ok_and(|record| record.contains(r#""is_delivered": true"#))
    };
    eventually(|| {
        (fs::read_dir(&votes).ok()?.flatten().map(is_delivered).filter(|is| *is).count() == 3).then_some(())
    });

    hub.start("0.2");
    eventually(|| (is_certified_above(&hub, 0) && hub.get("/health").status == 200).then_some(()));
    assert_eq!(hub.get("/relay/health").status, 200);
    let report = hub.report();
    let treasury = keyfile::open_or_create(&hub.data.path().join("keys/treasury.key")).unwrap().public();
    assert_eq!(report["accounts"][treasury.to_string()]["trust"], "100000000");
}

#[test]
fn it_stays_backed_and_certified_with_the_treasury_paid_out_and_one_voter_gone() {
    let hub = own_team();
    for (nonce, to) in (0..).zip(4..8) {
        hub.takes(&hub.payment(TREASURY, to, 25_000_000, nonce));
    }
    hub.seal_until(|| hub.backed_height() > 2);
    fs::remove_file(hub.data.path().join("keys/voter-3.key")).unwrap();
    let quiet = json!([{ "address": public(2).address(), "share_ppm": 300_000 }]);
    hub.seal_until(|| hub.well_being()["voters"]["quiet"] == quiet);
    let height = hub.height();
    hub.seal_until(|| is_certified_above(&hub, height));
    assert_eq!(hub.report()["accounts"][public(TREASURY).to_string()]["trust"], "0");
}

#[test]
fn quiet_voters_and_the_margin_are_told_and_lost_backing_is_a_503() {
    let mut hub = Hub::team();
    let log = hub.data.path().join("log");
    let (serve, mut logged) = (hub.command("0.05"), std::process::Command::new("bash"));
    logged.args(["-c", r#"exec "$@" 2>"$0""#]).arg(&log).arg(serve.get_program()).args(serve.get_args());
    hub.launch(logged);
    hub.seal_with_votes(5, &[0, 1, 2]);
    let all = json!({ "voting_ppm": 900_000, "margin_ppm": 400_000, "has_one_to_spare": true, "quiet": [] });
    assert_eq!(hub.well_being()["voters"], all);

    hub.seal_with_votes(22, &[0, 1]);
    let (address, voters) = (public(2).address(), &hub.well_being()["voters"]);
    assert_eq!(
        [&voters["quiet"][0]["address"], &voters["margin_ppm"], &voters["has_one_to_spare"]],
        [&json!(address), &json!(100_000), &json!(false)]
    );
    assert_eq!(hub.get("/health").status, 200);
    let metrics = String::from_utf8(hub.get("/metrics").body).unwrap();
    assert!(
        metrics.contains(&format!(r#"potlight_quiet_voter_ppm{{chain="main",voter="{address}"}} 300000"#)),
        "{metrics}"
    );
    assert!(metrics.contains(r#"potlight_voting_margin_ppm{chain="main"} 100000"#));
    let is_logged =
        |line: &str| line.contains("gone quiet") && line.contains(&address) && line.contains("100000");
    assert!(fs::read_to_string(&log).unwrap().lines().any(is_logged));

    hub.seal_with_votes(22, &[0]);
    assert_eq!(
        (hub.get("/health").status, &hub.well_being()["voters"]["margin_ppm"]),
        (503, &json!(-200_000))
    );
    assert!(hub.well_being()["problem"].as_str().unwrap().contains("too few voters"));
    hub.seal_with_votes(5, &[0, 2]);
    assert_eq!(hub.get("/health").status, 200);
}

#[test]
fn a_transfer_that_costs_the_voters_their_margin_is_warned_of_on_any_chain() {
    let mut open = Hub::quiet("600");
    open.flags = ON_REQUEST;
    open.start("600");
    let team = Hub::team();
    let warning = |hub: &Hub, from: usize, to: usize, amount: u64| {
        let (from, to) = (public(from).address(), public(to).address());
        let (code, said) = hub.run(&[
            "transfer",
            "--hub",
            &hub.url,
            "--as",
            &from,
            "--to",
            &to,
            "--amount",
            &amount.to_string(),
            "--dry-run",
        ]);
        assert_eq!(code, 0, "{said}");
        ["which is no majority", "no voter to spare"].into_iter().find(|text| said.contains(text))
    };
    team.seal_with_votes(3, &[0, 1, 2]);
    open.seal_with_votes(3, &[0, 1]);
    assert_eq!(warning(&team, 0, 9, 90_000_000), None);
    assert_eq!(warning(&team, 0, 9, 100_000_000), Some("no voter to spare"));
    assert_eq!(warning(&team, TREASURY, 9, 100_000_000), None);
    assert_eq!(warning(&open, 0, 9, 30_000), Some("which is no majority"));
    assert_eq!(warning(&open, 0, 1, 30_000), Some("no voter to spare"));
    assert_eq!(warning(&open, 2, 9, 20_000), None);
}

#[test]
fn holders_of_51_percent_back_and_certify_an_open_chain() {
    let mut hub = Hub::on_request();
    let endowments =
        [(0, 51_000), (1, 49_000)].map(|(index, amount)| format!("--endow-pub={}={amount}", public(index)));
    assert!(
        potlight(&["hub", "init", "--k=3", &endowments[0], &endowments[1], "-C", hub.folder()])
            .status
            .success()
    );
    hub.start("0.05");
    let voter = Voter::with_key(&hub, 0);
    let _running = spawn(&mut voter.command(&hub));
    hub.seal_until(|| is_certified_above(&hub, 0));
}
