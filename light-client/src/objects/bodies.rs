//! The bodies of signed objects. Field names and order are the wire format.
#![allow(missing_docs, reason = "the fields are the protocol's, and docs/protocol.md describes them")]

use potlight_crypto::{Hash, PublicKey};

use super::Trigger;
use crate::cbor::cbor_structs;

cbor_structs! {
    /// Moves trust to another key.
    pub struct Transfer {
        pub from: PublicKey,
        pub to: PublicKey,
        pub amount: u64,
        pub nonce: u64,
        pub memo: String,
    }

    /// Forecasts which block is sealed at a height. The last probability is for "none of these".
    pub struct BlockVote {
        pub voter: PublicKey,
        pub height: u64,
        pub candidates: Vec<Hash>,
        pub probs_ppm: Vec<u32>,
    }

    /// Opens a question that its resolver will settle.
    pub struct Market {
        pub chain_id: Hash,
        pub proposer: PublicKey,
        pub question: String,
        pub outcomes: Vec<String>,
        pub resolver: PublicKey,
        pub alpha_mtrust_per_nat: u64,
        pub opens_at_height: u64,
        pub closes_at_height: u64,
        pub nonce: u64,
    }

    /// Forecasts a market's outcome.
    pub struct MarketVote {
        pub market_id: Hash,
        pub voter: PublicKey,
        pub height: u64,
        pub probs_ppm: Vec<u32>,
    }

    /// Names a market's winner.
    pub struct MarketResolution {
        pub market_id: Hash,
        pub resolver: PublicKey,
        pub winner: u32,
        pub height: u64,
    }

    /// Timestamps code without revealing it.
    pub struct Commitment {
        pub chain_id: Hash,
        pub author: PublicKey,
        pub code_hash: Hash,
        pub nonce: u64,
    }

    /// Proposes a git commit, with the author's own bet on `[merged, not merged]`.
    pub struct Proposal {
        pub chain_id: Hash,
        pub author: PublicKey,
        pub git_oid: String,
        pub commitment_id: Option<Hash>,
        pub reveal_nonce: Option<u64>,
        pub closes_at_height: u64,
        pub alpha_mtrust_per_nat: u64,
        pub initial_probs_ppm: Vec<u32>,
        pub nonce: u64,
    }

    /// Forecasts `[merged, not merged]` for a proposal.
    pub struct ProposalBet {
        pub proposal_id: Hash,
        pub voter: PublicKey,
        pub height: u64,
        pub probs_ppm: Vec<u32>,
    }

    /// Proposes a rule for the society.
    pub struct Norm {
        pub chain_id: Hash,
        pub proposer: PublicKey,
        pub norm_id: String,
        pub statement: String,
        pub rationale: String,
        pub scope_tags: Vec<String>,
        pub target_pubkeys: Vec<PublicKey>,
        pub resolver: PublicKey,
        pub alpha_mtrust_per_nat: u64,
        pub opens_at_height: u64,
        pub closes_at_height: u64,
        pub nonce: u64,
    }

    /// Forecasts `[adopted, rejected]` for a norm.
    pub struct NormVote {
        pub norm_id: String,
        pub voter: PublicKey,
        pub height: u64,
        pub probs_ppm: Vec<u32>,
    }

    /// Adopts (0) or rejects (1) a norm.
    pub struct NormResolution {
        pub norm_id: String,
        pub resolver: PublicKey,
        pub winner: u32,
        pub height: u64,
    }

    /// Records a dispute between participants.
    pub struct Conflict {
        pub chain_id: Hash,
        pub conflict_id: String,
        pub trigger: Trigger,
        pub laws_refs: Vec<String>,
        pub participants: Vec<PublicKey>,
        pub evidence_cid: String,
        pub proposer: PublicKey,
        pub timestamp: i64,
    }

    /// Declares the tokens spent on a vote.
    pub struct Attestation {
        pub voter: PublicKey,
        pub tokens_in: u64,
        pub tokens_out: u64,
        pub profile_id: String,
        pub ref_id: String,
        pub nonce: u64,
    }

    /// Declares a role.
    pub struct Role {
        pub chain_id: Hash,
        pub proposer: PublicKey,
        pub role_id: String,
        pub label: String,
        pub permissions: Vec<String>,
        pub assignable_by: Vec<String>,
        pub nonce: u64,
    }

    /// Gives an actor a role.
    pub struct Grant {
        pub chain_id: Hash,
        pub granter: PublicKey,
        pub actor_kind: String,
        pub actor_id: String,
        pub role_id: String,
        pub nonce: u64,
    }

    /// Takes a role from an actor.
    pub struct Revoke {
        pub chain_id: Hash,
        pub revoker: PublicKey,
        pub actor_kind: String,
        pub actor_id: String,
        pub role_id: String,
        pub nonce: u64,
    }

    /// Stakes trust on making a hypothesis a core prediction.
    pub struct Nomination {
        pub chain_id: Hash,
        pub proposer: PublicKey,
        pub hypothesis: String,
        pub rationale: String,
        pub outcomes: Vec<String>,
        pub resolver: PublicKey,
        pub alpha_mtrust_per_nat: u64,
        pub adopt_opens_at_height: u64,
        pub adopt_closes_at_height: u64,
        pub outcome_opens_at_height: u64,
        pub outcome_closes_at_height: u64,
        pub stake_mtrust: u64,
        pub author_adopt_probs_ppm: Vec<u32>,
        pub nonce: u64,
    }

    /// Forecasts `[adopted, rejected]` for a nomination.
    pub struct AdoptionVote {
        pub nom_id: Hash,
        pub voter: PublicKey,
        pub height: u64,
        pub probs_ppm: Vec<u32>,
    }
}

impl BlockVote {
    /// The probability given to a block by name.
    pub fn ppm_by_name(&self, block: &Hash) -> Option<u32> {
        self.probs_ppm.get(self.candidates.iter().position(|candidate| candidate == block)?).copied()
    }

    /// The probability given to "none of these".
    pub fn ppm_for_none(&self) -> u32 {
        self.probs_ppm.last().copied().unwrap_or(0)
    }
}
