use std::fs;

use potlight_crypto::SigningKey;
use potlight_interop::{
    check::{Outcome, is_document},
    nodalync::{
        Batch, Manifest, Payment, PeerId, Root, content_hash, fee,
        key_file::{self, KeyFileError},
        split,
    },
};
use potlight_testkit::{published, published_json};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::{check, file, resaved};

fn list<'a>(value: &'a Value, field: &str, length: usize) -> &'a [Value] {
    let list = value[field].as_array().unwrap();
    assert_eq!(list.len(), length);
    list
}

fn text<'a>(value: &'a Value, field: &str) -> &'a str {
    value[field].as_str().unwrap()
}

fn typed<T: DeserializeOwned>(value: &Value) -> T {
    serde_json::from_value(value.clone()).unwrap()
}

#[test]
fn content_hashes() {
    let Some(vectors) = published_json("nodalync/content.json") else { return };
    for case in list(&vectors, "cases", 11) {
        assert_eq!(
            content_hash(&hex::decode(text(case, "content_hex")).unwrap()).to_string(),
            text(case, "hash")
        );
    }
}

#[test]
fn identities_and_key_files() {
    let Some(vectors) = published_json("nodalync/identity.json") else { return };
    for case in list(&vectors, "identities", 3).iter().chain(list(&vectors, "key_files", 2)) {
        let public =
            SigningKey::from_seed(&hex::decode(text(case, "seed")).unwrap().try_into().unwrap()).public();
        let peer = PeerId::of(&public);
        let ours = [public.to_string(), hex::encode(peer.0), peer.to_string()];
        assert_eq!(ours, ["public_key", "peer_id_hex", "peer_id"].map(|field| text(case, field)));
        assert_eq!(text(case, "peer_id").parse(), Ok(peer));
    }
    for case in list(&vectors, "key_files", 2) {
        let (original, password) = (text(case, "file_text").as_bytes(), text(case, "password"));
        assert_eq!(hex::encode(password), text(case, "password_utf8_hex"));
        for bytes in resaved(original).into_iter().map(|(bytes, _)| bytes).chain([original.to_vec()]) {
            assert_eq!(hex::encode(key_file::open(&bytes, password).unwrap().seed()), text(case, "seed"));
        }
        assert_eq!(
            key_file::open(original, text(case, "refused_password")).err(),
            Some(KeyFileError::WrongPassword)
        );
        // Ours has the same fields, of the same lengths.
        let ours = key_file::seal(&key_file::open(original, password).unwrap(), password).unwrap();
        let shape = |text: &str| {
            text.lines()
                .map(|line| (line.len(), line.split(':').next().unwrap().to_owned()))
                .collect::<Vec<_>>()
        };
        assert_eq!(shape(&ours), shape(text(case, "file_text").trim_end()));
    }
}

#[test]
fn manifests_give_each_recorded_verdict_in_both_encodings() {
    let (Some(folder), Some(index)) =
        (published("nodalync/manifests"), published_json("nodalync/manifests/index.json"))
    else {
        return;
    };
    let cases = list(&index, "cases", 21);
    let read = |case: &Value, field: &str| fs::read(folder.join(text(case, field))).unwrap();
    let named = |name: &Value| cases.iter().find(|case| case["name"] == *name);
    let parsed = |case: &Value| serde_json::from_slice::<Manifest>(&read(case, "json")).unwrap();
    for case in cases {
        let (name, manifest) = (text(case, "name"), parsed(case));
        let mut cbor = Vec::new();
        ciborium::into_writer(&manifest, &mut cbor).unwrap();
        assert_eq!(cbor, read(case, "cbor"), "{name}");

        let (previous, sources) =
            (named(&case["previous"]), case["sources"].as_array().unwrap().iter().filter_map(named));
        let source_manifests: Vec<_> = sources.clone().map(parsed).collect();
        let results = [
            ("content", manifest.check_content(&read(case, "content"))),
            ("version", manifest.check_version(previous.map(parsed).as_ref())),
            ("provenance", manifest.check_provenance(&source_manifests.iter().collect::<Vec<_>>())),
        ];
        for (check, result) in results {
            let variant =
                result.err().map(|error| format!("{error:?}").split(['(', ' ']).next().unwrap().to_owned());
            assert_eq!(json!(variant), case["verdict"][check]["error"], "{name}");
        }

        // As files, each manifest is checked against the sources that it names, so an extra one does no harm.
        let is_valid = case["valid"] == true || name == "alt-l3-source-extra";
        let companions =
            previous.into_iter().chain(sources).map(|other| file(text(other, "name"), read(other, "cbor")));
        let companions: Vec<_> = companions.chain([file("content", read(case, "content"))]).collect();
        let report = |bytes: Vec<u8>| {
            assert!(is_document(&bytes));
            check(&[vec![file("manifest", bytes)], companions.clone()].concat())
        };
        let clean = report(read(case, "cbor"));
        assert_eq!(clean.error().is_none(), is_valid, "{name}: {:?}", clean.error());
        let warns = clean
            .findings
            .iter()
            .flat_map(|finding| &finding.checks)
            .any(|check| check.outcome == Outcome::Warning);
        assert_eq!(warns, matches!(name, "alt-owner" | "alt-l3-root-owners"), "{name}");
        for bytes in
            resaved(&read(case, "json")).into_iter().map(|(bytes, _)| bytes).chain([read(case, "json")])
        {
            assert_eq!(report(bytes), clean, "{name}");
        }
    }
}

