use potlight_light_client::{
    Block, BlockRef, Payload,
    cbor::Cbor,
    objects::{BlockVote, Body, Market, MarketVote},
};
use potlight_testkit::{key, public};

use crate::{Hub, eventually};

/// Lets the round that a test prepared at leisure come to its end.
fn first_block(hub: &mut Hub) -> Block {
    hub.start("0.1");
    hub.reach(1);
    Vec::<Block>::from_cbor(&hub.get("blocks?from=1&limit=1").body).unwrap().remove(0)
}

pub fn outside_block(hub: &Hub, proposer: usize, timestamp: i64) -> Block {
    Block::propose(
        hub.chain_id,
        BlockRef { height: 0, id: hub.chain_id },
        Payload::default(),
        timestamp,
        &key(proposer),
    )
}

#[test]
fn a_202_and_the_round_survive_a_kill() {
    let mut hub = Hub::quiet("600");
    let (transfer, candidates) = (hub.transfer(0, 700, 0), hub.round().0);
    assert_eq!(hub.submit(&transfer).status, 202);
    std::thread::sleep(std::time::Duration::from_millis(1100));
    hub.start("600");
    assert_eq!(hub.round(), (candidates, Payload::new(vec![], vec![transfer.clone()])));
    hub.start("0.1");
    assert_eq!(hub.fate(transfer.id()), serde_json::json!({ "status": "sealed", "height": 2 }));
    assert_eq!(hub.submit(&transfer).status, 202);
    assert_eq!(hub.report()["accounts"][public(9).to_string()]["trust"], "700");
}

#[test]
fn the_candidate_with_the_most_trust_behind_it_is_sealed() {
    let mut hub = Hub::quiet("600");
    let blocks = [hub.round().0.remove(0), outside_block(&hub, 1, 0), outside_block(&hub, 2, 0)];
    blocks[1..].iter().for_each(|block| assert_eq!(hub.post("candidates", block.bytes()).status, 202));
    // By heads the second would win, and by the heaviest voter the first.
    for (voter, probs) in [(0, [550, 0, 450]), (1, [0, 550, 450]), (2, [0, 550, 450])] {
        let (candidates, probs_ppm) = (
            blocks.iter().map(Block::id).collect(),
            probs.into_iter().chain([0]).map(|p| p * 1000).collect(),
        );
        assert_eq!(
            hub.submit(
                &hub.sign(voter, BlockVote { voter: public(voter), height: 1, candidates, probs_ppm })
            )
            .status,
            202
        );
    }
    assert_eq!(first_block(&mut hub), blocks[2]);
}

#[test]
fn an_outside_block_needs_endowed_trust_and_a_vote_of_weight() {
    let mut hub = Hub::quiet("600");
    let own = hub.round().0.remove(0);
    let ground =
        (0..).map(|timestamp| outside_block(&hub, 1, timestamp)).find(|block| block.id() < own.id()).unwrap();
    let invalid = Block::from_parts(
        outside_block(&hub, 2, 0).header().clone(),
        Payload::new(vec!["a".repeat(40)], vec![]),
    );
    let offers = [&ground, &outside_block(&hub, 1, -1), &outside_block(&hub, 8, 0), &invalid];
    assert_eq!(offers.map(|block| hub.post("candidates", block.bytes()).status), [202, 409, 422, 422]);
    let weightless = BlockVote {
        voter: public(8),
        height: 1,
        candidates: vec![ground.id()],
        probs_ppm: vec![1_000_000, 0],
    };
    assert_eq!(hub.submit(&hub.sign(8, weightless)).status, 202);
    assert_eq!(first_block(&mut hub), own);
}

#[test]
fn a_replacement_takes_its_place_and_what_it_invalidates_is_dropped() {
    let mut hub = Hub::quiet("600");
    let [first, second, replacement] =
        [(10_000, 0), (30_000, 1), (40_000, 0)].map(|(amount, nonce)| hub.transfer(0, amount, nonce));
    assert_eq!(
        [&first, &second, &replacement, &first].map(|transfer| hub.submit(transfer).status),
        [202, 202, 202, 409]
    );
    hub.start("0.1");
    assert!(hub.fate(first.id())["reason"].as_str().unwrap().contains("replaced by"));
    assert!(
        hub.fate(second.id())["reason"]
            .as_str()
            .unwrap()
            .contains("needs 30000 mT, but the account holds 10000")
    );
    assert_eq!(hub.fate(replacement.id())["status"], "sealed");
    hub.reach(hub.height() + 2);
    assert_eq!(hub.submit(&hub.transfer(0, 1, 0)).status, 409);
}

#[test]
fn objects_are_judged_at_the_height_that_they_can_reach() {
    let mut hub = Hub::quiet("600");
    let market = |opens_at_height| Market {
        chain_id: hub.chain_id,
        proposer: public(0),
        question: "?".into(),
        outcomes: vec!["a".into(), "b".into()],
        resolver: public(0),
        alpha_mtrust_per_nat: 1,
        opens_at_height,
        closes_at_height: 9,
        nonce: 0,
    };
    assert_eq!([1, 2].map(|opens| hub.submit(&hub.sign(0, market(opens))).status), [422, 202]);
    let vote = hub.sign(
        1,
        MarketVote {
            market_id: Body::from(market(2)).id(&hub.chain_id),
            voter: public(1),
            height: 2,
            probs_ppm: vec![1, 999_999],
        },
    );
    assert_eq!(hub.submit(&vote).status, 202);
    hub.start("0.1");
    assert_eq!(hub.fate(vote.id())["height"], 2);
}

#[test]
fn a_second_hub_on_the_same_data_refuses_to_start() {
    let hub = Hub::quiet("600");
    let second = hub.command("600").output().unwrap();
    assert!(
        second.status.code() == Some(2)
            && String::from_utf8_lossy(&second.stderr).contains("already running")
    );
    eventually(|| (hub.get("tip.json").status == 200).then_some(()));
}

#[test]
fn a_database_of_schema_1_opens() {
    let mut hub = Hub::unstarted("main");
    let (fixture, chain) = (
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures"),
        hub.data.path().join("chains/main"),
    );
    std::fs::create_dir_all(&chain).unwrap();
    std::fs::copy(fixture.join("chain-1.sqlite"), chain.join("chain.sqlite")).unwrap();
    std::fs::copy(fixture.join("registry-1.sqlite"), hub.data.path().join("registry.sqlite")).unwrap();
    hub.start("600");
    assert_eq!(hub.get("/aion-hub/chains.json").json()["chains"][0]["chain_id"], hub.chain_id.to_string());
    assert_eq!(hub.report()["accounts"][public(9).to_string()]["trust"], "700");
    assert_eq!(hub.fate(hub.transfer(0, 1, 1).id())["status"], "dropped");
    assert_eq!(hub.round().1.objects(), [hub.transfer(0, 2, 1)]);
}
