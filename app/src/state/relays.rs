//! The ANP2 relays in use: those that the user chose, and the chain's own if one of its hubs runs that.
//!
//! Such a hub hears from this page anyway. No link and no hub can add any other relay without the user's leave.

use std::sync::LazyLock;

use leptos::prelude::*;

use super::{demo, following, team};
use crate::dom::Preference;

/// Their addresses.
pub static IN_USE: LazyLock<ArcRwSignal<Vec<String>>> = LazyLock::new(ArcRwSignal::default);

pub const MAX_RELAYS: usize = 8;

static CHOICE: LazyLock<ArcTrigger> = LazyLock::new(ArcTrigger::new);

fn read(list: &Preference) -> Vec<String> {
    list.get_shared().unwrap_or_default().lines().map(String::from).collect()
}

fn set_listed(list: &Preference, address: &str, is_listed: bool) {
    let mut all = read(list);
    all.retain(|other| other != address);
    all.extend(is_listed.then(|| address.into()));
    list.set(all.join("\n"));
}

/// The relay that the chain's hub names.
pub fn of_chain() -> Option<String> {
    demo::CURRENT.with(|demo| demo.as_ref().map(|demo| demo.relay())).or_else(|| team::get().relay)
}

fn is_at_a_hub(address: &str) -> bool {
    following().chain().is_some_and(|chain| chain.hubs.iter().any(|hub| address.starts_with(&hub.url)))
}

fn in_use() -> Vec<String> {
    CHOICE.track();
    let (mut relays, declined) = (read(&Preference::RELAYS), read(&Preference::DECLINED_RELAYS));
    let own = of_chain().filter(|own| is_at_a_hub(own) && !relays.contains(own) && !declined.contains(own));
    relays.extend(own);
    relays
}

fn update() {
    let relays = in_use();
    if IN_USE.with_untracked(|old| *old != relays) {
        IN_USE.set(relays);
    }
}

pub(super) fn start() {
    untrack(update);
    Effect::new(update);
    Preference::RELAYS.on_shared_change(|| CHOICE.notify());
    Preference::DECLINED_RELAYS.on_shared_change(|| CHOICE.notify());
}

pub fn add(address: &str) {
    set_listed(&Preference::DECLINED_RELAYS, address, false);
    untrack(update);
    if IN_USE
        .with_untracked(|relays| relays.len() < MAX_RELAYS && relays.iter().all(|relay| relay != address))
    {
        set_listed(&Preference::RELAYS, address, true);
        untrack(update);
    }
}

pub fn remove(address: &str) {
    set_listed(&Preference::RELAYS, address, false);
    set_listed(&Preference::DECLINED_RELAYS, address, untrack(|| is_at_a_hub(address)));
    untrack(update);
}
