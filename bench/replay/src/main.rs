//! Replays archives of open proposals and of as many markets, and prints the ratios of their processor times.
//! The arguments are the numbers of questions; by default 20,000 and 200,000.

use potlight_crypto::{Hash, SigningKey};
use potlight_light_client::{
    Block, BlockRef, ChainParams, Payload, Pins,
    cbor::{Cbor, array_of},
    objects::{Body, Market, Object, Proposal},
    verify::{InlinePool, verify_file},
};
use rustix::time::{ClockId, clock_gettime};

const K: u64 = 6;
const ROUNDS: usize = 3;

fn key(seed: u64) -> SigningKey {
    SigningKey::from_seed(&Hash::of(&[&seed.to_le_bytes()]).0)
}

fn oid(number: u64) -> String {
    Hash::of(&[&number.to_le_bytes()]).to_string()[..40].into()
}

/// `count` questions from one key without trust, `per_block` at a time.
fn archive(count: u64, per_block: u64, are_proposals: bool) -> Vec<u8> {
    let (founder, stranger) = (key(0), key(1));
    let params = ChainParams {
        perpetual_from_height: 0,
        ..ChainParams::new(K, 1000, vec![(founder.public(), 1000)], 0, String::new())
    };
    let (chain_id, author) = (params.chain_id(), stranger.public());
    let question = |nonce| -> Body {
        if are_proposals {
            Body::Proposal(Proposal {
                chain_id,
                author,
                git_oid: oid(nonce),
                commitment_id: None,
                reveal_nonce: None,
                closes_at_height: u64::MAX,
                alpha_mtrust_per_nat: 100,
                initial_probs_ppm: vec![500_000; 2],
                nonce,
            })
        } else {
            Body::Market(Market {
                chain_id,
                proposer: author,
                question: oid(nonce),
                outcomes: vec!["Yes".into(), "No".into()],
                resolver: author,
                alpha_mtrust_per_nat: 100,
                opens_at_height: u64::MAX,
                closes_at_height: u64::MAX,
                nonce,
            })
        }
    };
    let (mut tip, mut blocks, mut canonical) = (BlockRef { height: 0, id: chain_id }, Vec::new(), None);
    // The empty blocks at the end let every bet be scored all K times.
    for index in 0..count.div_ceil(per_block) + 2 * K {
        let numbers = index * per_block..count.min((index + 1) * per_block);
        let objects = numbers.clone().map(|nonce| Object::sign(question(nonce), &chain_id, &stranger));
        let payload = Payload::new(canonical.iter().cloned().collect(), objects.collect());
        let block = Block::propose(chain_id, tip, payload, 0, &founder);
        // No bet has weight, so the smallest oid is canonical.
        canonical = numbers.filter(|_| are_proposals).map(oid).chain(canonical).min();
        tip = block.header().block_ref();
        blocks.push(block.to_cbor());
    }
    array_of(&[params.to_cbor(), array_of(&blocks)])
}

/// This thread's processor time, which other work on the machine moves less than it moves the clock.
fn milliseconds() -> f64 {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.tv_sec as f64 * 1e3 + time.tv_nsec as f64 / 1e6
}

fn replay(file: &[u8]) -> f64 {
    let (start, pool) = (milliseconds(), InlinePool::default());
    let checked = pollster::block_on(verify_file(Box::new(file), &Pins::default(), &pool, &mut |_, _| {}));
    let time = milliseconds() - start;
    checked.expect("the archive is valid");
    time
}

fn main() -> Result<(), std::num::ParseIntError> {
    let given: Vec<u64> = std::env::args().skip(1).map(|count| count.parse()).collect::<Result<_, _>>()?;
    let counts = if given.is_empty() { vec![20_000, 200_000] } else { given };
    for per_block in [1, 100] {
        let mut first = None;
        for &count in &counts {
            let files = [true, false].map(|are_proposals| archive(count, per_block, are_proposals));
            let rounds = (0..ROUNDS).map(|_| files.each_ref().map(|file| replay(file)));
            let [proposals, markets] = rounds.fold([f64::MAX; 2], |a, b| [a[0].min(b[0]), a[1].min(b[1])]);
            let (ratio, first) = (proposals / markets, *first.get_or_insert([proposals, markets]));
            let (growth, markets_growth) = (proposals / first[0], markets / first[1]);
            println!(
                "{count} at {per_block} a block: proposals {proposals:.0} ms / markets {markets:.0} ms = \
                 {ratio:.2}x; {growth:.1}x and {markets_growth:.1}x the time of {}",
                counts[0]
            );
        }
    }
    Ok(())
}
