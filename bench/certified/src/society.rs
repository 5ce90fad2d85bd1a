//! 1,000 accounts that keep 100 markets open.

use std::collections::VecDeque;

use potlight_crypto::SigningKey;
use potlight_light_client::{
    BlockRef, ChainParams, Hash, PPM_TOTAL,
    objects::{Attestation, BlockVote, Body, Market, MarketResolution, MarketVote, Object, Transfer},
};
use potlight_testkit::{key, params};
use rand::{RngExt, SeedableRng, rngs::StdRng};

const ACCOUNTS: usize = 1000;
/// These keys hold most of the endowed trust, as in the benchmark's other chains.
pub const VOTERS: usize = 2;
const OPEN_MARKETS: usize = 100;
const BLOCKS_PER_MARKET: u64 = 15;
const BLOCKS_PER_ATTESTATION: u64 = 10;

pub struct Society {
    pub params: ChainParams,
    pub keys: Vec<SigningKey>,
    /// The open markets, the oldest first, each with the next key to forecast it.
    pub markets: VecDeque<(Hash, usize)>,
    /// The next height to send objects at.
    pub height: u64,
    chain_id: Hash,
    nonces: Vec<u64>,
    turn: usize,
    rng: StdRng,
}

impl Society {
    pub fn new() -> Self {
        let balance = |index| if index < VOTERS { ACCOUNTS as u64 * 2_000_000 } else { 1_000_000 };
        let params = ChainParams {
            alpha_mtrust_per_nat: 50,
            ..params(6, &Vec::from_iter((0..ACCOUNTS).map(balance)))
        };
        Self {
            chain_id: params.chain_id(),
            params,
            keys: (0..ACCOUNTS).map(key).collect(),
            markets: VecDeque::new(),
            height: 0,
            nonces: vec![0; ACCOUNTS],
            turn: 0,
            rng: StdRng::seed_from_u64(1),
        }
    }

    /// What is sent with the tip at `parent`: what is due, and then forecasts and transfers up to `count` objects.
    pub fn objects(&mut self, parent: BlockRef, has_votes: bool, count: usize) -> Vec<Object> {
        let (height, mut sent) = (parent.height + 1, Vec::<(usize, Body)>::new());
        self.height = height;
        for index in (0..VOTERS).filter(|_| has_votes) {
            let (voter, probs_ppm) = (self.keys[index].public(), self.odds(900_000));
            sent.push((
                index,
                BlockVote { voter, height: parent.height, candidates: vec![parent.id], probs_ppm }.into(),
            ));
        }
        if height.is_multiple_of(BLOCKS_PER_MARKET) {
            self.renew_a_market(height, &mut sent);
        }
        if height.is_multiple_of(BLOCKS_PER_ATTESTATION) {
            let (voter, profile_id, ref_id) = (self.keys[0].public(), String::new(), String::new());
            sent.push((
                0,
                Attestation { voter, tokens_in: 1, tokens_out: 1, profile_id, ref_id, nonce: height }.into(),
            ));
        }
        while sent.len() < count {
            sent.push(self.filler(height));
        }
        sent.into_iter()
            .map(|(signer, body)| Object::sign(body, &self.chain_id, &self.keys[signer]))
            .collect()
    }

    fn odds(&mut self, least: u32) -> Vec<u32> {
        let first = self.rng.random_range(least..950_000);
        vec![first, PPM_TOTAL - first]
    }

    fn renew_a_market(&mut self, height: u64, sent: &mut Vec<(usize, Body)>) {
        let founder = self.keys[0].public();
        if self.markets.len() == OPEN_MARKETS
            && let Some((market_id, _)) = self.markets.pop_front()
        {
            sent.push((0, MarketResolution { market_id, resolver: founder, winner: 0, height }.into()));
        }
        let market = Body::from(Market {
            chain_id: self.chain_id,
            proposer: founder,
            question: format!("Will event {height} happen?"),
            outcomes: vec!["Yes".into(), "No".into()],
            resolver: founder,
            alpha_mtrust_per_nat: 100,
            opens_at_height: height + BLOCKS_PER_MARKET - 1,
            closes_at_height: height + OPEN_MARKETS as u64 * BLOCKS_PER_MARKET - 1,
            nonce: 0,
        });
        self.markets.push_back((market.id(&self.chain_id), self.rng.random_range(0..ACCOUNTS)));
        sent.push((0, market));
    }

    fn filler(&mut self, height: u64) -> (usize, Body) {
        self.turn += 1;
        // The newest market is not open yet.
        if self.turn.is_multiple_of(2) && self.markets.len() > 1 {
            let (pick, probs_ppm) = (self.rng.random_range(0..self.markets.len() - 1), self.odds(50_000));
            let (market_id, next) = &mut self.markets[pick];
            *next = (*next + 1) % ACCOUNTS;
            return (
                *next,
                MarketVote { market_id: *market_id, voter: self.keys[*next].public(), height, probs_ppm }
                    .into(),
            );
        }
        let (sender, to) = (
            VOTERS + self.turn % (ACCOUNTS - VOTERS - 1),
            self.keys[self.rng.random_range(0..ACCOUNTS)].public(),
        );
        let (from, nonce) = (self.keys[sender].public(), self.nonces[sender]);
        self.nonces[sender] += 1;
        (sender, Transfer { from, to, amount: 5, nonce, memo: String::new() }.into())
    }
}
