//! The pinned chains, and which of them the engine follows.

use std::cell::{Cell, RefCell};

use leptos::prelude::*;
use potlight_browser::{
    engine::Followed,
    idb::{Database, DbError, PINS},
};
use potlight_light_client::{
    Hash,
    registry::Listing,
    sync::{Origin, PinnedChain, PinnedHub, Status, Verdict},
};
use wasm_bindgen_futures::spawn_local;

use super::{News, drafting, engine, following, problems};
use crate::dom::Preference;

const CHAINS: &str = PINS.stores[0];
/// Each is asked at every block.
const MAX_HUBS: usize = 8;

thread_local! {
    /// What the engine was last told to follow.
    static FOLLOWING: RefCell<Option<PinnedChain>> = const { RefCell::new(None) };
    /// The chain that was selected before this one.
    static PREVIOUS: Cell<Option<Hash>> = const { Cell::new(None) };
}

pub(super) async fn load() {
    read().await;
    follow_selected();
}

pub(super) async fn read() {
    let stored = async { Database::open(&PINS).await?.get_all(CHAINS).await }.await;
    let parse = |json: &String| {
        PinnedChain::from_json(json)
            .inspect_err(|error| problems::report(format!("One chain is not shown: {error}.")))
            .ok()
    };
    match stored {
        Ok(stored) => following().chains.set(Some(stored.iter().filter_map(parse).collect())),
        Err(error) => {
            report(&error);
            following().chains.update(|chains| _ = chains.get_or_insert_default());
        }
    }
}

fn report(error: &DbError) {
    problems::report(format!("{error} Until then, pins last only as long as this page."));
}

/// Changes one chain's pin, here and in storage. `change` gets the stored one, which another tab may have moved.
async fn edit(rules_id: Hash, change: impl Fn(Option<PinnedChain>) -> Option<PinnedChain>) {
    let known = following()
        .chains
        .with_untracked(|chains| chains.iter().flatten().find(|chain| chain.rules_id == rules_id).cloned());
    let mut result = None;
    let apply = |stored: Option<String>| match stored.as_deref().map(PinnedChain::from_json) {
        // A newer version's pin is not ours to overwrite.
        Some(Err(potlight_light_client::sync::PinError::Newer)) => stored,
        read => result
            .insert(change(read.and_then(Result::ok).or(known.clone())))
            .as_ref()
            .map(PinnedChain::to_json),
    };
    if let Err(error) =
        async { Database::open(&PINS).await?.update(CHAINS, &rules_id.to_string(), apply).await }.await
    {
        report(&error);
    }
    let changed = result.unwrap_or_else(|| change(known));
    following().chains.update(|chains| {
        let chains = chains.get_or_insert_default();
        let place = chains.iter().position(|chain| chain.rules_id == rules_id);
        chains.splice(place.map_or(chains.len()..chains.len(), |place| place..place + 1), changed);
    });
    News::Chains.tell_other_tabs();
}

/// Restarts the engine if the user has changed what it follows. A pin that merely advanced is no change.
pub(super) fn follow_selected() {
    let chain = untrack(|| following().chain().or_else(|| following().chains.get()?.into_iter().next()));
    let set_up = |chain: &PinnedChain| {
        (chain.rules_id, chain.resets, chain.hubs.iter().map(|hub| hub.route("")).collect::<Vec<_>>())
    };
    let before = FOLLOWING.replace(chain.clone());
    // Where tabs cannot take turns, each syncs for itself, and learns of another's conflict only from the pin.
    let is_news = |dispute| {
        before.as_ref().is_some_and(|before| !before.disputes().contains(dispute))
            && following()
                .followed
                .with_untracked(|followed| followed.is_leader && followed.status.disputes.is_empty())
    };
    let has_new_conflict = chain.iter().flat_map(PinnedChain::disputes).any(is_news);
    if before.as_ref().map(set_up) == chain.as_ref().map(set_up) && !has_new_conflict {
        return;
    }
    if before.map(|chain| (chain.rules_id, chain.resets))
        != chain.as_ref().map(|chain| (chain.rules_id, chain.resets))
    {
        following().followed.set(Followed::default());
        drafting::UNDER_REVIEW.set(None);
    }
    following().selected.set(chain.as_ref().map(|chain| chain.rules_id));
    engine().follow(chain);
}

