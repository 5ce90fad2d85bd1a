//! What a forecaster is shown, against what the chain holds and later pays.

use std::cmp::Reverse;

use potlight_light_client::{
    ChainParams, GenesisCorePrediction, Hash, PPM_TOTAL,
    objects::{
        AdoptionVote, Body, Kind, Market, MarketResolution, MarketVote, Nomination, Proposal, ProposalBet,
    },
    state::{Cause, Score, Topic},
    sync::Leaping,
    views::{
        Assess, Attention, AttentionOf, Background, BackgroundOf, Browse, Card, Cursor, Ledger, Listed,
        Listings, Order, Page, Portfolio, PortfolioOf, QuestionOf, QuestionStage, ResolverRecord, ResultsOf,
        Times,
    },
};
use potlight_testkit::{Chain, Published, Rig, params, public};

const ORDERS: [Order; 4] = [Order::Closing, Order::Newest, Order::Forecasts, Order::BranchTrust];

fn synced(chain: &Chain) -> Rig {
    let mut rig = Rig::new(chain, 1);
    rig.poll();
    rig
}

fn all_pages<T>(page: impl Fn(Cursor) -> Page<T>) -> Vec<T> {
    let (mut rows, mut next) = (Vec::new(), Some(Cursor::FIRST));
    while let Some(page) = next.map(&page) {
        next = page.next;
        rows.extend(page.rows);
    }
    rows
}

fn browse(stage: QuestionStage, order: Order, words: &str) -> Browse {
    Browse { kind: None, stage, order, words: words.into(), viewer: Some(public(1)), cursor: Cursor::FIRST }
}

fn listed(rig: &Rig, browse: Browse) -> Vec<Listed> {
    all_pages(|cursor| rig.ask(Browse { cursor, ..browse.clone() }))
}

fn portfolio(rig: &Rig, key: usize) -> Portfolio {
    rig.ask(PortfolioOf { account: public(key), cursor: Cursor::FIRST })
}

fn attention(rig: &Rig, keys: &[usize], watched: &[Hash], soon_blocks: u64) -> Attention {
    rig.ask(AttentionOf {
        keys: keys.iter().copied().map(public).collect(),
        watched: watched.into(),
        soon_blocks,
    })
}

fn ids(cards: &[Card]) -> Vec<Hash> {
    cards.iter().map(|card| card.id).collect()
}

/// Key 0 declares it and key 3 resolves it.
fn market(chain: &Chain, (opens, closes): (u64, u64), nonce: u64) -> Market {
    Market {
        chain_id: chain.id(),
        proposer: public(0),
        question: format!("Will it Rain on day {nonce}?"),
        outcomes: vec!["dry".into(), "wet".into(), "snow".into()],
        resolver: public(3),
        alpha_mtrust_per_nat: 900,
        opens_at_height: opens,
        closes_at_height: closes,
        nonce,
    }
}

fn declare(chain: &mut Chain, body: impl Into<Body>) -> Hash {
    let body = body.into();
    chain.push(vec![body.clone()]).unwrap();
    body.id(&chain.id())
}

fn vote(chain: &Chain, market_id: Hash, voter: usize, percents: [u32; 3]) -> Body {
    let probs_ppm = percents.map(|percent| percent * 10_000).into();
    MarketVote { market_id, voter: public(voter), height: chain.height() + 1, probs_ppm }.into()
}

fn resolution(chain: &Chain, market_id: Hash, winner: u32) -> Body {
    MarketResolution { market_id, resolver: public(3), winner, height: chain.height() + 1 }.into()
}

fn proposal(chain: &Chain, author: usize, digit: &str, ppm: u32) -> Proposal {
    Proposal {
        chain_id: chain.id(),
        author: public(author),
        git_oid: digit.repeat(40),
        commitment_id: None,
        reveal_nonce: None,
        closes_at_height: 100,
        alpha_mtrust_per_nat: 500,
        initial_probs_ppm: vec![ppm, PPM_TOTAL - ppm],
        nonce: 0,
    }
}

fn bet(chain: &Chain, proposal_id: Hash, voter: usize, ppm: u32) -> Body {
    let probs_ppm = vec![ppm, PPM_TOTAL - ppm];
    ProposalBet { proposal_id, voter: public(voter), height: chain.height() + 1, probs_ppm }.into()
}

/// What each outcome of a market would pay `key`.
fn payouts(chain: &Chain, id: Hash, key: usize) -> Vec<i128> {
    let pay = |winner| {
        let mut fork = chain.clone();
        let resolution = resolution(fork.extend(6, false), id, winner);
        fork.push(vec![resolution]).unwrap();
        i128::from(fork.state.trust(&public(key))) - i128::from(chain.state.trust(&public(key)))
    };
    (0..3).map(pay).collect()
}

