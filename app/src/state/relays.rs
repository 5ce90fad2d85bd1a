//! The ANP2 relays that the user chose. No link and no hub can add one.

use leptos::prelude::*;

use super::app;
use crate::dom::Preference;

pub fn stored() -> Vec<String> {
    Preference::RELAYS.get_shared().unwrap_or_default().lines().map(String::from).collect()
}

pub fn change(change: impl FnOnce(&mut Vec<String>)) {
    app().relays.update(change);
    Preference::RELAYS.set(app().relays.get_untracked().join("\n"));
}
