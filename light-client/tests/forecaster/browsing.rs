//! The list of questions.

use super::*;

#[test]
fn browsing_gives_every_question_once_and_in_order() {
    let chain = Chain::with_every_kind(3, 150);
    let (state, tip) = (&chain.state, chain.height());
    let (mut grown, mut rig) = (Chain::new(state.params()), Rig::new(&chain, 1));
    for blocks in chain.blocks.chunks(17) {
        blocks.iter().for_each(|block| _ = grown.apply(&potlight_testkit::verified(block)).unwrap());
        rig.sync(&grown);
    }
    let open = state.packed_questions().map(|(id, question)| (*id, question.kind(), question.window().1));
    let open: Vec<_> = open.collect();
    let closed =
        open.iter().copied().filter(|(_, kind, closes)| *kind != Kind::Proposal && *closes <= tip).collect();
    let settled: Vec<_> = state.outcomes().map(|(id, outcome)| (*id, outcome.kind, 0)).collect();
    assert!(settled.len() > 75);
    for (stage, all) in
        [(QuestionStage::Open, open), (QuestionStage::Closed, closed), (QuestionStage::Settled, settled)]
    {
        let kinds = [Kind::Market, Kind::Proposal, Kind::Nomination, Kind::Norm, Kind::Role].map(Some);
        for (kind, order) in
            kinds.into_iter().chain([None]).flat_map(|kind| ORDERS.map(|order| (kind, order)))
        {
            let rows = listed(&rig, Browse { kind, ..browse(stage, order, " ") });
            let cards: Vec<_> = rows.into_iter().map(|row| row.card).collect();
            let branch = |card: &Card| Reverse(state.branch_tally(&card.id).map(|tally| tally.mass));
            assert!(match (stage, order) {
                (QuestionStage::Settled, _) =>
                    cards.is_sorted_by_key(|card| Reverse(card.settled.unwrap().height)),
                (_, Order::Closing) =>
                    cards.is_sorted_by_key(|card| (!card.takes_forecasts, card.is_perpetual)),
                (_, Order::Newest) => cards.is_sorted_by_key(|card| Reverse(card.question.opened_at)),
                (_, Order::Forecasts) => cards.is_sorted_by_key(|card| Reverse(card.forecasters)),
                (_, Order::BranchTrust) => cards.is_sorted_by_key(branch),
            });
            let mut found = ids(&cards);
            found.sort();
            let expected =
                all.iter().filter(|(_, of, _)| kind.is_none_or(|kind| kind == *of)).map(|(id, ..)| *id);
            assert_eq!(found, expected.collect::<Vec<_>>(), "{stage:?} {kind:?} {order:?}");
        }
        let rows = listed(&rig, browse(stage, Order::Newest, ""));
        for Listed { card, own, trend } in &rows {
            let whole =
                rig.ask(QuestionOf { id: card.id, viewer: Some(public(1)), cursor: Cursor::FIRST }).unwrap();
            assert_eq!((card, own), (&whole.card, &whole.own.map(|own| own.forecast.probs_ppm)));
            assert!(trend.iter().copied().eq(whole.trend.points().iter().map(|(at, crowd)| (*at, crowd[0]))));
        }
        let ids = rows.iter().map(|row| row.card.id).chain([Hash::MAX]).collect();
        assert_eq!(rig.ask(Listings { ids, viewer: Some(public(1)) }), rows);
        let cursor = Cursor { height: u64::MAX, skip: usize::MAX };
        assert!(rig.ask(Browse { cursor, ..browse(stage, Order::Newest, "") }).rows.len() <= 25);
    }
}

#[test]
fn settled_pages_stay_in_place_within_one_block_and_while_more_settle() {
    let mut chain = Chain::new(&params(2, &[7000]));
    let markets: Vec<Body> = (0..70).map(|nonce| market(&chain, (1, 1), nonce).into()).collect();
    chain.push(markets.clone()).unwrap();
    let resolutions: Vec<_> =
        markets.iter().map(|market| resolution(&chain, market.id(&chain.id()), 0)).collect();
    chain.push(resolutions[..60].into()).unwrap();
    let (mut rig, settled) = (synced(&chain), browse(QuestionStage::Settled, Order::Newest, ""));
    let (before, cursor) = (listed(&rig, settled.clone()), rig.ask(settled.clone()).next.unwrap());
    chain.push(resolutions[60..].into()).unwrap();
    rig.sync(&chain);
    assert_eq!((before.len(), &rig.ask(Browse { cursor, ..settled }).rows[..]), (60, &before[25..50]));
    assert_eq!(listed(&rig, browse(QuestionStage::Settled, Order::Newest, "DAY 69?")).len(), 1);
}

