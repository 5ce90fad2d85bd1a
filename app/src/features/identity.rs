//! Keys, with what they are called.

use leptos::{either::Either, prelude::*};
use potlight_light_client::PublicKey;

use crate::{
    route,
    state::{app, wallet},
    ui::{CopyButton, Icon, Identicon, Tone, Untrusted},
};

/// The user's own names come first, and a self-declared one always says that it is.
fn name(key: PublicKey) -> Option<impl IntoView> {
    if let Some(text) =
        wallet::own_account(&key).map(|account| account.name).or_else(|| app().names.contact(&key))
    {
        return Some(Either::Left(view! {
            <span class="tag own">
                <Untrusted text />
            </span>
        }));
    }
    let profile = app().names.profile(&key).filter(|profile| !profile.name.is_empty())?;
    let is_look_alike = profile.is_look_alike;
    Some(Either::Right(view! {
        <span class="tag name">
            <Untrusted text=profile.name />
            <i>" self-declared"</i>
        </span>
        <Show when=move || is_look_alike>
            <span class="tag look-alike" title="It resembles another key's name, or mixes alphabets">
                <Icon tone=Tone::Caution />
                "look-alike"
            </span>
        </Show>
    }))
}

/// The names and marks that stand beside a key's identicon and digits.
#[component]
pub fn KeyLabels(
    /// It is looked up on the user's relays while this is shown.
    key: PublicKey,
) -> impl IntoView {
    app().names.show(key);
    let role = move || app().demo.with(|demo| demo.as_ref()?.about.role_of(&key));
    view! {
        {move || name(key)}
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

#[component]
pub fn KeyChip(
    /// Shown in short, as a link to its account.
    key: PublicKey,
) -> impl IntoView {
    view! {
        <span class="key">
            <a href=route::account(&key) title=key.address()>
                <Identicon key />
                <code>{key.short_address()}</code>
            </a>
            <CopyButton what="key" text=key.address() />
            <KeyLabels key />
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
