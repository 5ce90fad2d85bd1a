//! Rules and encodings that the conformance cases leave out.

use ciborium::Value;
use potlight_crypto::BatchVerifier;
use potlight_light_client::{
    Block, ChainParams, Hash, Header, Payload, SignedHeader, Verified, Violation,
    cbor::{Cbor, DecodeError},
    objects::{
        BlockVote, Body, Conflict, Grant, Nomination, Norm, Patch, PatchChange, Role, Transfer, Trigger,
    },
    registry::{Registration, Registry},
    sync::{AddressError, HubAddress},
};
use potlight_testkit::{Chain, key, params, public};

fn value(bytes: &[u8]) -> Value {
    ciborium::from_reader(bytes).unwrap()
}

fn bytes(value: &Value) -> Vec<u8> {
    let mut out = Vec::new();
    ciborium::into_writer(value, &mut out).unwrap();
    out
}

fn edited(encoded: &[u8], edit: impl FnOnce(&mut Vec<(Value, Value)>)) -> Vec<u8> {
    let mut map = value(encoded).into_map().unwrap();
    edit(&mut map);
    bytes(&Value::Map(map))
}

#[test]
fn the_codec_agrees_with_ciborium() {
    let archive = Chain::random(1, 40).archive();
    assert_eq!(bytes(&value(&archive)), archive);
    for number in [i64::MIN, -257, -256, -25, -24, -1, 0, 23, 24, 255, 256, 65_535, 65_536, 1 << 32, i64::MAX]
    {
        assert_eq!(number.to_cbor(), bytes(&number.into()));
        assert_eq!(i64::from_cbor(&number.to_cbor()), Ok(number));
    }
}

#[test]
fn every_other_encoding_is_refused() {
    assert_eq!(u64::from_cbor(&[0xc2, 0x41, 1]), Err(DecodeError::Unsupported));
    assert_eq!(u64::from_cbor(&[0xf9, 0x3c, 0]), Err(DecodeError::Unsupported));
    assert_eq!(u64::from_cbor(&[0x19, 0, 0xff]), Err(DecodeError::NotShortest));
    assert_eq!(u32::from_cbor(&(1_u64 << 32).to_cbor()), Err(DecodeError::OutOfRange));
    assert_eq!(i64::from_cbor(&(1_u64 << 63).to_cbor()), Err(DecodeError::OutOfRange));
    assert_eq!(String::from_cbor(&[0x62, 0xc0, 0x80]), Err(DecodeError::NotUtf8));

    let transfer =
        Transfer { from: public(0), to: public(1), amount: 1, nonce: 0, memo: String::new() }.to_cbor();
    let refusal =
        |edit: fn(&mut Vec<(Value, Value)>)| Transfer::from_cbor(&edited(&transfer, edit)).unwrap_err();
    assert_eq!(refusal(|map| map.swap(0, 1)), DecodeError::MissingField("from"));
    assert_eq!(refusal(|map| map.truncate(4)), DecodeError::MissingField("memo"));
    assert_eq!(refusal(|map| map.push(map[4].clone())), DecodeError::UnexpectedField("memo".into()));
    assert_eq!(
        refusal(|map| map.push(("fee\u{202e}".into(), 1.into()))),
        DecodeError::UnexpectedField("fee\\u{202e}".into())
    );
}

#[test]
fn later_parameters_may_be_absent_but_not_out_of_order() {
    let full = ChainParams { min_trust_for_patch: 7, ..params(3, &[5]) };
    let sparse = edited(&full.to_cbor(), |map| *map = [&map[..5], &map[7..8]].concat());
    assert_eq!(ChainParams::from_cbor(&sparse), Ok(full.clone()));
    assert!(ChainParams::from_cbor(&edited(&full.to_cbor(), |map| map.swap(5, 6))).is_err());
}