#[test]
fn the_closing_order_words_and_the_leading_outcome() {
    let mut chain = Chain::new(&ChainParams { perpetual_from_height: 0, ..params(2, &[7000, 3000]) });
    let markets =
        [(1, 9), (1, 20), (30, 31), (1, 2)].map(|window| Body::from(market(&chain, window, window.1)));
    let [soon, later, unopened, closed] = markets.each_ref().map(|market| market.id(&chain.id()));
    chain.push(markets.into()).unwrap();
    let proposals = [proposal(&chain, 0, "a", 200_000), proposal(&chain, 1, "b", 900_000)];
    let [weak, strong] = proposals.map(|proposal| declare(&mut chain, proposal));
    chain.push(vec![vote(&chain, soon, 1, [20, 50, 30])]).unwrap();
    let rig = synced(&chain);
    let find = |words| listed(&rig, browse(QuestionStage::Open, Order::Closing, words));
    let found = |words| find(words).iter().map(|row| row.card.id).collect::<Vec<_>>();
    assert_eq!(found(""), [soon, later, strong, weak, unopened, closed]);
    assert_eq!(
        (found("20 rAIN snow"), found(" AAAA "), found("rain hail")),
        (vec![later], vec![weak], vec![])
    );
    let rows = find("");
    assert_eq!(rows.iter().map(|row| row.card.leading()).collect::<Vec<_>>(), [1, 0, 0, 0, 0, 0]);
    assert_eq!((&rows[0].trend[..], rows[0].own.as_ref().unwrap()[1]), (&[(4, 500_000)][..], 500_000));
    assert_eq!(attention(&rig, &[], &[], 0).canonical.unwrap().id, strong);
    assert_eq!(ids(&attention(&rig, &[1], &[weak], u64::MAX).closing), [soon]);
}

#[test]
fn ten_thousand_open_questions_are_not_unpacked() {
    let mut chain = Chain::new(&params(2, &[7000]));
    for block in 0..10 {
        let markets = (0..1000).map(|index| market(&chain, (10, 50 + index), block * 1000 + index).into());
        chain.push(markets.collect()).unwrap();
    }
    let rig = synced(&chain);
    let allocations = allocation_counter::measure(|| {
        ORDERS
            .into_iter()
            .for_each(|order| assert_eq!(rig.ask(browse(QuestionStage::Open, order, "")).rows.len(), 25));
        assert_eq!(attention(&rig, &[0], &[], u64::MAX).closing.len(), 50);
        assert_eq!(attention(&rig, &[1], &[], u64::MAX), Attention::default());
        assert_eq!(portfolio(&rig, 0).count, 0);
    });
    assert!(allocations.count_total < 5000, "{allocations:?}");
    assert_eq!(rig.ask(browse(QuestionStage::Open, Order::Closing, "day 9999?")).rows.len(), 1);
}

#[test]
fn a_search_folds_its_words_and_gives_every_match() {
    use potlight_light_client::views::MatchesOf;
    let mut chain = Chain::new(&params(2, &[7000]));
    let ask = |nonce| {
        Market {
            question: format!("Will Bogotá’s “big” ＢＵＳ run by e-mail, day {nonce}?"),
            ..market(&chain, (5, 9), nonce)
        }
        .into()
    };
    chain.push((0..60).map(ask).collect()).unwrap();
    let rig = synced(&chain);
    let found = |text: &str| {
        all_pages(|cursor| rig.ask(MatchesOf { text: text.into(), also: Vec::new(), cursor }).cards).len()
    };
    for text in ["bogota", "BOGOTÁ", "bogota's", "“big bus”", "«run»", "bus", "email", "e mail", "e-mail"]
    {
        assert_eq!(found(text), 60, "{text}");
    }
    assert_eq!(found("bogota tram"), 0);
}
