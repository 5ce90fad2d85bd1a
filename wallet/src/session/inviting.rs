//! Several invitations at once, and those that were made before.

use potlight_crypto::{Signature, SigningKey};
use potlight_light_client::{
    objects::Object,
    views::{InvitationStage, InvitationView, InvitationsAt},
};

use super::{Halt, Review, Session, free_nonce};
use crate::invitation::{self, Invitation, SEARCHED_TRANSFERS};

impl Session {
    /// Reviews the payments of `count` new invitations, each after the one before, up to the first that is refused.
    pub async fn review_invitations(
        &self,
        inviter: &SigningKey,
        amount: u64,
        count: usize,
    ) -> Result<Vec<(Invitation, Review)>, Halt> {
        let (mut outbox, mut reviews) = (self.with_outbox(|outbox| outbox.clone()), Vec::new());
        for _ in 0..count {
            let nonce = free_nonce(self, &outbox, inviter.public()).await?;
            let made = Invitation::derive(inviter, &self.chain_id, nonce);
            let intent = invitation::funding(inviter.public(), made.public(), amount, nonce);
            let review = Review::of(self, &outbox, &intent).await?;
            outbox.add(review.entry(
                &Object::with_signature(review.body.clone(), &self.chain_id, Signature::MIN),
                i64::MAX,
            ));
            let is_refused = review.preview.refusal.is_some();
            reviews.push((made, review));
            if is_refused {
                break;
            }
        }
        Ok(reviews)
    }

    /// The invitations that `inviter` has made, oldest first.
    pub async fn invitations_by(
        &self,
        inviter: &SigningKey,
    ) -> Result<Vec<(Invitation, InvitationView)>, Halt> {
        let end = free_nonce(self, &self.with_outbox(|outbox| outbox.clone()), inviter.public()).await?;
        let nonces = end.saturating_sub(SEARCHED_TRANSFERS)..end;
        let possible = Vec::from_iter(nonces.map(|nonce| Invitation::derive(inviter, &self.chain_id, nonce)));
        let views = self.ask(InvitationsAt(possible.iter().map(Invitation::public).collect())).await?;
        Ok(possible
            .into_iter()
            .zip(views)
            .filter(|(_, view)| view.stage != InvitationStage::Unfunded)
            .collect())
    }
}
