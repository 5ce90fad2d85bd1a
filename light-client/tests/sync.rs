//! Following hubs: pins, reorganisations, witnesses, evidence, and the stored history.

use std::pin::pin;

use futures::FutureExt;
use pollster::block_on;
use potlight_light_client::{
    Pins,
    history::{Direction, Store, Write},
    sync::{PinError, PinnedChain, Reorg, Standing, SyncError, Verdict},
    verify::{Checked, InlinePool, verify_file},
    views::{AccountOf, Blocks, Cursor, Ledger},
};
use potlight_testkit::{Chain, Hubs, Rig, params, public};

fn backed(blocks: u64) -> Chain {
    let mut chain = Chain::new(&params(3, &[3000, 1000]));
    chain.extend(blocks, true);
    chain
}

fn everything(rig: &Rig) -> Vec<(String, Vec<u8>)> {
    block_on(rig.store.read(String::new()..="~".into(), Direction::Ascending, usize::MAX)).unwrap()
}

/// Whatever way a client came to a chain, it shows what a fresh one does.
fn assert_shows(rig: &Rig, chain: &Chain) {
    let mut fresh = Rig::new(chain, 1);
    fresh.poll();
    for account in (0..5).map(public) {
        let ledger = Ledger { account, cursor: Cursor::FIRST, rows: 1000 };
        assert_eq!(rig.ask(ledger.clone()), fresh.ask(ledger));
        assert_eq!(rig.ask(AccountOf(account)).profile, fresh.ask(AccountOf(account)).profile);
    }
    let summaries = |rig: &Rig| {
        rig.ask(Blocks(Cursor::FIRST)).rows.into_iter().map(|row| row.summary.id).collect::<Vec<_>>()
    };
    assert_eq!(summaries(rig), summaries(&fresh));
}

#[test]
fn the_backed_block_is_pinned_and_a_reload_needs_no_hub() {
    let chain = backed(300);
    let mut rig = Rig::new(&chain, 1);
    assert_eq!(rig.poll().verdict(), Verdict::Replayed);
    assert_eq!(rig.pin.checkpoint, Some(chain.blocks[296].header().block_ref()));
    rig.hubs.take_down(0);
    assert_eq!(
        (rig.reload().verdict(), rig.client.status().tip()),
        (Verdict::Replayed, Some(chain.state.tip()))
    );
    assert_eq!(rig.poll().verdict(), Verdict::Unreachable);
    assert_shows(&rig, &chain);
}

#[test]
fn a_long_sync_shows_linked_first() {
    let mut rig = Rig::new(&backed(2100), 1);
    rig.poll();
    let mut verdicts: Vec<_> = rig.hubs.statuses.take().iter().map(|status| status.verdict()).collect();
    verdicts.dedup();
    assert_eq!(verdicts, [Verdict::Checking, Verdict::Linked, Verdict::Replayed]);
}

#[test]
fn any_reorganisation_above_the_pin_ends_as_a_fresh_sync_would() {
    for seed in 0..6 {
        let mut chain = Chain::random(seed, 60 + seed * 3);
        let mut rig = Rig::new(&chain, 1);
        let follower = rig.another_client();
        for round in 0..4 {
            let mut rival = chain.fork();
            // One block is too few to be backed, so the pin stays below the fork.
            chain.push_random(seed);
            block_on(follower.follow(rig.sync(&chain))).unwrap();
            let common_height = rival.height();
            (0..=round).for_each(|_| _ = rival.push_random(seed + 1));
            let status = rig.sync(&rival);
            assert_eq!(
                (status.tip(), status.reorg),
                (Some(rival.state.tip()), Some(Reorg { common_height, dropped: 1 }))
            );
            block_on(follower.follow(status)).unwrap();
            assert_eq!(follower.status().tip(), Some(rival.state.tip()));
            chain = rival;
        }
        assert_shows(&rig, &chain);
        rig.reload();
        assert_shows(&rig, &chain);
    }
}

#[test]
fn a_rollback_past_snapshots_and_to_a_shorter_branch_works() {
    let mut chain = backed(70);
    let mut rival = chain.fork();
    let mut rig = Rig::new(&chain, 1);
    for _ in 0..3 {
        rig.sync(chain.extend(70, false));
    }
    assert_eq!(rig.sync(rival.extend(5, true)).reorg, Some(Reorg { common_height: 70, dropped: 210 }));
    rig.reload();
    assert_shows(&rig, &rival);
    assert!(
        everything(&rig)
            .iter()
            .all(|(key, _)| u64::from_str_radix(&key[key.len() - 16..], 16).unwrap() <= 75)
    );
}

