//! Writes a static hub for the benchmark: `make-chain DIR BLOCKS OBJECTS ACCOUNTS PROPOSERS MARKETS`.
//!
//! With no objects it writes only `snapshot.cbor`. `claims.bin` has every signature with its key and digest,
//! for the peers, and `ids.json` the pins.

use std::{env, fs, path::Path};

use potlight_crypto::{Claims, SigningKey};
use potlight_light_client::{
    Block, BlockRef, ChainParams, Hash, PPM_TOTAL, Payload,
    cbor::{Cbor, array_of},
    objects::{
        BlockVote, Body, Market, MarketResolution, MarketVote, Object, Proposal, ProposalBet, Transfer,
    },
};
use potlight_testkit::{key, params, static_files};
use rand::{RngExt, SeedableRng, rngs::StdRng};

const K: u64 = 6;
/// These keys hold most of the endowed trust and vote on every block, so that the chain is backed.
const VOTERS: usize = 2;
const PROPOSALS: u64 = 20;
const MARKET_BLOCKS: u64 = 30;

struct Society {
    chain_id: Hash,
    keys: Vec<SigningKey>,
    nonces: Vec<u64>,
    /// The open markets: id, closing height, and the next key to forecast.
    markets: Vec<(Hash, u64, usize)>,
    proposals: Vec<Hash>,
    /// Each object has the next signer in turn, so that no key repeats itself within a block.
    turn: usize,
    rng: StdRng,
}

impl Society {
    fn odds(&mut self, least: u32) -> Vec<u32> {
        let first = self.rng.random_range(least..950_000);
        vec![first, PPM_TOTAL - first]
    }

    /// The two backing votes, the declarations that are due, then a mix of votes, transfers, forecasts and bets.
    fn block(&mut self, parent: BlockRef, objects: usize, new_markets: u64) -> (Vec<String>, Vec<Object>) {
        let (chain_id, height, founder) = (self.chain_id, parent.height + 1, self.keys[0].public());
        let merges = self.proposals.first().map(|_| format!("{:040x}", 1)).into_iter().collect();
        let mut signed: Vec<(usize, Body)> = Vec::new();
        for index in 0..VOTERS {
            let (voter, probs_ppm) = (self.keys[index].public(), self.odds(900_000));
            signed.push((
                index,
                BlockVote { voter, height: parent.height, candidates: vec![parent.id], probs_ppm }.into(),
            ));
        }
        for (market_id, ..) in self.markets.extract_if(.., |(_, closes, _)| *closes < height) {
            signed.push((
                0,
                MarketResolution { market_id, resolver: founder, winner: market_id.0[0] as u32 % 2, height }
                    .into(),
            ));
        }
        for nonce in 0..new_markets {
            let (question, outcomes, closes_at_height) = (
                format!("Will event {height}.{nonce} happen?"),
                vec!["Yes".into(), "No".into()],
                height + MARKET_BLOCKS,
            );
            let market = Body::from(Market {
                chain_id,
                proposer: founder,
                question,
                outcomes,
                resolver: founder,
                alpha_mtrust_per_nat: 100,
                opens_at_height: height,
                closes_at_height,
                nonce,
            });
            self.markets.push((
                market.id(&chain_id),
                closes_at_height,
                self.rng.random_range(0..self.keys.len()),
            ));
            signed.push((0, market));
        }
        if objects > VOTERS && height <= PROPOSALS {
            let (git_oid, initial_probs_ppm) = (format!("{height:040x}"), vec![900_000, 100_000]);
            let proposal = Body::from(Proposal {
                chain_id,
                author: founder,
                git_oid,
                commitment_id: None,
                reveal_nonce: None,
                closes_at_height: u64::MAX,
                alpha_mtrust_per_nat: 10,
                initial_probs_ppm,
                nonce: 0,
            });
            self.proposals.push(proposal.id(&chain_id));
            signed.push((0, proposal));
        }
        if height == PROPOSALS && objects > VOTERS {
            // Outweighs every other bet, so that the first proposal stays canonical.
            signed.push((
                1,
                ProposalBet {
                    proposal_id: self.proposals[0],
                    voter: self.keys[1].public(),
                    height,
                    probs_ppm: vec![999_000, 1000],
                }
                .into(),
            ));
        }
        while signed.len() < objects {
            signed.push(self.filler(parent, signed.len()));
        }
        (
            merges,
            signed
                .into_iter()
                .map(|(signer, body)| Object::sign(body, &chain_id, &self.keys[signer]))
                .collect(),
        )
    }

