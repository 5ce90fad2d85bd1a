//! For each kind, the valid object that makes a client keep the most for the fewest bytes.

use potlight_light_client::{Hash, PPM_TOTAL, objects::*};
use potlight_testkit::public;

/// The key that holds trust and the owner's role in every chain.
pub const FOUNDER: usize = 0;
/// Declarations are sealed at height 1, forecasts at 2, and what ends a question at 3.
const CLOSES: u64 = 2;

/// Bodies, each with its height and its signer.
pub type Script = Vec<(u64, usize, Body)>;

#[derive(Debug, Clone, Copy)]
pub struct Worst {
    pub chain_id: Hash,
    /// What each signer can give away.
    pub spare_trust: u64,
    /// Whether lists are as long as they can be, or as short.
    pub long_lists: bool,
    /// Whether all forecasts are on one question of the founder's, or each on its own.
    pub one_question: bool,
}

/// Most of it on the first outcome, and as many different tenths as there can be.
fn odds(outcomes: usize) -> Vec<u32> {
    let mut odds = if outcomes > 4 { vec![0, 300_000, 200_000, 100_000] } else { vec![0] };
    odds.resize(outcomes, 23);
    odds[0] = PPM_TOTAL - odds.iter().sum::<u32>();
    odds
}

impl Worst {
    /// The object of `kind` that key number `index` makes, after what it needs.
    pub fn script(self, kind: Kind, index: usize) -> Script {
        let (chain_id, signer, nonce, name) =
            (self.chain_id, public(index), index as u64, format!("{index:x}"));
        let (voter, height, owner) = (signer, CLOSES, if self.one_question { 1 } else { index });
        let declaration = |kind| self.declaration(kind, FOUNDER, owner);
        let id = |kind| declaration(kind).id(&chain_id);
        let after = |kind, height, by, body: Body| {
            let needed = (index == owner).then(|| (1, FOUNDER, declaration(kind)));
            needed.into_iter().chain([(height, by, body)]).collect()
        };
        let (norm_id, resolver) = (format!("{owner:x}"), public(FOUNDER));
        let (actor_kind, role_id) = ("human".to_owned(), "admin".to_owned());
        let body: Body = match kind {
            Kind::Market | Kind::Norm | Kind::Proposal | Kind::Nomination | Kind::Conflict => {
                self.declaration(kind, index, index)
            }
            Kind::Transfer => {
                let (to, amount) = (public(index + 1_000_000), self.spare_trust);
                Transfer { from: signer, to, amount, nonce: 0, memo: String::new() }.into()
            }
            Kind::BlockVote => {
                let count = if self.long_lists { 64 } else { 0 };
                let candidates = (0..count).map(|byte| Hash([byte; 32])).collect();
                let probs_ppm = odds(usize::from(count) + 1);
                return vec![(2, index, BlockVote { voter, height: 1, candidates, probs_ppm }.into())];
            }
            Kind::MarketVote => {
                let (market_id, probs_ppm) = (id(Kind::Market), odds(self.outcomes().len()));
                return after(
                    Kind::Market,
                    2,
                    index,
                    MarketVote { market_id, voter, height, probs_ppm }.into(),
                );
            }
            Kind::MarketResolution => {
                let mut script = self.script(Kind::MarketVote, index);
                let resolution =
                    MarketResolution { market_id: id(Kind::Market), resolver, winner: 0, height };
                script.extend((index == owner).then(|| (3, FOUNDER, resolution.into())));
                return script;
            }
            Kind::NormVote => {
                return after(
                    Kind::Norm,
                    2,
                    index,
                    NormVote { norm_id, voter, height, probs_ppm: odds(2) }.into(),
                );
            }
            Kind::NormResolution => {
                let mut script = self.script(Kind::NormVote, index);
                let resolution = NormResolution { norm_id, resolver, winner: 0, height };
                script.extend((index == owner).then(|| (3, FOUNDER, resolution.into())));
                return script;
            }
            Kind::ProposalBet => {
                let bet = ProposalBet { proposal_id: id(Kind::Proposal), voter, height, probs_ppm: odds(2) };
                return after(Kind::Proposal, 2, index, bet.into());
            }
            Kind::AdoptionVote => {
                let vote = AdoptionVote { nom_id: id(Kind::Nomination), voter, height, probs_ppm: odds(2) };
                return after(Kind::Nomination, 2, index, vote.into());
            }
            Kind::Patch => {
                let (conflict_id, change) =
                    (id(Kind::Conflict).to_string(), PatchChange::SystemPrompt { diff: String::new() });
                let patch = Patch {
                    chain_id,
                    conflict_id,
                    participant: signer,
                    author: signer,
                    timestamp: 0,
                    change,
                };
                return after(Kind::Conflict, 2, index, patch.into());
            }
            Kind::Commitment => Commitment { chain_id, author: signer, code_hash: chain_id, nonce: 0 }.into(),
            Kind::Attestation => {
                let (profile_id, ref_id) = (String::new(), chain_id.to_string());
                Attestation { voter, tokens_in: 1, tokens_out: 1, profile_id, ref_id, nonce: 0 }.into()
            }
            Kind::Role => Role {
                chain_id,
                proposer: signer,
                role_id: name,
                label: String::new(),
                permissions: Vec::new(),
                assignable_by: self.names(),
                nonce: 0,
            }
            .into(),
            Kind::Grant => {
                let grant = Grant { chain_id, granter: resolver, actor_kind, actor_id: name, role_id, nonce };
                return vec![(1, FOUNDER, grant.into())];
            }
            Kind::Revoke => {
                let revoke =
                    Revoke { chain_id, revoker: resolver, actor_kind, actor_id: name, role_id, nonce };
                return [self.script(Kind::Grant, index), vec![(2, FOUNDER, revoke.into())]].concat();
            }
        };
        vec![(1, index, body)]
    }

