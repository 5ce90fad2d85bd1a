//! How a long replay is cut into requests, batches and stored records.

use std::cell::RefCell;

use futures::future::LocalBoxFuture;
use pollster::block_on;
use potlight_light_client::{
    Block, Fault, Hash, Payload, Pins,
    cbor::Cbor,
    history::{Direction, Store, Write},
    objects::{Body, Object, Transfer},
    sync::Verdict,
    verify::{Claims, InlinePool, SignaturePool, verify_file},
    views::{Cursor, Ledger},
};
use potlight_testkit::{Chain, Hubs, Rig, key, params, public};

fn backed(blocks: u64) -> Chain {
    let mut chain = Chain::new(&params(3, &[3000, 1000]));
    chain.extend(blocks, true);
    chain
}

struct Small {
    most: usize,
    sizes: RefCell<Vec<usize>>,
    pool: InlinePool,
}

impl SignaturePool for Small {
    fn check(&self, claims: Claims) -> LocalBoxFuture<'_, Option<usize>> {
        self.sizes.borrow_mut().push(claims.len());
        self.pool.check(claims)
    }

    fn depth(&self) -> usize {
        1
    }

    fn max_batch(&self) -> usize {
        self.most
    }
}

#[test]
fn a_pool_gets_no_more_than_it_asks_for_and_every_signature_once() {
    let transfer = |nonce| {
        Body::from(Transfer { from: public(0), to: public(1), amount: 1, nonce, memo: String::new() })
    };
    for forged in [None, Some(0), Some(6), Some(7), Some(29)] {
        let mut chain = backed(5);
        let honest = Payload::new(Vec::new(), (0..30).map(|nonce| chain.sign(transfer(nonce))).collect());
        let mut objects = honest.objects().to_vec();
        if let Some(object) = forged.map(|index| &mut objects[index]) {
            *object = Object::sign(object.body().clone(), &chain.id(), &key(1));
        }
        let forged_id = forged.map(|index| objects[index].id());
        let payload = Payload::new(Vec::new(), objects);
        chain.blocks.push(Block::propose(chain.id(), chain.state.tip(), payload, chain.timestamp, &key(0)));
        let signatures: usize = chain.blocks.iter().map(|block| 1 + block.payload().objects().len()).sum();

        for most in [1, 8, 1000] {
            let (pool, archive) =
                (Small { most, sizes: RefCell::default(), pool: InlinePool::default() }, chain.archive());
            let checked =
                block_on(verify_file(Box::new(&archive[..]), &Pins::default(), &pool, &mut |_, _| {}));
            let sizes = pool.sizes.take();
            assert!(sizes.iter().all(|size| *size <= most), "{sizes:?}");
            match checked {
                Ok(_) => assert_eq!((forged, sizes.iter().sum()), (None, signatures)),
                Err(error) => {
                    let Fault::Object { id, .. } = *error.fault else { panic!("{error}") };
                    assert_eq!((error.height, Some(id)), (Some(6), forged_id));
                }
            }
        }
    }
}

#[test]
fn requests_run_ahead_of_a_long_replay_by_up_to_three_segments() {
    let chain = backed(8 * 256);
    for (missing, requested) in [(0, 2), (2, 5), (4, 8)] {
        let mut rig = Rig::new(&chain, 1);
        rig.hubs.files.borrow_mut().remove(&Hubs::address(0).route(&format!("blocks/{missing}.cbor")));
        rig.poll();
        let requests = rig.hubs.requests.take();
        let is_requested = |n: &usize| requests.iter().any(|url| url.contains(&format!("blocks/{n}.cbor")));
        assert_eq!(Vec::from_iter((0..9).filter(is_requested)), Vec::from_iter(0..requested));
    }
}

#[test]
fn history_is_stored_compressed_and_uncompressed_records_still_read() {
    let chain = backed(600);
    let mut rig = Rig::new(&chain, 1);
    rig.poll();
    let ledger = Ledger { account: public(0), cursor: Cursor::FIRST, rows: 1000 };
    let rows = rig.ask(ledger.clone());
    let records =
        block_on(rig.store.read(String::new()..="~".into(), Direction::Ascending, usize::MAX)).unwrap();
    let stored: usize = records.iter().map(|(_, bytes)| bytes.len()).sum();
    assert!(stored < chain.blocks.iter().map(|block| block.to_cbor().len()).sum());

    let bulky = records.into_iter().filter(|(key, _)| key.contains("/blocks/") || key.contains("/ledger-"));
    let unpack = |(key, bytes): (String, Vec<u8>)| {
        let plain = lz4_flex::decompress_size_prepended(&bytes[..bytes.len() - 16]).unwrap();
        let checksum = Hash::of(&[key.as_bytes(), &plain]);
        (key, [&plain, &checksum.0[..16]].concat())
    };
    block_on(rig.store.write(Write { delete: Vec::new(), put: bulky.map(unpack).collect() })).unwrap();
    rig.hubs.take_down(0);
    assert_eq!(rig.reload().verdict(), Verdict::Replayed);
    assert_eq!(rig.ask(ledger), rows);
}