    fn filler(&mut self, parent: BlockRef, position: usize) -> (usize, Body) {
        let (height, probs_ppm, accounts) = (parent.height + 1, self.odds(50_000), self.keys.len());
        self.turn += 1;
        let signer = VOTERS + self.turn % (accounts - VOTERS);
        let (voter, pick) = (self.keys[signer].public(), self.rng.random_range(0..1 << 30));
        match position % 9 {
            0 if height > PROPOSALS => (
                signer,
                ProposalBet {
                    proposal_id: self.proposals[pick % self.proposals.len()],
                    voter,
                    height,
                    probs_ppm,
                }
                .into(),
            ),
            1..=3 if !self.markets.is_empty() => {
                let count = self.markets.len();
                let (market_id, _, next) = &mut self.markets[pick % count];
                *next = (*next + 1) % accounts;
                (
                    *next,
                    MarketVote { market_id: *market_id, voter: self.keys[*next].public(), height, probs_ppm }
                        .into(),
                )
            }
            4..=5 => (
                signer,
                BlockVote { voter, height: parent.height, candidates: vec![parent.id], probs_ppm }.into(),
            ),
            _ => {
                self.nonces[signer] += 1;
                (
                    signer,
                    Transfer {
                        from: voter,
                        to: self.keys[pick % accounts].public(),
                        amount: 5,
                        nonce: self.nonces[signer] - 1,
                        memo: String::new(),
                    }
                    .into(),
                )
            }
        }
    }
}

fn write(folder: &Path, path: &str, bytes: &[u8]) {
    let path = folder.join(path);
    fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, bytes)).unwrap();
}

fn main() {
    let args: Vec<String> = env::args().skip(1).collect();
    let [blocks, objects, accounts, proposers, markets] =
        [1, 2, 3, 4, 5].map(|index| args[index].parse::<u64>().unwrap());
    let balances: Vec<u64> = (0..accounts as usize)
        .map(|index| if index < VOTERS { accounts * 2_000_000 } else { 1_000_000 })
        .collect();
    let params = ChainParams { alpha_mtrust_per_nat: 50, note: args[1..].join(" "), ..params(K, &balances) };
    let (chain_id, keys) =
        (params.chain_id(), (0..accounts.max(proposers) as usize).map(key).collect::<Vec<_>>());
    let (nonces, rng) = (vec![0; accounts as usize], StdRng::seed_from_u64(1));
    let mut society = Society {
        chain_id,
        keys: keys[..accounts as usize].to_vec(),
        nonces,
        markets: Vec::new(),
        proposals: Vec::new(),
        turn: 0,
        rng,
    };

    let (mut tip, mut chain, mut claims) =
        (BlockRef { height: 0, id: chain_id }, Vec::new(), Claims::default());
    for height in 0..blocks {
        let new_markets = (height + 1) * markets / blocks - height * markets / blocks;
        let (merges, contents) =
            if objects == 0 { Default::default() } else { society.block(tip, objects as usize, new_markets) };
        let merges = merges.into_iter().filter(|_| height + 1 >= params.perpetual_from_height).collect();
        let block = Block::propose(
            chain_id,
            tip,
            Payload::new(merges, contents),
            1_790_000_000 + height as i64,
            &keys[(height % proposers) as usize],
        );
        claims.push(&block.header().body().proposer, &block.id(), block.header().signature());
        block
            .payload()
            .objects()
            .iter()
            .for_each(|object| claims.push(&object.body().signer(), &object.id(), object.signature()));
        tip = block.header().block_ref();
        chain.push(block);
    }

    let folder = Path::new(&args[0]);
    if objects == 0 {
        let headers: Vec<_> = chain.iter().map(|block| block.header().to_cbor()).collect();
        write(folder, "snapshot.cbor", &array_of(&[params.to_cbor(), array_of(&headers)]));
        write(folder, "genesis.cbor", &params.to_cbor());
    } else {
        static_files(&params, &chain).iter().for_each(|(path, bytes)| write(folder, path, bytes));
    }
    write(folder, "claims.bin", claims.as_bytes());
    write(
        folder,
        "ids.json",
        serde_json::json!({ "chain": chain_id, "rules": params.rules_id(), "tip": tip.id })
            .to_string()
            .as_bytes(),
    );
}
