//! Keys, with what they are called.

use leptos::prelude::*;
use potlight_light_client::PublicKey;

use crate::{
    route,
    state::{demo, names, wallet},
    ui::{CopyButton, Icon, Identicon, Tone, Untrusted},
};

/// The user's own name for a key comes before the one that it gives itself.
fn name(key: PublicKey) -> Option<impl IntoView> {
    let own = wallet::own_account(&key).map(|account| account.name).or_else(|| names().contact(&key));
    let (class, title, text) = match own {
        Some(name) => ("tag own", "Your name for this key", name),
        None => ("tag name", "The name that this key has chosen for itself", names().profile(&key)?.name),
    };
    (!text.is_empty()).then(|| {
        view! {
            <span class=class title=title>
                <Untrusted text />
            </span>
        }
    })
}

fn has_doubtful_name(key: &PublicKey) -> bool {
    wallet::own_account(key).is_none()
        && names().contact(key).is_none()
        && names().profile(key).is_some_and(|profile| profile.is_look_alike)
}

/// Has the key looked up on the user's relays while this is shown.
fn marks(key: PublicKey) -> impl IntoView {
    names().show(key);
    let role = move || demo::CURRENT.with(|demo| demo.as_ref()?.about.role_of(&key));
    view! {
        <Show when=move || has_doubtful_name(&key)>
            <span class="tag look-alike" title="It resembles another key's name, or mixes alphabets">
                <Icon tone=Tone::Caution />
                "self-chosen, look-alike"
            </span>
        </Show>
        {move || {
            role()
                .map(|role| {
                    view! {
                        <span class="tag" title="The hub's word">
                            {role}
                        </span>
                    }
                })
        }}
    }
}

/// The name and marks that stand beside a key's identicon and digits.
#[component]
pub fn KeyLabels(
    /// Whose.
    key: PublicKey,
) -> impl IntoView {
    (move || name(key), marks(key))
}

#[component]
pub fn KeyChip(
    /// Shown by its name and in short, as a link to its account.
    key: PublicKey,
) -> impl IntoView {
    view! {
        <span class="key">
            <a href=route::account(&key) title=key.address()>
                <Identicon key />
                {move || name(key)}
                <code>{key.short_address()}</code>
            </a>
            <CopyButton what="key" text=key.address() />
            {marks(key)}
        </span>
    }
}

#[component]
pub fn FullKey(
    /// Shown whole, as an address.
    key: PublicKey,
) -> impl IntoView {
    view! {
        <span class="full">
            <Identicon key />
            <code>{key.address()}</code>
            <CopyButton what="key" text=key.address() />
            <KeyLabels key />
        </span>
    }
}
