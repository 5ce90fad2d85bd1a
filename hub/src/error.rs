//! What can go wrong for the operator, and what can go wrong for a request.

use std::{io, path::PathBuf};

use potlight_light_client::{ChainError, Violation, policy::Breach};

/// Why a hub cannot start or go on.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum HubError {
    #[error("{}: {error}", path.display())]
    File { path: PathBuf, error: io::Error },
    #[error("the database failed: {0}")]
    Database(#[from] rusqlite::Error),
    #[error(
        "the database has schema version {found}, and this Potlight reads up to {known}; use a newer one"
    )]
    NewerSchema { found: u32, known: u32 },
    #[error("the chain does not verify: {0}")]
    Invalid(#[from] ChainError),
    #[error("another hub is already running on {}", .0.display())]
    InUse(PathBuf),
    #[error(transparent)]
    NoRandomness(#[from] potlight_crypto::NoRandomness),
    #[error("{0}")]
    Setup(String),
}

/// Attaches the path to a failed file operation.
pub(crate) trait AtPath<T> {
    fn at(self, path: impl Into<PathBuf>) -> Result<T, HubError>;
}

impl<T> AtPath<T> for io::Result<T> {
    fn at(self, path: impl Into<PathBuf>) -> Result<T, HubError> {
        self.map_err(|error| HubError::File { path: path.into(), error })
    }
}

/// Why a request is refused. Each has a stable code and an HTTP status, and its text says what to do.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The request cannot be read.
    #[error("{0}")]
    Malformed(String),
    /// There is no such thing.
    #[error("{0}")]
    NotFound(String),
    /// Something pending or sealed has taken its place.
    #[error("{0}")]
    Conflict(String),
    /// The body is longer than this many bytes.
    #[error("the body is larger than the limit of {0} bytes")]
    TooLarge(usize),
    /// Some code passes a limit or a quota.
    #[error("{0}")]
    PastLimit(String),
    /// It breaks a rule of the chain.
    #[error("{0}")]
    BreaksRule(String),
    /// The hub's policy forbids it.
    #[error("{detail}")]
    AgainstPolicy {
        /// The setting's name.
        setting: String,
        /// What it forbids, with that name.
        detail: String,
    },
    /// A limit is reached for now.
    #[error("{0}")]
    Busy(&'static str),
    /// The hub cannot do it now, through no fault of the request.
    #[error("{0}")]
    Unavailable(&'static str),
}

impl Refusal {
    pub(crate) fn takes_no_hand_over() -> Self {
        Self::Conflict("this hub waits for no hand-over in that term".into())
    }

    pub(crate) fn seals_by_itself() -> Self {
        Self::NotFound("this hub does not seal on request".into())
    }
}

impl From<Breach> for Refusal {
    fn from(breach: Breach) -> Self {
        Self::AgainstPolicy { detail: breach.to_string(), setting: breach.setting }
    }
}

impl From<Violation> for Refusal {
    fn from(violation: Violation) -> Self {
        if violation.is_conflict() {
            Self::Conflict(violation.to_string())
        } else {
            Self::BreaksRule(violation.to_string())
        }
    }
}

impl From<HubError> for Refusal {
    fn from(error: HubError) -> Self {
        // The cause may name local paths, so it goes to the operator and not to the client.
        tracing::error!(%error, "storage failed");
        Self::Unavailable("the hub's storage failed, and nothing was accepted; try again later")
    }
}
