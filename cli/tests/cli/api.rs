use std::io::{BufRead, BufReader};

use potlight_light_client::{
    Block, Hash, SignedHeader,
    cbor::Cbor,
    objects::{BlockVote, MarketVote},
    registry::{Registration, Registry},
};
use potlight_testkit::{key, params, public};

use crate::{Hub, Reply};

#[test]
fn the_files_agree_and_full_segments_are_cached_for_good() {
    let hub = Hub::demo("600");
    let (full, short) = (hub.get("blocks/0.cbor"), hub.get("blocks/1.cbor?chain=x"));
    assert!(full.header("cache-control").contains("immutable"));
    assert_eq!(
        (short.header("cache-control"), short.header("access-control-allow-origin")),
        ("no-cache", "*")
    );
    let again = Reply::of(
        hub.http.get(hub.route("blocks/1.cbor")).header("if-none-match", short.header("etag")).call(),
    );
    assert_eq!((again.status, again.body.len()), (304, 0));

    let blocks = [full, short].map(|reply| Vec::<Block>::from_cbor(&reply.body).unwrap()).concat();
    let headers: Vec<SignedHeader> = blocks.iter().map(|block| block.header().clone()).collect();
    let whole = |items: Vec<u8>| [vec![0x82], hub.get("genesis.cbor").body, items].concat();
    assert_eq!(
        (blocks.len(), hub.get("tip.json").json()["id"].as_str()),
        (300, Some(&*blocks[299].id().to_string()))
    );
    assert_eq!(hub.get("headers/0.cbor").body, headers.to_cbor());
    assert_eq!(hub.get("snapshot.cbor").body, whole(headers.to_cbor()));
    assert_eq!(hub.get("archive.cbor").body, whole(blocks.to_cbor()));
    for (query, range) in [
        ("from=255&limit=3", 254..257),
        ("from=2&limit=9999", 1..257),
        ("from=299", 298..300),
        ("from=18446744073709551615", 0..0),
    ] {
        assert_eq!(hub.get(&format!("blocks?{query}")).body, blocks[range].to_vec().to_cbor(), "{query}");
    }
}

#[test]
fn every_refusal_is_a_problem_document() {
    let hub = Hub::quiet("600");
    let vote = |ppm| {
        hub.sign(
            0,
            BlockVote {
                voter: public(0),
                height: 1,
                candidates: vec![Hash::MIN],
                probs_ppm: vec![ppm, 1_000_000 - ppm],
            },
        )
    };
    assert_eq!(hub.submit(&vote(1)).json()["id"], vote(1).id().to_string());
    assert_eq!(hub.submit(&vote(1)).status, 202);
    let unknown_market = hub.sign(
        0,
        MarketVote { market_id: Hash::MIN, voter: public(0), height: 1, probs_ppm: vec![1_000_000] },
    );
    let refusals = [
        (hub.post("objects/votes", b"\xff"), 400, "malformed"),
        (hub.post("objects/trust_txs", &vote(1).encode()), 400, "malformed"),
        (hub.get("blocks?from=0"), 400, "malformed"),
        (hub.get("objects/xyz"), 400, "malformed"),
        (hub.get(&format!("objects/{}", Hash::MIN)), 404, "not_found"),
        (hub.get("/chains/other/tip.json"), 404, "not_found"),
        (hub.get("blocks/99999999999999999999.cbor"), 404, "not_found"),
        (hub.post("objects/code_commits", b""), 404, "not_found"),
        (hub.post("tip.json", b""), 405, "method_not_allowed"),
        (hub.submit(&vote(2)), 409, "conflict"),
        (hub.post("objects/votes", &[0; 65_537]), 413, "too_large"),
        (hub.submit(&hub.sign(1, vote(3).body().clone())), 422, "breaks_rule"),
        (hub.submit(&hub.transfer(0, 50_001, 0)), 422, "breaks_rule"),
        (hub.submit(&hub.transfer(0, 1, 1)), 422, "breaks_rule"),
        (hub.submit(&unknown_market), 422, "breaks_rule"),
    ];
    for (index, (reply, status, code)) in refusals.into_iter().enumerate() {
        assert_eq!((reply.status, reply.json()["code"].as_str()), (status, Some(code)), "refusal {index}");
        assert_eq!(
            (reply.header("content-type"), reply.header("access-control-allow-origin")),
            ("application/problem+json", "*")
        );
        assert!(reply.json()["detail"].as_str().unwrap().len() > 15);
    }
}

#[test]
fn new_keys_cannot_crowd_out_endowed_ones() {
    let hub = Hub::quiet("600");
    let replies: Vec<Reply> = (0..17).map(|nonce| hub.submit(&hub.transfer(10, 0, nonce))).collect();
    assert_eq!((replies[15].status, replies[16].status, replies[16].header("retry-after")), (202, 429, "2"));
    let flood = (11..140).flat_map(|stranger| (0..16).map(move |nonce| (stranger, nonce)));
    let taken = flood
        .take_while(|&(stranger, nonce)| hub.submit(&hub.transfer(stranger, 0, nonce)).status == 202)
        .count();
    assert_eq!(taken + 16, 2000);
    assert_eq!(hub.submit(&hub.transfer(0, 1, 0)).status, 202);
}

#[test]
fn events_announce_tips_and_rounds() {
    let hub = Hub::quiet("0.1");
    let body = hub.http.get(hub.route("events")).call().unwrap().into_body().into_reader();
    let lines: Vec<String> =
        BufReader::new(body).lines().map(Result::unwrap).filter(|line| !line.is_empty()).take(8).collect();
    assert_eq!([&lines[0], &lines[2], &lines[4]], ["event: tip", "event: round", "event: tip"]);
    let height = |line: &str| {
        serde_json::from_str::<serde_json::Value>(&line["data: ".len()..]).unwrap()["height"].as_u64()
    };
    assert!(height(&lines[5]) > height(&lines[1]));
}

#[test]
fn a_slug_stays_with_its_first_registrar() {
    let hub = Hub::quiet("600");
    let register = |registration: &Registration| {
        hub.post("/aion-hub/chains", &serde_json::to_vec(registration).unwrap()).status
    };
    let by = |registrar, name, at| Registration::new(&params(2, &[1]), "other", name, at, &key(registrar));
    assert_eq!(
        [by(0, "First", 1), by(1, "Thief", 2), by(0, "Renamed", 3), by(0, "First", 1)]
            .each_ref()
            .map(register),
        [202, 409, 202, 409]
    );
    assert_eq!(register(&Registration { name: "Forged".into(), ..by(0, "Renamed", 4) }), 422);
    let listed =
        Registry::parse(str::from_utf8(&hub.get("/aion-hub/chains.json").body).unwrap()).unwrap().chains;
    assert_eq!(
        listed.iter().map(|chain| (&*chain.name, chain.is_signed)).collect::<Vec<_>>(),
        [("main", true), ("Renamed", true)]
    );
}
