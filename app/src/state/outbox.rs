//! Signs, stores, sends and tracks: the way from a reviewed draft to a scored object.

use futures::{FutureExt, StreamExt, channel::mpsc, future::join_all};
use leptos::prelude::*;
use potlight_browser::{
    http,
    idb::{Database, WALLET},
    js, locks,
};
use potlight_light_client::{
    Hash, PublicKey,
    objects::{Body, Object},
    sync::{PinnedHub, Verdict},
    views::{AccountOf, Assess},
};
use potlight_wallet::{
    guard, input,
    keyring::{Request, Response},
    outbox::{Delivery, Entry, in_flight_before, next_nonce},
    preview::{self, Preview},
    unsigned::Unsigned,
};
use wasm_bindgen_futures::spawn_local;

use super::{Draft, News, app, bundle, engine, wallet};
use crate::dom;

const OUTBOX: &str = WALLET.stores[1];
/// What no hub has taken is offered again this often, even while no block arrives.
const RETRY_MS: i64 = 4000;

pub(super) fn start() {
    spawn_local(load());
    let (nudge, mut nudges) = mpsc::unbounded();
    let beat = Memo::new(|_| app().now.get() / RETRY_MS);
    // Only the leading tab, since one that is a block behind would take a sealed object for a rolled-back one.
    let leads = Memo::new(|_| app().followed.with(|followed| followed.is_leader));
    Effect::new(move || {
        beat.track();
        app().summary.track();
        _ = leads.get().then(|| nudge.unbounded_send(()));
    });
    spawn_local(async move {
        while nudges.next().await.is_some() {
            while nudges.next().now_or_never().is_some() {}
            advance().await;
        }
    });
}

pub(super) async fn load() {
    // A failure here is the wallet page's to explain, since the vault is in the same database.
    let Ok(stored) = async { Database::open(&WALLET).await?.get_all(OUTBOX).await }.await else { return };
    let mut entries: Vec<Entry> = stored.iter().filter_map(|json| Entry::from_json(json)).collect();
    if entries.len() < stored.len() {
        app().report("Some outbox entries are damaged or were written by a newer Potlight. They are kept, but not shown or sent.");
    }
    entries.sort_by_key(|entry| -entry.signed_at);
    if app().outbox.with_untracked(|old| *old != entries) {
        app().outbox.set(entries);
    }
}

/// The selected chain's entries, newest first.
pub fn entries() -> Vec<Entry> {
    let selected = app().selected.get();
    app()
        .outbox
        .with(|entries| entries.iter().filter(|entry| Some(entry.rules_id) == selected).cloned().collect())
}

async fn store(entry: &Entry, change: impl FnOnce(Option<String>) -> Option<String>) -> Result<(), String> {
    let key = format!("{}/{}", entry.rules_id, entry.id);
    async { Database::open(&WALLET).await?.update(OUTBOX, &key, change).await }
        .await
        .map_err(|error| error.to_string())?;
    load().await;
    News::Outbox.tell_other_tabs();
    Ok(())
}

pub(super) async fn add(entry: &Entry) -> Result<(), String> {
    store(entry, |known| known.or(Some(entry.to_json()))).await
}

pub async fn change(entry: &Entry, change: impl FnOnce(&mut Entry)) {
    let apply = |stored: Option<String>| {
        let Some(mut entry) = stored.as_deref().and_then(Entry::from_json) else { return stored };
        change(&mut entry);
        Some(entry.to_json())
    };
    store(entry, apply).await.unwrap_or_else(|error| app().report(error));
}

pub async fn discard(entry: &Entry) -> Result<(), String> {
    store(entry, |_| None).await
}

/// Why nothing may be signed now, if so.
pub fn signing_pause() -> Option<&'static str> {
    match app().status(|status| (status.verdict(), status.chain.is_some())) {
        _ if dom::is_framed() => Some(wallet::FRAMED),
        (Verdict::Conflict, _) => Some(
            "Signing is paused while a hub conflicts with the pinned chain. Settle that under Hubs first.",
        ),
        (_, false) => Some("Signing needs a replayed chain, since the preview is computed from it."),
        _ => None,
    }
}