    fn declaration(self, kind: Kind, by: usize, number: usize) -> Body {
        let (chain_id, proposer, resolver, nonce) =
            (self.chain_id, public(by), public(FOUNDER), number as u64);
        let (text, alpha_mtrust_per_nat) = ("?".to_owned(), 23);
        match kind {
            Kind::Market => Market {
                chain_id,
                proposer,
                question: text,
                outcomes: self.outcomes(),
                resolver,
                alpha_mtrust_per_nat,
                opens_at_height: 1,
                closes_at_height: CLOSES,
                nonce,
            }
            .into(),
            Kind::Norm => Norm {
                chain_id,
                proposer,
                norm_id: format!("{number:x}"),
                statement: text,
                rationale: String::new(),
                scope_tags: self.names(),
                target_pubkeys: Vec::new(),
                resolver,
                alpha_mtrust_per_nat,
                opens_at_height: 1,
                closes_at_height: CLOSES,
                nonce,
            }
            .into(),
            Kind::Proposal => Proposal {
                chain_id,
                author: proposer,
                git_oid: format!("{number:040x}"),
                commitment_id: None,
                reveal_nonce: None,
                closes_at_height: CLOSES,
                alpha_mtrust_per_nat,
                initial_probs_ppm: vec![1, PPM_TOTAL - 1],
                nonce: 0,
            }
            .into(),
            Kind::Nomination => Nomination {
                chain_id,
                proposer,
                hypothesis: text.clone(),
                rationale: text,
                outcomes: self.outcomes(),
                resolver,
                alpha_mtrust_per_nat,
                adopt_opens_at_height: 1,
                adopt_closes_at_height: CLOSES,
                outcome_opens_at_height: CLOSES + 1,
                outcome_closes_at_height: CLOSES + 1,
                stake_mtrust: 0,
                author_adopt_probs_ppm: odds(2),
                nonce,
            }
            .into(),
            Kind::Conflict => {
                let conflict = Conflict {
                    chain_id,
                    conflict_id: String::new(),
                    trigger: Trigger::Friction,
                    laws_refs: self.names(),
                    participants: Vec::new(),
                    evidence_cid: String::new(),
                    proposer,
                    timestamp: number as i64,
                };
                Conflict { conflict_id: Body::from(conflict.clone()).id(&chain_id).to_string(), ..conflict }
                    .into()
            }
            _ => unreachable!("nothing refers to a {}", kind.label()),
        }
    }

    fn outcomes(self) -> Vec<String> {
        (b'0'..).take(if self.long_lists { 64 } else { 2 }).map(|byte| char::from(byte).into()).collect()
    }

    fn names(self) -> Vec<String> {
        ["", "a"].into_iter().cycle().take(if self.long_lists { 200 } else { 0 }).map(String::from).collect()
    }
}