#[test]
fn a_market_pays_exactly_the_best_or_the_worst_case_and_never_less_than_the_floor() {
    let mut chain = Chain::new(&params(2, &[7000, 5000, 9000, 1 << 40]));
    let declared = market(&chain, (1, 6), 0);
    let id = declare(&mut chain, declared);
    let votes = [[20, 30, 50], [70, 25, 5], [33, 33, 34]].into_iter().enumerate();
    chain.push(votes.map(|(key, percents)| vote(&chain, id, key, percents)).collect()).unwrap();
    let rig = synced(&chain);
    for key in 0..3 {
        let (shown, paid) = (portfolio(&rig, key), payouts(&chain, id, key));
        assert_eq!((Some(&shown.best), Some(&shown.worst)), (paid.iter().max(), paid.iter().min()));
        let floor = shown.positions.rows[0].floor;
        assert_eq!((shown.count, shown.at_risk), (1, floor.unsigned_abs()));
        let moved = [[100, 0, 0], [0, 100, 0], [0, 0, 100]].map(|percents| {
            let mut fork = chain.clone();
            fork.push(vec![vote(&chain, id, 3, percents)]).unwrap();
            payouts(&fork, id, key).into_iter().min().unwrap()
        });
        assert_eq!(moved.into_iter().min(), Some(floor));
    }
    assert_eq!(portfolio(&rig, 3).count, 0);
}

#[test]
fn totals_cover_every_page_and_stop_at_the_balance() {
    let mut chain = Chain::new(&params(2, &[7000, 5000]));
    let alpha = |nonce| if nonce == 0 { u64::MAX } else { 900 };
    let huge =
        |nonce| Market { alpha_mtrust_per_nat: alpha(nonce), ..market(&chain, (1, u64::MAX - nonce), nonce) };
    let markets: Vec<Body> = (0..30).map(|nonce| huge(nonce).into()).collect();
    let votes = markets.iter().flat_map(|market| {
        let id = market.id(&chain.id());
        [vote(&chain, id, 0, [20, 30, 50]), vote(&chain, id, 1, [100, 0, 0])]
    });
    chain.push(votes.chain(markets.clone()).collect()).unwrap();
    let rig = synced(&chain);
    let rows = all_pages(|cursor| rig.ask(PortfolioOf { account: public(1), cursor }).positions);
    assert!(rows.is_sorted_by_key(|row| row.card.question.subject.window().1));
    let shown = portfolio(&rig, 1);
    assert_eq!((shown.count, rows.len(), shown.worst, shown.at_risk), (30, 30, -5000, 5000));
    assert_eq!(shown.best, rows.iter().map(|row| row.best).sum::<i128>());
}

#[test]
fn a_perpetual_bet_counts_only_what_is_still_to_be_paid() {
    // The first is canonical throughout, which is the best outcome for the one bet and the worst for the other.
    for (ppm, is_right) in [(900_000, true), (300_000, false)] {
        let mut chain = Chain::new(&params(3, &[7000, 30_000]));
        let declared = proposal(chain.extend(15, false), 0, "a", 600_000);
        let id = declare(&mut chain, declared);
        let placed = bet(chain.extend(8, false), id, 1, ppm);
        chain.push(vec![placed]).unwrap();
        let end = i128::from(chain.clone().extend(6, false).state.trust(&public(1)));
        assert_eq!(end > 30_000, is_right);
        let mut rig = synced(&chain);
        for age in 0..8 {
            let (row, now) =
                (portfolio(&rig, 1).positions.rows.remove(0), i128::from(chain.state.trust(&public(1))));
            assert_eq!(
                (if is_right { row.best } else { row.worst }, row.paid),
                (end - now, now - 30_000),
                "{age}"
            );
            assert_eq!((row.best == row.worst, row.worst == row.floor), (age >= 3, age >= 3), "{age}");
            assert_eq!([row.best, row.worst, row.floor] == [0; 3], age >= 6, "{age}");
            rig.sync(chain.extend(1, false));
        }
    }
}

