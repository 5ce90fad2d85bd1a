//! What a hub will seal, beyond the rules of the chain.
//!
//! The rules let a key with nothing earn trust, mint more, and then choose the code. A hub need not seal that. Its
//! [`Settings`] are its operator's, and it publishes them with its [`Members`] as `policy.json`. That is only its word,
//! and no block is invalid for breaking it. The hub admits objects, and a wallet previews them, through one [`Gate`].

mod approval;
mod gate;
mod members;
mod quorum;
mod settings;

pub use approval::{ApprovalList, Maintainers, approval, approved_by};
pub use gate::{Breach, Gate};
pub use members::{Member, Members};
use potlight_crypto::PublicKey;
pub use quorum::{Quorum, Voter};
use serde::{Deserialize, Serialize};
pub use settings::{Settings, Signers};

/// While blocks hold nothing but votes, a team's voters vote once in so many. Released clients look no further ahead.
pub const IDLE_VOTE_INTERVAL: u64 = 8;
/// The most that is read of a `policy.json`.
pub const MAX_POLICY_BYTES: usize = 16 << 20;

/// `policy.json`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Policy {
    /// The operator's settings, with the version of both formats.
    pub settings: Settings,
    /// Who has joined. It is empty where anyone may sign.
    pub members: Members,
    /// The keys that the settings name as voters, and those with endowed trust that have voted on blocks.
    pub known_voters: Vec<PublicKey>,
}

impl Policy {
    /// Reads a `policy.json`, unless it is of another version.
    pub fn parse(json: &str) -> Option<Self> {
        serde_json::from_str(json).ok().filter(|policy: &Self| policy.settings.version == Settings::VERSION)
    }

    /// Whether only members may sign.
    pub fn is_for_team(&self) -> bool {
        self.settings.signers == Signers::Members
    }

    /// Whether `key` is a member now.
    pub fn is_member(&self, key: &PublicKey) -> bool {
        let has_place = self.members.get(key).is_some_and(|member| !member.has_left);
        (has_place || self.settings.voters.contains(key)) && self.barred_by(key).is_none()
    }

    /// The maintainers that are not barred.
    pub fn maintainers(&self) -> Maintainers {
        let keys = self.settings.maintainers.iter().filter(|key| self.barred_by(key).is_none());
        Maintainers::new(keys.copied().collect(), self.settings.approvals_needed as usize)
    }

    /// The setting that bars `key`, if any does.
    fn barred_by(&self, key: &PublicKey) -> Option<&'static str> {
        let Settings { barred, barred_with_invitees, .. } = &self.settings;
        if barred.contains(key) {
            return Some("barred");
        }
        let is_below = |root| self.members.sponsors(*key).any(|above| above == root);
        barred_with_invitees.iter().copied().any(is_below).then_some("barred_with_invitees")
    }
}
