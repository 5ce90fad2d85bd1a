//! A proven conflict. It is part of the pin, so that neither an outage nor a reload ends it.

use potlight_crypto::Hash;
use serde::{Deserialize, Serialize};

use super::{Standing, Status};
use crate::{BlockRef, sync::hubs::PinnedHub};

/// What a hub, asked past every cache, was found to serve.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Objection {
    OtherChain(Hash),
    OtherRules(Hash),
    Rewound(u64),
    LacksCheckpoint,
    Differs(u64),
    /// Another state than follows from the statement with this height and id.
    OtherState(BlockRef),
}

impl Objection {
    pub(crate) fn of(standing: &Standing) -> Option<Self> {
        match *standing {
            Standing::OtherChain(id) => Some(Self::OtherChain(id)),
            Standing::OtherRules(id) => Some(Self::OtherRules(id)),
            Standing::LacksCheckpoint => Some(Self::LacksCheckpoint),
            _ => None,
        }
    }

    pub(crate) fn standing(self) -> Standing {
        match self {
            Self::OtherChain(id) => Standing::OtherChain(id),
            Self::OtherRules(id) => Standing::OtherRules(id),
            Self::Rewound(height) => Standing::Rewound(height),
            Self::LacksCheckpoint => Standing::LacksCheckpoint,
            Self::Differs(height) => Standing::Differs(height),
            Self::OtherState(ours) => Standing::OtherState(ours.height),
        }
    }
}

/// A hub's contradiction of the pin or of another hub, which lasts until it agrees or the user acts.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dispute {
    /// The chain's URL at that hub.
    pub(crate) hub: String,
    pub(crate) objection: Objection,
    /// It ends when the hub serves our block at this height. Merely falling behind the fork is no agreement.
    pub(crate) until_height: u64,
    /// The hub that serves our side, where the pin does not decide.
    pub(crate) rival: Option<String>,
}

impl Dispute {
    pub(crate) fn is_with(&self, hub: &PinnedHub) -> bool {
        self.hub == hub.route("")
    }

    /// Whether `hub` is on either side of it.
    pub fn involves(&self, hub: &PinnedHub) -> bool {
        self.is_with(hub) || self.rival.as_ref() == Some(&hub.route(""))
    }

    /// Serving our blocks does not end such a one.
    pub(crate) fn is_about_state(&self) -> bool {
        matches!(self.objection, Objection::OtherState(_))
    }

    /// Whether `status` shows its end. A tab that never saw a conflict must not end it, so its mere absence does not.
    pub(crate) fn is_ended_by(&self, status: &Status) -> bool {
        let Some(index) = status.hubs.iter().position(|seen| self.is_with(&seen.hub)) else { return false };
        let reaches = |block: BlockRef| block.height >= self.until_height;
        match (self.objection, &status.certification.base) {
            (Objection::OtherState(ours), Some(base)) => {
                base.statement.pin() == ours && status.certification.is_vouched_by(index)
            }
            (Objection::OtherState(_), None) => status.chain.as_ref().is_some_and(|chain| reaches(chain.tip)),
            _ => {
                let served = status.served.get(index).copied().flatten();
                status.hubs[index].standing.is_consistent() && served.is_some_and(|fact| reaches(fact.block))
            }
        }
    }

    /// The user settles it by removing either hub.
    pub(crate) fn holds_among(&self, hubs: &[PinnedHub]) -> bool {
        let is_listed = |route: &String| hubs.iter().any(|hub| hub.route("") == *route);
        is_listed(&self.hub) && self.rival.as_ref().is_none_or(is_listed)
    }

    /// A hub has at most one dispute with the pin, one with each rival, and one about the state.
    pub(crate) fn add_to(self, disputes: &mut Vec<Self>) {
        let is_same = |known: &&mut Self| {
            (&known.hub, &known.rival, known.is_about_state())
                == (&self.hub, &self.rival, self.is_about_state())
        };
        match disputes.iter_mut().find(is_same) {
            Some(known) => {
                known.objection = self.objection;
                known.until_height = known.until_height.max(self.until_height);
            }
            None => disputes.push(self),
        }
    }
}
