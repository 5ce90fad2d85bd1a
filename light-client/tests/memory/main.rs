//! What a client keeps in memory, the state and the history's totals together, for each byte of objects.
//! `--nocapture` prints the figures.

mod worst;

use std::rc::Rc;

use potlight_crypto::BatchVerifier;
use potlight_light_client::{
    Block, ChainParams, Payload, Verified,
    objects::{Kind, Object, ProposalBet, Transfer},
    sync::{Client, Follower, Parts},
    verify::InlinePool,
};
use potlight_testkit::{Chain, Hubs, Rig, key, params, public};
use worst::{FOUNDER, Script, Worst};

const MAX_KEPT_PER_BYTE: f64 = 4.0;
const KEYS: usize = 100;

/// Rules that ask nothing of a signer.
fn lenient(k: u64, balances: &[u64], perpetual_from_height: u64) -> ChainParams {
    ChainParams {
        perpetual_from_height,
        min_trust_for_patch: 0,
        min_core_nom_stake_mtrust: 0,
        max_core_predictions: u32::MAX,
        min_core_adopt_voters: 0,
        ..params(k, balances)
    }
}

/// What dropping a client frees. The store and the verifier's cache of at most 4,096 keys outlive it.
fn kept_by_client(chain: &Chain) -> i64 {
    let (rig, pool) = (Rig::new(chain, 1), Rc::new(InlinePool::default()));
    let (network, host, store) = (rig.hubs.clone(), rig.hubs.clone(), rig.store.clone());
    let client = Client::new(&rig.pin, Parts { network, host, store, pool: pool.clone() });
    pollster::block_on(client.poll()).unwrap();
    assert_eq!(client.status().tip(), Some(chain.state.tip()));
    -allocation_counter::measure(|| drop(client)).bytes_current
}

/// The same of a widget's client, once it has shown every question.
fn kept_by_watch(chain: &Chain) -> i64 {
    let (watch, hubs) = (Follower::builder(&[Hubs::address(0)]).replaying(), Rig::new(chain, 1).hubs);
    pollster::block_on(watch.poll(&*hubs, &InlinePool::default(), &*hubs));
    let (open, settled) =
        (chain.state.packed_questions().map(|(id, _)| id), chain.state.outcomes().map(|(id, _)| id));
    assert!(open.chain(settled).all(|id| watch.question(id).is_some()));
    -allocation_counter::measure(|| drop(watch)).bytes_current
}

/// What a client needs while it catches up, beyond what it keeps and stores.
fn peak_of_client(chain: &Chain) -> i64 {
    let mut rig = Rig::new(chain, 1);
    let usage = allocation_counter::measure(|| _ = rig.poll());
    usage.bytes_max as i64 - usage.bytes_current
}

/// What `measure` gives for `script` at each of `heights`, and the size of the objects.
fn follow(
    params: &ChainParams,
    script: &Script,
    heights: &[u64],
    measure: fn(&Chain) -> i64,
) -> (Vec<i64>, usize) {
    let (mut chain, mut bytes, proposer) = (Chain::new(params), 0, key(FOUNDER));
    let chain_id = chain.id();
    let kept = heights.iter().map(|&until| {
        for height in chain.height() + 1..=until {
            let due = script.iter().filter(|(at, ..)| *at == height);
            let objects: Vec<_> =
                due.map(|(_, signer, body)| Object::sign(body.clone(), &chain_id, &key(*signer))).collect();
            bytes += objects.iter().map(|object| object.encode().len()).sum::<usize>();
            let merges = chain.state.required_merge().map(String::from).into_iter().collect();
            let block =
                Block::propose(chain_id, chain.state.tip(), Payload::new(merges, objects), 0, &proposer);
            chain.apply(&Verified::new(block, &chain_id, &mut BatchVerifier::default()).unwrap()).unwrap();
        }
        measure(&chain)
    });
    (kept.collect(), bytes)
}

/// At each of `heights`, what is kept beyond what empty blocks leave, per byte of the objects.
fn kept_per_byte(
    params: &ChainParams,
    script: &Script,
    heights: &[u64],
    measure: fn(&Chain) -> i64,
) -> Vec<f64> {
    let ((kept, bytes), (idle, _)) =
        (follow(params, script, heights, measure), follow(params, &Vec::new(), heights, measure));
    kept.iter().zip(idle).map(|(kept, idle)| (kept - idle) as f64 / bytes as f64).collect()
}

fn script(worst: Worst, kind: Kind) -> Script {
    (1..=KEYS).flat_map(|index| worst.script(kind, index)).collect()
}

