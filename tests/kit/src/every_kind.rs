//! Random chains that have all 19 kinds of object, and that keep referring to what is long past.

use potlight_light_client::{
    ChainParams, code_hash,
    objects::{
        Attestation, Body, Commitment, Conflict, Grant, Kind, Norm, NormResolution, NormVote, Patch,
        PatchChange, Proposal, Revoke, Trigger,
    },
    state::Subject,
};
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use crate::{Chain, public, random::odds, random_params};

fn oid(number: u64) -> String {
    format!("c{number:039x}")
}

impl Chain {
    pub fn with_every_kind(seed: u64, blocks: u64) -> Self {
        Self::with_every_kind_under(&random_params(seed), seed, blocks)
    }

    pub fn with_every_kind_under(params: &ChainParams, seed: u64, blocks: u64) -> Self {
        let mut chain = Self::new(&ChainParams { beta_mtrust_per_ktoken: seed % 3 * 40, ..params.clone() });
        for _ in 0..blocks {
            let bodies = chain.attempts_of_every_kind(seed);
            chain.push_allowed(bodies);
        }
        chain
    }

    /// Objects for the next block, of which the rules will refuse some. A few were sealed before.
    pub fn attempts_of_every_kind(&self, seed: u64) -> Vec<Body> {
        let (rng, mut bodies) = (&mut StdRng::seed_from_u64(!seed ^ self.height()), self.attempts(seed));
        let sealed = self.blocks.iter().flat_map(|block| block.payload().objects());
        let earlier: Vec<Body> = sealed.map(|object| object.body()).chain(&bodies).cloned().collect();
        for _ in 0..7 {
            let body = self.rarer_attempt(rng, &earlier).filter(|body| !bodies.contains(body));
            bodies.extend(body);
        }
        bodies
    }

    fn rarer_attempt(&self, rng: &mut StdRng, earlier: &[Body]) -> Option<Body> {
        let (chain_id, height, nonce) = (self.id(), self.height() + 1, rng.random_range(0..4));
        let (key, other) = (public(rng.random_range(0..self.keys.len())), public(rng.random_range(0..3)));
        let (actor_kind, actor_id, role_id) = ("human".into(), other.to_string(), "admin".into());
        let mut any = |kind: Kind, among_last: usize| {
            let found = earlier.iter().rev().filter(|body| body.kind() == kind).take(among_last);
            found.collect::<Vec<_>>().choose(rng).map(|body| (body.id(&chain_id), (*body).clone()))
        };
        let (commitment, conflict) = (any(Kind::Commitment, usize::MAX), any(Kind::Conflict, usize::MAX));
        let (vote, norm) = (any(Kind::BlockVote, 12), any(Kind::Norm, 4));
        Some(match rng.random_range(0..12) {
            0 => Commitment { chain_id, author: key, code_hash: code_hash(&oid(nonce), 7), nonce }.into(),
            1 => {
                let (id, Body::Commitment(Commitment { author, nonce, .. })) = commitment? else {
                    return None;
                };
                Proposal {
                    chain_id,
                    author,
                    git_oid: oid(nonce),
                    commitment_id: Some(id),
                    reveal_nonce: Some(7),
                    closes_at_height: height + 4,
                    alpha_mtrust_per_nat: 90,
                    initial_probs_ppm: odds(rng),
                    nonce: height,
                }
                .into()
            }
            2 => Norm {
                chain_id,
                proposer: key,
                norm_id: format!("norm-{}", rng.random_range(0..12)),
                statement: "Be brief".into(),
                rationale: String::new(),
                scope_tags: Vec::new(),
                target_pubkeys: Vec::new(),
                resolver: other,
                alpha_mtrust_per_nat: 70,
                opens_at_height: height,
                closes_at_height: height + rng.random_range(1..12),
                nonce,
            }
            .into(),
            3 => {
                let (_, Body::Norm(Norm { norm_id, .. })) = norm? else { return None };
                NormVote { norm_id, voter: key, height, probs_ppm: odds(rng) }.into()
            }
            4 => self.state.questions().find_map(|(_, question)| match &question.subject {
                Subject::Norm(norm) if norm.closes_at_height < height => {
                    let (norm_id, resolver) = (norm.norm_id.clone(), norm.resolver);
                    Some(NormResolution { norm_id, resolver, winner: nonce as u32 % 2, height }.into())
                }
                _ => None,
            })?,
            5 => {
                let unnamed = Conflict {
                    chain_id,
                    conflict_id: String::new(),
                    trigger: Trigger::Friction,
                    laws_refs: Vec::new(),
                    participants: vec![other],
                    evidence_cid: String::new(),
                    proposer: key,
                    timestamp: nonce as i64,
                };
                Conflict { conflict_id: Body::from(unnamed.clone()).id(&chain_id).to_string(), ..unnamed }
                    .into()
            }
            6 => {
                let (conflict_id, change) =
                    (conflict?.0.to_string(), PatchChange::SystemPrompt { diff: "+".into() });
                Patch { chain_id, conflict_id, participant: other, author: key, timestamp: 0, change }.into()
            }
            7 | 8 => {
                let (id, vote) = vote?;
                let (voter, ref_id, profile_id) = (vote.signer(), id.to_string(), String::new());
                Attestation { voter, tokens_in: 900, tokens_out: 400, profile_id, ref_id, nonce }.into()
            }
            9 => Grant { chain_id, granter: key, actor_kind, actor_id, role_id, nonce }.into(),
            10 => Revoke { chain_id, revoker: key, actor_kind, actor_id, role_id, nonce }.into(),
            _ => earlier.choose(rng)?.clone(),
        })
    }
}
