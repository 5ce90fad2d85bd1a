//! The link that carries an invitation, with all that is needed to follow its chain.

use potlight_light_client::{
    BlockRef, Hash, pasted,
    registry::is_slug,
    sync::{HubAddress, PinnedChain, PinnedHub},
    views::Team,
};
use zeroize::Zeroizing;

use super::{Invitation, tag_of};
use crate::keyring::Secret;

/// The page's route that opens one.
pub const ROUTE: &str = "#/join";
/// It comes last, so that a link which is cut anywhere lacks it.
const KEY: &str = "key=";
const MAX_BYTES: usize = 8 << 10;
const MAX_MIRRORS: usize = 7;

/// Why a link cannot be used. No message repeats any of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum LinkError {
    #[error("That is not an invitation's link. One has #/join in it.")]
    NotAnInvitation,
    #[error("This invitation's link is cut short. Copy all of it, or ask for it again.")]
    CutShort,
    #[error("This invitation's link was changed on the way. Copy it again, or ask for it again.")]
    Damaged,
    #[error("This invitation is for another chain than the one at its hub. Ask for a new link.")]
    OtherChain,
}

/// All that a link says.
#[derive(Clone)]
#[non_exhaustive]
pub struct Link {
    /// The secret.
    pub invitation: Invitation,
    /// The chain's hub.
    pub hub: PinnedHub,
    /// Its chain id.
    pub chain_id: Hash,
    /// Its rules id.
    pub rules_id: Hash,
    /// A block that it must have.
    pub checkpoint: Option<BlockRef>,
    /// A milestone that it must have.
    pub state: Option<BlockRef>,
    /// The addresses of its mirrors.
    pub mirrors: Vec<String>,
    /// The address of its relay.
    pub relay: Option<String>,
}

impl Link {
    /// The link to an invitation on `chain`, which is to be reached at `hub`.
    pub fn new(invitation: Invitation, chain: &PinnedChain, hub: PinnedHub, team: &Team) -> Self {
        Self {
            invitation,
            mirrors: team.mirrors.iter().filter(|mirror| **mirror != hub.url).cloned().collect(),
            // One at the hub is found without being named, and a shorter link makes a coarser QR code.
            relay: team
                .relay
                .clone()
                .filter(|relay| !relay.ends_with(&format!("/chains/{}/relay/", hub.slug))),
            hub,
            chain_id: chain.chain_id,
            rules_id: chain.rules_id,
            checkpoint: chain.checkpoint.filter(|checkpoint| checkpoint.height > 0),
            state: chain.state(),
        }
    }

    /// The route and its parameters, without the secret.
    pub fn public_part(&self) -> String {
        let mut query = form_urlencoded::Serializer::new(String::new());
        query.append_pair("hub", &self.hub.url).append_pair("slug", &self.hub.slug);
        query
            .append_pair("chain", &self.chain_id.to_string())
            .append_pair("rules", &self.rules_id.to_string());
        query.extend_pairs(self.checkpoint.map(|pin| ("checkpoint", pin.to_string())));
        query.extend_pairs(self.state.map(|pin| ("state", pin.to_string())));
        query.extend_pairs(self.mirrors.iter().map(|mirror| ("mirror", mirror)));
        query.extend_pairs(self.relay.iter().map(|relay| ("relay", relay)));
        format!("{ROUTE}?{}", query.finish())
    }

    /// The whole link, which opens in the page at the address `page`.
    pub fn to_text(&self, page: &str) -> Secret {
        Zeroizing::new([page, &self.public_part(), "&", KEY, &self.invitation.token()].concat())
    }

    /// Reads one, also after a mail program has wrapped it or escaped it.
    pub fn parse(text: &str) -> Result<Self, LinkError> {
        if text.len() > MAX_BYTES {
            return Err(LinkError::NotAnInvitation);
        }
        let mut whole = Zeroizing::new(pasted::trim(text).to_owned());
        whole.retain(|c| !c.is_whitespace());
        let (_, rest) = whole.split_once(ROUTE).ok_or(LinkError::NotAnInvitation)?;
        let (mut token, mut pairs) = (None, Vec::new());
        for pair in rest.trim_start_matches(['/', '?']).split('&').map(|pair| pair.trim_start_matches("amp;"))
        {
            match pair.strip_prefix(KEY) {
                Some(secret) => token = token.or(Some(secret)),
                None => pairs.extend(form_urlencoded::parse(pair.as_bytes())),
            }
        }
        let invitation = Invitation::from_token(token.ok_or(LinkError::CutShort)?)?;
        let values = |wanted: &'static str| {
            pairs.iter().filter(move |(name, _)| name == wanted).map(|(_, value)| &**value)
        };
        let required = |name| values(name).next().ok_or(LinkError::Damaged);
        let id = |name| required(name)?.parse::<Hash>().or(Err(LinkError::Damaged));
        let pin =
            |name| values(name).next().map(str::parse::<BlockRef>).transpose().or(Err(LinkError::Damaged));
        let address = |text| HubAddress::parse(text).map(|address| address.url).or(Err(LinkError::Damaged));
        let slug = Some(required("slug")?).filter(|slug| is_slug(slug)).ok_or(LinkError::Damaged)?;
        let link = Self {
            invitation,
            hub: PinnedHub::new(address(required("hub")?)?, slug),
            chain_id: id("chain")?,
            rules_id: id("rules")?,
            checkpoint: pin("checkpoint")?,
            state: pin("state")?,
            mirrors: values("mirror").take(MAX_MIRRORS).map(address).collect::<Result<_, _>>()?,
            relay: values("relay").next().map(address).transpose()?,
        };
        if link.invitation.chain_tag == tag_of(&link.chain_id) {
            Ok(link)
        } else {
            Err(LinkError::OtherChain)
        }
    }
}
