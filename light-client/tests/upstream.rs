//! What other implementations write: a newer version's payloads, and upstream's registrations.

use pollster::block_on;
use potlight_light_client::{
    Block, Fault, Hash, Payload, Pins,
    cbor::{Cbor, DecodeError, array_of},
    registry::{Registration, Registry},
    stream::{ByteSource, CborStream},
    verify::{InlinePool, verify_file},
};
use potlight_testkit::{Chain, key, params};
use serde_json::{Value, json};

/// Values that this version reads nowhere: a boolean, a float, a tag, an indefinite list, a long form,
/// a deep list, and a list that is longer than any block.
fn foreign_values() -> [Vec<u8>; 7] {
    let deep = [&[0x81; 40][..], &[0]].concat();
    [&[0xf5][..], &[0xf9, 0, 0], &[0xc1, 0], &[0x9f, 0xff], &[0x18, 0], &deep, &[0x9a, 0x7f, 0, 0, 0]]
        .map(Vec::from)
}

/// An empty payload with one more field, at `place` among its three.
fn payload_with(name: &str, value: &[u8], place: usize) -> Vec<u8> {
    let field = |name: &str, value: &[u8]| [&name.to_owned().to_cbor(), value].concat();
    let mut fields: Vec<_> = ["code_commits", "trust_txs", "votes"].map(|name| field(name, &[0x80])).into();
    assert_eq!([vec![0xa3], fields.concat()].concat(), Payload::default().encode());
    fields.insert(place, field(name, value));
    [vec![0xa4], fields.concat()].concat()
}

fn block_with(block: &Block, payload: &[u8]) -> Vec<u8> {
    [block.bytes().strip_suffix(&block.payload().encode()[..]).unwrap(), payload].concat()
}

fn newer() -> Fault {
    DecodeError::NewerProtocol("later".into()).into()
}

#[test]
fn an_unknown_payload_field_is_a_newer_version_whatever_it_holds() {
    let mut chain = Chain::new(&params(2, &[1]));
    chain.extend(2, false);
    let refusal = |payload: Vec<u8>| {
        let blocks = array_of(&[chain.blocks[0].to_cbor(), block_with(&chain.blocks[1], &payload)]);
        let archive = array_of(&[chain.state.params().to_cbor(), blocks]);
        let source: Box<dyn ByteSource> = Box::new(&*archive.leak());
        block_on(verify_file(source, &Pins::default(), &InlinePool::default(), &mut |_, _| {})).err().unwrap()
    };
    for value in foreign_values() {
        for place in 0..=3 {
            let error = refusal(payload_with("later", &value, place));
            assert_eq!((&*error.fault, error.height), (&newer(), Some(2)), "{value:x?} at {place}");
            assert!(!error.to_string().contains("bad encoding"), "{error}");
        }
        let error = refusal(payload_with("market_decls", &value, 3));
        assert!(error.to_string().contains("bad encoding"), "{error}");
    }
}

#[test]
fn so_it_is_in_a_round() {
    let chain = Chain::new(&params(2, &[1]));
    let (block, payload) = (chain.propose(vec![], vec![]), payload_with("later", &[0xf5], 3));
    for (candidate, pending) in
        [(block_with(&block, &payload), Payload::default().encode()), (block.to_cbor(), payload)]
    {
        let round = [&b"\xa2\x6acandidates\x81"[..], &candidate, b"\x67pending", &pending].concat();
        assert_eq!(block_on(CborStream::new(Box::new(&round[..])).item()).unwrap_err(), newer());
    }
}

const TEXT: &str = "pothub/registration/v1";

fn registration(schema_version: u64) -> Value {
    let plain = Registration::new(&params(2, &[1]), "main", "Main", 7, &key(0));
    json!(Registration { schema_version, chain_id: Hash::MIN, ..plain }.signed_by(&key(0)))
}

#[test]
fn both_forms_of_a_registration_are_listed_and_neither_passes_for_the_other() {
    let (number, text) = (registration(1), registration(Registration::UPSTREAM_SCHEMA));
    assert_eq!([&number["schema_version"], &text["schema_version"]], [&json!(1), &json!(TEXT)]);
    let with = |entry: &Value, version: Value| {
        let mut entry = entry.clone();
        entry["schema_version"] = version;
        entry
    };
    let swapped = [with(&number, TEXT.into()), with(&text, 1.into())];
    let unknown =
        [u64::MAX.into(), "pothub/registration/v2".into(), Value::Null].map(|version| with(&text, version));
    let registry =
        Registry::parse(&json!([&[number, text][..], &swapped, &unknown].concat()).to_string()).unwrap();
    let signed: Vec<_> = registry.chains.iter().map(|chain| chain.is_signed).collect();
    assert_eq!((signed, registry.unreadable), (vec![true, true, false, false], 3));
}

#[test]
fn upstreams_form_is_signed_over_the_text() {
    use ciborium::cbor;

    let entry: Registration = serde_json::from_value(registration(Registration::UPSTREAM_SCHEMA)).unwrap();
    let body = cbor!({
        "schema_version" => TEXT, "chain_id" => Hash::MIN.to_string(), "slug" => "main", "name" => "Main", "note" => "",
        "clone" => { "git_url" => null, "snapshot_url" => null, "sha256_url" => null },
        "bootstrap_peers" => [], "explorer_url" => null, "website_url" => null,
        "currency" => { "unit" => "mT", "display_name" => "trust", "alpha" => 1000, "k" => 2 },
        "registrar_pubkey" => key(0).public().to_string(), "registered_at" => 7,
    });
    let mut signed = Vec::new();
    ciborium::into_writer(&(TEXT, body.unwrap()), &mut signed).unwrap();
    assert_eq!(entry.signature, key(0).sign(&Hash::of(&[&signed]).0));
}
