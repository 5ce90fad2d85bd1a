//! The cases in `tests/vectors`, which a separate implementation of the rules produced.

use std::{fs, path::PathBuf};

use async_trait::async_trait;
use potlight_crypto::SigningKey;
use potlight_light_client::{
    Pins,
    objects::{Kind, Object},
    stream::{ByteSource, ReadError},
    verify::{InlinePool, Report, verify_file},
};
use serde_json::Value;

fn vector(name: &str) -> Vec<u8> {
    fs::read(PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../tests/vectors").join(name)).unwrap()
}

fn pins(args: &Value) -> Pins {
    let args: Vec<&str> = args.as_array().unwrap().iter().map(|arg| arg.as_str().unwrap()).collect();
    let value = |flag| args.iter().position(|arg| *arg == flag).map(|at| args[at + 1]);
    Pins {
        chain_id: value("--chain-id").map(|id| id.parse().unwrap()),
        rules_id: value("--rules-id").map(|id| id.parse().unwrap()),
        checkpoint: value("--checkpoint").map(|checkpoint| checkpoint.parse().unwrap()),
    }
}

struct Pieces<'a>(std::slice::Chunks<'a, u8>);

#[async_trait(?Send)]
impl ByteSource for Pieces<'_> {
    async fn next_piece(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
        Ok(self.0.next().map(Vec::from))
    }
}

fn report(name: &str, pins: &Pins, piece_size: usize) -> Value {
    let bytes = vector(name);
    let source = Box::new(Pieces(bytes.chunks(piece_size)));
    let result = pollster::block_on(verify_file(source, pins, &InlinePool::default(), &mut |_, _| {}));
    serde_json::from_str(&Report::of(&result).to_json()).unwrap()
}

#[test]
fn every_case_gives_its_result_however_the_bytes_arrive() {
    let cases: Vec<Value> = serde_json::from_slice(&vector("cases.json")).unwrap();
    assert_eq!(cases.len(), 191);
    for case in cases {
        let (file, pins) = (case["file"].as_str().unwrap(), pins(&case["args"]));
        let whole = report(file, &pins, usize::MAX);
        for (key, expected) in case["expect"].as_object().unwrap() {
            assert_eq!(whole.get(key), Some(expected), "{key} of {file}: {:?}", whole["error"]);
        }
        assert_eq!(report(file, &pins, 7), whole, "{file} in pieces");
    }
}

#[test]
fn a_block_that_does_not_arrive_is_not_called_refused() {
    struct BreaksOff(Option<Vec<u8>>);

    #[async_trait(?Send)]
    impl ByteSource for BreaksOff {
        async fn next_piece(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
            self.0.take().map(Some).ok_or(ReadError::Stalled(10))
        }
    }

    let mut bytes = vector("valid/tour.cbor");
    bytes.truncate(bytes.len() / 2);
    let (source, pool) = (Box::new(BreaksOff(Some(bytes))), InlinePool::default());
    let result = pollster::block_on(verify_file(source, &Pins::default(), &pool, &mut |_, _| {}));
    let error = result.err().unwrap().to_string();
    assert!(error.starts_with("block ") && error.contains(" could not be read: it stalled"), "{error}");
}

/// The vectors fix only the height of a refusal. A refusal for the wrong reason would pass them.
#[test]
fn every_refusal_is_for_the_rule_that_the_case_breaks() {
    let cases: Vec<Value> = serde_json::from_slice(&vector("cases.json")).unwrap();
    let causes = String::from_utf8(vector("causes.txt")).unwrap();
    let causes: Vec<_> = causes.lines().filter_map(|line| line.split_once(": ")).collect();
    for case in cases.iter().filter(|case| case["expect"]["ok"] == false) {
        let file = case["file"].as_str().unwrap();
        let name = file.trim_start_matches("invalid/").trim_end_matches(".cbor");
        let matches =
            |pattern: &str| pattern.strip_prefix('*').map_or(name == pattern, |end| name.ends_with(end));
        let (_, cause) = causes.iter().find(|(patterns, _)| patterns.split(' ').any(matches)).expect(name);
        let error = report(file, &pins(&case["args"]), usize::MAX)["error"].to_string();
        assert!(error.contains(cause), "{name}: {error}");
    }
}

#[test]
fn every_kind_of_object_is_signed_byte_for_byte() {
    let file: Value = serde_json::from_slice(&vector("objects.json")).unwrap();
    let chain_id = file["chain_id"].as_str().unwrap().parse().unwrap();
    for kind in Kind::ALL {
        let field = |name: &str| hex::decode(file["objects"][kind.field()][name].as_str().unwrap()).unwrap();
        let object = Object::decode(kind, &field("cbor"), &chain_id).unwrap();
        assert_eq!(object.id().0[..], field("id"), "{kind:?}");
        assert_eq!(object.verify(&chain_id), Ok(()));
        let key = SigningKey::from_seed(&field("seed").try_into().unwrap());
        assert_eq!(Object::sign(object.body().clone(), &chain_id, &key).encode(), field("cbor"), "{kind:?}");
    }
}
