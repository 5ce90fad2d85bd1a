//! The table itself. The verbs and flags are upstream's, where it has any.

use potlight_light_client::objects::Kind;

use super::{Field, Fill, Fill::*, Shape, Type, Type::*};

/// What a patch can ask for, in the order of its number on the wire, each with its fields.
pub const CHANGES: [(&str, &[&str]); 5] = [
    ("system-prompt", &["diff"]),
    ("learnings-append", &["markdown"]),
    ("lora-adapter", &["training_run_id", "base_profile"]),
    ("full-finetune", &["profile_id", "training_run_id"]),
    ("rl-policy", &["policy_id", "checkpoint_uri", "content_hash"]),
];

const fn field(
    wire: &'static str,
    flag: &'static str,
    holds: Type,
    fill: Fill,
    label: &'static str,
) -> Field {
    Field { wire, flag, holds, fill, label }
}

const fn signer(wire: &'static str) -> Field {
    field(wire, "", Key, Signer, "Signer")
}

const CHAIN: Field = field("chain_id", "", Id, Chain, "Chain");
const DATED: Field = field("height", "height", Height, Dated, "Dated at block");
const PROBS: Field = field("probs_ppm", "probs", Probs, Required, "Probabilities");
const NONCE: Field = field("nonce", "nonce", Number, Random, "Nonce");
/// So that the same command again gives the same object.
const FIXED_NONCE: Field = field("nonce", "nonce", Number, Default("0"), "Nonce");
const OUTCOMES: Field = field("outcomes", "outcomes", Texts, Default("Yes,No"), "Outcomes");
const RESOLVER: Field = field("resolver", "resolver", Key, Signer, "Resolver");
const ALPHA: Field =
    field("alpha_mtrust_per_nat", "alpha", Trust, Default("1000"), "Alpha, the worth of a nat");
const OPENS: Field = field("opens_at_height", "opens-at", Height, Opening("closes-at"), "Opens at block");
const CLOSES: Field = field("closes_at_height", "closes-at", Height, Required, "Closes at block");
const MARKET: Field = field("market_id", "market", Question(Kind::Market), Required, "Market");
const NORM: Field = field("norm_id", "norm", NormName, Required, "Norm");
const WINNER: Field = field("winner", "winner", Winner, Required, "Outcome");
const TIMESTAMP: Field = field("timestamp", "timestamp", Time, Now, "Time");
const ROLE: Field = field("role_id", "role", Text, Required, "Role");
const ACTOR_KIND: Field =
    field("actor_kind", "actor-kind", Word(&["human", "agent", "service"]), Required, "Kind of actor");
const ACTOR: Field = field("actor_id", "actor-id", Text, Required, "Actor");

