//! The steps of [`driver`](crate::outbox::driver) one by one, for callers that post for themselves.

use potlight_crypto::Hash;
use potlight_light_client::objects::{Body, Object};

use super::{Halt, Intent, Session};
use crate::outbox::{Delivery, Entry, driver::Sightings};

impl Session {
    /// Looks in the verified blocks for what was signed, and gives what is due to be sent again.
    pub async fn track(&self) -> Result<Vec<Entry>, Halt> {
        let tip_height = self.verified()?.tip.height;
        if let Some(seen) = Sightings::of(&self.with_outbox(|outbox| outbox.clone()), self).await {
            self.with_outbox(|outbox| seen.enter(outbox));
        }
        Ok(self.with_outbox(|outbox| outbox.due(tip_height).into_iter().cloned().collect()))
    }

    /// Notes an object before it is sent, so that its nonce is not used again. No block up to `since` holds it.
    pub fn record(&self, object: &Object, summary: String, now_ms: i64, since: u64) -> Entry {
        let entry = Entry::new(object, self.chain_id, self.rules_id, summary, now_ms, since).attended();
        self.with_outbox(|outbox| outbox.add(entry.clone()));
        entry
    }

    /// Notes a hub's answer. What never arrived is not sent later, since a script that was told so will sign it anew.
    pub fn delivered(&self, id: Hash, answer: Delivery) {
        self.with_outbox(|outbox| outbox.answered(id, &[answer], self.tip_height()));
    }

    /// Gives a transfer the nonce that is free now, which another may have taken since it was composed.
    pub async fn renumber(&self, body: &mut Body) -> Result<(), Halt> {
        *body = self
            .review_intent(&Intent { takes_next_nonce: true, ..Intent::exactly(body.clone()) })
            .await?
            .body;
        Ok(())
    }
}