#[test]
fn no_position_on_a_random_chain_is_paid_less_than_its_floor() {
    let mut checked = 0;
    for seed in 0..4 {
        let mut chain = Chain::random(seed, 2);
        let mut rig = synced(&chain);
        for _ in 0..40 {
            chain.push_random(seed);
            rig.sync(&chain);
            // Empty blocks revise no bet, while they change weights, settle proposals and begin perpetual mode.
            let mut fork = chain.clone();
            let changes: Vec<_> = (0..12).flat_map(|_| fork.push(Vec::new()).unwrap().changes).collect();
            for (key, row) in (0..4)
                .flat_map(|key| portfolio(&rig, key).positions.rows.into_iter().map(move |row| (key, row)))
            {
                let account = public(key);
                let scores = changes.iter().filter(|change| change.account == account).filter_map(|change| {
                    match &change.cause {
                        Cause::Scored(
                            score @ Score { topic: Topic::Question(id) | Topic::Observation(id, _), .. },
                        ) => (*id == row.card.id).then(|| i128::from(score.delta())),
                        _ => None,
                    }
                });
                let paid: i128 = scores.sum();
                assert!(
                    row.floor <= paid && row.floor <= row.worst && row.worst <= row.best,
                    "{paid} {row:?}"
                );
                assert!(
                    row.best != row.floor || paid == row.floor || !row.card.is_perpetual,
                    "{paid} {row:?}"
                );
                checked += usize::from(paid != 0);
            }
        }
    }
    assert!(checked > 100, "{checked}");
}

fn assert_results_are_the_ledgers(rig: &Rig, key: usize) -> usize {
    let ledger = all_pages(|cursor| rig.ask(Ledger { account: public(key), cursor, rows: 1000 }));
    let scored = ledger.into_iter().filter_map(|row| match &row.entry.cause {
        Cause::Scored(Score { topic: Topic::Question(id), probs_ppm, .. }) => {
            Some((*id, probs_ppm.clone(), row.entry.change(), row.entry.height))
        }
        _ => None,
    });
    let results = rig.ask(ResultsOf(public(key))).into_iter();
    let results: Vec<_> =
        results.map(|paid| (paid.card.id, paid.probs_ppm, paid.change, paid.height)).collect();
    assert_eq!(results, scored.take(20).collect::<Vec<_>>());
    results.len()
}

#[test]
fn results_equal_the_ledger_as_the_chain_grows_and_are_not_read_twice() {
    let mut chain = Chain::random(3, 1);
    let mut rig = synced(&chain);
    for run in [1, 20, 1, 1, 1, 1, 1, 1, 130, 1, 1, 1, 1] {
        (0..run).for_each(|_| _ = chain.push_random(3));
        rig.sync(&chain);
        (0..3).for_each(|key| _ = assert_results_are_the_ledgers(&rig, key));
    }
    assert_eq!(assert_results_are_the_ledgers(&rig, 0), 20);

    let mut chain = Chain::new(&params(2, &[7000, 3000]));
    let mut rig = synced(&chain);
    (0..50).for_each(|_| _ = rig.sync(chain.extend(1, true)));
    let bytes_read = |rig: &Rig| {
        rig.store.bytes_read.set(0);
        attention(rig, &[0], &[], 10);
        rig.store.bytes_read.get()
    };
    let first = bytes_read(&rig);
    rig.sync(chain.extend(1, true));
    assert!(bytes_read(&rig) * 10 < first);
}

#[test]
fn a_result_that_a_reorganisation_undoes_is_forgotten() {
    let mut chain = Chain::new(&params(3, &[7000, 3000]));
    let declared = market(&chain, (1, 2), 0);
    let id = declare(&mut chain, declared);
    chain.push(vec![vote(&chain, id, 0, [20, 30, 50]), vote(&chain, id, 1, [70, 25, 5])]).unwrap();
    let mut other = chain.fork();
    chain.push(vec![resolution(&chain, id, 0)]).unwrap();
    let mut rig = synced(&chain);
    assert_eq!(assert_results_are_the_ledgers(&rig, 1), 1);
    assert_eq!(rig.sync(other.extend(2, false)).tip(), Some(other.state.tip()));
    assert_eq!(assert_results_are_the_ledgers(&rig, 1), 0);
}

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
fn attention_follows_a_market_from_closing_to_settled() {
    let mut chain = Chain::new(&params(2, &[7000, 3000, 2000]));
    let declared = market(&chain, (5, 9), 0);
    let id = declare(&mut chain, declared);
    let mut rig = synced(&chain);
    assert_eq!(attention(&rig, &[0, 3], &[id], 100), Attention::default(), "it is not open yet");
    chain.extend(3, false);
    chain.push(vec![vote(&chain, id, 1, [70, 25, 5]), vote(&chain, id, 2, [20, 30, 50])]).unwrap();
    rig.sync(&chain);
    let closing = |keys: &[usize], watched: &[Hash], soon| {
        let found = attention(&rig, keys, watched, soon);
        (found.closing.len(), found.only_watched.len())
    };
    assert_eq!(
        [closing(&[0], &[], 4), closing(&[1], &[id], 4), closing(&[4], &[id], 4)],
        [(1, 0), (1, 0), (1, 1)]
    );
    assert_eq!([closing(&[0, 1], &[id], 3), closing(&[3, 4], &[], 4)], [(0, 0); 2]);

    while chain.height() < 11 {
        let refusal = rig.ask(Assess { body: resolution(&chain, id, 0), unsealed: Vec::new() }).refusal;
        assert_eq!(attention(&rig, &[3], &[], 0).to_resolve.len(), usize::from(refusal.is_none()));
        let others = attention(&rig, &[0, 1], &[id], 9);
        assert_eq!((others.to_resolve.len(), others.closing.len()), (0, usize::from(chain.height() < 9)));
        rig.sync(chain.extend(1, false));
    }
    assert_eq!(ids(&attention(&rig, &[3], &[], 0).to_resolve), [id]);
    let paid = [1, 2].map(|key| payouts(&chain, id, key)[0]);
    chain.push(vec![resolution(&chain, id, 0)]).unwrap();
    rig.sync(&chain);
    let settled = |keys: &[usize], watched: &[Hash]| {
        let found = attention(&rig, keys, watched, 9);
        (found.settled.into_iter().map(|(_, change)| change).collect::<Vec<_>>(), found.only_watched)
    };
    assert_eq!(settled(&[1, 2, 1], &[id]), (vec![Some(paid[0] + paid[1])], vec![]));
    assert_eq!(settled(&[0], &[id, id, Hash::MAX]), (vec![None], vec![id]));
    assert_eq!(attention(&rig, &[0, 3], &[], 9), Attention::default());
}

