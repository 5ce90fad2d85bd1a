//! What a hub's policy keeps out, and who is a member.

use std::fs;

use potlight_light_client::{Block, BlockRef, Payload, objects::Proposal};
use potlight_testkit::{key, public};
use serde_json::{Value, json};

use super::{ON_REQUEST, TREASURY, write_key};
use crate::{Hub, eventually, potlight, rounds::outside_block};

fn members(hub: &Hub) -> Vec<(String, Value)> {
    let policy = hub.get("policy.json").json();
    let joined = policy["members"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|member| member["has_left"] == false && member["joined_at"] != 0);
    joined.map(|member| (member["key"].as_str().unwrap().into(), member["sponsor"].clone())).collect()
}

fn sponsored(pairs: &[(usize, usize)]) -> Vec<(String, Value)> {
    let mut members = Vec::from_iter(
        pairs.iter().map(|(key, sponsor)| (public(*key).to_string(), json!(public(*sponsor)))),
    );
    members.sort_by(|one, other| one.0.cmp(&other.0));
    members
}

#[test]
fn a_stranger_can_neither_sign_nor_offer_a_block_and_a_member_cannot_vote_or_mint() {
    let hub = Hub::team();
    let proposal = Proposal {
        chain_id: hub.chain_id,
        author: public(9),
        git_oid: "a".repeat(40),
        commitment_id: None,
        reveal_nonce: None,
        closes_at_height: 100,
        alpha_mtrust_per_nat: 1,
        initial_probs_ppm: vec![500_000; 2],
        nonce: 0,
    };
    for object in [hub.vote(9), hub.sign(9, proposal), hub.market(9, |_| {}), hub.payment(9, 8, 0, 0)] {
        hub.refuses(&object, "signers");
    }
    let offer = |block: Block| hub.post("candidates", block.bytes()).json()["setting"].clone();
    assert_eq!(
        [offer(outside_block(&hub, 9, 0)), offer(outside_block(&hub, TREASURY, 0))],
        ["signers", "voters"]
    );
    let smuggled = Payload::new(Vec::new(), vec![hub.market(9, |_| {})]);
    assert_eq!(
        offer(Block::propose(hub.chain_id, BlockRef { height: 0, id: hub.chain_id }, smuggled, 0, &key(0))),
        "signers"
    );
    assert_eq!(hub.post("candidates", outside_block(&hub, 0, 0).bytes()).status, 202);

    hub.pay(TREASURY, 9, 999, 0);
    hub.refuses(&hub.market(9, |_| {}), "signers");
    hub.pay(TREASURY, 9, 1000, 1);
    hub.refuses(&hub.vote(9), "voters");
    hub.refuses(&hub.market(9, |market| market.alpha_mtrust_per_nat = 10_001), "max_alpha");
    let five_years = 5 * 365 * 86_400 / 15;
    hub.refuses(&hub.market(9, |market| market.closes_at_height = five_years + 20_000), "max_open_days");
    hub.takes(
        &hub.market(9, |market| {
            (market.alpha_mtrust_per_nat, market.closes_at_height) = (10_000, five_years)
        }),
    );

    hub.set("max_open_bytes_per_key", "1000");
    hub.refuses(&hub.market(9, |market| market.question = "?".repeat(700)), "max_open_bytes_per_key");
    hub.takes(&hub.market(TREASURY, |market| market.question = "?".repeat(700)));
}

