//! The invitation that was opened in this tab. `boot.ts` has moved its link from the address bar to the tab's storage.

use std::sync::LazyLock;

use gloo_events::EventListener;
use leptos::prelude::*;
use potlight_light_client::{PublicKey, views::InvitationView};
use potlight_wallet::{
    invitation::{Link, emptying},
    keyring::Secret,
    outbox::Entry,
};
use web_sys::Storage;

use super::{Draft, chains, links, outbox, relays};

const STORED: &str = "potlight/v1/invitation";

static OPENED: LazyLock<ArcRwSignal<Option<Secret>>> = LazyLock::new(ArcRwSignal::default);

fn storage() -> Option<Storage> {
    window().session_storage().ok()?
}

fn load() {
    let text = storage().and_then(|storage| storage.get_item(STORED).ok()?).map(Secret::new);
    if OPENED.with_untracked(|old| *old != text) {
        OPENED.set(text);
    }
}

pub(super) fn start() {
    load();
    EventListener::new(&window(), "hashchange", |_| load()).forget();
}

/// Its link, which may not be readable.
pub fn opened() -> Option<Secret> {
    OPENED.get()
}

pub fn forget() {
    _ = storage().map(|storage| storage.remove_item(STORED));
    load();
}

/// Takes the relay that `link` names.
pub fn use_relay(link: &Link) {
    if let Some(address) = link.relay.as_ref().and_then(|relay| links::address(relay).ok()) {
        relays::add(&address.url);
    }
}

/// A chain that was pinned before the link was opened gets its witnesses only now that the user has accepted.
pub fn use_mirrors(link: &Link) {
    let mirrors = link.mirrors.clone();
    chains::change(move |chain| links::add_mirrors(chain, &mirrors));
}

/// Signs and sends what empties the invitation into `to`. The page that calls this has shown who pays how much.
pub async fn accept(link: &Link, view: &InvitationView, to: PublicKey) -> Result<(), String> {
    let draft = Draft::by_invitation(emptying(view, to), link.invitation.token());
    let review = outbox::review(draft.intent.clone()).await.map_err(|error| error.to_string())?;
    if let Some(refusal) = review.refusal() {
        return Err(format!("The {refusal}."));
    }
    outbox::sign(draft, &review).await
}

/// The latest acceptance on the selected chain, by `key` or else by any.
pub fn acceptance(key: Option<PublicKey>) -> Option<Entry> {
    outbox::entries()
        .into_iter()
        .find(|entry| entry.invited_key().is_some_and(|invited| key.is_none_or(|key| key == invited)))
}