pub fn assess(body: &Body) -> Assess {
    let mut unsealed = in_flight_before(&entries(), body);
    unsealed.retain(|other| other != body);
    Assess { unsealed, body: body.clone() }
}

/// The nonce that `sender`'s next transfer should bear.
pub async fn free_nonce(sender: PublicKey) -> Result<u64, String> {
    let on_chain = engine().query(AccountOf(sender)).await.map_err(|error| error.to_string())?.nonce;
    Ok(next_nonce(&untrack(entries), sender, on_chain))
}

/// Signs a reviewed draft and stores it, then starts sending it. Gives the object's id.
pub async fn sign(Draft { mut body, reveal, takes_next_nonce }: Draft) -> Result<Hash, String> {
    // Held from choosing the nonce until the entry is stored, so that two tabs get consecutive ones.
    let _turn = locks::acquire("potlight-sign").await;
    load().await;
    if let (Body::Transfer(transfer), true) = (&mut body, takes_next_nonce) {
        transfer.nonce = free_nonce(transfer.from).await?;
    }
    let assessment = engine().query(untrack(|| assess(&body))).await.map_err(|error| error.to_string())?;
    let (Some(chain), Some(summary), None) =
        untrack(|| (app().chain(), app().summary.get(), signing_pause()))
    else {
        return Err(untrack(signing_pause).unwrap_or("The chain has changed.").into());
    };
    let earlier = untrack(entries);
    let preview = Preview::new(&body, &assessment, &earlier);
    if let Some(refusal) = preview.refusal {
        return Err(format!("The chain would refuse this: {refusal}."));
    }
    let Response::Signed(object) =
        wallet::ask(Request::Sign { chain_id: chain.chain_id, body: Box::new(body), reveal }).await?
    else {
        return Err("The keyring did not sign.".into());
    };
    let entry = Entry::new(
        &object,
        chain.chain_id,
        chain.rules_id,
        preview.summary,
        js::now_ms(),
        summary.backed.height,
    );
    add(&entry)
        .await
        .map_err(|error| format!("Nothing was sent, because it could not be stored first. {error}"))?;
    let slot = entry.transfer_slot();
    for replaced in
        earlier.iter().filter(|other| slot.is_some() && other.transfer_slot() == slot && other.id != entry.id)
    {
        change(replaced, |replaced| replaced.is_replaced = true).await;
    }
    spawn_local(async move { _ = send(&entry, &usual_hubs()).await });
    Ok(object.id())
}

/// Saves a reviewed draft as a file for `potlight sign`.
pub async fn save_unsigned(Draft { mut body, takes_next_nonce, .. }: Draft) -> Result<(), String> {
    if let (Body::Transfer(transfer), true) = (&mut body, takes_next_nonce) {
        transfer.nonce = free_nonce(transfer.from).await?;
    }
    guard::glance_at(&body).map_err(|leak| leak.to_string())?;
    let assessment = engine().query(untrack(|| assess(&body))).await.map_err(|error| error.to_string())?;
    let chain = untrack(|| app().chain()).ok_or("The chain has changed.")?;
    let draft = Unsigned::new(body, chain.chain_id, Some(&assessment));
    dom::save_bytes(&format!("draft-{:.8}.json", draft.id().to_string()), draft.to_json().as_bytes());
    Ok(())
}

