//! The members of a chain, their approvals, and when each voter was last seen. All follow from the blocks, so what is saved is a cache.

use std::collections::BTreeMap;

use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    Block, BlockRef,
    cbor::Cbor,
    objects::Kind,
    policy::{ApprovalList, Members, Policy, Settings, approved_by},
};
use serde::{Deserialize, Serialize};

use crate::{
    HubError, Part,
    store::{Store, damaged},
};

/// Another format takes another name.
const SAVED: &str = "roster-2";
/// It is saved this often. An open chain without one looks as far back for its voters.
const SAVE_EVERY_BLOCKS: u64 = 4096;

#[derive(Serialize, Deserialize)]
struct Saved {
    last: BlockRef,
    members: Option<Members>,
    voted_at: BTreeMap<PublicKey, u64>,
    approvals: BTreeMap<Hash, Vec<Approval>>,
}

/// One key's first approval of a proposal.
#[derive(Clone, Serialize, Deserialize)]
struct Approval {
    signer: PublicKey,
    height: u64,
    transfer: Vec<u8>,
}

#[derive(Default)]
pub(crate) struct Roster {
    /// The height of the last block with a vote of each key.
    pub(crate) voted_at: BTreeMap<PublicKey, u64>,
    /// By proposal, oldest first.
    approvals: BTreeMap<Hash, Vec<Approval>>,
    saved_height: u64,
}

impl Roster {
    /// Those of the stored blocks. The members are in the policy.
    pub(crate) fn load(store: &Store, settings: Settings) -> Result<(Self, Policy), HubError> {
        let mut policy = Policy::default();
        policy.settings = settings;
        let is_usable = |saved: &Saved| {
            saved.members.is_some() == policy.is_for_team()
                && store.id_at(saved.last.height).is_ok_and(|id| id == saved.last.id)
        };
        let saved = store.note(SAVED)?.and_then(|bytes| postcard::from_bytes(&bytes).ok()).filter(is_usable);
        let (mut roster, mut next) = (Self::default(), 1);
        if let Some(Saved { last, members, voted_at, approvals }) = saved {
            (roster, next) = (Self { voted_at, approvals, saved_height: last.height }, last.height + 1);
            policy.members = members.unwrap_or_default();
        } else if policy.is_for_team() {
            policy.members = Members::of_genesis(&store.genesis()?);
        } else {
            next += store.tip()?.height.saturating_sub(SAVE_EVERY_BLOCKS);
        }
        loop {
            let blocks = store.read(Part::Blocks, next, u64::MAX)?;
            if blocks.is_empty() {
                return Ok((roster, policy));
            }
            next += blocks.len() as u64;
            for bytes in blocks {
                roster.note(&mut policy, &Block::from_cbor(&bytes).map_err(damaged)?);
            }
        }
    }

    pub(crate) fn note(&mut self, policy: &mut Policy, block: &Block) {
        policy.members.note(block);
        for vote in block.payload().of_kind(Kind::BlockVote) {
            self.voted_at.insert(vote.body().signer(), block.height());
        }
        for transfer in block.payload().of_kind(Kind::Transfer) {
            let Some(proposal) = approved_by(transfer.body()) else { continue };
            let (signer, approvals) = (transfer.body().signer(), self.approvals.entry(proposal).or_default());
            if approvals.iter().all(|approval| approval.signer != signer) {
                approvals.push(Approval { signer, height: block.height(), transfer: transfer.encode() });
            }
        }
    }

    /// The proposals that have an approval, each with the height of its latest.
    pub(crate) fn approved(&self) -> impl Iterator<Item = (u64, Hash)> {
        self.approvals.iter().filter_map(|(proposal, approvals)| Some((approvals.last()?.height, *proposal)))
    }

    pub(crate) fn approvers(&self, proposal: &Hash) -> Vec<PublicKey> {
        self.approvals.get(proposal).into_iter().flatten().map(|approval| approval.signer).collect()
    }

    pub(crate) fn approval_list(&self, proposal: &Hash) -> ApprovalList {
        ApprovalList::of(
            self.approvals.get(proposal).into_iter().flatten().map(|approval| approval.transfer.clone()),
        )
    }

    pub(crate) fn save_if_due(&mut self, store: &Store, policy: &Policy, last: BlockRef) {
        if last.height >= self.saved_height + SAVE_EVERY_BLOCKS {
            self.saved_height = last.height;
            let members = policy.is_for_team().then(|| policy.members.clone());
            let (voted_at, approvals) = (self.voted_at.clone(), self.approvals.clone());
            let saved = postcard::to_allocvec(&Saved { last, members, voted_at, approvals });
            // A failure costs only time at the next start.
            _ = store.set_note(SAVED, &saved.unwrap_or_default());
        }
    }
}
