//! Seeded societies that try everything at random, and keep what the rules allow.

use potlight_light_client::{
    ChainParams, PPM_TOTAL,
    objects::{
        AdoptionVote, BlockVote, Body, Market, MarketResolution, MarketVote, Nomination, Proposal,
        ProposalBet, Role, Transfer,
    },
    state::{Receipt, Subject},
};
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::{Chain, params};

pub fn random_params(seed: u64) -> ChainParams {
    let rng = &mut StdRng::seed_from_u64(seed);
    let balances: Vec<u64> = (0..4).map(|_| rng.random_range(1..20_000)).collect();
    ChainParams {
        perpetual_from_height: rng.random_range(0..30),
        min_core_adopt_voters: 1,
        ..params(rng.random_range(1..6), &balances)
    }
}

pub(crate) fn odds(rng: &mut StdRng) -> Vec<u32> {
    let first = if rng.random_bool(0.1) { PPM_TOTAL } else { rng.random_range(300_000..PPM_TOTAL) };
    vec![first, PPM_TOTAL - first]
}

impl Chain {
    /// Well-formed objects for the next block, of which the rules will refuse some.
    pub fn attempts(&self, seed: u64) -> Vec<Body> {
        let (rng, height) = (&mut StdRng::seed_from_u64(seed ^ (self.height() << 32)), self.height() + 1);
        let mut bodies: Vec<Body> = (0..14).map(|_| self.attempt(rng, height)).collect();
        let mut ids = std::collections::BTreeSet::new();
        bodies.retain(|body| ids.insert(body.id(&self.id())));
        bodies
    }

    fn attempt(&self, rng: &mut StdRng, height: u64) -> Body {
        let mut anyone = || self.keys[rng.random_range(0..self.keys.len())].public();
        let (key, other, chain_id, nonce) = (anyone(), anyone(), self.id(), rng.random());
        let (alpha_mtrust_per_nat, closes_at_height) =
            (rng.random_range(0..400), height + rng.random_range(0..6));
        let (question, outcomes) = (format!("Question {height}"), vec!["yes".to_owned(), "no".to_owned()]);
        let open: Vec<_> = self.state.questions().collect();
        match rng.random_range(0..24) {
            0..3 => Transfer {
                from: key,
                to: other,
                amount: rng.random_range(0..3000),
                nonce: self.state.nonce(&key),
                memo: String::new(),
            }
            .into(),
            3 => Market {
                chain_id,
                proposer: key,
                question,
                outcomes,
                resolver: other,
                alpha_mtrust_per_nat,
                opens_at_height: height,
                closes_at_height,
                nonce,
            }
            .into(),
            4 => Proposal {
                chain_id,
                author: key,
                git_oid: format!("a{:039x}", rng.random_range(0..6)),
                commitment_id: None,
                reveal_nonce: None,
                closes_at_height,
                alpha_mtrust_per_nat,
                initial_probs_ppm: odds(rng),
                nonce,
            }
            .into(),
            5 => Nomination {
                chain_id,
                proposer: key,
                hypothesis: question,
                rationale: "Because".into(),
                outcomes,
                resolver: other,
                alpha_mtrust_per_nat,
                adopt_opens_at_height: height,
                adopt_closes_at_height: closes_at_height,
                outcome_opens_at_height: closes_at_height + 1,
                outcome_closes_at_height: closes_at_height + 3,
                stake_mtrust: 1000,
                author_adopt_probs_ppm: odds(rng),
                nonce,
            }
            .into(),
            6 => Role {
                chain_id,
                proposer: key,
                role_id: question,
                label: String::new(),
                permissions: vec![],
                assignable_by: vec![],
                nonce,
            }
            .into(),
            7..16 if !open.is_empty() => {
                let ((&id, question), probs_ppm) = (open[rng.random_range(0..open.len())], odds(rng));
                match &question.subject {
                    Subject::Market(market) if height > market.closes_at_height => MarketResolution {
                        market_id: id,
                        resolver: market.resolver,
                        winner: rng.random_range(0..2),
                        height,
                    }
                    .into(),
                    Subject::Proposal(_) => ProposalBet {
                        proposal_id: id,
                        voter: key,
                        height: height - rng.random_range(0..2),
                        probs_ppm,
                    }
                    .into(),
                    Subject::Nomination(_) => {
                        AdoptionVote { nom_id: id, voter: key, height, probs_ppm }.into()
                    }
                    _ => MarketVote { market_id: id, voter: key, height, probs_ppm }.into(),
                }
            }
            _ => {
                let voted = height.saturating_sub(rng.random_range(1..4));
                BlockVote {
                    voter: key,
                    height: voted,
                    candidates: vec![self.state.recent_id(voted).unwrap_or(chain_id)],
                    probs_ppm: odds(rng),
                }
                .into()
            }
        }
    }

    /// Adds a block of those attempts that the rules allow.
    pub fn push_random(&mut self, seed: u64) -> Receipt {
        self.push_allowed(self.attempts(seed))
    }

    pub(crate) fn push_allowed(&mut self, mut bodies: Vec<Body>) -> Receipt {
        let chain_id = self.id();
        let refused =
            self.state.trial(&[&bodies.iter().map(|body| (body.id(&chain_id), body)).collect::<Vec<_>>()]);
        bodies.retain(|body| refused.iter().all(|(id, _)| *id != body.id(&chain_id)));
        let merged = self.state.canonical_oid().filter(|_| self.height().is_multiple_of(3)).map(String::from);
        self.apply(&self.propose(bodies, merged.into_iter().collect())).unwrap()
    }

    pub fn random(seed: u64, blocks: u64) -> Self {
        let mut chain = Self::new(&random_params(seed));
        (0..blocks).for_each(|_| _ = chain.push_random(seed));
        chain
    }
}