/// Every kind, in the order of [`Kind::ALL`].
#[rustfmt::skip]
pub static SHAPES: [Shape; 19] = [
    Shape { kind: Kind::Transfer, commands: &["transfer"], about: "Send trust to another key", fields: &[
        signer("from"),
        field("to", "to", Key, Required, "To"),
        field("amount", "amount", Trust, Required, "Amount"),
        field("nonce", "nonce", Number, NextNonce, "Transfer number"),
        field("memo", "memo", Text, Default(""), "Public memo"),
    ] },
    Shape { kind: Kind::BlockVote, commands: &["vote"], about: "Vote on a block; the last probability is for none of the candidates", fields: &[
        signer("voter"),
        field("height", "height", Height, Dated, "On block"),
        field("candidates", "candidates", Blocks, Required, "Candidates"),
        PROBS,
    ] },
    Shape { kind: Kind::Market, commands: &["market declare"], about: "Open a question that a resolver will settle", fields: &[
        CHAIN, signer("proposer"),
        field("question", "question", Text, Required, "Question"),
        OUTCOMES, RESOLVER, ALPHA, OPENS, CLOSES, NONCE,
    ] },
    Shape { kind: Kind::MarketVote, commands: &["market bet", "core bet"], about: "Forecast a market", fields: &[
        MARKET, signer("voter"), DATED, PROBS,
    ] },
    Shape { kind: Kind::MarketResolution, commands: &["market resolve"], about: "Say what happened in a market", fields: &[
        MARKET, signer("resolver"), WINNER, DATED,
    ] },
    Shape { kind: Kind::Commitment, commands: &["commit-code"], about: "Publish a hash of a commit, to reveal later", fields: &[
        CHAIN, signer("author"),
        field("", "git-oid", Oid, Optional, "Git oid, which is not published"),
        field("", "reveal-nonce", Number, Optional, "The secret number that hides it"),
        field("code_hash", "code-hash", Id, CodeHash, "Published hash"),
        FIXED_NONCE,
    ] },
    Shape { kind: Kind::Proposal, commands: &["submit-proposal"], about: "Propose a commit, with a bet on merged and not merged", fields: &[
        CHAIN, signer("author"),
        field("git_oid", "git-oid", Oid, Required, "Git oid"),
        field("commitment_id", "commitment-id", Id, Committed, "Reveals commitment"),
        field("reveal_nonce", "reveal-nonce", Number, Optional, "Its reveal nonce"),
        CLOSES,
        field("alpha_mtrust_per_nat", "alpha", Trust, Default("500"), ALPHA.label),
        field("initial_probs_ppm", "probs", Probs, Required, PROBS.label),
        FIXED_NONCE,
    ] },
    Shape { kind: Kind::ProposalBet, commands: &["bet-proposal"], about: "Bet on a proposal: merged, and not merged", fields: &[
        field("proposal_id", "proposal", Question(Kind::Proposal), Required, "Proposal"),
        signer("voter"), DATED, PROBS,
    ] },
    Shape { kind: Kind::Norm, commands: &["norm declare"], about: "Propose a rule for the society", fields: &[
        CHAIN, signer("proposer"),
        field("norm_id", "norm", Text, Required, "Name"),
        field("statement", "statement", Text, Required, "Statement"),
        field("rationale", "rationale", Text, Default(""), "Rationale"),
        field("scope_tags", "scope", Texts, Default(""), "Scope"),
        field("target_pubkeys", "targets", Keys, Default(""), "Applies only to"),
        RESOLVER, ALPHA, OPENS, CLOSES, NONCE,
    ] },
    Shape { kind: Kind::NormVote, commands: &["norm vote"], about: "Forecast a norm: adopted, and rejected", fields: &[
        NORM, signer("voter"), DATED, PROBS,
    ] },
    Shape { kind: Kind::NormResolution, commands: &["norm resolve"], about: "Adopt or reject a norm", fields: &[
        NORM, signer("resolver"), WINNER, DATED,
    ] },
    Shape { kind: Kind::Conflict, commands: &["conflict open"], about: "Record a dispute between participants", fields: &[
        CHAIN,
        field("conflict_id", "", ConflictId, OwnId, "Conflict"),
        field("trigger", "trigger", Word(&["Friction", "Violation", "MarketDispute", "ReplayRegression"]), Required, "Trigger"),
        field("laws_refs", "laws", Texts, Default(""), "Laws concerned"),
        field("participants", "participants", Keys, Required, "Participants"),
        field("evidence_cid", "evidence", Text, Default(""), "Evidence"),
        signer("proposer"), TIMESTAMP,
    ] },
    Shape { kind: Kind::Patch, commands: &["conflict resolve"], about: "Attach a patch for a participant to a conflict", fields: &[
        CHAIN,
        field("conflict_id", "conflict", ConflictId, Required, "Conflict"),
        field("participant", "participant", Key, Required, "Participant"),
        signer("author"), TIMESTAMP,
        field("kind", "change", Change, Required, "Change"),
        field("diff", "diff", Text, OfChange, "Diff of the system prompt"),
        field("markdown", "markdown", Text, OfChange, "Learnings to append"),
        field("training_run_id", "training-run-id", Text, OfChange, "Training run"),
        field("base_profile", "base-profile", Text, OfChange, "Base profile of the adapter"),
        field("profile_id", "profile-id", Text, OfChange, "Profile to fine-tune"),
        field("policy_id", "policy-id", Text, OfChange, "Policy"),
        field("checkpoint_uri", "checkpoint-uri", Text, OfChange, "Its checkpoint"),
        field("content_hash", "content-hash", Id, OfChange, "That checkpoint's hash"),
    ] },
    Shape { kind: Kind::Attestation, commands: &["attest"], about: "Declare the tokens spent on a vote", fields: &[
        signer("voter"),
        field("tokens_in", "tokens-in", Number, Required, "Tokens in"),
        field("tokens_out", "tokens-out", Number, Required, "Tokens out"),
        field("profile_id", "profile-id", Text, Default(""), "Profile"),
        field("ref_id", "ref-id", Text, Default(""), "Spent on"),
        NONCE,
    ] },
    Shape { kind: Kind::Role, commands: &["rbac declare"], about: "Declare a role", fields: &[
        CHAIN, signer("proposer"), ROLE,
        field("label", "label", Text, Default(""), "Label"),
        field("permissions", "permissions", Texts, Default(""), "Permissions"),
        field("assignable_by", "assignable-by", Texts, Default(""), "Assignable by"),
        NONCE,
    ] },
    Shape { kind: Kind::Grant, commands: &["rbac grant"], about: "Give an actor a role", fields: &[
        CHAIN, signer("granter"), ACTOR_KIND, ACTOR, ROLE, NONCE,
    ] },
    Shape { kind: Kind::Revoke, commands: &["rbac revoke"], about: "Take a role from an actor", fields: &[
        CHAIN, signer("revoker"), ACTOR_KIND, ACTOR, ROLE, NONCE,
    ] },
    Shape { kind: Kind::Nomination, commands: &["core nominate"], about: "Stake trust on making a hypothesis a core prediction", fields: &[
        CHAIN, signer("proposer"),
        field("hypothesis", "hypothesis", Text, Required, "Hypothesis"),
        field("rationale", "rationale", Text, Required, "Rationale"),
        OUTCOMES, RESOLVER, ALPHA,
        field("adopt_opens_at_height", "adopt-opens-at", Height, Opening("adopt-closes-at"), "The adoption vote opens at block"),
        field("adopt_closes_at_height", "adopt-closes-at", Height, Required, "The adoption vote closes at block"),
        field("outcome_opens_at_height", "outcome-opens-at", Height, After("adopt-closes-at"), "Its market opens at block"),
        field("outcome_closes_at_height", "outcome-closes-at", Height, Required, "Its market closes at block"),
        field("stake_mtrust", "stake", Trust, LeastStake, "Stake"),
        field("author_adopt_probs_ppm", "p-adopt", Chance, Required, "Probability of adoption"),
        NONCE,
    ] },
    Shape { kind: Kind::AdoptionVote, commands: &["core bet-adopt"], about: "Forecast a nomination: adopted, and rejected", fields: &[
        field("nom_id", "nom", Question(Kind::Nomination), Required, "Nomination"),
        signer("voter"), DATED, PROBS,
    ] },
];
