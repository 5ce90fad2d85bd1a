//! The vectors of `docs/certified-state.md`, and the released evidence file. `POTLIGHT_WRITE_VECTORS=1` writes the vectors.

use std::{collections::BTreeMap, env, fs, path::PathBuf};

use pollster::block_on;
use potlight_light_client::{
    Block, ChainParams, GenesisCorePrediction, Hash, Pins,
    cbor::Cbor,
    certified::{Certifier, Endorsement, Key},
    objects::{Body, Role},
    verify::{Checked, InlinePool, false_statement_prefix, verify_file},
};
use potlight_testkit::{Chain, Published, key, params, public, random_params, signed, verified};
use serde_json::{Value, json};

use crate::{backed, enriched, transfer};

fn path(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../tests/vectors").join(name)
}

/// Each statement of an archive, with the parts that are new in it. Large parts are given by their length.
fn statements_of(archive: &str) -> Value {
    let (params, blocks) = <(ChainParams, Vec<Block>)>::from_cbor(&fs::read(path(archive)).unwrap()).unwrap();
    let mut state = Chain::new(&params).state;
    let (mut certifier, mut statements) = (Certifier::new(&state), Vec::new());
    for block in &blocks {
        certifier.note(block, &state.apply(&verified(block)).unwrap());
        if block.height().is_multiple_of(16) {
            let stated = certifier.state(&state, &mut |_| None).unwrap();
            let shown = |bytes: &[u8]| {
                if ["large", "edges"].iter().any(|name| archive.contains(name)) && bytes.len() > 2048 {
                    json!(bytes.len())
                } else {
                    json!(hex::encode(bytes))
                }
            };
            let parts: BTreeMap<_, _> =
                stated.parts.iter().map(|(id, bytes)| (id.to_string(), shown(bytes))).collect();
            let statement = &stated.statement;
            statements.push(json!({
                "height": block.height(),
                "id": statement.id(),
                "statement": hex::encode(statement.to_cbor()),
                "endorsement": hex::encode(Endorsement::sign(statement, &key(0)).to_cbor()),
                "certificate": hex::encode(signed(statement, &[0, 1]).to_cbor()),
                "new_parts": parts,
            }));
        }
    }
    json!({ "archive": archive, "statements": statements })
}

fn late() -> Chain {
    let core = GenesisCorePrediction {
        hypothesis: "It holds".into(),
        rationale: "Because".into(),
        outcomes: ["yes", "partly", "no"].map(String::from).into(),
        resolver: public(9),
        alpha_mtrust_per_nat: 10,
        outcome_closes_at_height: 99,
    };
    let params =
        ChainParams { perpetual_from_height: 33, initial_core_predictions: vec![core], ..random_params(5) };
    Chain::with_every_kind_under(&ChainParams { k_confirmations: 17, ..params }, 5, 48)
}

/// The size of a role's entry is chosen by the length of the one name that may assign it.
fn edges() -> Chain {
    let mut chain = Chain::new(&params(3, &[1000]));
    let role = |role_id: String, length: usize| {
        let (chain_id, proposer, assignable_by) =
            (params(3, &[1000]).chain_id(), public(0), vec!["x".repeat(length)]);
        Body::from(Role {
            chain_id,
            proposer,
            role_id,
            label: String::new(),
            permissions: vec![],
            assignable_by,
            nonce: 0,
        })
    };
    // The four built-in roles take 71 bytes, and this entry 15 besides the name.
    chain.push(vec![role("a".into(), 16_384 - 71 - 15)]).unwrap();
    chain.extend(15, false).push(vec![role("b".into(), 0)]).unwrap();
    // Their paths share more than six bits.
    let first_byte = |id: &String| Hash::of(&[&Key::Role(id.clone()).to_cbor()]).0[0];
    let twins = (0..).map(|number: u32| number.to_string()).filter(|id| first_byte(id) == 0xa5);
    chain
        .extend(15, false)
        .push(twins.zip([9000, 17_000]).map(|(id, length)| role(id, length)).collect())
        .unwrap();
    chain.extend(15, false);
    chain
}

fn write_archives() {
    let mut large = Chain::new(&params(3, &Vec::from_iter((0..1100).map(|index| 1000 + index % 7))));
    large.extend(20, false);
    large.push(vec![transfer(&large, 1, 1101, 900).into()]).unwrap();
    let chain = backed(16);
    let blocks: Vec<_> = chain.blocks.iter().map(Block::bytes).collect();
    let certificate = signed(&enriched(Published::of(&chain), 16).statements[&16], &[0]).to_cbor();
    fs::create_dir_all(path("certified")).unwrap();
    for (name, bytes) in [
        ("small", chain.archive()),
        ("every-kind", Chain::with_every_kind(1, 48).archive()),
        ("late", late().archive()),
        ("edges", edges().archive()),
        ("large", large.extend(11, false).archive()),
        (
            "false-statement",
            [false_statement_prefix(chain.state.params(), 16), blocks.concat(), certificate].concat(),
        ),
    ] {
        fs::write(path(&format!("certified/{name}.cbor")), bytes).unwrap();
    }
}

#[test]
fn the_vectors_hold() {
    let is_writing = env::var_os("POTLIGHT_WRITE_VECTORS").is_some();
    is_writing.then(write_archives);
    let archives =
        ["small", "every-kind", "late", "large", "edges"].map(|name| format!("certified/{name}.cbor"));
    let seeds = [0, 1].map(|index| hex::encode(*key(index).seed()));
    let vectors = json!({ "signer_seeds": seeds, "chains": archives.map(|archive| statements_of(&archive)) });
    if is_writing {
        fs::write(path("certified/statements.json"), serde_json::to_string_pretty(&vectors).unwrap() + "\n")
            .unwrap();
    }
    assert!(
        vectors
            == serde_json::from_slice::<Value>(&fs::read(path("certified/statements.json")).unwrap())
                .unwrap()
    );

    let file = fs::read(path("certified/false-statement.cbor")).unwrap();
    let check = |file: &[u8]| {
        block_on(verify_file(Box::new(file), &Pins::default(), &InlinePool::default(), &mut |_, _| {}))
    };
    assert!(matches!(check(&file), Ok(Checked::FalseStatement(found)) if found.signers_ppm == 600_000));
    for at in [file.len() / 2, file.len() - 200, file.len() - 1] {
        let mut changed = file.clone();
        changed[at] ^= 1;
        assert!(check(&changed).is_err(), "byte {at}");
    }
}
