//! The fixtures were signed with GnuPG.

use potlight_interop::{
    check::Outcome,
    perkeep::{self, Change, Entry, Operation, SignedBlob, Statement, fold},
};
use potlight_testkit::published_json;

use crate::{assert_fails, check, fact, file, fixtures, outcome, resaved};

#[test]
fn every_published_blob_passes_and_fails_with_the_cause_once_saved_again() {
    let Some(vectors) = published_json("perkeep/signed-blobs.json") else { return };
    assert_eq!(vectors["blobs"].as_array().unwrap().len(), 6);
    for case in vectors["blobs"].as_array().unwrap() {
        let text = |field: &str| case[field].as_str().unwrap();
        let (blob, key) =
            (file(&format!("{}.dat", text("sha1_ref")), text("blob")), file("key", text("signer_blob")));
        let report = check(&[blob.clone(), key.clone()]);
        let finding = &report.findings[0];
        assert_eq!(
            (report.error(), text("result"), outcome(finding, "Name")),
            (None, "valid", Outcome::Passed)
        );
        assert!(finding.checks[0].detail.starts_with(&format!("RSA with {}", text("digest"))));
        assert_eq!(
            (fact(finding, "Signer"), outcome(finding, "Strength")),
            (text("signer_ref"), Outcome::Warning)
        );
        for (bytes, how) in resaved(&blob.bytes) {
            assert_fails(&[file("blob", bytes.clone()), key.clone()], how);
            assert_fails(&[file("blob", bytes), file("key", resaved(&key.bytes).remove(0).0)], how);
        }
        for (bytes, how) in resaved(&key.bytes) {
            assert_fails(&[blob.clone(), file("key", bytes)], how);
        }
    }
}

#[test]
fn only_the_owners_standing_claims_make_the_attributes_in_any_order_of_files() {
    let mut files = fixtures(
        "perkeep",
        "permanode.json claim-title.json claim-multi.json claim-tag.json claim-delete.json claim-foreign.json by-dsa.json rsa.asc ecdsa.asc dsa.asc",
    );
    for _ in 0..2 {
        let report = check(&files);
        let of = |name: &str| report.findings.iter().find(|finding| finding.file == name).unwrap();
        assert_eq!(report.summary(), "Every check holds. There is a warning.");
        assert_eq!(
            ["Attribute title", "Attribute tag"].map(|name| fact(of("permanode.json"), name)),
            ["Zweiter Titel ✓", "kept"]
        );
        assert_eq!(
            (fact(of("claim-tag.json"), "Type"), outcome(of("claim-foreign.json"), "Owner")),
            ("claim, deleted", Outcome::Warning)
        );
        files.reverse();
    }
    let alone = check(&fixtures("perkeep", "claim-title.json rsa.asc"));
    assert_eq!((alone.error(), outcome(&alone.findings[0], "Owner")), (None, Outcome::NotChecked));
}

#[test]
fn what_perkeep_refuses_is_refused() {
    for (names, cause) in [
        ("by-ed25519.json ed25519.asc", "only RSA, DSA and NIST ECDSA"),
        ("with-sha512.json rsa.asc", "with SHA-1 or SHA-256"),
        ("in-text-mode.json rsa.asc", "only binary"),
        ("permanode.json dsa.asc", "was not given"),
        ("rsa.asc", "no blob here names it"),
        ("permanode.json rsa.asc dsa.asc", "dsa.asc: it is an OpenPGP public key, but no blob here names it"),
    ] {
        assert_fails(&fixtures("perkeep", names), cause);
    }
    let [blob, key] = fixtures("perkeep", "permanode.json rsa.asc").try_into().unwrap();
    let text = String::from_utf8(blob.bytes.clone()).unwrap();
    let other_checksum = format!("{}AAAA\"}}\n", &text[..text.len() - 7]);
    for (changed, cause) in [
        (text.replace("a test", "a text"), "not that key's on these bytes"),
        (text.replace("\"}\n", "\",\"random\":\"unsigned\"}\n"), "not followed by just a brace"),
        (text.replace(",\"camliSig\":", ", \"camliSig\": "), "no longer laid out"),
        (text.replace("  \"random\"", "\"camliType\": \"claim\", \"random\""), "duplicate field"),
        (text.replace("\"camliVersion\": 1", "\"camliVersion\": 2"), "`camliVersion` 1"),
        (
            text.replace("\"permanode\"", "\"claim\", \"claimType\": \"multi\", \"claimDate\": \"soon\""),
            "RFC 3339",
        ),
        (text.replace("a test", &"x".repeat(1 << 20)), "at most 1 MiB"),
        (other_checksum, "signature is damaged"),
    ] {
        assert_fails(&[file("blob", changed), key.clone()], cause);
    }
    assert_fails(&[file(&format!("blobs/sha1-{}.dat", "0".repeat(40)), blob.bytes), key], "unlike the file");
}

