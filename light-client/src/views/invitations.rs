//! What has become of the keys that were funded as invitations.

use potlight_crypto::PublicKey;
use serde::{Deserialize, Serialize};

use super::Query;
use crate::{
    Payload,
    history::LedgerEntry,
    objects::{Body, Kind, Transfer},
    policy::Policy,
    state::Cause,
    sync::{Client, SyncError},
};

/// An invitation's ledger has two entries, unless someone has sent it dust.
const MAX_ENTRIES_READ: usize = 200;

/// Asks for the invitations that have these keys.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct InvitationsAt(pub Vec<PublicKey>);

/// How far an invitation has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum InvitationStage {
    /// Nothing has been paid to it.
    Unfunded,
    /// The hub says that its payment waits for a block.
    Arriving,
    /// It can be accepted.
    Open,
    /// The hub has a signed transfer from it to this key, which waits for a block.
    Claimed(PublicKey),
    /// It was accepted, by this key. Where that is not known, it may have been taken back instead.
    Used(Option<PublicKey>),
    /// Its trust went back to the inviter.
    TakenBack,
}

/// One invitation. For what lies before a certified state, its keys are the word of the hub's list of members.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InvitationView {
    /// Its own key.
    pub key: PublicKey,
    /// How far it has come.
    pub stage: InvitationStage,
    /// Who paid it, if that is known.
    pub inviter: Option<PublicKey>,
    /// What it holds, or is about to, in mT.
    pub amount: u64,
}

impl Query for InvitationsAt {
    type Answer = Vec<InvitationView>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        // The pool comes first: what leaves it meanwhile is then on the chain.
        let (pending, policy) = futures::join!(client.pending(), client.policy(false));
        let (pending, mut views) = (pending.unwrap_or_default(), Vec::new());
        for key in self.0 {
            views.push(client.invitation(key, &pending, &policy).await?);
        }
        Ok(views)
    }
}

impl Client {
    async fn invitation(
        &self,
        key: PublicKey,
        pending: &Payload,
        policy: &Policy,
    ) -> Result<InvitationView, SyncError> {
        let member = policy.members.get(&key);
        let (mut inviter, mut recipient) =
            (member.and_then(|member| member.sponsor), member.and_then(|member| member.passed_to));
        let mut unread = 0..MAX_ENTRIES_READ;
        // Entries come newest first, so the oldest of each kind is kept.
        let mut visit = |entry: LedgerEntry| {
            match entry.cause {
                Cause::ReceivedFrom(payer) if entry.before == 0 => inviter = Some(payer),
                Cause::SentTo(payee) => recipient = Some(payee),
                _ => {}
            }
            unread.next().is_some()
        };
        self.walk_ledger(&key, u64::MAX, &mut visit).await?;

        let state = &self.replica()?.state;
        let find_pending = |is_wanted: &dyn Fn(&Transfer) -> bool| {
            pending.of_kind(Kind::Transfer).iter().find_map(|object| match object.body() {
                Body::Transfer(transfer)
                    if is_wanted(transfer) && object.verify(&state.chain_id()).is_ok() =>
                {
                    Some(transfer)
                }
                _ => None,
            })
        };
        let mut view =
            InvitationView { key, stage: InvitationStage::Unfunded, inviter, amount: state.trust(&key) };
        if state.nonce(&key) > 0 {
            let is_back = recipient.is_some() && recipient == inviter;
            view.stage = if is_back { InvitationStage::TakenBack } else { InvitationStage::Used(recipient) };
        } else if view.amount > 0 {
            let claim = find_pending(&|transfer| transfer.from == key);
            view.stage = claim.map_or(InvitationStage::Open, |claim| InvitationStage::Claimed(claim.to));
        } else if let Some(payment) = find_pending(&|transfer| transfer.to == key && transfer.amount > 0) {
            (view.stage, view.inviter, view.amount) =
                (InvitationStage::Arriving, Some(payment.from), payment.amount);
        }
        Ok(view)
    }
}