#[test]
fn a_background_has_the_rationale_and_the_resolvers_record() {
    let outcomes = vec!["yes".to_owned(), "no".to_owned()];
    let core = |rationale: &str| GenesisCorePrediction {
        hypothesis: "It works".into(),
        rationale: rationale.into(),
        outcomes: outcomes.clone(),
        resolver: public(1),
        alpha_mtrust_per_nat: 10,
        outcome_closes_at_height: 99,
    };
    let initial_core_predictions = vec![core("First"), core("Second")];
    let mut chain = Chain::new(&ChainParams {
        initial_core_predictions,
        min_core_adopt_voters: 1,
        ..params(2, &[7000, 3000])
    });
    let founding: Vec<Hash> = chain.state.core_predictions().copied().collect();
    let nomination = Nomination {
        chain_id: chain.id(),
        proposer: public(0),
        hypothesis: "It lasts".into(),
        rationale: "Because".into(),
        outcomes,
        resolver: public(3),
        alpha_mtrust_per_nat: 10,
        adopt_opens_at_height: 1,
        adopt_closes_at_height: 2,
        outcome_opens_at_height: 3,
        outcome_closes_at_height: 99,
        stake_mtrust: 1500,
        author_adopt_probs_ppm: vec![900_000, 100_000],
        nonce: 0,
    };
    let (adopted, nom_id) =
        (Body::from(nomination.outcome_market()).id(&chain.id()), declare(&mut chain, nomination));
    declare(
        &mut chain,
        AdoptionVote { nom_id, voter: public(1), height: 2, probs_ppm: vec![900_000, 100_000] },
    );
    let mut rig = synced(&chain);
    assert_eq!([0, 1].map(|key| portfolio(&rig, key).positions.rows[0].stake), [1500, 0]);

    let markets = [0, 1, 2, 3].map(|nonce| Body::from(market(&chain, (3, 3), nonce)));
    let plain = markets.each_ref().map(|market| market.id(&chain.id()));
    chain.push(markets.into()).unwrap();
    for (id, idle) in plain.into_iter().zip([0, 0, 9]) {
        let resolution = resolution(chain.extend(idle, false), id, 0);
        chain.push(vec![resolution]).unwrap();
    }
    rig.sync(&chain);
    let resolver = Some(ResolverRecord { resolved: 3, median_delay_blocks: Some(2), waiting: 1 });
    let because = Some("Because".to_owned());
    assert_eq!(rig.ask(BackgroundOf(adopted)), Background { rationale: because.clone(), resolver });
    assert_eq!(rig.ask(BackgroundOf(nom_id)), Background { rationale: because, resolver: None });
    assert_eq!(rig.ask(BackgroundOf(plain[0])), Background { rationale: None, resolver });
    assert_eq!(rig.ask(BackgroundOf(Hash::MAX)), Background::default());
    let mut backgrounds: Vec<_> = founding.into_iter().map(|id| rig.ask(BackgroundOf(id))).collect();
    assert_eq!(
        backgrounds[0].resolver,
        Some(ResolverRecord { resolved: 0, median_delay_blocks: None, waiting: 0 })
    );
    backgrounds.sort_by_key(|background| background.rationale.clone());
    assert!(
        backgrounds
            .iter()
            .map(|background| background.rationale.as_deref())
            .eq([Some("First"), Some("Second")])
    );
}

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