fn entry(name: impl ToString, owner: &str, statement: Statement) -> Entry {
    Entry { name: name.to_string(), owner: owner.into(), statement }
}

fn change(operation: Operation, permanode: &str, value: &str) -> Change {
    Change { operation, permanode: permanode.into(), attribute: "tag".into(), value: value.into() }
}

fn tags(claims: impl IntoIterator<Item = Entry>) -> String {
    let nodes = [("mine", "me"), ("yours", "you")]
        .map(|(name, owner)| entry(name, owner, Statement::Permanode { key: String::new() }));
    let folded = fold(&claims.into_iter().chain(nodes).collect::<Vec<_>>());
    folded.permanodes["mine"].get("tag").map_or(String::new(), |tags| tags.join(","))
}

#[test]
fn each_operation_does_what_it_says() {
    use Operation::{Add, Del, Set};
    let after = |steps: &[(Operation, &str)]| {
        let claim = |(date, (operation, value)): (i128, &(Operation, &str))| {
            entry(
                9 - date,
                "me",
                Statement::Changes { date, changes: vec![change(*operation, "mine", value)] },
            )
        };
        tags((0..).zip(steps).map(claim))
    };
    assert_eq!(after(&[(Add, "a"), (Add, "b"), (Add, "a"), (Add, "")]), "a,b");
    assert_eq!(after(&[(Add, "a"), (Add, "b"), (Del, "a")]), "b");
    assert_eq!(after(&[(Add, "a"), (Add, "b"), (Set, "c")]), "c");
    assert_eq!([after(&[(Add, "a"), (Del, "")]), after(&[(Add, "a"), (Set, "")])], ["", ""]);
    let tied = |name: &str| {
        entry(name, "me", Statement::Changes { date: 1, changes: vec![change(Set, "mine", name)] })
    };
    assert_eq!([tags([tied("a"), tied("b")]), tags([tied("b"), tied("a")])], ["b", "b"]);
    let partly_foreign = vec![change(Add, "mine", "a"), change(Add, "yours", "a")];
    assert_eq!(tags([entry("multi", "me", Statement::Changes { date: 1, changes: partly_foreign })]), "");
}

#[test]
fn deleting_a_delete_restores_however_long_the_chain() {
    let claim =
        || entry(0, "me", Statement::Changes { date: 0, changes: vec![change(Operation::Add, "mine", "a")] });
    let delete = |name: usize, target: usize, owner| {
        entry(name, owner, Statement::Delete { date: 0, target: target.to_string() })
    };
    for (length, expected) in [(1, ""), (2, "a"), (20_001, "")] {
        assert_eq!(tags((1..=length).map(|name| delete(name, name - 1, "me")).chain([claim()])), expected);
    }
    assert_eq!(tags([claim(), delete(1, 0, "you")]), "a");
    assert_eq!(tags([claim(), delete(1, 0, "me"), delete(2, 0, "me"), delete(3, 1, "me")]), "");
}

#[test]
fn what_is_written_is_read_back() {
    let tricky = change(Operation::Set, "node", "\",\"camliSig\":\"x\"}\n");
    let date = 1_700_000_000_000_000_001;
    for statement in [
        Statement::Permanode { key: "list:0".into() },
        Statement::Changes { date, changes: vec![tricky.clone()] },
        Statement::Changes { date, changes: vec![tricky, change(Operation::Del, "node", "")] },
        Statement::Delete { date, target: "claim".into() },
    ] {
        let text = perkeep::signed_text(statement.clone(), "signer", perkeep::name_of).unwrap();
        let blob = SignedBlob::parse(text.as_bytes()).unwrap();
        assert!(
            text.starts_with("{\"camliVersion\":1,")
                && blob.signature == perkeep::name_of(blob.signed.as_bytes())
        );
        assert_eq!(blob.statement, statement);
    }
}
