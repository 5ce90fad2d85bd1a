//! Why a chain, a block or an object is refused.

use std::fmt;

use potlight_crypto::{Hash, PublicKey};

use crate::{cbor::DecodeError, objects::Kind, stream::ReadError};

/// A broken rule of the chain.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum Violation {
    #[error("it belongs to chain {found}, not to {expected}")]
    WrongChain { expected: Hash, found: Hash },
    #[error("its rules id is {found}, not the pinned {expected}")]
    WrongRules { expected: Hash, found: Hash },
    #[error("K is {found}; it must be 1 to 1,024")]
    Confirmations { found: u64 },
    #[error("it claims height {found} where {expected} is due")]
    WrongHeight { expected: u64, found: u64 },
    #[error("its parent is {found}, but the block before it is {expected}")]
    WrongParent { expected: Hash, found: Hash },
    #[error("its signature is not a valid one by {signer}")]
    BadSignature { signer: PublicKey },
    #[error("its payload hashes to {found}, but the signed header has the payload root {expected}")]
    WrongPayloadRoot { expected: Hash, found: Hash },
    #[error("it is {found}, but the checkpoint requires {expected}")]
    CheckpointDiffers { expected: Hash, found: Hash },
    #[error("the chain ends at height {tip}, before the checkpoint")]
    CheckpointNotReached { tip: u64 },

    #[error("the {field} is {found} bytes long; it must be {min} to {max}")]
    TextLength { field: &'static str, found: usize, min: usize, max: usize },
    #[error("there are {found} {what}; there must be {min} to {max}")]
    Count { what: &'static str, found: usize, min: usize, max: usize },
    #[error("two of the {what} are the same")]
    Repeated { what: &'static str },
    #[error("it gives {found} probabilities where {expected} are needed")]
    ProbabilityCount { expected: usize, found: usize },
    #[error("its probabilities sum to {sum} ppm instead of 1,000,000")]
    ProbabilitySum { sum: u64 },
    #[error("`{found}` is not a git oid of 40 or 64 lowercase hex digits")]
    GitOid { found: String },
    #[error("a commitment id and a reveal nonce must come together")]
    HalfReveal,
    #[error("it closes at height {closes}, before it opens at {opens}")]
    ClosesBeforeOpening { opens: u64, closes: u64 },
    #[error("its outcome market opens at height {outcome_opens}, but adoption runs until {adopt_closes}")]
    PhasesOverlap { adopt_closes: u64, outcome_opens: u64 },
    #[error("the actor kind `{found}` is none of human, agent and service")]
    ActorKind { found: String },

    #[error("its nonce is {found}, but the sender's next nonce is {expected}")]
    WrongNonce { expected: u64, found: u64 },
    #[error("it needs {needed} mT, but the account holds {balance} mT")]
    InsufficientTrust { needed: u64, balance: u64 },
    #[error(
        "a vote for height {voted} can be sealed only in the {k} blocks after it, not at height {height}"
    )]
    OutsideVoteWindow { voted: u64, height: u64, k: u64 },
    #[error("this key has already made its forecast here")]
    AlreadyVoted,
    #[error("the same {what} is already on the chain")]
    AlreadyKnown { what: &'static str },
    #[error("the {what} that it refers to is not on the chain")]
    Unknown { what: &'static str },
    #[error("the {what} is already decided")]
    AlreadyDecided { what: &'static str },
    #[error("it had to be sealed by height {deadline}, and this is height {height}")]
    TooLate { deadline: u64, height: u64 },
    #[error("it is dated height {dated}, outside the forecasting window from {opens} to {closes}")]
    OutsideWindow { dated: u64, opens: u64, closes: u64 },
    #[error("it is dated height {dated}, which is after the sealing height {height}")]
    FromTheFuture { dated: u64, height: u64 },
    #[error("it is dated height {dated}, which is not later than the standing bet's {standing}")]
    NotNewer { dated: u64, standing: u64 },
    #[error("only {resolver} may resolve it")]
    NotTheResolver { resolver: PublicKey },
    #[error("it names outcome {winner}, but there are only {outcomes}, counted from 0")]
    WinnerOutOfRange { winner: u32, outcomes: usize },
    #[error("it can be resolved only after height {closes}, and this is height {height}")]
    ResolvedEarly { closes: u64, height: u64 },
    #[error("the stake of {stake} mT is below the minimum of {minimum} mT")]
    StakeTooLow { stake: u64, minimum: u64 },
    #[error("the commitment was made by another key, {author}")]
    NotTheCommitter { author: PublicKey },
    #[error("the git oid and reveal nonce do not match the commitment")]
    WrongReveal,
    #[error("it merges {oid}, which no open proposal has")]
    MergeWithoutProposal { oid: String },
    #[error("it must merge exactly the canonical oid {canonical}")]
    NotCanonical { canonical: String },
    #[error("its conflict id must be {expected}")]
    WrongConflictId { expected: Hash },
    #[error("its signer may not assign the role `{role}`")]
    MayNotAssign { role: String },
}

impl Violation {
    /// Whether another object took this one's place, as opposed to it being wrong in itself.
    pub fn is_conflict(&self) -> bool {
        match self {
            Self::WrongNonce { expected, found } => found < expected,
            _ => matches!(self, Self::AlreadyVoted | Self::AlreadyKnown { .. } | Self::NotNewer { .. }),
        }
    }
}

pub(crate) fn require(holds: bool, otherwise: impl FnOnce() -> Violation) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(otherwise()) }
}

/// What is wrong at one place in a chain.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The bytes could not be had. This says nothing about the chain.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// The bytes are something else that people mistake for a chain.
    #[error("{0}")]
    NotAChain(&'static str),
    /// The bytes are not in the chain's encoding.
    #[error("{lead}{0}", lead = if matches!(.0, DecodeError::NewerProtocol(_)) { "" } else { "bad encoding: " })]
    Encoding(#[from] DecodeError),
    /// A hub claims a height, and does not serve the blocks up to it.
    #[error("the hub claims height {claimed}, but does not serve this block")]
    Withheld {
        /// The height that it claims.
        claimed: u64,
    },
    /// A hub's response holds more than was asked for.
    #[error("the hub sends {count} items where at most {capacity} belong")]
    OverfullSegment {
        /// How many it announces.
        count: u64,
        /// How many it may.
        capacity: u64,
    },
    /// A hub's `tip.json` and its blocks disagree.
    #[error("the hub names one block as its tip and serves another")]
    OtherTip,
    /// Genesis, a header or a block as a whole breaks a rule.
    #[error(transparent)]
    Rule(#[from] Violation),
    /// An object in a block breaks a rule.
    #[error("{} {}: {violation}", kind.label(), id.short())]
    Object {
        /// The object's kind.
        kind: Kind,
        /// The object's id.
        id: Hash,
        /// The rule.
        violation: Violation,
    },
}

impl Fault {
    /// Places the fault at a block, or at genesis with height 0.
    pub fn at(self, height: u64) -> ChainError {
        ChainError { height: Some(height), fault: Box::new(self) }
    }
}

/// The first thing wrong with a chain.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct ChainError {
    /// The position of the first bad block: 0 for genesis, `None` outside any block.
    pub height: Option<u64>,
    /// What is wrong there.
    pub fault: Box<Fault>,
}

impl From<Fault> for ChainError {
    fn from(fault: Fault) -> Self {
        Self { height: None, fault: Box::new(fault) }
    }
}

impl fmt::Display for ChainError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = if matches!(*self.fault, Fault::Read(_)) { "could not be read" } else { "is refused" };
        match self.height {
            Some(0) => write!(f, "genesis {verdict}: {}", self.fault),
            Some(height) => write!(f, "block {height} {verdict}: {}", self.fault),
            None => self.fault.fmt(f),
        }?;
        // The first block is where a wrong guess at upstream's hashes would show.
        let assumed = match (self.height, &*self.fault) {
            (Some(1), Fault::Rule(Violation::WrongChain { .. })) => {
                "that genesis is hashed under the tag pot/genesis/v1"
            }
            (Some(1), Fault::Rule(Violation::BadSignature { .. })) => {
                "what of a header is hashed under the tag pot/block/v2"
            }
            _ => return Ok(()),
        };
        write!(f, ". If this is upstream's data, Potlight may have assumed wrongly {assumed}")
    }
}
