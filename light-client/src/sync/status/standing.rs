//! The ways in which a hub can stand.

use potlight_crypto::Hash;
use serde::{Deserialize, Serialize};

use crate::{ChainError, Fault, Violation, cbor::DecodeError, verify::Fork};

/// How a hub stands to the verified chain, in a word. [`Status::served`](crate::sync::Status::served) names the block that this rests on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Standing {
    /// It is being asked, and nothing is established.
    Unasked,
    /// It serves the verified chain.
    Agrees,
    /// It serves the verified chain, but only up to this height.
    Lags(u64),
    /// It agrees, and claims this greater height.
    Ahead(u64),
    /// It does not answer with chain data, for this reason.
    Unreachable(String),
    /// It serves something that breaks the rules.
    Invalid {
        /// Where, if in a block or in genesis.
        height: Option<u64>,
        /// What is wrong.
        cause: String,
    },
    /// It serves blocks of a newer protocol version, from this height. That is no forgery.
    TooNew(u64),
    /// It serves the genesis of another chain.
    OtherChain(Hash),
    /// It serves the same chain id under these other rules.
    OtherRules(Hash),
    /// Its chain ends at this height, before the pinned block.
    Rewound(u64),
    /// Its chain has another block at the pinned height.
    LacksCheckpoint,
    /// It serves another valid history.
    Conflicts(Box<Fork>),
    /// Its history parts from ours with the block at this height, and there is no evidence of it at hand.
    Differs(u64),
    /// It has the same blocks, and names another state for them than the one that was certified at this height.
    OtherState(u64),
}

impl Standing {
    /// Whether it serves the verified chain, however far.
    pub fn is_consistent(&self) -> bool {
        matches!(self, Self::Agrees | Self::Lags(_) | Self::Ahead(_))
    }

    /// Whether it contradicts what is pinned, while perhaps breaking no rule.
    pub fn contradicts_pins(&self) -> bool {
        matches!(
            self,
            Self::OtherChain(_)
                | Self::OtherRules(_)
                | Self::Rewound(_)
                | Self::LacksCheckpoint
                | Self::Conflicts(_)
                | Self::Differs(_)
                | Self::OtherState(_)
        )
    }

    /// Its word for programs: `unasked`, `agrees`, `lags`, `unreachable`, `invalid` or `conflicts`.
    pub fn as_str(&self) -> &'static str {
        match self {
            Self::Unasked => "unasked",
            Self::Agrees | Self::Ahead(_) => "agrees",
            Self::Lags(_) => "lags",
            Self::Unreachable(_) => "unreachable",
            Self::Invalid { .. } | Self::TooNew(_) => "invalid",
            _ => "conflicts",
        }
    }

    /// What is wrong with the hub, if anything.
    pub fn problem(&self) -> Option<String> {
        let differs = |height| format!("it names another block at height {height}");
        Some(match self {
            Self::Unasked | Self::Agrees | Self::Ahead(_) | Self::Lags(_) => return None,
            Self::Unreachable(cause) | Self::Invalid { cause, .. } => cause.clone(),
            Self::TooNew(height) => format!("block {height} needs a newer Potlight"),
            Self::OtherChain(_) => "it serves another chain".into(),
            Self::OtherRules(_) => "it serves other rules".into(),
            Self::Rewound(height) => format!("its chain ends at block {height}, before the pinned block"),
            Self::LacksCheckpoint => "its chain lacks the pinned block".into(),
            Self::Conflicts(fork) => differs(fork.common.height + 1),
            Self::Differs(height) => differs(*height),
            Self::OtherState(height) => format!("it disputes the state that was certified at block {height}"),
        })
    }
}

impl From<ChainError> for Standing {
    fn from(error: ChainError) -> Self {
        match (&*error.fault, error.height) {
            (Fault::Read(_) | Fault::NotAChain(_), _) => Self::Unreachable(error.fault.to_string()),
            (Fault::Rule(Violation::WrongChain { found, .. }), Some(0)) => Self::OtherChain(*found),
            (Fault::Rule(Violation::WrongRules { found, .. }), _) => Self::OtherRules(*found),
            (Fault::Rule(Violation::CheckpointDiffers { .. }), _) => Self::LacksCheckpoint,
            (Fault::Rule(Violation::CheckpointNotReached { tip }), _) => Self::Rewound(*tip),
            (Fault::Encoding(DecodeError::NewerProtocol(_)), Some(height)) => Self::TooNew(height),
            (Fault::Rule(Violation::WrongHeight { .. }), height) => {
                Self::Invalid { height, cause: format!("{error}; the hub sent the wrong segment") }
            }
            (_, height) => Self::Invalid { height, cause: error.to_string() },
        }
    }
}