#[test]
fn no_kind_of_object_keeps_more_than_four_times_its_size() {
    // Once declared, once forecast, while scores are paid, and for good.
    const HEIGHTS: [u64; 4] = [1, 2, 14, 22];
    for kind in Kind::ALL {
        let mut most = 0.0_f64;
        for variant in 0..8 {
            let [has_trust, long_lists, one_question] = [1, 2, 4].map(|bit| variant & bit != 0);
            // Only proposals differ between the two modes, and they have no lists.
            let is_perpetual = long_lists;
            let balances = vec![u64::MAX / 256; if has_trust { KEYS + 1 } else { 1 }];
            let params = lenient(6, &balances, if is_perpetual { 0 } else { u64::MAX });
            let worst = Worst {
                chain_id: params.chain_id(),
                spare_trust: has_trust.into(),
                long_lists,
                one_question,
            };
            let script = script(worst, kind);
            assert!(script.iter().any(|(.., body)| body.kind() == kind));
            for ratio in [
                kept_per_byte(&params, &script, &HEIGHTS, kept_by_client),
                kept_per_byte(&params, &script, &[3], kept_by_watch),
            ]
            .concat()
            {
                assert!(ratio <= MAX_KEPT_PER_BYTE, "{}: {ratio:.2} with {worst:?}", kind.label());
                most = most.max(ratio);
            }
        }
        println!("{most:.2} {}", kind.label());
        assert!(most > 0.0);
    }
}

/// Keys without trust bet against a founder's proposal, and so gain at each of 1,024 heights.
fn long_scored_bets() -> (ChainParams, Script) {
    let params = lenient(1024, &[1000], 0);
    let worst = Worst { chain_id: params.chain_id(), spare_trust: 0, long_lists: false, one_question: true };
    (params, script(worst, Kind::ProposalBet))
}

#[test]
fn a_bet_that_is_scored_1024_times_keeps_no_more() {
    let (params, script) = long_scored_bets();
    // With all its scores held, with all of them paid, and for good.
    let ratios = kept_per_byte(&params, &script, &[1026, 2050, 3075], kept_by_client);
    println!("{ratios:.2?} with K = 1,024");
    assert!(ratios.iter().all(|ratio| *ratio <= MAX_KEPT_PER_BYTE), "{ratios:.2?}");
}

#[test]
fn scores_that_differ_at_every_height_cost_one_balance_each_until_they_are_final() {
    let (params, mut script) = long_scored_bets();
    let proposal_id = script[0].2.id(&params.chain_id());
    script.extend((3..1027).map(|height| {
        let (voter, merged) = (public(FOUNDER), 1 + 1000 * (height as u32 % 2));
        let probs_ppm = vec![merged, 1_000_000 - merged];
        (height, FOUNDER, ProposalBet { proposal_id, voter, height, probs_ppm }.into())
    }));
    let founders_only = script.iter().filter(|(_, signer, _)| *signer == FOUNDER).cloned().collect();
    let [(kept, bytes), (base, base_bytes)] =
        [script, founders_only].map(|script| follow(&params, &script, &[2050, 3075], kept_by_client));
    let per_score = (kept[0] - base[0]) as f64 / (1024 * KEYS) as f64;
    let for_good = (kept[1] - base[1]) as f64 / (bytes - base_bytes) as f64;
    println!("a moving crowd: {per_score:.1} bytes a score, then {for_good:.2}");
    assert!((16.0..32.0).contains(&per_score) && for_good <= MAX_KEPT_PER_BYTE);
}

#[test]
fn the_ledgers_of_many_empty_blocks_are_written_in_parts() {
    let (params, script) = long_scored_bets();
    // Half of the scores, and all of them.
    let (peaks, _) = follow(&params, &script, &[1538, 2050], peak_of_client);
    assert!(peaks[1] < peaks[0] * 5 / 4, "{peaks:?}");
}

#[test]
fn many_transfers_of_one_account_do_not_each_copy_its_history() {
    let mut chain = Chain::new(&params(256, &[u64::MAX]));
    let transfer =
        |nonce| Transfer { from: public(0), to: public(1), amount: nonce, nonce, memo: String::new() }.into();
    (0..256).for_each(|nonce| _ = chain.push(vec![transfer(nonce)]).unwrap());
    let block = chain.propose((256..756).map(transfer).collect(), Vec::new());
    let peak = allocation_counter::measure(|| _ = chain.state.apply(&block).unwrap()).bytes_max;
    assert!(peak as f64 <= MAX_KEPT_PER_BYTE * block.bytes().len() as f64, "{peak} bytes");
}
