//! A proven conflict. It is part of the pin, so that neither an outage nor a reload ends it.

use potlight_crypto::Hash;
use serde::{Deserialize, Serialize};

use super::{PinnedHub, Standing};

/// What a hub, asked past every cache, was found to serve.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Objection {
    OtherChain(Hash),
    OtherRules(Hash),
    Rewound(u64),
    LacksCheckpoint,
    Differs(u64),
}

impl Objection {
    pub(super) fn of(standing: &Standing) -> Option<Self> {
        match *standing {
            Standing::OtherChain(id) => Some(Self::OtherChain(id)),
            Standing::OtherRules(id) => Some(Self::OtherRules(id)),
            Standing::LacksCheckpoint => Some(Self::LacksCheckpoint),
            _ => None,
        }
    }

    pub(super) fn standing(self) -> Standing {
        match self {
            Self::OtherChain(id) => Standing::OtherChain(id),
            Self::OtherRules(id) => Standing::OtherRules(id),
            Self::Rewound(height) => Standing::Rewound(height),
            Self::LacksCheckpoint => Standing::LacksCheckpoint,
            Self::Differs(height) => Standing::Differs(height),
        }
    }
}

/// A hub's contradiction of the pin or of another hub, which lasts until it agrees or the user acts.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dispute {
    /// The chain's URL at that hub.
    pub(super) hub: String,
    pub(super) objection: Objection,
    /// It ends when the hub serves our block at this height. Merely falling behind the fork is no agreement.
    pub(super) until_height: u64,
    /// The hub that serves our side, where the pin does not decide.
    pub(super) rival: Option<String>,
}

impl Dispute {
    pub(super) fn is_with(&self, hub: &PinnedHub) -> bool {
        self.hub == hub.route("")
    }

    /// Whether `hub` is on either side of it.
    pub fn involves(&self, hub: &PinnedHub) -> bool {
        self.is_with(hub) || self.rival.as_ref() == Some(&hub.route(""))
    }

    /// The user settles it by removing either hub.
    pub(super) fn holds_among(&self, hubs: &[PinnedHub]) -> bool {
        let is_listed = |route: &String| hubs.iter().any(|hub| hub.route("") == *route);
        is_listed(&self.hub) && self.rival.as_ref().is_none_or(is_listed)
    }

    /// A hub has at most one dispute with the pin, and one with each rival.
    pub(super) fn add_to(self, disputes: &mut Vec<Self>) {
        match disputes.iter_mut().find(|known| known.hub == self.hub && known.rival == self.rival) {
            Some(known) => {
                known.objection = self.objection;
                known.until_height = known.until_height.max(self.until_height);
            }
            None => disputes.push(self),
        }
    }
}
