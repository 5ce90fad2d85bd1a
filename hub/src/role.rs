//! What a hub is to its chain: the one that seals it, or a copy, and after how many promotions.

use std::sync::Arc;

use potlight_crypto::Hash;
use potlight_light_client::{
    BlockRef,
    policy::{Policy, Quorum},
};
use serde::{Deserialize, Serialize};

use crate::{HubError, store::Store};

pub(crate) const VERSION: u32 = 1;
const TENURE: &str = "tenure";

/// `role.json`, by which hubs, mirrors and voters find their places after a promotion. It is only the hub's word.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Role {
    /// The format's version.
    pub version: u32,
    /// New at each start, so that a hub can tell when an address is its own.
    pub process: Hash,
    /// The id of the chain's rules.
    pub rules_id: Hash,
    /// How many promotions the chain has had.
    pub term: u64,
    /// The last block that it has stored.
    pub tip: BlockRef,
    /// Whether it is the hub that seals.
    pub seals: bool,
    /// Whether it is that, or has just heard from it.
    pub is_sealer_alive: bool,
    /// Whether the sealer waits for the voters to [hand over](crate::HandOver) their blocks.
    pub awaits_voters: bool,
    /// Whether voters skip most blocks that hold nothing but votes.
    pub voters_rest_when_idle: bool,
    /// Where mirrors are named, the last height that one of them holds.
    pub mirrored_height: Option<u64>,
    /// The last height at which the hub's own voters may have voted on a machine that was lost.
    pub quiet_until: u64,
    /// It changes when the policy's settings do.
    pub settings_hash: Hash,
}

/// What a running chain says about itself beside its blocks.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Overview {
    /// Its role.
    pub role: Role,
    /// The policy in force, without its list of voters.
    pub policy: Arc<Policy>,
    /// What is wrong with the policy's file.
    pub policy_problem: Option<String>,
    /// Its voters.
    pub quorum: Arc<Quorum>,
    /// Why it is not sealed, or on a team's chain not backed.
    pub problem: Option<&'static str>,
}

/// The part of a role that outlasts a restart.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Tenure {
    pub(crate) term: u64,
    /// The last term that this folder was promoted to.
    pub(crate) sealed_term: u64,
    pub(crate) quiet_until: u64,
    pub(crate) awaits_voters: bool,
    /// The address among the policy's mirrors at which this folder was last served.
    pub(crate) own_url: Option<String>,
}

impl Tenure {
    pub(crate) fn load(store: &Store) -> Result<Self, HubError> {
        let Some(json) = store.note(TENURE)? else { return Ok(Self::default()) };
        serde_json::from_slice(&json)
            .map_err(|error| HubError::Setup(format!("the stored term is damaged: {error}")))
    }

    pub(crate) fn save(&self, store: &Store) -> Result<(), HubError> {
        store.set_note(TENURE, serde_json::json!(self).to_string().as_bytes())
    }
}