pub fn select(rules_id: Hash) {
    if let Some(before) = following().selected.get_untracked().filter(|before| *before != rules_id) {
        PREVIOUS.set(Some(before));
    }
    Preference::CHAIN.set(rules_id);
    following().selected.set(Some(rules_id));
    follow_selected();
}

/// Pins a chain, unless it is pinned already: what is known is never replaced by what is offered.
pub async fn add(chain: PinnedChain) {
    edit(chain.rules_id, |known| known.or(Some(chain.clone()))).await;
}

/// Pins whatever genesis a hub serves now, and selects it. `listed` is the chain id that it was said to have.
pub async fn trust_on_first_use(hub: PinnedHub, name: String, listed: Option<Hash>) -> Result<(), String> {
    let offer = engine()
        .discover(hub.clone())
        .await
        .map_err(|error| format!("That hub's chain cannot be read: {error}."))?;
    if listed.is_some_and(|listed| listed != offer.chain_id) {
        return Err(format!("The hub serves chain {}, which is not the one named.", offer.chain_id.short()));
    }
    add(PinnedChain::new(name, offer.chain_id, offer.rules_id, Origin::FirstUse, hub)).await;
    select(offer.rules_id);
    Ok(())
}

/// Pins a chain that the hub at `url` lists, and selects it.
pub async fn trust_listed(url: &str, listing: &Listing) -> Result<(), String> {
    trust_on_first_use(PinnedHub::new(url, &listing.slug), name_of(listing), Some(listing.chain_id)).await
}

pub(super) fn name_of(listing: &Listing) -> String {
    listing.name.chars().take(80).collect()
}

/// Changes the selected chain's pin.
pub fn change(change: impl Fn(&mut PinnedChain) + 'static) {
    let Some(rules_id) = following().selected.get_untracked() else { return };
    spawn_local(async move {
        edit(rules_id, |chain| chain.map(|chain| changed(chain, &change))).await;
        follow_selected();
    });
}

fn changed(mut chain: PinnedChain, change: impl Fn(&mut PinnedChain)) -> PinnedChain {
    change(&mut chain);
    chain
}

pub fn add_witness(hub: PinnedHub) -> Result<(), String> {
    if untrack(|| following().chain()).is_some_and(|chain| chain.hubs.len() >= MAX_HUBS) {
        return Err(format!("A chain has at most {MAX_HUBS} hubs."));
    }
    change(move |chain| add_hub(chain, hub.clone()));
    Ok(())
}

pub(super) fn add_hub(chain: &mut PinnedChain, hub: PinnedHub) {
    if chain.hubs.len() < MAX_HUBS && !chain.hubs.iter().any(|known| known.is(&hub)) {
        chain.hubs.push(hub);
    }
}

pub async fn remove(rules_id: Hash) {
    edit(rules_id, |_| None).await;
    follow_selected();
    engine().erase(rules_id);
}

/// Whether it rests on a link alone, which may have been mistyped.
pub(super) fn is_unconfirmed(chain: &PinnedChain) -> bool {
    chain.origin == Origin::Link && chain.resets == 0 && chain.hubs.iter().all(|hub| hub.served_height == 0)
}

fn is_contradicted(status: &Status) -> bool {
    status.verdict() == Verdict::Invalid && status.hubs.iter().any(|hub| hub.standing.contradicts_pins())
}

/// Takes a link's pin out of storage. This page keeps it, to go on saying what is wrong.
async fn unstore(rules_id: Hash) {
    if let Some(previous) = PREVIOUS.get() {
        Preference::CHAIN.set(previous);
    }
    let is_kept = |json: &String| !PinnedChain::from_json(json).is_ok_and(|chain| is_unconfirmed(&chain));
    let key = rules_id.to_string();
    _ = async { Database::open(&PINS).await?.update(CHAINS, &key, |stored| stored.filter(is_kept)).await }
        .await;
}

/// Stores the pin that syncing has reached.
pub(super) fn keep_progress(followed: &Followed) {
    let (Some(chain), status) = (untrack(|| following().chain()), followed.status.clone()) else { return };
    if followed.rules_id == Some(chain.rules_id) && is_unconfirmed(&chain) && is_contradicted(&status) {
        return spawn_local(unstore(chain.rules_id));
    }
    let advance = move |chain: &mut PinnedChain| chain.advance(&status);
    if followed.is_leader && changed(chain.clone(), &advance) != chain {
        change(advance);
    }
}