#[test]
fn revenue() {
    let Some(vectors) = published_json("nodalync/revenue.json") else { return };
    for case in list(&vectors, "cases", 18) {
        let amount: u64 = typed(&case["amount"]);
        assert_eq!(
            fee(amount).map(|fee| json!([fee, amount - fee])),
            Some(json!([case["fee"], case["pool"]]))
        );
        let shares = split(amount, typed(&case["owner"]), &typed::<Vec<Root>>(&case["roots"])).unwrap();
        let ours = shares.iter().map(
            |(peer, share)| json!({ "recipient": peer, "amount": share, "source_hash": "0".repeat(64) }),
        );
        assert_eq!(Value::from_iter(ours), case["distributions"], "{}", case["name"]);
    }
}

#[test]
fn settlement() {
    let Some(vectors) = published_json("nodalync/settlement.json") else { return };
    let passes = |value: &Value| {
        let text = serde_json::to_vec_pretty(value).unwrap();
        let clean = check(&[file("a", &*text)]);
        assert!(resaved(&text).into_iter().all(|(bytes, _)| check(&[file("a", bytes)]) == clean));
        clean.error().is_none()
    };
    for case in list(&vectors, "batches", 7) {
        let batch: Batch = typed(&case["batch"]);
        match typed::<Option<Vec<Payment>>>(&case["payments"]) {
            Some(payments) => assert_eq!(Batch::of_payments(&payments).as_ref(), Some(&batch)),
            None => assert_eq!(Batch::of_entries(batch.entries.clone()), batch),
        }
        assert!(passes(case) && passes(&case["batch"]), "{}", case["name"]);
        for proof in list(case, "proofs", batch.entries.len()) {
            let entry = &batch.entries[typed::<usize>(&proof["index"])];
            assert_eq!(json!(entry.leaf()), proof["leaf"]);
            let alone = json!({ "merkle_root": batch.merkle_root, "entry": entry, "siblings": proof["siblings"], "path": proof["path"] });
            assert_eq!(passes(&alone), proof["verifies"]);
        }
        let changes = [
            ("/batch/batch_id", json!("1".repeat(64))),
            ("/batch/merkle_root", json!("1".repeat(64))),
            ("/batch/entries/0/amount", json!(1)),
            ("/payments/0/amount", json!(u64::MAX)),
            ("/payments/0/id", json!("1".repeat(64))),
            ("/proofs/0/index", json!(99)),
        ];
        for (pointer, value) in changes {
            let mut changed = case.clone();
            assert!(
                changed.pointer_mut(pointer).map(|field| *field = value).is_none() || !passes(&changed),
                "{pointer}"
            );
        }
    }
    assert_eq!(
        json!(Batch::of_entries(Vec::new()).batch_id),
        vectors["batches"][0]["compute_batch_id_of_no_entries"]
    );
    for case in list(&vectors, "altered_proofs", 5) {
        assert_eq!(passes(case), case["verifies"], "{}", case["name"]);
    }
}