#[test]
fn a_payload_is_hashed_as_received() {
    let chain = Chain::new(&params(2, &[1000]));
    let payload =
        edited(&Payload::default().encode(), |map| map.push(("norm_votes".into(), Value::Array(vec![]))));
    let payload_root = Hash::of(&[&bytes(&Value::Array(vec!["pot/payload/v2".into(), value(&payload)]))]);
    let header = Header {
        chain_id: chain.id(),
        height: 1,
        parent: chain.id(),
        proposer: public(0),
        payload_root,
        timestamp: -1,
    };
    let header = SignedHeader::sign(header, &key(0));
    let written = bytes(&Value::Map(vec![
        ("header".into(), value(&header.to_cbor())),
        ("payload".into(), value(&payload)),
    ]));
    let verify = |block| Verified::new(block, &chain.id(), &mut BatchVerifier::default()).is_ok();
    assert!(verify(Block::from_cbor(&written).unwrap()));
    assert!(!verify(Block::from_parts(header, Payload::default())));
}

#[test]
fn a_block_over_16_mib_is_refused() {
    let chain = Chain::new(&params(2, &[1000]));
    let block = Block::propose(
        chain.id(),
        chain.state.tip(),
        Payload::new(vec!["0".repeat(16 << 20)], vec![]),
        0,
        &key(0),
    );
    assert_eq!(Block::from_cbor(block.bytes()), Err(DecodeError::TooLarge));
}

#[test]
fn lengths_and_kinds_are_bounded() {
    let (chain_id, proposer, text) = (Hash::MIN, public(0), |length| "x".repeat(length));
    let grant = |kind: &str, actor, role| {
        Body::from(Grant {
            chain_id,
            granter: proposer,
            actor_kind: kind.into(),
            actor_id: text(actor),
            role_id: text(role),
            nonce: 0,
        })
    };
    let role = |length| {
        Body::from(Role {
            chain_id,
            proposer,
            role_id: text(length),
            label: text(0),
            permissions: vec![],
            assignable_by: vec![],
            nonce: 0,
        })
    };
    let vote = |count: u8| {
        let (candidates, mut probs_ppm) =
            ((0..count).map(|n| Hash([n; 32])).collect(), vec![0; count.into()]);
        probs_ppm.push(1_000_000);
        Body::from(BlockVote { voter: proposer, height: 1, candidates, probs_ppm })
    };
    let norm = |name, statement, closes_at_height| {
        let (norm_id, statement, rationale) = (text(name), text(statement), text(9000));
        let (resolver, scope_tags, target_pubkeys) = (proposer, vec![], vec![]);
        Body::from(Norm {
            chain_id,
            proposer,
            norm_id,
            statement,
            rationale,
            scope_tags,
            target_pubkeys,
            resolver,
            alpha_mtrust_per_nat: 0,
            opens_at_height: 1,
            closes_at_height,
            nonce: 0,
        })
    };
    let nomination = |hypothesis, rationale, label, outcome_closes_at_height| {
        Body::from(Nomination {
            chain_id,
            proposer,
            hypothesis: text(hypothesis),
            rationale: text(rationale),
            outcomes: vec![text(label), "no".into()],
            resolver: proposer,
            alpha_mtrust_per_nat: 0,
            adopt_opens_at_height: 1,
            adopt_closes_at_height: 1,
            outcome_opens_at_height: 2,
            outcome_closes_at_height,
            stake_mtrust: 0,
            author_adopt_probs_ppm: vec![1_000_000, 0],
            nonce: 0,
        })
    };
    for body in
        [grant("agent", 256, 256), role(256), vote(64), norm(256, 4096, 1), nomination(4096, 8192, 256, 2)]
    {
        assert_eq!(body.check_form(&chain_id), Ok(()));
    }
    let refused = [
        [grant("robot", 1, 1), grant("human", 0, 1), grant("human", 257, 1), grant("human", 1, 257)],
        [role(0), role(257), vote(65), norm(1, 1, 0)],
        [norm(0, 1, 1), norm(257, 1, 1), norm(1, 0, 1), norm(1, 4097, 1)],
        [
            nomination(0, 1, 1, 2),
            nomination(4097, 1, 1, 2),
            nomination(1, 0, 1, 2),
            nomination(1, 8193, 1, 2),
        ],
    ];
    for body in refused.into_iter().flatten().chain([
        nomination(1, 1, 0, 2),
        nomination(1, 1, 257, 2),
        nomination(1, 1, 1, 1),
    ]) {
        assert!(body.check_form(&chain_id).is_err(), "{body:?}");
    }
}

