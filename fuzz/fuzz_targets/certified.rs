//! Any bytes as a certificate, as a part of a tree, and as the entries of a signed state, which is then read and run.
//!
//! A fuzzer cannot find hashes, so the parts above its bytes are made to fit them. Where an input reads as a leaf,
//! its entries replace or join those of a vector's state.
#![no_main]

use std::{collections::BTreeMap, sync::LazyLock};

use potlight_crypto::Hash;
use potlight_light_client::{
    Block, ChainParams, Verified,
    cbor::{Cbor, Major, Reader as Decoder, write_bytes, write_head},
    certified::{Certificate, Certifier, Endorsement, File, Key, Reader, PartCache, Statement, Trust, part_id},
    state::Anchor,
};
use potlight_testkit::{Chain, Published, public, verified};

const HEIGHT: u64 = 32;
/// For each key's number, its tree: the state's six, then crowds and outcomes.
const TREES: [usize; 18] = [0, 1, 2, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 5, 6, 7];

/// By path.
type Entries = BTreeMap<Hash, (Vec<u8>, Vec<u8>)>;
type SummaryRoot = (Option<String>, bool, Option<Hash>, Option<Hash>, Option<Hash>);

struct Vector {
    params: ChainParams,
    published: Published,
    trees: Vec<Entries>,
    next_blocks: Vec<Verified<Block>>,
}

static VECTOR: LazyLock<Vector> = LazyLock::new(|| {
    let archive = include_bytes!("../../tests/vectors/certified/every-kind.cbor");
    let (params, blocks) = <(ChainParams, Vec<Block>)>::from_cbor(archive).unwrap();
    let mut chain = Chain::new(&params);
    blocks[..HEIGHT as usize].iter().for_each(|block| _ = chain.apply(&verified(block)).unwrap());
    let published = Published::at_every(HEIGHT, &chain);
    let mut trees = vec![Entries::new(); 8];
    published.files.values().for_each(|part| _ = part.strip_prefix(&[0x82, 0]).map(|leaf| add(leaf, &mut trees)));
    Vector { params, published, trees, next_blocks: blocks[HEIGHT as usize..][..8].iter().map(verified).collect() }
});

/// An empty value removes its entry.
fn add(entries: &[u8], trees: &mut [Entries]) -> Option<()> {
    let mut decoder = Decoder::new(entries);
    for _ in 0..decoder.expect(Major::Array).ok()? {
        decoder.array_of_length(2).ok()?;
        let (key, value) = (decoder.bytes().ok()?, decoder.bytes().ok()?);
        let (tree, path) = (&mut trees[*TREES.get(usize::from(*key.get(1)?))?], Hash::of(&[key]));
        tree.remove(&path);
        tree.extend((!value.is_empty()).then(|| (path, (key.to_vec(), value.to_vec()))));
    }
    Some(())
}

fn keep(published: &mut Published, part: Vec<u8>) -> Hash {
    let id = part_id(&part);
    published.put(File::Part(id), part);
    id
}

fn leaf(entries: &Entries) -> Vec<u8> {
    let mut part = vec![0x82, 0];
    write_head(&mut part, Major::Array, entries.len() as u64);
    for (key, value) in entries.values() {
        part.push(0x82);
        [key, value].into_iter().for_each(|bytes| write_bytes(&mut part, bytes));
    }
    part
}

fn run(reader: Reader<'_>, statement: &Statement, raw: Hash) {
    _ = reader.committee(raw);
    _ = reader.block_id(&Statement { history_root: raw, ..statement.clone() }, 16);
    _ = reader.account(&Statement { state_root: raw, ..statement.clone() }, public(0));
    _ = reader.open_questions(&Statement { summary_root: raw, ..statement.clone() });
    for (key, _) in VECTOR.trees[6..].iter().flat_map(Entries::values) {
        if let Ok(Key::Crowd(id) | Key::Outcome(id)) = Key::from_cbor(key)
            && let Ok(Some(card)) = reader.question(statement, id)
        {
            card.crowd.iter().for_each(|tally| _ = tally.ppm());
        }
    }
    let Ok(mut state) = reader.restore(statement, &VECTOR.params) else { return };
    reader.remembered(statement, None).iter().flatten().for_each(|entry| _ = state.recall(entry));
    _ = Certifier::resume(&state, statement, reader);
    VECTOR.next_blocks.iter().for_each(|block| _ = state.apply(block));
    _ = state.trial(&[&[][..]; 8]);
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = (Endorsement::from_cbor(bytes).map(|endorsement| endorsement.verify()), Anchor::from_cbor(bytes));
    let (mut published, mut trees, shelf) = (VECTOR.published.clone(), VECTOR.trees.clone(), PartCache::default());
    if let Ok(certificate) = Certificate::from_cbor(bytes) {
        assert_eq!(certificate.to_cbor(), bytes);
        _ = Trust::in_genesis(&VECTOR.params).reach(Reader { files: &published, shelf: &shelf }, certificate);
    }
    add(bytes.get(2..).unwrap_or_default(), &mut trees);
    let roots: Vec<_> = trees.iter().map(|tree| (!tree.is_empty()).then(|| keep(&mut published, leaf(tree)))).collect();
    let summary: SummaryRoot = (None, true, roots[1], roots[6], roots[7]);
    let statement = Statement {
        state_root: keep(&mut published, roots[..6].to_vec().to_cbor()),
        summary_root: keep(&mut published, summary.to_cbor()),
        ..published.statements[&HEIGHT].clone()
    };
    let raw = keep(&mut published, bytes.to_vec());
    run(Reader { files: &published, shelf: &shelf }, &statement, raw);
});
