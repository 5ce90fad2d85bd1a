//! A restored state goes on exactly as the one that was replayed from genesis.

use std::{collections::BTreeSet, fs, path::Path};

use pollster::block_on;
use potlight_light_client::{
    Block, ChainParams, Pins, State,
    cbor::Cbor,
    certified::{Certifier, File, Holdings, Key, STATEMENT_INTERVAL, Statement},
    objects::Kind,
    sync::Follower,
    verify::{InlinePool, false_statement_prefix, verify_file},
};
use potlight_testkit::{Chain, Hubs, Published, public, signed, verified};

use crate::{read, report};

fn restore(published: &Published, statement: &Statement, params: &ChainParams) -> State {
    read(published, |reader| reader.restore(statement, params)).unwrap()
}

fn recall(state: &mut State, published: &Published, statement: &Statement, wanted: Option<&[Key]>) {
    for entry in read(published, |reader| reader.remembered(statement, wanted)).unwrap() {
        state.recall(&entry).unwrap();
    }
}

/// Restores at each statement, and replays to the tip with only the remembered entries that each block needs.
fn check_every_statement(chain: &Chain, published: &Published, name: &str) {
    let blocks: Vec<_> = chain.blocks.iter().map(verified).collect();
    for (&height, statement) in &published.statements {
        let mut state = restore(published, statement, chain.state.params());
        assert_eq!(state.backed(), statement.block());
        // Before the first real statement there is no history to go on from.
        let resume = || read(published, |reader| Certifier::resume(&state, statement, reader)).unwrap();
        let mut certifier = (height >= STATEMENT_INTERVAL).then(resume);
        for block in &blocks[height as usize..] {
            let needs = state.needs_of_blocks([&**block].into_iter());
            recall(&mut state, published, statement, Some(&needs));
            let receipt = state.apply(block).unwrap_or_else(|error| panic!("{name} from {height}: {error}"));
            let Some(certifier) = &mut certifier else { continue };
            certifier.note(block, &receipt);
            if let Some(expected) = published.statements.get(&block.height()) {
                let stated =
                    certifier.state(&state, &mut |id| published.files.get(&File::Part(id).path()).cloned());
                assert_eq!(stated.unwrap().statement, *expected, "{name} from {height}");
            }
        }
        recall(&mut state, published, statement, None);
        assert_eq!(report(&state), report(&chain.state), "{name} from {height}");
    }
}

#[test]
fn random_chains_go_on_the_same_from_every_statement() {
    let mut kinds = BTreeSet::new();
    for seed in 0..12 {
        let chain = Chain::with_every_kind(seed, 80);
        kinds.extend(
            chain.blocks.iter().flat_map(|block| block.payload().objects()).map(|object| object.kind()),
        );
        check_every_statement(&chain, &Published::of(&chain), &format!("seed {seed}"));
    }
    assert_eq!(kinds, Kind::ALL.into());
}

/// Most are shorter than a statement's interval, so they are cut at other heights too, and grown past two statements.
#[test]
fn every_valid_archive_of_the_vectors_goes_on_the_same_from_every_statement() {
    let mut archives = 0;
    for file in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/vectors/valid")).unwrap() {
        let path = file.unwrap().path();
        let Ok((params, blocks)) = <(ChainParams, Vec<Block>)>::from_cbor(&fs::read(&path).unwrap()) else {
            continue;
        };
        let mut chain = Chain::new(&params);
        blocks.iter().for_each(|block| _ = chain.apply(&verified(block)).unwrap());
        chain.extend(chain.height().max(17).next_multiple_of(STATEMENT_INTERVAL) - chain.height(), false);
        let interval = if blocks.len() <= 32 { 1 } else { 4 };
        check_every_statement(&chain, &Published::at_every(interval, &chain), &path.display().to_string());
        archives += 1;
    }
    assert!(archives >= 20, "{archives}");
}