#[test]
fn conflicts_and_every_kind_of_patch_are_sealed_once() {
    let mut chain = Chain::new(&params(2, &[1000]));
    let (chain_id, text) = (chain.id(), String::new);
    let mut conflict = Conflict {
        chain_id,
        conflict_id: text(),
        trigger: Trigger::Friction,
        laws_refs: vec![],
        participants: vec![],
        evidence_cid: text(),
        proposer: public(0),
        timestamp: 0,
    };
    conflict.conflict_id = Body::from(conflict.clone()).id(&chain_id).to_string();
    let changes = [
        PatchChange::SystemPrompt { diff: text() },
        PatchChange::LearningsAppend { markdown: text() },
        PatchChange::LoraAdapterRequest { training_run_id: text(), base_profile: text() },
        PatchChange::FullFinetuneRequest { profile_id: text(), training_run_id: text() },
        PatchChange::RlPolicyUpdate { policy_id: text(), checkpoint_uri: text(), content_hash: Hash::MAX },
    ];
    let patches = changes.map(|change| Patch {
        chain_id,
        conflict_id: conflict.conflict_id.clone(),
        participant: public(1),
        author: public(0),
        timestamp: 0,
        change,
    });
    patches.iter().for_each(|patch| assert_eq!(Patch::from_cbor(&patch.to_cbor()).as_ref(), Ok(patch)));
    assert_eq!(
        Patch::from_cbor(&edited(&patches[0].to_cbor(), |map| map[5].1 = 5.into())),
        Err(DecodeError::UnknownVariant("5".into()))
    );

    let bodies: Vec<Body> = patches.map(Body::from).into_iter().chain([conflict.into()]).collect();
    chain.push(bodies.clone()).unwrap();
    for body in bodies {
        let refused = chain.state.trial(&[&[(body.id(&chain_id), &body)]]);
        assert!(matches!(refused[..], [(_, Violation::AlreadyKnown { .. })]), "{refused:?}");
    }
}

#[test]
fn a_registration_is_signed_over_its_fields_in_order() {
    let registration = Registration::new(&params(2, &[1]), "main", "Main", 5, &key(0));
    let json = serde_json::to_string(&registration).unwrap();
    let fields = edited(&bytes(&serde_json::from_str(&json).unwrap()), |map| _ = map.pop());
    let digest = Hash::of(&[&bytes(&Value::Array(vec!["pothub/registration/v1".into(), value(&fields)]))]);
    assert_eq!(key(0).sign(&digest.0), registration.signature);

    let registry = Registry::parse(&format!(
        "[{json},{},{},7]",
        json.replace("Main", "Evil"),
        json.replace("\"main\"", "\"../x\"")
    ))
    .unwrap();
    assert_eq!(
        (registry.chains.iter().map(|chain| chain.is_signed).collect(), registry.unreadable),
        (vec![true, false], 2)
    );
}

#[test]
fn every_address_of_a_hub_is_the_same_hub() {
    let read = |typed: &str| HubAddress::parse(typed).map(|address| (address.url, address.slug));
    for rest in ["", "/", "//", "/aion-hub/chains.json", "/aion-hub/manifest.json?x=1", "/index.html#/blocks"]
    {
        for start in ["hub.example/pot", " HTTPS://Hub.Example:443/pot"] {
            assert_eq!(
                read(&format!("{start}{rest}")),
                Ok(("https://hub.example/pot/".into(), None)),
                "{start}{rest}"
            );
        }
    }
    for file in ["snapshot.cbor", "tip.json", "blocks/3.cbor", ""] {
        assert_eq!(
            read(&format!("localhost:8787/chains/demo/{file}")),
            Ok(("http://localhost:8787/".into(), Some("demo".into())))
        );
    }
    assert_eq!(read("[::1]:80"), Ok(("http://[::1]/".into(), None)));
    assert_eq!(read("file:///etc"), Err(AddressError::Malformed));
    assert_eq!(read("ftp://hub.example"), Err(AddressError::Scheme));
    assert_eq!(read("javascript:alert(1)"), Err(AddressError::Malformed));
    assert_eq!(read("https://hub.example@evil.example"), Err(AddressError::Credentials));

    let from_https = |typed| HubAddress::parse(typed).unwrap().check_reachable_from(true);
    assert_eq!(from_https("http://hub.example"), Err(AddressError::MixedContent));
    assert_eq!(from_https("http://127.0.0.1:8787"), Ok(()));
}
