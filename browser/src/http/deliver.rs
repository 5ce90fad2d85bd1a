//! The outbox's way to a hub.

use potlight_light_client::sync::PinnedHub;
use potlight_wallet::outbox::{Delivery, Entry};

use super::{PostError, post};

/// Sends a signed object to a hub.
pub async fn deliver(entry: &Entry, hub: &PinnedHub) -> Delivery {
    match post(&hub.route(&format!("objects/{}", entry.field)), "application/cbor", &entry.cbor, 202).await {
        Ok(()) => Delivery::Accepted,
        Err(PostError::Refused(reason)) => Delivery::Refused(reason),
        Err(PostError::Failed(problem)) => Delivery::Failed(problem),
    }
}
