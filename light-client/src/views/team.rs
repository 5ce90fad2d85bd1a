//! What a hub says of its team, and which of its maintainers have approved a proposal.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::Query;
use crate::{
    policy::{Maintainers, Settings},
    sync::{Client, HubAddress, PinnedHub, SyncError},
};

/// A link stays short enough for a QR code.
const MAX_MIRRORS: usize = 4;

/// Asks for the parts of the source's policy that concern people.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct TeamOf {
    /// Whether to ask the source even if it was asked within the last minute.
    pub must_be_fresh: bool,
}

/// All of it is the hub's word.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Team {
    /// Whether only members may sign.
    pub is_for_members: bool,
    /// Who decides on merges.
    pub maintainers: Maintainers,
    /// The addresses of the chain's mirrors.
    pub mirrors: Vec<String>,
    /// The address of its relay.
    pub relay: Option<String>,
}

/// A hub has `relay/` for its first team only, so the default stands for the address that each chain has.
fn relay_at(hub: &PinnedHub, setting: &str) -> Option<String> {
    if Some(setting) == Settings::for_team(Vec::new()).relay.as_deref() {
        return Some(hub.route(setting));
    }
    let address = if setting.contains("://") { setting.into() } else { format!("{}{setting}", hub.url) };
    HubAddress::parse(&address).ok().map(|address| address.url)
}

impl Query for TeamOf {
    type Answer = Team;

    async fn run(self, client: &Client) -> Result<Team, SyncError> {
        let status = client.status();
        let source = status.source_hub().ok_or(SyncError::Hub("no hub has answered yet".into()))?;
        let policy = client.policy(self.must_be_fresh).await;
        let mirrors = policy.settings.mirrors.iter().filter_map(|mirror| HubAddress::parse(mirror).ok());
        let relay = policy.settings.relay.as_ref().filter(|_| source.is_live);
        Ok(Team {
            is_for_members: policy.is_for_team(),
            maintainers: policy.maintainers(),
            mirrors: mirrors.take(MAX_MIRRORS).map(|mirror| mirror.url).collect(),
            relay: relay.and_then(|setting| relay_at(&source.hub, setting)),
        })
    }
}

/// Asks who has signed an approval of the proposal with this id. The source can leave some out, and cannot add any.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ApproversOf(pub Hash);

impl Query for ApproversOf {
    type Answer = Vec<PublicKey>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let (chain_id, status) = (client.replica()?.state.chain_id(), client.status());
        let source = status.source_hub().ok_or(SyncError::Hub("no hub can be asked for approvals".into()))?;
        let approvers = client.remote(&source.hub, false).approvers(&self.0, &chain_id).await;
        approvers.map_err(|fault| SyncError::Hub(format!("the hub's approvals cannot be read: {fault}")))
    }
}
