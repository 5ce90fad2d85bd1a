//! What a forecaster is shown, against what the chain holds and later pays.

mod attention;
mod browsing;
mod certified;
mod portfolio;
mod standing;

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
    Browse {
        kind: None,
        stage,
        order,
        words: words.into(),
        also: Vec::new(),
        viewer: Some(public(1)),
        cursor: Cursor::FIRST,
    }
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
