//! The outbox's way to a hub.

use potlight_light_client::sync::PinnedHub;
use potlight_wallet::outbox::{Delivery, Entry};

use super::{PostError, post};

impl From<PostError> for Delivery {
    fn from(error: PostError) -> Self {
        match error {
            PostError::Refused(reason) => Self::Refused(reason),
            PostError::Failed(problem) => Self::Failed(problem),
        }
    }
}

/// Sends a signed object to a hub.
pub async fn deliver(entry: &Entry, hub: &PinnedHub) -> Delivery {
    let answer =
        post(&hub.route(&format!("objects/{}", entry.field)), "application/cbor", &entry.cbor, 202).await;
    answer.map_or_else(Delivery::from, |()| Delivery::Accepted)
}