/// Stores an object that was signed elsewhere, and starts sending it.
pub async fn send_signed(file: &[u8]) -> Result<(), String> {
    let (Some(chain), None) = untrack(|| (app().chain(), signing_pause())) else {
        return Err(untrack(signing_pause).unwrap_or("Choose a chain first.").into());
    };
    let object = Object::decode_any(file, &chain.chain_id).ok_or_else(|| {
        match (input::refuse_archive(file), Unsigned::parse(file)) {
            (Err(error), _) => error.to_string(),
            (_, Ok(_)) => {
                "That is a draft. Sign it with “potlight sign”, and choose the file that that writes.".into()
            }
            _ => "That file is not one signed object.".into(),
        }
    })?;
    object.verify(&chain.chain_id).map_err(|violation| {
        format!("It was not sent: {violation}. It may have been signed for another chain.")
    })?;
    guard::glance_at(object.body()).map_err(|leak| leak.to_string())?;
    let question =
        engine().query(untrack(|| assess(object.body()))).await.map_err(|error| error.to_string())?.question;
    let summary = preview::summary(object.body(), question.as_ref().map(|card| &card.question.subject));
    // It may have been sent before, and so be in any block.
    let since = app().base_height.get_untracked().unwrap_or(0);
    let entry = Entry::new(&object, chain.chain_id, chain.rules_id, summary, js::now_ms(), since);
    add(&entry)
        .await
        .map_err(|error| format!("Nothing was sent, because it could not be stored first. {error}"))?;
    spawn_local(async move { _ = send(&entry, &usual_hubs()).await });
    Ok(())
}

/// The hubs that may take submissions: those not known to serve only files or to contradict the chain.
pub fn willing_hubs() -> Vec<PinnedHub> {
    untrack(|| {
        app().status(|status| {
            let mut hubs: Vec<_> =
                status.hubs.iter().filter(|hub| !hub.standing.contradicts_pins()).collect();
            hubs.sort_by_key(|hub| (!hub.standing.is_consistent(), !hub.is_live));
            let is_read_only =
                |hub: &potlight_light_client::sync::HubStatus| hub.standing.is_consistent() && !hub.is_live;
            hubs.into_iter().filter(|hub| !is_read_only(hub)).map(|hub| hub.hub.clone()).collect()
        })
    })
}

pub fn usual_hubs() -> Vec<PinnedHub> {
    let sends_to_all = untrack(|| app().chain()).is_some_and(|chain| chain.sends_to_every_hub);
    willing_hubs().into_iter().take(if sends_to_all { usize::MAX } else { 1 }).collect()
}

/// Posts an entry to `hubs`, and notes their answers.
pub async fn send(entry: &Entry, hubs: &[PinnedHub]) -> Vec<Delivery> {
    let mut answers = join_all(hubs.iter().map(|hub| http::deliver(entry, hub))).await;
    let takers = Vec::from_iter(
        hubs.iter()
            .zip(&answers)
            .filter(|(_, answer)| **answer == Delivery::Accepted)
            .map(|(hub, _)| hub.clone()),
    );
    if !takers.is_empty() {
        spawn_local(bundle::deliver(entry.clone(), takers));
    }
    if answers.is_empty() {
        answers.push(Delivery::Failed("none of this chain's hubs takes submissions".into()));
    }
    let tip_height = untrack(|| app().tip_height());
    change(entry, |entry| entry.delivered(&answers, tip_height)).await;
    answers
}

/// Looks for each entry in the verified blocks, and sends those that are due.
async fn advance() {
    let Some(chain) = app().summary.get_untracked() else { return };
    for entry in untrack(entries) {
        let Some(question) = entry.question() else { continue };
        let Ok(fate) = engine().query(question).await else { continue };
        let mut observed = entry.clone();
        observed.observe(fate.clone(), chain.tip.height, chain.backed.height);
        if observed != entry && app().selected.get_untracked() == Some(entry.rules_id) {
            change(&entry, |entry| entry.observe(fate, chain.tip.height, chain.backed.height)).await;
        }
    }
    // Oldest first, and a replacement before the transfers with later nonces, which depend on it.
    let mut due: Vec<Entry> =
        untrack(entries).into_iter().rev().filter(|entry| entry.is_due(chain.tip.height)).collect();
    due.sort_by_key(|entry| entry.transfer_slot().map(|(_, nonce)| nonce));
    for entry in due {
        if let [Delivery::Failed(_)] = send(&entry, &usual_hubs()).await[..] {
            // The later ones may depend on this one, and would be refused for good without it.
            break;
        }
    }
}