#[test]
fn the_pin_survives_a_reorganisation_that_drops_the_votes_for_it() {
    let mut chain = backed(20);
    let mut rival = chain.fork();
    let mut rig = Rig::new(chain.extend(3, true), 1);
    assert_eq!(rig.poll().pin.unwrap().height, 20);
    assert_eq!(rig.sync(rival.extend(6, false)).chain.unwrap().backed.height, 20);
    assert_eq!(rig.reload().chain.unwrap().backed.height, 20);
}

#[test]
fn a_cache_of_the_first_format_is_replaced_but_its_evidence_stays() {
    let mut chain = backed(19);
    let mut rival = chain.fork();
    let mut rig = Rig::new(chain.extend(4, true), 1);
    rig.poll();
    let incidents = rig.sync(rival.extend(30, false)).incidents;
    let old = format!("v1/{}/", chain.state.rules_id());
    let old_keys = |rig: &Rig| -> Vec<_> {
        everything(rig).iter().filter_map(|(key, _)| Some(key.strip_prefix(&old)?.to_owned())).collect()
    };
    let evidence = ["incidents/0000000000000000"];
    assert_eq!(old_keys(&rig), evidence);

    let put = everything(&rig).into_iter().map(|(key, bytes)| (key.replace("v3/", "v1/"), bytes)).collect();
    block_on(rig.store.write(Write { delete: vec![String::new()..="~".into()], put })).unwrap();
    let status = rig.reload();
    assert_eq!((status.tip(), &status.incidents), (None, &incidents));
    assert_eq!(rig.sync(&chain).tip(), Some(chain.state.tip()));
    assert_eq!(old_keys(&rig), evidence);
    block_on(rig.client.export_evidence(0, &mut |_| {})).unwrap();

    block_on(potlight_light_client::history::erase(rig.store.clone(), &chain.state.rules_id())).unwrap();
    assert_eq!(everything(&rig), []);
}

#[test]
fn a_fork_at_the_pin_is_a_conflict_with_evidence() {
    let mut chain = backed(19);
    let mut rival = chain.fork();
    let mut rig = Rig::new(chain.extend(4, true), 1);
    assert_eq!(rig.poll().pin.unwrap().height, 20);
    let status = rig.sync(rival.extend(30, false));
    assert_eq!((status.verdict(), status.tip()), (Verdict::Conflict, Some(chain.state.tip())));
    let fork = &status.incidents[0].fork;
    assert_eq!((fork.common.height, fork.sides.each_ref().map(|side| side.backing.ppm)), (19, [750_000, 0]));

    let mut file = Vec::new();
    block_on(rig.client.export_evidence(0, &mut |bytes| file.extend(bytes))).unwrap();
    let check = |file: &[u8], pins| {
        block_on(verify_file(Box::new(file), &pins, &InlinePool::default(), &mut |_, _| {}))
    };
    assert!(matches!(check(&file, rig.pin.pins()), Ok(Checked::Evidence(proved)) if *proved == *fork));
    assert!(check(&file, Pins { checkpoint: Some(backed(40).state.tip()), ..Pins::default() }).is_err());

    let branch = potlight_light_client::cbor::array_of(&[chain.blocks[0].bytes()]);
    let no_fork =
        [potlight_light_client::verify::evidence_prefix(chain.state.params(), 0), branch.clone(), branch]
            .concat();
    assert!(check(&no_fork, Pins::default()).unwrap_err().to_string().contains("shows no fork"));

    rig.pin.reset();
    rig.reload();
    assert_eq!(
        (rig.poll().verdict(), rig.client.status().tip()),
        (Verdict::Replayed, Some(rival.state.tip()))
    );
}

#[test]
fn an_invalid_branch_costs_no_known_block() {
    let mut chain = backed(20);
    let mut rival = chain.fork();
    let mut rig = Rig::new(chain.extend(2, false), 1);
    rig.poll();
    let first = &mut rival.extend(5, true).blocks[20];
    *first = potlight_light_client::Block::from_parts(first.header().clone(), Default::default());
    let status = rig.sync(&rival);
    assert!(
        matches!(status.hubs[0].standing, Standing::Invalid { height: Some(21), .. }),
        "{:?}",
        status.hubs
    );
    assert_eq!(rig.reload().tip(), Some(chain.state.tip()));
}

