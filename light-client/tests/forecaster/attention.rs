//! What needs a user, and the background of a question.

use super::*;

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
    assert_eq!(settled(&[4], &[id, id, Hash::MAX]), (vec![None], vec![id]));
    assert_eq!(settled(&[0], &[]), (vec![None], vec![]), "whoever asked it hears of it");
    assert_eq!(attention(&rig, &[3, 4], &[], 9), Attention::default());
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
