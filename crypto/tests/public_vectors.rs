//! Known answers published by others.

// The test kit itself depends on this crate.
#[path = "../../tests/kit/src/vectors.rs"]
mod shared;

use std::fs;

use potlight_crypto::{Hash, PublicKey, SigningKey, phrase::Phrase, slip10, verify};
use serde_json::Value;

fn vectors(name: &str) -> Option<String> {
    shared::published(&format!("public/{name}")).map(|path| fs::read_to_string(path).unwrap())
}

fn json(name: &str) -> Option<Value> {
    shared::published_json(&format!("public/{name}"))
}

fn bytes(value: &Value) -> Vec<u8> {
    hex::decode(value.as_str().unwrap()).unwrap()
}

fn check_ed25519(seed: &[u8], public: &[u8], message: &[u8], signature: &[u8]) {
    let key = SigningKey::from_seed(seed.try_into().unwrap());
    assert_eq!(key.public().0, public);
    let made = key.sign(message);
    assert_eq!(made.0, signature);
    assert!(verify(&key.public(), message, &made));
    assert!(!verify(&key.public(), &[message, b"x"].concat(), &made));
}

#[test]
fn ed25519_rfc8032() {
    let Some(cases) = json("ed25519/rfc8032-7.1.json") else { return };
    assert_eq!(cases.as_array().unwrap().len(), 5);
    for case in cases.as_array().unwrap() {
        let [seed, public, message, signature] =
            ["secret_key", "public_key", "message", "signature"].map(|field| bytes(&case[field]));
        check_ed25519(&seed, &public, &message, &signature);
    }
}

#[test]
fn ed25519_sign_input() {
    let Some(text) = vectors("ed25519/sign.input") else { return };
    assert_eq!(text.lines().count(), 1024);
    for line in text.lines() {
        let fields: Vec<_> = line.split(':').map(|field| hex::decode(field).unwrap()).collect();
        check_ed25519(&fields[0][..32], &fields[1], &fields[2], &fields[3][..64]);
    }
}

#[test]
fn blake3() {
    let Some(file) = json("blake3/test_vectors.json") else { return };
    assert_eq!(file["cases"].as_array().unwrap().len(), 35);
    for case in file["cases"].as_array().unwrap() {
        let input: Vec<u8> = (0..case["input_len"].as_u64().unwrap()).map(|i| (i % 251) as u8).collect();
        let (front, back) = input.split_at(input.len() / 3);
        assert_eq!(Hash::of(&[front, back]).0, bytes(&case["hash"])[..32]);
    }
}

#[test]
fn bip39_english() {
    let Some(file) = json("bip39/vectors.json") else { return };
    assert_eq!(file["english"].as_array().unwrap().len(), 24);
    for row in file["english"].as_array().unwrap() {
        let words = row[1].as_str().unwrap();
        assert_eq!(*Phrase::from_entropy(&bytes(&row[0])).unwrap().words(), words);
        assert_eq!(Phrase::parse(words).unwrap().seed("TREZOR")[..], bytes(&row[2]));
    }
}

#[test]
fn slip10_ed25519() {
    let Some(sets) = json("slip10/ed25519.json") else { return };
    let mut checked = 0;
    for set in sets.as_array().unwrap() {
        for node in set["chains"].as_array().unwrap() {
            let steps = node["path"].as_str().unwrap().split('/').skip(1);
            let path: Vec<u32> = steps.map(|step| step.trim_end_matches('\'').parse().unwrap()).collect();
            let key = slip10::derive(&bytes(&set["seed"]), &path);
            assert_eq!(key.seed()[..], bytes(&node["private"]));
            assert_eq!(key.public(), PublicKey(bytes(&node["public"])[1..].try_into().unwrap()));
            checked += 1;
        }
    }
    assert_eq!(checked, 12);
}
