//! All nineteen kinds, and the commands that read.

use std::{collections::BTreeSet, fs};

use potlight_light_client::objects::{Kind, Object};
use potlight_testkit::public;
use potlight_wallet::unsigned::Unsigned;
use serde_json::Value;

use super::{User, said};
use crate::{Hub, chmod};

#[test]
fn each_kind_is_sealed() {
    let mut hub = Hub::quiet("0.2");
    let (user, mut kinds) = (User::of(&hub.url), BTreeSet::new());
    let mut seal = |args: &str| {
        let json = user.ok(&format!("{args} --yes --wait"));
        let id = json["id"].as_str().unwrap().to_owned();
        assert_eq!(hub.fate(id.parse().unwrap())["height"], json["sealed"]["height"]);
        kinds.insert(json["kind"].as_str().unwrap().to_owned());
        id
    };
    // Each is declared well before it opens, and all open together.
    let (opens, resolver) = (hub.height() + 60, public(1).to_string());
    let market = seal(&format!(
        "market declare --question Rain? --outcomes 1,0 --resolver {resolver:.8} --opens-at {opens} --closes-at {} --as key0",
        opens + 40
    ));
    seal(&format!(
        "norm declare --norm tests --statement Test~it --targets key1,key2 --opens-at {opens} --closes-at-height {} --as key0",
        opens + 40
    ));
    let nomination = seal(&format!(
        "core nominate --as key0 --hypothesis H --rationale R --outcomes yes,no --resolver key1 --adopt-opens-at {opens} --adopt-closes-at-height 9000 --outcome-closes-at-height 50000 --stake 5000 --p-adopt 0.65"
    ));
    seal("transfer --to key3 --amount 700 --memo -Hello --as key0");
    let oid = "c0de".repeat(10);
    let commitment = seal(&format!("commit-code --git-oid {oid} --reveal-nonce 7 --as key1"));
    let proposal = seal(&format!(
        "submit-proposal --git-oid {oid} --closes-at 9000 --probs 0.7,0.3 --commitment-id {commitment} --reveal-nonce 7 --as key1"
    ));
    let conflict =
        seal("conflict open --trigger market-dispute --participants key1,key2 --laws tests --as key0");
    seal(&format!(
        "conflict resolve --conflict {conflict:.8} --participant key1 --change learnings-append --markdown Note --as key0"
    ));
    seal("attest --tokens-in 1200 --tokens-out 300 --as key2");
    seal("rbac declare --role auditor --permissions norms:read --assignable-by admin --as key0");
    seal("rbac grant --role auditor --actor-kind agent --actor-id bot --as key0");
    seal("rbac revoke --role auditor --actor-kind agent --actor-id bot --as key0");
    hub.reach(opens);
    seal(&format!("market bet --market {market:.8} --ppm 600000,400000 --as key2"));
    seal("norm vote --norm tests --probs 900000,100000 --ppm --as key2");
    seal(&format!("core bet-adopt --nom {nomination:.8} --probs 0.8,0.2 --as key2"));
    // The second revises the first.
    for probs in ["0.5,0.5", "0.1,0.9"] {
        seal(&format!("bet-proposal --proposal {proposal} --probs {probs} --as key2"));
    }
    let listed = |list: &str| {
        Vec::from_iter(
            user.ok(list)["questions"].as_array().unwrap().iter().map(|question| question["id"].clone()),
        )
    };
    assert_eq!(
        ["market list", "core list", "proposals"].map(listed),
        [[&*market], [&*nomination], [&*proposal]]
    );
    user.fails(
        &format!("core bet --market {nomination:.8} --probs 0.5,0.5 --as key2 --yes"),
        2,
        "has none that starts with",
    );
    user.fails(&format!("core bet --market {market} --probs 0.5,0.5 --as key2 --yes"), 1, "would refuse");
    hub.reach(opens + 41);
    user.fails(
        &format!("market resolve --market {market} --winner maybe --as key1 --yes"),
        2,
        "the outcomes are 1, 0",
    );
    seal(&format!("market resolve --market {market} --winner 1 --as key1"));
    seal("norm resolve --norm tests --winner adopted --as key0");

    // A vote is good for K blocks, so it is sent while the hub stands still.
    hub.start("600");
    let user = User { url: hub.url.clone(), ..user };
    let candidate = user.ok("status")["candidates"][0]["id"].as_str().unwrap().to_owned();
    let vote = user.ok(&format!(
        "vote --height {} --candidates {candidate:.8} --probs 0.9,0.1 --as key0 --yes",
        hub.height() + 1
    ));
    let height = hub.height() + 1;
    hub.start("0.1");
    assert_eq!(hub.fate(vote["id"].as_str().unwrap().parse().unwrap())["status"], "sealed");
    kinds.insert(vote["kind"].as_str().unwrap().into());
    assert_eq!(kinds, Kind::ALL.map(|kind| kind.field().to_owned()).into());
    assert_eq!(hub.report()["norms"]["tests"], "adopted");

    hub.reach(height + 3);
    let reports =
        User { url: hub.url.clone(), ..user }.command("finalize --format json").output().unwrap().stdout;
    let report: Value =
        serde_json::from_str(str::from_utf8(&reports).unwrap().lines().nth(height as usize - 1).unwrap())
            .unwrap();
    assert_eq!((&report["id"], &report["votes"][0]["ppm"]), (&candidate.into(), &900_000.into()));
}

