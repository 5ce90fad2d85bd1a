//! The user's unsent events: their store, and their way to one relay.

use futures::{StreamExt, channel::mpsc};
use potlight_crypto::Hash;
use potlight_interop::anp2::{Delivery, Event, Filter, MAX_LIMIT, Unsent};

use super::reader::{back_off_ms, get_page, turn};
use crate::{
    http::{self, PostError},
    idb::{Database, DbError, RELAYS},
    js, rpc,
};

const UNSENT: &str = RELAYS.stores[0];
/// Picks up what a tab that has since been closed left behind.
const IDLE_MS: u32 = 30_000;

/// Oldest first, so that a revoke follows its target. A record that cannot be read is left as it is.
pub(super) async fn load() -> Result<Vec<Unsent>, DbError> {
    let stored = Database::open(&RELAYS).await?.get_all(UNSENT).await?;
    let mut all: Vec<_> = stored.iter().filter_map(|json| Unsent::from_json(json)).collect();
    all.sort_unstable_by_key(|unsent| unsent.event.order());
    Ok(all)
}

pub(super) async fn update(
    id: Hash,
    change: impl FnOnce(Option<Unsent>) -> Option<Unsent>,
) -> Result<(), DbError> {
    let change = |json: Option<String>| Some(change(json.as_deref().and_then(Unsent::from_json))?.to_json());
    Database::open(&RELAYS).await?.update(UNSENT, &id.to_string(), change).await?;
    rpc::emit(&());
    Ok(())
}

async fn deliver(relay: &str, event: &Event) -> Delivery {
    let json = serde_json::to_vec(event).expect("an event is plain data");
    let posted = {
        let _turn = turn("request", relay).await;
        http::post(&format!("{relay}events"), "application/json", &json, 200).await
    };
    match posted {
        Err(PostError::Refused(reason)) => Delivery::Refused(reason),
        Err(PostError::Failed(cause)) => Delivery::Failed(cause),
        Ok(()) => match get_page(relay, &Filter::around(event), MAX_LIMIT).await {
            Ok(page) if page.events.contains(event) => Delivery::Served,
            Ok(_) => Delivery::Failed("it says that it took this, but does not serve it".into()),
            Err(cause) => Delivery::Failed(cause),
        },
    }
}

/// Offers `relay` all that is due, up to the first failure. It is one of `chosen`.
async fn send_due(relay: &str, chosen: &[String]) -> Result<bool, DbError> {
    for unsent in load().await? {
        let delivery = match unsent.is_due(relay) {
            true => Some(deliver(relay, &unsent.event).await),
            // The last relay that it was waiting for may have been removed.
            false if unsent.is_done(chosen) => None,
            false => continue,
        };
        let has_failed = matches!(delivery, Some(Delivery::Failed(_)));
        let note = |stored: Option<Unsent>| {
            let mut stored = stored?;
            stored.deliveries.extend(delivery.map(|delivery| (relay.into(), delivery)));
            (!stored.is_done(chosen)).then_some(stored)
        };
        update(unsent.event.id, note).await?;
        if has_failed {
            return Ok(false);
        }
    }
    Ok(true)
}

pub(super) async fn keep_sending(relay: String, chosen: Vec<String>, mut wakes: mpsc::Receiver<()>) {
    let mut failures = 0;
    loop {
        failures = if send_due(&relay, &chosen).await == Ok(true) { 0 } else { failures + 1 };
        js::within(if failures > 0 { back_off_ms(failures) } else { IDLE_MS }, wakes.next()).await;
    }
}
