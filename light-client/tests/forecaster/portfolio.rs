//! Open forecasts and results, against what the chain pays.

use super::*;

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
    let staked_on = |question: &Hash| -> i128 {
        let is_of_it = |cause: &Cause| matches!(cause, Cause::Staked(id) | Cause::StakeReturned(id) | Cause::Bonus(id) if id == question);
        ledger.iter().filter(|row| is_of_it(&row.entry.cause)).map(|row| row.entry.change()).sum()
    };
    let scored = ledger.iter().filter_map(|row| match &row.entry.cause {
        Cause::Scored(Score { topic: Topic::Question(id), probs_ppm, .. }) => {
            Some((*id, probs_ppm.clone(), row.entry.change() + staked_on(id), row.entry.height))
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
fn a_revised_bet_has_not_been_paid_what_the_old_one_was() {
    let mut chain = Chain::new(&params(3, &[7000, 30_000]));
    let declared = proposal(chain.extend(15, false), 0, "a", 600_000);
    let id = declare(&mut chain, declared);
    let first = bet(chain.extend(8, false), id, 1, 200_000);
    chain.push(vec![first]).unwrap();
    let mut rig = synced(chain.extend(10, false));
    assert_ne!(portfolio(&rig, 1).positions.rows[0].paid, 0);
    chain.push(vec![bet(&chain, id, 1, 900_000)]).unwrap();
    rig.sync(&chain);
    assert_eq!(portfolio(&rig, 1).positions.rows[0].paid, 0);
}
