//! What the page reads, against what the chain holds.

use potlight_light_client::{
    objects::{Body, Kind, Market, MarketResolution, MarketVote, Proposal, ProposalBet},
    views::{
        AccountOf, Assess, BlockAt, Blocks, Cursor, Fate, Hit, Leaderboard, Ledger, OverviewOf, Page,
        QuestionOf, Questions, Records, Search, Track,
    },
};
use potlight_testkit::{Chain, Rig, params, public};

/// A society that was synced in runs of uneven length.
fn society() -> (Chain, Rig) {
    let mut chain = Chain::random(3, 0);
    let mut rig = Rig::new(&chain, 1);
    for run in [1, 40, 1, 1, 130, 2, 125] {
        (0..run).for_each(|_| _ = chain.push_random(3));
        rig.sync(&chain);
    }
    (chain, rig)
}

fn all_pages<T>(page: impl Fn(Cursor) -> Page<T>) -> Vec<T> {
    let (mut rows, mut next) = (Vec::new(), Some(Cursor::FIRST));
    while let Some(page) = next.map(&page) {
        next = page.next;
        rows.extend(page.rows);
    }
    rows
}

#[test]
fn every_ledger_sums_to_its_balance_whatever_the_page_size() {
    let (chain, rig) = society();
    for (&account, held) in chain.state.accounts() {
        let ledger = all_pages(|cursor| rig.ask(Ledger { account, cursor, rows: 1000 }));
        assert_eq!(ledger.iter().map(|row| row.entry.change()).sum::<i128>(), held.trust().into());
        assert!(ledger.windows(2).all(|pair| pair[0].entry.before == pair[1].entry.after));
        assert_eq!(all_pages(|cursor| rig.ask(Ledger { account, cursor, rows: 7 })), ledger);

        let at_backed = ledger
            .iter()
            .find(|row| row.entry.height <= chain.state.backed().height)
            .map_or(0, |row| row.entry.after);
        let view = rig.ask(AccountOf(account));
        assert_eq!(
            (view.backed_trust, view.profile.trust.points().last().unwrap().1),
            (at_backed, held.trust())
        );
    }
}

#[test]
fn paging_gives_every_block_question_and_record_once() {
    let (chain, rig) = society();
    let blocks = all_pages(|cursor| rig.ask(Blocks(cursor)));
    assert!(blocks.iter().map(|row| row.summary.id).eq(chain.blocks.iter().rev().map(|block| block.id())));

    for kind in [Kind::Market, Kind::Nomination] {
        let mut listed: Vec<_> = all_pages(|cursor| rig.ask(Questions { kind, settled: true, cursor }))
            .iter()
            .map(|card| card.id)
            .collect();
        listed.sort();
        assert!(listed.len() > 25);
        assert!(
            listed.iter().eq(chain
                .state
                .outcomes()
                .filter(|(_, outcome)| outcome.kind == kind)
                .map(|(id, _)| id))
        );
    }
    let roles = all_pages(|cursor| rig.ask(Records { kind: Kind::Role, cursor }));
    assert!(
        roles.iter().map(|record| &record.object).eq(chain
            .blocks
            .iter()
            .flat_map(|block| block.payload().of_kind(Kind::Role))
            .rev())
    );
}

#[test]
fn a_page_reads_no_more_when_history_is_five_times_as_long() {
    let mut chain = Chain::new(&params(2, &[600_000, 400_000]));
    let mut rig = Rig::new(&chain, 1);
    let mut bytes_read_at = |height: u64| {
        while chain.height() < height {
            rig.sync(chain.extend(20, true));
        }
        let read = |ask: &dyn Fn()| {
            rig.store.bytes_read.set(0);
            ask();
            rig.store.bytes_read.get()
        };
        [
            read(&|| _ = rig.ask(Blocks(Cursor::FIRST))),
            read(&|| _ = rig.ask(BlockAt(150))),
            read(&|| _ = rig.ask(Ledger { account: public(0), cursor: Cursor::FIRST, rows: 25 })),
            read(&|| _ = rig.ask(AccountOf(public(0)))),
            read(&|| _ = (rig.ask(OverviewOf), rig.ask(Leaderboard(Cursor::FIRST)))),
        ]
    };
    let (short, long) = (bytes_read_at(200), bytes_read_at(1000));
    assert!(short[..3].iter().all(|bytes| *bytes > 0));
    // Greater heights take a few more bytes to write down.
    assert!(short.iter().zip(long).all(|(short, long)| long <= short + short / 10), "{short:?} {long:?}");
}

