use std::path::Path;

use serde_json::{Value, json};

use crate::command;

fn verify(args: &str) -> (i32, String) {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures");
    let output = command(&["verify"]).args(args.split(' ')).current_dir(fixtures).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn each_format_is_told_by_its_content_and_says_what_it_does_not_prove() {
    for (args, code, expected) in [
        ("perkeep/rsa.asc perkeep/permanode.json perkeep/claim-title.json", 0, "  Attribute title: First\n"),
        ("perkeep/permanode.json", 1, "Invalid: perkeep/permanode.json: its signer's public key"),
        ("nodalync/rain.txt nodalync/rain.json", 0, "passing does not prove who made the content"),
        (
            "nodalync/model.json nodalync/rain.json nodalync/river.json",
            0,
            "(L3 A flood model) is derived from",
        ),
        ("nodalync/rain.json nodalync/river.txt", 1, "the content's hash is"),
        (
            "nodalync/rain.json --checkpoint 1:0000000000000000000000000000000000000000000000000000000000000000",
            2,
            "only a chain can match",
        ),
        ("nodalync/rain.txt nodalync/river.txt", 2, "none of these"),
        ("nodalync/rain.json absent", 2, "cannot open absent"),
        ("../vectors/valid/tour.cbor --amount 5", 2, "--amount is for"),
    ] {
        let (found, output) = verify(args);
        assert!(found == code && output.contains(expected), "{args}: {found}\n{output}");
    }
}

#[test]
fn the_json_keeps_large_amounts_exact() {
    let (code, output) = verify("nodalync/rain.json --json --amount 9007199254740993");
    let report: Value = serde_json::from_str(&output).unwrap();
    assert_eq!((code, &report["ok"], &report["kind"]), (0, &json!(true), &json!("documents")));
    assert_eq!(report["findings"][0]["payouts"][0][1], "9007199254740993");
}
