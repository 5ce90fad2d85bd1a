//! The released reader of single parts, whose caller fetches.
#![allow(deprecated)]

use pollster::block_on;
use potlight_light_client::{
    BlockRef, Pins,
    certified::{Fetcher, File},
    sync::{CertifiedWatch, Glance, Standing},
};
use potlight_testkit::{Chain, Hubs, Published, public};

use crate::{backed, enriched};

fn watch(
    chain: &Chain,
    published: &[&Published],
    checkpoint: Option<BlockRef>,
    pin: Option<BlockRef>,
) -> (CertifiedWatch, Hubs) {
    let (hubs, addresses) = (Hubs::default(), Vec::from_iter((0..published.len()).map(Hubs::address)));
    for (index, published) in published.iter().enumerate() {
        hubs.serve(index, chain);
        hubs.publish(index, published);
    }
    (CertifiedWatch::new(addresses, Pins { checkpoint, ..Pins::default() }, pin), hubs)
}

fn poll((watch, hubs): &(CertifiedWatch, Hubs)) -> Glance {
    (0..watch.hubs().len())
        .for_each(|hub| block_on(Fetcher::run(hubs, |fetcher| watch.ask(fetcher, hub))).unwrap());
    watch.glance().clone()
}

fn shown(glance: &Glance) -> (&str, Option<u64>) {
    (glance.verdict(), glance.certified.as_ref().map(|certified| certified.statement.height))
}

fn trust((watch, hubs): &(CertifiedWatch, Hubs)) -> Option<u64> {
    block_on(Fetcher::run(hubs, |fetcher| {
        watch.read(fetcher, &|reader, at| Ok(reader.account(at, public(2))?.trust))
    }))
    .ok()?
}

#[test]
fn from_a_pin_it_needs_neither_genesis_nor_blocks_and_stays_current() {
    let published = Published::of(&backed(64)).milestone(16, &[0]).certify(32, &[0]);
    let watching = watch(&backed(64), &[&published], None, Some(published.statements[&16].pin()));
    assert_eq!((shown(&poll(&watching)), trust(&watching)), (("certified", Some(32)), Some(1000)));
    watching.1.publish(0, &published.certify(64, &[0]));
    assert_eq!(shown(&poll(&watching)), ("certified", Some(64)));
    assert!(watching.1.requests.take().iter().all(|url| !url.contains("genesis") && !url.contains("blocks")));
}

#[test]
fn it_takes_a_witnesss_certificate_once_the_primary_stands_still_and_never_goes_back() {
    let published = Published::of(&backed(64));
    let (old, new) = (published.clone().certify(32, &[0]), published.certify(64, &[0]));
    let watching = watch(&backed(64), &[&old, &new], None, None);
    assert_eq!(shown(&poll(&watching)), ("certified", Some(32)));
    let glance = poll(&watching);
    // The primary has the blocks up to 32, and no word on the state that is shown.
    assert_eq!((shown(&glance), glance.witnessed_height()), (("certified", Some(64)), None));
    assert_eq!(glance.standings, [Standing::Lags(32), Standing::Agrees]);
    watching.1.publish(1, &old);
    assert_eq!(shown(&poll(&watching)), ("certified", Some(64)));
}

#[test]
fn certificates_that_cannot_both_be_true_are_a_conflict_that_an_outage_does_not_end() {
    let (chain, mut fork) = (backed(64), backed(10).fork());
    let (honest, forked) = (Published::of(&chain), Published::of(fork.extend(54, true)));
    let others = [
        enriched(honest.clone(), 48).certify(48, &[0]),
        forked.clone().certify(32, &[0]),
        forked.certify(64, &[0]),
    ];
    for other in others {
        let watching = watch(&chain, &[&honest.clone().certify(48, &[0]), &other], None, None);
        assert_eq!(shown(&poll(&watching)), ("conflict", Some(48)));
        watching.1.take_down(1);
        assert_eq!(poll(&watching).verdict(), "conflict");
    }
}

#[test]
fn a_checkpoint_must_be_on_the_certified_history_whether_below_or_above_the_certificate() {
    let (chain, mut fork) = (backed(60), backed(10).fork());
    let published = Published::of(&chain).certify(48, &[0]);
    fork.extend(50, true);
    for height in [20, 32, 48, 57] {
        let verdict = |of: &Chain| {
            poll(&watch(&chain, &[&published], Some(of.blocks[height - 1].header().block_ref()), None))
                .verdict()
        };
        assert_eq!((verdict(&chain), verdict(&fork)), ("certified", "invalid"), "at {height}");
    }
}

#[test]
fn what_a_replay_would_mend_asks_for_one_but_a_wrong_pin_does_not() {
    let (chain, honest) = (backed(32), Published::of(&backed(32)).milestone(16, &[0]).certify(32, &[0]));
    let why = |published: &Published, pin| poll(&watch(&chain, &[published], None, pin)).why_replay;
    assert!(why(&Published::default(), None).unwrap().contains("publishes no certificate"));
    assert!(why(&honest.clone().certify(32, &[1, 2]), None).unwrap().contains("too few signers"));
    assert_eq!(why(&honest, Some(BlockRef { height: 16, id: chain.id() })), None);

    let mut spoilt = honest.clone();
    spoilt.put(File::Part(honest.statements[&32].state_root), vec![0]);
    let (alone, helped) =
        (watch(&chain, &[&spoilt], None, None), watch(&chain, &[&spoilt, &honest], None, None));
    _ = (poll(&alone), poll(&helped));
    assert_eq!((trust(&alone), trust(&helped)), (None, Some(1000)));
    assert!(alone.0.glance().why_replay.as_ref().unwrap().contains("was changed"));
}