#[test]
fn search_finds_each_kind_of_thing() {
    let (chain, rig) = society();
    let (block, find) = (&chain.blocks[10], |text: &str| rig.ask(Search(text.into())));
    for text in ["11", "#11", &block.id().to_string(), &block.id().to_string()[..7]] {
        assert!(
            matches!(&find(text)[0], Hit::Block(row) if row.summary.id == block.id() && row.depth == 289),
            "{text}"
        );
    }
    let vote = block.payload().of_kind(Kind::BlockVote)[0].id();
    assert_eq!(find(&vote.to_string()[..20]), [Hit::Object(vote, Kind::BlockVote, 11)]);
    assert_eq!(find(&public(1).short()), [Hit::Account(public(1), chain.state.trust(&public(1)))]);
    assert!(
        find(chain.state.canonical_oid().unwrap())
            .iter()
            .all(|hit| matches!(hit, Hit::Question(_, Kind::Proposal, _)))
    );

    let (id, _) = chain.state.outcomes().find(|(_, outcome)| outcome.kind == Kind::Market).unwrap();
    let title = rig
        .ask(QuestionOf { id: *id, viewer: None, cursor: Cursor::FIRST })
        .unwrap()
        .card
        .question
        .subject
        .title()
        .to_owned();
    assert!(find(&title.to_uppercase()).contains(&Hit::Question(*id, Kind::Market, title)));
    assert_eq!(find("no such words"), []);
}

fn scored(rig: &Rig, body: &Body) -> Option<i128> {
    let Fate::Sealed(sealing) = rig.ask(Track { body: body.clone(), since: 0, last_seen: None }) else {
        panic!("not sealed")
    };
    sealing.scored.map(|(_, change)| change)
}

#[test]
fn a_market_vote_is_scored_as_previewed() {
    let mut chain = Chain::new(&params(2, &[7000, 3000]));
    let (question, outcomes) = ("?".into(), vec!["a".into(), "b".into()]);
    let market = Market {
        chain_id: chain.id(),
        proposer: public(0),
        question,
        outcomes,
        resolver: public(0),
        alpha_mtrust_per_nat: 900,
        opens_at_height: 1,
        closes_at_height: 3,
        nonce: 0,
    };
    let market_id = Body::from(market.clone()).id(&chain.id());
    let vote = |voter, ppm| {
        Body::from(MarketVote {
            market_id,
            voter: public(voter),
            height: 1,
            probs_ppm: vec![ppm, 1_000_000 - ppm],
        })
    };
    chain.push(vec![market.into(), vote(0, 400_000)]).unwrap();
    let mut rig = Rig::new(&chain, 1);
    rig.poll();

    let assess = |body| rig.ask(Assess { body, unsealed: vec![] });
    assert!(assess(vote(0, 1)).refusal.unwrap().contains("already made its forecast"));
    let previewed = assess(vote(1, 850_000)).stakes.unwrap().change(0, 850_000);
    assert_eq!(previewed, (900.0 * (0.85_f64 / (0.7 * 0.4 + 0.3 * 0.85)).ln()).round() as i128);

    chain.push(vec![vote(1, 850_000)]).unwrap();
    rig.sync(chain.extend(1, false));
    assert_eq!(scored(&rig, &vote(1, 850_000)), None);
    chain
        .push(vec![MarketResolution { market_id, resolver: public(0), winner: 0, height: 4 }.into()])
        .unwrap();
    rig.sync(&chain);
    assert_eq!(scored(&rig, &vote(1, 850_000)), Some(previewed));
    assert!(matches!(rig.ask(Track { body: vote(2, 1), since: 0, last_seen: None }), Fate::Expired(_)));
}

#[test]
fn a_perpetual_bet_is_scored_k_times_as_previewed() {
    let mut chain = Chain::new(&params(3, &[7000, 3000]));
    let proposal = Body::from(Proposal {
        chain_id: chain.id(),
        author: public(0),
        git_oid: "a".repeat(40),
        commitment_id: None,
        reveal_nonce: None,
        closes_at_height: 20,
        alpha_mtrust_per_nat: 500,
        initial_probs_ppm: vec![600_000, 400_000],
        nonce: 0,
    });
    chain.extend(15, false).push(vec![proposal.clone()]).unwrap();
    let mut rig = Rig::new(chain.extend(8, false), 1);
    rig.poll();
    let bet = Body::from(ProposalBet {
        proposal_id: proposal.id(&chain.id()),
        voter: public(1),
        height: 20,
        probs_ppm: vec![900_000, 100_000],
    });
    let stakes = rig.ask(Assess { body: bet.clone(), unsealed: vec![] }).stakes.unwrap();
    assert_eq!((stakes.times, stakes.others[0].weight), (3, 1000));

    chain.push(vec![bet.clone()]).unwrap();
    rig.sync(chain.extend(5, false));
    assert_eq!(scored(&rig, &bet), None);
    rig.sync(chain.extend(1, false));
    assert_eq!(scored(&rig, &bet), Some(stakes.change(0, 900_000)));
}
