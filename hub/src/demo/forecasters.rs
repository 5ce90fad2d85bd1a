//! The simulated participants. Each question has hidden odds, which they see through more or less noise.

use std::sync::Arc;

use potlight_code::Oid;
use potlight_crypto::{Hash, PublicKey, SigningKey};
use potlight_interop::anp2::Topic;
use potlight_light_client::{
    PPM_TOTAL, State,
    certified::Endorsement,
    objects::{
        AdoptionVote, BlockVote, Body, MarketResolution, MarketVote, NormResolution, NormVote, Object,
        ProposalBet, Transfer,
    },
    state::Subject,
};
use rand::{RngExt, SeedableRng, rngs::StdRng};

use super::{chatter, script};
use crate::{Node, Relay, chain::TICKS_PER_ROUND};

pub(super) struct Forecasters {
    keys: Vec<SigningKey>,
    /// What they propose, in order.
    commits: Vec<Oid>,
    relay: Arc<Relay>,
    pub(super) are_talking: bool,
}

/// Whole tenths of a percent that sum to one, none of them zero.
fn distribution(weights: &[f64]) -> Vec<u32> {
    let sum: f64 = weights.iter().sum();
    let mut probs: Vec<u32> =
        weights.iter().map(|weight| (weight / sum * 990.0) as u32 * 1000 + 1000).collect();
    probs[0] += PPM_TOTAL - probs.iter().sum::<u32>();
    probs
}

fn blur(odds: &[f64], noise: f64, dice: &mut StdRng) -> Vec<u32> {
    distribution(&odds.iter().map(|odds| odds * dice.random_range(-noise..noise).exp()).collect::<Vec<_>>())
}

/// A question's true odds, and the outcome drawn from them.
fn hidden_truth(id: &Hash, outcomes: usize) -> (Vec<f64>, u32) {
    let mut rng = StdRng::from_seed(id.0);
    let odds: Vec<f64> = (0..outcomes).map(|_| rng.random_range(0.3..1.0_f64).powi(2)).collect();
    let mut draw = rng.random_range(0.0..odds.iter().sum());
    let winner = odds.iter().position(|odds| {
        draw -= odds;
        draw < 0.0
    });
    (odds, winner.unwrap_or(0) as u32)
}

impl Forecasters {
    pub(super) fn new(keys: Vec<SigningKey>, commits: Vec<Oid>, relay: Arc<Relay>) -> Self {
        chatter::introduce(&relay, &keys);
        Self { keys, commits, relay, are_talking: true }
    }

    /// Chance comes from the simulation's own key, and never from the clock or a block's id, so a seed decides it.
    fn dice(&self, state: &State, about: &[&[u8]]) -> StdRng {
        let (secret, height) = (self.keys[0].seed(), state.tip().height.to_le_bytes());
        StdRng::from_seed(Hash::of(&[&[&secret[..], &height], about].concat()).0)
    }

    /// Votes come in over the round, so that its weights can be watched moving.
    pub(super) fn act(&self, node: &mut Node, tick: u32) {
        if tick == 0 {
            self.certify(node);
        }
        let (state, keys): (_, Vec<PublicKey>) =
            (node.state(), self.keys.iter().map(SigningKey::public).collect());
        let mut bodies = Vec::new();
        if tick == 0 {
            let pending: Vec<_> = node.pending().map(Object::kind).collect();
            bodies = script::declarations(state, &keys, &self.commits, state.tip().height + 2, &pending);
            bodies.extend(resolutions(state));
            bodies.extend(self.transfer(state, &keys));
        }
        for (skill, &voter) in
            keys.iter().enumerate().filter(|(index, _)| *index as u32 % (TICKS_PER_ROUND - 1) == tick)
        {
            let noise = 0.2 + 0.12 * skill as f64;
            bodies.extend(self.block_vote(node, voter, noise));
            bodies.extend(self.forecasts(state, skill, noise));
        }
        // Visitors may name a simulated key as a resolver; only what one of these keys signs is sent.
        let sign = |body: Body| {
            let key = self.keys.iter().find(|key| key.public() == body.signer())?;
            Some(Object::sign(body, &state.chain_id(), key))
        };
        // A refusal means that the same participant's earlier object is still pending, which is as good.
        node.submit(bodies.into_iter().filter_map(sign).collect());
    }

    fn certify(&self, node: &mut Node) {
        // After a restart, older ones may lie above the certificate, and the last makes them needless.
        if let Some(statement) = node.uncertified().unwrap_or_default().last() {
            // The chain goes on without a certificate that cannot be stored.
            _ = node
                .endorse(&self.keys.iter().map(|key| Endorsement::sign(statement, key)).collect::<Vec<_>>());
        }
    }