#[test]
fn members_follow_from_the_blocks_and_an_invitation_gives_up_its_place() {
    let mut hub = Hub::team();
    hub.set("max_joins_per_day", "2");
    hub.pay(TREASURY, 4, 100_000, 0);
    hub.pay(4, 5, 100_000, 0);
    assert_eq!(members(&hub), sponsored(&[(5, TREASURY)]));
    hub.refuses(&hub.payment(4, 6, 0, 1), "signers");

    // The limit is shared by all below the treasury's invitee, and counts what is pending. Accepting is no joining.
    hub.pay(5, 6, 5000, 0);
    hub.takes(&hub.payment(6, 7, 2000, 0));
    hub.refuses(&hub.payment(5, 8, 1000, 1), "max_joins_per_day");
    hub.seal(2);
    hub.refuses(&hub.payment(5, 8, 1000, 1), "max_joins_per_day");
    hub.pay(7, 8, 2000, 0);
    hub.pay(TREASURY, 9, 1000, 1);
    let expected = sponsored(&[(5, TREASURY), (6, 5), (8, 6), (9, TREASURY)]);
    assert_eq!(members(&hub), expected);
    hub.start("0.05");
    let mirror = hub.new_mirror();
    mirror.reach(hub.height());
    assert_eq!([members(&hub), members(&mirror)], [expected.clone(), expected]);

    hub.set("barred", &format!(r#"["{}"]"#, public(6).address()));
    hub.refuses(&hub.market(6, |_| {}), "barred");
    let pending = hub.market(8, |_| {});
    hub.takes(&pending);
    hub.set("barred_with_invitees", &format!(r#"["{}"]"#, public(5)));
    mirror.refuses(&hub.market(8, |market| market.nonce = 1), "barred_with_invitees");
    hub.takes(&hub.market(9, |_| {}));
    hub.seal(1);
    assert!(hub.fate(pending.id())["reason"].as_str().unwrap().contains("barred_with_invitees"));
    eventually(|| {
        fs::read_to_string(mirror.policy_file()).unwrap().contains(&public(5).address()).then_some(())
    });
}

#[test]
fn a_wrong_policy_is_named_with_its_line_and_the_last_good_one_stays() {
    let mut hub = Hub::team();
    hub.set("signers", r#""anyon""#);
    let line = 1 + fs::read_to_string(hub.policy_file())
        .unwrap()
        .lines()
        .position(|line| line.contains("anyon\""))
        .unwrap();
    for _ in 0..2 {
        hub.refuses(&hub.market(9, |_| {}), "signers");
        let problem = hub.well_being()["policy_problem"].to_string();
        assert!(problem.contains(&format!("policy.toml line {line}: ")), "{problem}");
        hub.start("0.05");
    }
    fs::remove_file(hub.policy_file()).unwrap();
    hub.refuses(&hub.market(9, |_| {}), "signers");
    fs::write(hub.policy_file(), "version = 1").unwrap();
    hub.takes(&hub.market(9, |_| {}));
    assert_eq!(hub.well_being()["policy_problem"], Value::Null);

    let mut open = Hub::quiet("600");
    open.kill();
    fs::write(open.policy_file(), "version = 1\nsigners = 1").unwrap();
    let (code, said) = open.run(&["hub", "serve", "--listen=127.0.0.1:0"]);
    assert!(code == 2 && said.contains("policy.toml line 2: "), "{said}");
}

#[test]
fn on_an_open_chain_strangers_share_a_cap_that_holders_do_not() {
    let mut hub = Hub::quiet("600");
    hub.flags = ON_REQUEST;
    hub.start("600");
    let settings = &hub.get("policy.json").json()["settings"];
    assert_eq!([&settings["max_strangers"], &settings["max_stranger_bytes"]], [20_000, 8 << 20]);

    fs::write(hub.policy_file(), "version = 1\nmax_strangers = 3\nmax_stranger_bytes = 5000").unwrap();
    let long = |asker| hub.market(asker, |market| market.question = "?".repeat(3000));
    hub.takes(&long(4));
    hub.takes(&hub.payment(5, 6, 0, 0));
    // Pending, then sealed.
    for _ in 0..2 {
        hub.refuses(&long(5), "max_stranger_bytes");
        for object in [hub.payment(5, 7, 0, 1), hub.payment(0, 7, 0, 0), hub.market(7, |_| {}), hub.vote(7)] {
            hub.refuses(&object, "max_strangers");
        }
        hub.seal(2);
    }
    hub.takes(&hub.market(5, |_| {}));
    hub.takes(&long(0));
    hub.pay(0, 7, 1, 0);
    hub.takes(&long(7));
}

#[test]
fn a_command_shows_the_policys_refusal_in_its_preview_and_signs_nothing() {
    let hub = Hub::team();
    write_key(hub.data.path(), "guest", 9);
    let transfer =
        ["transfer", "--hub", &hub.url, "--as=guest", "--to=treasury", "--amount=0", "--yes", "--json"];
    let output = potlight(&[&transfer[..], &["-C", hub.folder()]].concat());
    let json: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), &json["is_signed"], &json["preview"]["policy_setting"]),
        (Some(1), &json!(false), &json!("signers"))
    );
    assert!(json["error"].as_str().unwrap().contains("the hub would refuse this: only members"), "{json}");
    hub.pay(TREASURY, 9, 1000, 0);
    assert_eq!(hub.run(&transfer).0, 0);
}

#[test]
fn init_says_what_each_kind_of_chain_leaves_open_and_refuses_a_team_that_cannot_work() {
    let init = |flags: &[&str]| Hub::unstarted("main").run(&[&["hub", "init"], flags].concat());
    let (voter, twice) = (format!("--voter={}", public(0)), format!("--voter={}", public(0).address()));
    for (flags, code, expected) in [
        (
            &["--endow=alice=5"][..],
            0,
            "mint more without limit, and outweigh every crowd. It is perpetual from block 15",
        ),
        (&["--team"], 0, "protect against nothing yet"),
        (&["--team", &voter], 0, "none to spare"),
        (&["--team", &voter, &twice], 2, "twice"),
        (&["--team", "--voter=nobody"], 2, "--voter"),
        (&["--team", "--k=2"], 2, "--k 3 or more"),
        (&["--team", "--mirror=ftp://a"], 2, "--mirror"),
        (&["--team", "--endow=alice=5"], 2, "cannot be used with"),
    ] {
        let (found, said) = init(flags);
        assert!(found == code && said.contains(expected), "{flags:?}: {said}");
    }
}

#[test]
fn two_teams_of_one_folder_are_two_chains() {
    let hub = Hub::unstarted("main");
    let [one, two] = ["--slug=one", "--slug=two"].map(|slug| hub.run(&["hub", "init", "--team", slug]).1);
    assert!(
        one.starts_with("chain id")
            && two.starts_with("chain id")
            && one.lines().next() != two.lines().next()
    );
}
