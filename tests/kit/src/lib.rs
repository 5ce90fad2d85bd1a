//! Builds chains for tests and benchmarks, and serves them from memory.

mod certified;
mod every_kind;
pub mod git;
mod hubs;
mod metered;
mod random;
mod vectors;

pub use certified::{Published, signed, verified};
pub use hubs::{Hubs, Rig, static_files};
pub use metered::MeteredStore;
use potlight_crypto::{BatchVerifier, Hash, PublicKey, SigningKey};
use potlight_light_client::{
    Block, ChainError, ChainParams, Payload, Pins, State, Verified,
    cbor::{Cbor, array_of},
    objects::{BlockVote, Body, Object},
    state::Receipt,
};
pub use random::random_params;
pub use vectors::{published, published_json};

/// The same key in every run.
pub fn key(index: usize) -> SigningKey {
    SigningKey::from_seed(&Hash::of(&[b"test key", &(index as u64).to_le_bytes()]).0)
}

pub fn public(index: usize) -> PublicKey {
    key(index).public()
}

/// Parameters that endow the first keys with `balances`.
pub fn params(k: u64, balances: &[u64]) -> ChainParams {
    ChainParams::new(
        k,
        1000,
        balances.iter().enumerate().map(|(index, balance)| (public(index), *balance)).collect(),
        0,
        String::new(),
    )
}

/// A valid chain that can be extended. A clone that is extended differently is a fork.
#[derive(Clone)]
pub struct Chain {
    pub state: State,
    pub blocks: Vec<Block>,
    pub timestamp: i64,
    keys: Vec<SigningKey>,
}

impl Chain {
    /// Three keys beyond the endowed ones can sign too.
    pub fn new(params: &ChainParams) -> Self {
        let keys = (0..params.initial_accounts.len() + 3).map(key).collect();
        Self {
            state: State::genesis(params, &Pins::default()).unwrap().0,
            blocks: Vec::new(),
            timestamp: 0,
            keys,
        }
    }

    pub fn id(&self) -> Hash {
        self.state.chain_id()
    }

    pub fn height(&self) -> u64 {
        self.state.tip().height
    }

    pub fn sign(&self, body: impl Into<Body>) -> Object {
        let body = body.into();
        let signer = self.keys.iter().find(|key| key.public() == body.signer()).unwrap();
        Object::sign(body, &self.id(), signer)
    }

    /// The next block, with the merge that the rules require unless `merges` names others.
    pub fn propose(&self, bodies: Vec<Body>, merges: Vec<String>) -> Verified<Block> {
        let merges = if merges.is_empty() {
            self.state.required_merge().map(String::from).into_iter().collect()
        } else {
            merges
        };
        let payload = Payload::new(merges, bodies.into_iter().map(|body| self.sign(body)).collect());
        let block = Block::propose(self.id(), self.state.tip(), payload, self.timestamp, &self.keys[0]);
        Verified::new(block, &self.id(), &mut BatchVerifier::default()).unwrap()
    }

    pub fn apply(&mut self, block: &Verified<Block>) -> Result<Receipt, ChainError> {
        self.state.apply(block).inspect(|_| self.blocks.push((**block).clone()))
    }

    pub fn push(&mut self, bodies: Vec<Body>) -> Result<Receipt, ChainError> {
        self.apply(&self.propose(bodies, Vec::new()))
    }

    /// Adds blocks in which the first key votes for each one's parent, if `are_backed`.
    pub fn extend(&mut self, blocks: u64, are_backed: bool) -> &mut Self {
        for _ in 0..blocks {
            let tip = self.state.tip();
            let vote = BlockVote {
                voter: public(0),
                height: tip.height,
                candidates: vec![tip.id],
                probs_ppm: vec![1_000_000, 0],
            };
            self.push(are_backed.then(|| vote.into()).into_iter().collect()).unwrap();
        }
        self
    }

    /// A copy whose next blocks differ from this one's.
    pub fn fork(&self) -> Self {
        Self { timestamp: self.timestamp + 1, ..self.clone() }
    }

    pub fn archive(&self) -> Vec<u8> {
        self.file(self.blocks.iter().map(Cbor::to_cbor).collect())
    }

    pub fn snapshot(&self) -> Vec<u8> {
        self.file(self.blocks.iter().map(|block| block.header().to_cbor()).collect())
    }

    fn file(&self, items: Vec<Vec<u8>>) -> Vec<u8> {
        array_of(&[self.state.params().to_cbor(), array_of(&items)])
    }
}