#[test]
fn a_restored_state_refuses_just_what_the_replayed_one_does() {
    let mut refusals = 0;
    for seed in 0..12 {
        let mut chain = Chain::with_every_kind(seed, 48);
        let published = Published::of(&chain);
        for attempt in 0..8 {
            let (statement, bodies) = (&published.statements[&48], chain.attempts_of_every_kind(attempt));
            let objects: Vec<_> = bodies.iter().map(|body| (body.id(&chain.id()), body)).collect();
            let mut state = restore(&published, statement, chain.state.params());
            let needs = state.needs(objects.iter().copied(), 1);
            recall(&mut state, &published, statement, Some(&needs));
            let refused = chain.state.trial(&[&objects]);
            assert_eq!(state.trial(&[&objects]), refused, "seed {seed}");
            refusals += refused.len();
        }
    }
    assert!(refusals > 100, "{refusals}");
}

/// Checking evidence builds every tree from nothing.
#[test]
fn a_statement_that_was_kept_up_is_the_one_that_is_built_at_once() {
    for seed in 0..12 {
        let chain = Chain::with_every_kind(seed, 64);
        let certificate = signed(&Published::of(&chain).statements[&64], &[0]);
        let blocks: Vec<_> = chain.blocks.iter().map(Block::bytes).collect();
        let file = [false_statement_prefix(chain.state.params(), 64), blocks.concat(), certificate.to_cbor()]
            .concat();
        let checked = block_on(verify_file(
            Box::new(&file[..]),
            &Pins::default(),
            &InlinePool::default(),
            &mut |_, _| {},
        ));
        assert!(checked.unwrap_err().to_string().contains("shows nothing false"), "seed {seed}");
    }
}

#[test]
fn single_parts_show_what_a_replay_shows() {
    for seed in 0..8 {
        let (chain, hubs) = (Chain::with_every_kind(seed, 48), Hubs::default());
        let (published, watch) = (Published::of(&chain), Follower::builder(&[Hubs::address(0)]).replaying());
        hubs.serve(0, &chain);
        block_on(watch.poll(&hubs, &InlinePool::default(), &hubs));
        let open: Vec<_> = chain.state.packed_questions().map(|(id, _)| *id).collect();
        read(&published, |reader| {
            let statement = &published.statements[&48];
            assert_eq!(reader.open_questions(statement).unwrap(), open);
            for id in open.iter().chain(chain.state.outcomes().map(|(id, _)| id)).chain([&chain.id()]) {
                let mut replayed = watch.question(id);
                replayed.iter_mut().for_each(|card| card.capped_trust = 0);
                assert_eq!(reader.question(statement, *id).unwrap(), replayed, "seed {seed}");
            }
            for key in (0..9).map(public) {
                assert_eq!(reader.account(statement, key).unwrap(), Holdings::of(&chain.state, &key));
            }
            assert_eq!(reader.block_id(statement, 16).unwrap(), chain.blocks[15].id());
        });
    }
}

#[test]
fn a_statement_costs_only_the_parts_that_changed() {
    let mut chain = Chain::new(&potlight_testkit::params(3, &[1000; 4000]));
    chain.extend(31, false);
    let before = Published::of(&chain).files;
    chain.push(vec![crate::transfer(&chain, 1, 2, 5).into()]).unwrap();
    let bytes =
        |files: &std::collections::BTreeMap<String, Vec<u8>>| files.values().map(Vec::len).sum::<usize>();
    let (whole, added) = (bytes(&before), bytes(&Published::of(&chain).files) - bytes(&before));
    assert!(added * 3 < whole, "{added} of {whole}");
}

#[test]
fn a_balance_that_comes_back_within_a_block_leaves_no_entry() {
    let mut chain = crate::backed(15);
    chain
        .push([(1, 2), (2, 1)].map(|(from, to)| crate::transfer(&chain, from, to, 5).into()).into())
        .unwrap();
    let key = Key::Balances(public(1)).to_cbor();
    assert!(
        Published::of(&chain).files.values().all(|part| !part.windows(key.len()).any(|window| window == key))
    );
}
