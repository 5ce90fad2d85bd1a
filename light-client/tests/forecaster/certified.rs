//! The same questions after a certified start.

use super::*;

/// A client that starts from the certificate at `height`.
fn certified(chain: &Chain, height: u64) -> Rig {
    let (mut rig, mut leaping) = (Rig::new(chain, 1), Leaping::default());
    (leaping.min_blocks, leaping.audits_below_bytes) = (32, 0);
    rig.leaping = Some(leaping);
    rig.reload();
    rig.hubs.publish(0, &Published::of(chain).certify(height, &[0, 1, 2, 3]));
    assert!(rig.poll().is_certified());
    rig.hubs.requests.take();
    rig
}

#[test]
fn times_come_from_what_is_stored() {
    let mut chain = Chain::new(&ChainParams { created_at: 77, ..params(2, &[7000, 1, 1, 1]) });
    for height in 1..=52 {
        chain.timestamp = 1000 + height;
        chain.extend(1, true);
    }
    let heights = Times(vec![52, 0, 47, 48, 49, 53, u64::MAX]);
    let with = |old| [Some(1052), Some(77), old, Some(1048), Some(1049), None, None];
    assert_eq!(synced(&chain).ask(heights.clone()), with(Some(1047)));
    let rig = certified(&chain, 48);
    assert_eq!((rig.ask(heights), rig.hubs.requests.take().len()), (with(None).into(), 0));
}

#[test]
fn after_a_certified_start_the_present_is_whole_and_no_hub_is_asked() {
    for height in [48, 50, 60] {
        let chain = Chain::with_every_kind(1, height);
        let (rig, whole) = (certified(&chain, 48), synced(&chain));
        let cards = |rig, stage| {
            listed(rig, browse(stage, Order::Closing, "")).into_iter().map(|row| (row.card, row.own))
        };
        let is_recent = |card: &Card| card.settled.is_none_or(|settled| settled.height > 48);
        let mut everything = Vec::new();
        for stage in [QuestionStage::Open, QuestionStage::Closed, QuestionStage::Settled] {
            assert!(cards(&rig, stage).eq(cards(&whole, stage).filter(|(card, _)| is_recent(card))));
            everything.extend(cards(&whole, stage).map(|(card, _)| card));
        }
        let rows = rig.ask(Listings { ids: ids(&everything), viewer: None });
        assert!(rows.iter().map(|row| &row.card).eq(everything.iter().filter(|card| is_recent(card))));
        for card in &everything {
            let [known, all] = [&rig, &whole].map(|rig| rig.ask(BackgroundOf(card.id)).rationale);
            assert!(known.is_none() || known == all);
        }
        for key in 0..4 {
            let [ours, theirs] = [&rig, &whole].map(|rig| {
                let mut shown = portfolio(rig, key);
                shown.positions.rows.iter_mut().for_each(|row| row.paid = 0);
                shown
            });
            assert_eq!(ours, theirs);
            let mut results = whole.ask(ResultsOf(public(key)));
            results.retain(|paid| paid.height > 48);
            assert_eq!(rig.ask(ResultsOf(public(key))), results);
            let [ours, mut theirs] = [&rig, &whole].map(|rig| attention(rig, &[key], &ids(&everything), 5));
            theirs.settled.retain(|(card, _)| is_recent(card));
            theirs.only_watched.retain(|id| rows.iter().any(|row| row.card.id == *id));
            assert_eq!(ours, theirs);
        }
        assert_eq!(rig.hubs.requests.take(), Vec::<String>::new());
    }
}

#[test]
fn a_forecast_that_settles_while_the_browser_is_closed_reaches_the_inbox_however_large_the_past() {
    let mut chain = Chain::new(&params(2, &[7000, 1000, 1000, 1000]));
    chain.extend(200, true);
    let asked = market(&chain, (201, 210), 0);
    let id = declare(&mut chain, asked);
    chain.push(vec![vote(&chain, id, 1, [70, 20, 10]), vote(&chain, id, 2, [10, 20, 70])]).unwrap();
    chain.extend(4, true);
    let (mut rig, closed_at) = (synced(&chain), chain.blocks.len());

    chain.extend(10, true);
    chain.push(vec![resolution(&chain, id, 0)]).unwrap();
    chain.extend(60, true);
    let bytes =
        |from: usize| chain.blocks[from..].iter().map(|block| block.bytes().len() as u64).sum::<u64>();
    let mut leaping = Leaping::default();
    (leaping.min_blocks, leaping.audits_below_bytes) = (32, bytes(closed_at));
    assert!(bytes(0) > 3 * leaping.audits_below_bytes);
    rig.leaping = Some(leaping);
    rig.hubs.serve(0, &chain);
    rig.hubs.publish(0, &Published::of(&chain).certify(272, &[0]));
    rig.reload();
    assert!(rig.poll().is_certified() && rig.client.needs_audit());

    pollster::block_on(rig.client.audit()).unwrap();
    let settled = attention(&rig, &[1], &[], 5).settled;
    assert!(matches!(&settled[..], [(card, Some(paid))] if card.id == id && *paid > 0), "{settled:?}");
}
