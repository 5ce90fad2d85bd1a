//! What keys are called. The parts that know names fill these in, if they are loaded.

use std::sync::OnceLock;

use leptos::prelude::*;
use potlight_interop::anp2::Profile;
use potlight_light_client::PublicKey;

#[derive(Clone, Copy, Default)]
pub struct Names {
    /// The keys on the screen, each as often as it is there.
    pub shown: RwSignal<Vec<PublicKey>>,
    /// What those keys say of themselves.
    pub declared: RwSignal<Vec<Profile>>,
    /// The user's own names for keys, while the wallet is unlocked.
    pub contacts: RwSignal<Vec<(PublicKey, String)>>,
}

impl Names {
    /// Has `key` looked up for as long as the current view lasts.
    pub fn show(self, key: PublicKey) {
        self.shown.update(|shown| shown.push(key));
        on_cleanup(move || {
            self.shown.update(|shown| {
                _ = shown.iter().position(|other| *other == key).map(|at| shown.swap_remove(at))
            })
        });
    }

    pub fn profile(self, key: &PublicKey) -> Option<Profile> {
        self.declared.with(|all| all.iter().find(|profile| profile.key == *key).cloned())
    }

    pub fn contact(self, key: &PublicKey) -> Option<String> {
        self.contacts.with(|all| all.iter().find(|(contact, _)| contact == key).map(|(_, name)| name.clone()))
    }
}

static NAMES: OnceLock<Names> = OnceLock::new();

pub(super) fn start() {
    NAMES.get_or_init(Names::default);
}

pub fn names() -> Names {
    *NAMES.get().expect("the state is made before any view")
}