#[test]
fn signing_with_the_vectors_seeds_gives_their_bytes() {
    let (vectors, user) = (
        serde_json::from_str::<Value>(include_str!("../../../../tests/vectors/objects.json")).unwrap(),
        User::of(""),
    );
    let (chain_id, path) =
        (vectors["chain_id"].as_str().unwrap().parse().unwrap(), |name: &str| user.folder.path().join(name));
    for kind in Kind::ALL {
        let (vector, name) = (&vectors["objects"][kind.field()], kind.field());
        let digits = vector["cbor"].as_str().unwrap();
        let bytes = Vec::from_iter(
            (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()),
        );
        let body = Object::decode(kind, &bytes, &chain_id).unwrap().body().clone();
        fs::write(path(&format!("{name}.json")), Unsigned::new(body, chain_id, None).to_json()).unwrap();
        fs::write(path("seed.key"), vector["seed"].as_str().unwrap()).unwrap();
        chmod("600", &path("seed.key"));
        let output = user.offline(&format!("sign {name}.json --as seed.key --yes")).output().unwrap();
        assert_eq!(fs::read(path(&format!("{name}.cbor"))).ok(), Some(bytes), "{}", said(&output));
    }
}

#[test]
fn upstreams_other_verbs_answer_in_json() {
    let hub = Hub::quiet("600");
    let user = User::of(&hub.url);
    let offline = |args: &str| {
        serde_json::from_slice::<Value>(
            &user.offline(&format!("{args} --format json")).output().unwrap().stdout,
        )
        .unwrap()
    };
    let made = offline("init --k 4 --alpha 9 --endow key0=5");
    assert_eq!(user.run("register --slug main --name Mine --as key0").0, 1, "the hub has that slug");
    assert_eq!(offline("init --slug other --endow key0=6")["ok"], true);
    assert_eq!(user.ok("register --slug other --name Mine --as key0")["slug"], "other");
    assert_eq!(user.ok("hub list")["chains"].as_array().unwrap().len(), 2);
    let shown = ["main", "other"].map(|slug| user.ok(&format!("hub show --slug {slug}")));
    assert!(
        shown[0]["served"]["chain_id"] == hub.chain_id.to_string()
            && shown[1]["served"].is_null()
            && made["chain_id"].is_string()
    );
    assert_eq!(offline("hub export site")["chains"][0]["height"], 0);
    assert!(offline("keygen --label new")["address"].as_str().unwrap().starts_with("pot1"));
    let status = user.ok("status --slug main");
    assert_eq!(
        (&status["k"], &status["accounts"][public(0).to_string()]["trust"]),
        (&3.into(), &"50000".into())
    );
    for shell in ["bash", "zsh", "fish"] {
        assert!(
            said(&user.offline(&format!("completions {shell}")).output().unwrap()).contains("p-adopt"),
            "{shell}"
        );
    }
}