    fn block_vote(&self, node: &Node, voter: PublicKey, noise: f64) -> Option<Body> {
        let (tip, candidates): (_, Vec<Hash>) =
            (node.state().tip(), node.candidates().iter().map(|block| block.id()).collect());
        let [favourite, closeness] = self.dice(node.state(), &[b"round"]).random::<[u8; 2]>();
        let favourite = usize::from(favourite).checked_rem(candidates.len().min(super::PROPOSERS))?;
        // Now and then a height is close, and goes unbacked.
        let lead = if closeness < 16 { 1.6 } else { 9.0 };
        let odds: Vec<f64> = (0..candidates.len())
            .map(|slot| if slot == favourite { lead } else { 1.0 })
            .chain([0.1])
            .collect();
        let probs_ppm = blur(&odds, noise, &mut self.dice(node.state(), &[b"vote", &voter.0]));
        Some(BlockVote { voter, height: tip.height + 1, candidates, probs_ppm }.into())
    }

    fn forecasts(&self, state: &State, forecaster: usize, noise: f64) -> Vec<Body> {
        let (voter, height, mut bodies) =
            (self.keys[forecaster].public(), state.tip().height + 1, Vec::new());
        for (&id, question) in state.questions() {
            let (subject, has_voted) = (&question.subject, state.forecast(&id, &voter).is_some());
            let ((opens, closes), is_proposal) = (subject.window(), matches!(subject, Subject::Proposal(_)));
            let chance = match subject {
                Subject::Proposal(_) if has_voted => 0.01,
                _ if has_voted || !(is_proposal || (opens..=closes).contains(&height)) => 0.0,
                Subject::Market(_) | Subject::Norm(_) => 0.04,
                Subject::Proposal(_) | Subject::Nomination(_) => 0.1,
            };
            let mut dice = self.dice(state, &[&id.0, &voter.0]);
            // A visitor's question may have an alpha that would ruin them, and with them the demo.
            if subject.alpha() > 10_000 || subject.outcome_count() > 8 || !dice.random_bool(chance) {
                continue;
            }
            let mut odds = hidden_truth(&id, subject.outcome_count()).0;
            match subject {
                Subject::Proposal(_) if state.canonical_oid() == Some(subject.title()) => odds[0] *= 2.0,
                Subject::Nomination(_) => odds[0] *= 3.0,
                _ => {}
            }
            let probs_ppm = blur(&odds, noise, &mut dice);
            if !has_voted && self.are_talking && dice.random_bool(0.4) {
                let topic = Topic { chain_id: state.chain_id(), object_id: id };
                chatter::explain(&self.relay, &self.keys[forecaster], topic, subject, &probs_ppm);
            }
            bodies.push(match subject {
                Subject::Market(_) => MarketVote { market_id: id, voter, height, probs_ppm }.into(),
                Subject::Norm(norm) => {
                    NormVote { norm_id: norm.norm_id.clone(), voter, height, probs_ppm }.into()
                }
                Subject::Proposal(_) => ProposalBet { proposal_id: id, voter, height, probs_ppm }.into(),
                Subject::Nomination(_) => AdoptionVote { nom_id: id, voter, height, probs_ppm }.into(),
            });
        }
        bodies
    }

    fn transfer(&self, state: &State, keys: &[PublicKey]) -> Option<Body> {
        let mut dice = self.dice(state, &[b"transfer"]);
        let sender = dice.random_range(0..keys.len());
        let (from, to, amount) =
            (keys[sender], keys[(sender + 1) % keys.len()], dice.random_range(1..20) * 500);
        let transfer = Transfer { from, to, amount, nonce: state.nonce(&from), memo: "Simulated".into() };
        dice.random_bool(0.15).then(|| transfer.into())
    }
}

fn resolutions(state: &State) -> impl Iterator<Item = Body> {
    let height = state.tip().height + 1;
    state.questions().filter(move |(_, question)| question.subject.window().1 < height).filter_map(
        move |(&id, question)| {
            let (resolver, (_, winner)) =
                (question.subject.resolver()?, hidden_truth(&id, question.subject.outcome_count()));
            Some(match &question.subject {
                Subject::Norm(norm) => {
                    NormResolution { norm_id: norm.norm_id.clone(), resolver, winner, height }.into()
                }
                _ => MarketResolution { market_id: id, resolver, winner, height }.into(),
            })
        },
    )
}
