use std::{fs, io::Write, path::PathBuf};

use flate2::{Compression, write::GzEncoder};
use serde_json::Value;

use crate::{Hub, potlight};

fn vector(name: &str) -> String {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../tests/vectors").join(name).to_str().unwrap().into()
}

fn run(args: &[&str]) -> (i32, String) {
    let output = potlight(args);
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn every_case_gives_its_json_and_exit_code() {
    for case in serde_json::from_slice::<Vec<Value>>(&fs::read(vector("cases.json")).unwrap()).unwrap() {
        let file = vector(case["file"].as_str().unwrap());
        let flags = case["args"].as_array().unwrap().iter().map(|arg| arg.as_str().unwrap());
        let (code, json) = run(&["verify", &file, "--json"].into_iter().chain(flags).collect::<Vec<_>>());
        let report: Value = serde_json::from_str(&json).unwrap();
        assert_eq!(code, i32::from(case["expect"]["ok"] == false), "{file}");
        case["expect"]
            .as_object()
            .unwrap()
            .iter()
            .for_each(|(key, value)| assert_eq!(report.get(key), Some(value), "{key} of {file}"));
        assert!(code == 0 || (report["error"].is_string() && report.get("height").is_some()));
    }
}

#[test]
fn the_verdict_is_readable_and_claims_no_more_than_it_knows() {
    let verdict = |name| run(&["verify", &vector(name)]).1;
    assert!(verdict("valid/tour.cbor").starts_with("Replayed: every signature and rule holds in 21 blocks."));
    assert!(verdict("valid/snapshot.cbor").contains("Any key can sign a header"));
    assert!(verdict("invalid/transfer-overdraft.cbor").starts_with("Invalid: block 1 is refused: transfer "));
}

#[test]
fn a_file_is_read_by_its_content() {
    let mut gzipped =
        GzEncoder::new(tempfile::Builder::new().suffix(".txt").tempfile().unwrap(), Compression::fast());
    gzipped.write_all(&fs::read(vector("valid/tour.cbor")).unwrap()).unwrap();
    let file = gzipped.finish().unwrap();
    assert_eq!(run(&["verify", file.path().to_str().unwrap()]), run(&["verify", &vector("valid/tour.cbor")]));
}

#[test]
fn a_wrong_call_or_an_unreadable_source_exits_with_2() {
    let (tour, folder) = (vector("valid/tour.cbor"), vector("valid"));
    let mut stopped = Hub::quiet("60");
    stopped.kill();
    let calls: [&[&str]; 6] = [
        &["verify"],
        &["verify", "no-such-file"],
        &["verify", &folder],
        &["verify", &tour, "--chain-id", "abc"],
        &["verify", &tour, "--checkpoint", "7"],
        &["verify", &stopped.url, "--slug", "main"],
    ];
    calls.iter().for_each(|call| assert_eq!(run(call).0, 2, "{call:?}"));
}

#[test]
fn a_hub_is_held_to_the_pins() {
    let hub = Hub::quiet("0.05");
    hub.reach(3);
    assert_eq!(run(&["verify", &hub.route("snapshot.cbor"), "--chain-id", &hub.chain_id.to_string()]).0, 0);
    let (code, verdict) = run(&["verify", &hub.url, "--checkpoint", &format!("2:{}", hub.chain_id)]);
    assert!(code == 1 && verdict.contains("block 2 is refused"), "{verdict}");
}

#[test]
fn a_saved_object_can_be_submitted() {
    let hub = Hub::quiet("0.1");
    let file = hub.data.path().join("object");
    let submit = |bytes: &[u8]| {
        fs::write(&file, bytes).unwrap();
        run(&["submit", file.to_str().unwrap(), "--hub", &hub.url])
    };
    let transfer = hub.transfer(0, 5, 0);
    assert_eq!(submit(&transfer.encode()).0, 0);
    assert_eq!(hub.fate(transfer.id())["status"], "sealed");
    assert!(
        matches!(submit(&hub.transfer(1, u64::MAX, 0).encode()), (1, reason) if reason.contains("but the account holds"))
    );
    assert_eq!(submit(b"<html>").0, 2);
}

#[test]
fn a_witness_confirms_a_block_fails_or_conflicts() {
    let mut hub = Hub::quiet("0.05");
    hub.reach(5);
    hub.start("600");
    let mut twin = Hub::unstarted("main");
    let shared = hub.height();
    hub.kill();
    assert!(
        std::process::Command::new("cp")
            .args(["-R", &format!("{}/.", hub.folder()), twin.folder()])
            .status()
            .unwrap()
            .success()
    );
    twin.start("600");
    hub.start("0.05");
    hub.reach(shared + 5);
    let verify = |hub: &Hub, twin: &Hub| {
        let (code, json) = run(&["verify", &hub.url, "--witness", &twin.url, "--json"]);
        let report: Value = serde_json::from_str(&json).unwrap();
        (
            code,
            report["verdict"].clone(),
            report["hubs"][1]["standing"].clone(),
            report["witnessed_height"].as_u64(),
        )
    };
    assert_eq!(verify(&hub, &twin), (0, "replayed".into(), "lags".into(), Some(shared)));
    let words = run(&["verify", &hub.url, "--witness", &twin.url]).1;
    assert!(words.contains(&format!("Witnessed to block {shared} by 1 other hub.")), "{words}");

    let words = run(&["verify", &twin.url, "--witness", &hub.url]).1;
    assert!(words.contains("; it names block "), "{words}");

    twin.start("0.05");
    let sealed_only_there = twin.transfer(0, 1, 0);
    twin.submit(&sealed_only_there);
    twin.fate(sealed_only_there.id());
    twin.start("600");
    hub.reach(twin.height());
    assert_eq!(verify(&hub, &twin), (1, "conflict".into(), "conflicts".into(), None));
    twin.kill();
    assert_eq!(verify(&hub, &twin), (0, "replayed".into(), "unreachable".into(), None));
    assert_eq!(verify(&twin, &hub), (0, "replayed".into(), "agrees".into(), None));
    assert_eq!(run(&["verify", &hub.url, "--witness", &hub.url]).0, 2);
}