#[test]
fn falling_behind_is_lag_above_the_pin_and_a_rewind_below_it() {
    let mut rig = Rig::new(&backed(30), 2);
    rig.hubs.serve(1, &backed(10));
    assert_eq!(rig.poll().hubs[1].standing, Standing::Lags(10));
    let status = rig.sync(&backed(27));
    assert_eq!((&status.hubs[0].standing, status.verdict()), (&Standing::Lags(27), Verdict::Replayed));
    let status = rig.sync(&backed(26));
    assert_eq!((&status.hubs[0].standing, status.verdict()), (&Standing::Rewound(26), Verdict::Conflict));
}

#[test]
fn a_witness_cannot_extend_or_reorganise_while_the_primary_works() {
    let chain = backed(30);
    let mut rig = Rig::new(&chain, 2);
    rig.hubs.serve(1, chain.clone().extend(9, false));
    let status = rig.poll();
    assert_eq!((status.tip(), &status.hubs[1].standing), (Some(chain.state.tip()), &Standing::Ahead(39)));
    rig.hubs.serve(1, backed(29).fork().extend(9, false));
    assert_eq!(
        (rig.poll().verdict(), rig.client.status().tip()),
        (Verdict::Conflict, Some(chain.state.tip()))
    );
}

#[test]
fn a_fork_point_takes_a_logarithmic_number_of_requests() {
    for common in [0, 1, 300, 598] {
        let mut chain = backed(common);
        let mut rival = chain.fork();
        let mut rig = Rig::new(chain.extend(600 - common, true), 2);
        rig.hubs.serve(1, rival.extend(600 - common, false));
        assert_eq!(rig.poll().incidents[0].fork.common.height, common);
        // The search runs once more past the caches before the hub is blamed.
        assert!(
            rig.hubs
                .requests
                .take()
                .iter()
                .filter(|url| url.starts_with(&Hubs::address(1).route("headers")))
                .count()
                <= 2 * 2 * 10
        );
    }
}

#[test]
fn any_damaged_record_is_survived() {
    let mut chain = backed(70);
    let mut rig = Rig::new(&chain, 1);
    rig.poll();
    rig.sync(chain.extend(3, true));
    let intact = everything(&rig);
    for (key, value) in &intact {
        let mut put = intact.clone();
        put.push((key.clone(), [&[!value[0]], &value[1..]].concat()));
        block_on(rig.store.write(Write { delete: vec![String::new()..="~".into()], put })).unwrap();
        rig.reload();
        _ = block_on(
            rig.client.answer(Ledger { account: public(0), cursor: Cursor::FIRST, rows: 1000 }.into()),
        );
        _ = block_on(
            rig.client.answer(Ledger { account: public(1), cursor: Cursor::FIRST, rows: 1000 }.into()),
        );
        _ = block_on(rig.client.answer(Blocks(Cursor::FIRST).into()));
        assert_eq!(rig.poll().tip(), Some(chain.state.tip()), "{key}");
        assert_shows(&rig, &chain);
    }
}

#[test]
fn a_query_that_a_rebuild_overtakes_starts_no_second_one() {
    let mut rig = Rig::new(&backed(70), 1);
    rig.poll();
    rig.hubs.take_down(0);
    let ledger = Ledger { account: public(0), cursor: Cursor::FIRST, rows: 1000 };
    let mut answer = pin!(rig.client.answer(ledger.into()));
    rig.store.delays_next_read.set(true);
    assert_eq!(answer.as_mut().now_or_never(), None);

    rig.client.mark_damaged();
    block_on(rig.client.poll()).unwrap();
    assert_eq!((block_on(answer), rig.client.is_damaged()), (Err(SyncError::NotReady), false));
}

#[test]
fn a_pin_of_format_1_opens() {
    let stored = include_str!("../../tests/fixtures/pin-1.json");
    let pin = PinnedChain::from_json(stored).unwrap();
    assert_eq!(
        (pin.checkpoint.unwrap().height, pin.hubs[1].served_height, pin.to_json()),
        (292, 300, stored.trim().into())
    );
    assert_eq!(
        PinnedChain::from_json(&stored.replace("\"version\":1", "\"version\":2")),
        Err(PinError::Newer)
    );
    assert_eq!(PinnedChain::from_json(&stored[..50]), Err(PinError::Damaged));
}
