//! Keys and ids.

use leptos::prelude::*;
use potlight_browser::js;
use potlight_light_client::{Hash, PublicKey};
use qrcodegen::{QrCode, QrCodeEcc};
use wasm_bindgen_futures::spawn_local;

use super::{Tone, icon, untrusted};
use crate::{
    dom, route,
    state::{app, wallet},
};

fn squares(cells: impl Iterator<Item = (i32, i32)>) -> String {
    cells.map(|(x, y)| format!("M{x} {y}h1v1h-1z")).collect()
}

/// Drawn from the key's hash, so that a key ground to start like another still looks different.
pub fn identicon(key: &PublicKey) -> AnyView {
    let seed = Hash::of(&[&key.0]).0;
    let cells = (0..25)
        .map(|cell| (cell % 5, cell / 5))
        .filter(|(x, y)| seed[(y * 3 + (*x).min(4 - x)) as usize] & 1 == 1);
    // Blues to purples only: the other hues are kept for verdicts.
    let fill = format!("hsl({} 55% {}%)", 185 + u32::from(seed[31]) * 125 / 255, 45 + seed[30] % 16);
    view! { <svg class="identicon" viewBox="-1 -1 7 7" aria-hidden="true"><path fill=fill d=squares(cells) /></svg> }.into_any()
}

pub fn copy_button(what: &'static str, text: String) -> AnyView {
    let result = RwSignal::new("");
    let copy = move |_| {
        let text = text.clone();
        spawn_local(async move {
            result.try_set(if dom::copy(&text).await { "Copied" } else { "Copying is blocked" });
            js::sleep(1500).await;
            result.try_set("");
        });
    };
    view! {
        <button type="button" class="copy" aria-label=format!("Copy {what}") title=format!("Copy {what}") on:click=copy>
            <svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="M9 9h11v11H9zM5 15H4V4h11v1" /></svg>
        </button>
        <span class="copied" aria-live="polite">{result}</span>
    }
    .into_any()
}

/// What a key is called. The user's own names come first, and a self-declared one always says that it is.
fn name(key: PublicKey) -> Option<AnyView> {
    if let Some(name) =
        wallet::own_account(&key).map(|account| account.name).or_else(|| app().names.contact(&key))
    {
        return Some(view! { <span class="tag own">{untrusted(&name)}</span> }.into_any());
    }
    let profile = app().names.profile(&key).filter(|profile| !profile.name.is_empty())?;
    let warning = profile.is_look_alike.then(|| {
        view! { <span class="tag look-alike" title="It resembles another key's name, or mixes alphabets">{icon(Tone::Caution)}"look-alike"</span> }
    });
    Some(
        view! { <span class="tag name">{untrusted(&profile.name)}<i>" self-declared"</i></span>{warning} }
            .into_any(),
    )
}

/// The names and marks that stand beside a key's identicon and digits.
pub fn key_labels(key: PublicKey) -> AnyView {
    app().names.show(key);
    view! { {move || name(key)}{move || demo_role(key)} }.into_any()
}

fn demo_role(key: PublicKey) -> Option<AnyView> {
    let role = app().demo.with(|demo| {
        let about = &demo.as_ref()?.about;
        if about.faucet == key {
            Some("faucet")
        } else {
            about.simulated.contains(&key).then_some("simulated")
        }
    });
    Some(view! { <span class="tag" title="The hub's word">{role?}</span> }.into_any())
}

pub fn key_chip(key: PublicKey) -> AnyView {
    view! {
        <span class="key">
            <a href=route::account(&key) title=key.address()>{identicon(&key)}<code>{key.short_address()}</code></a>
            {copy_button("key", key.address())}
            {key_labels(key)}
        </span>
    }
    .into_any()
}

pub fn full_key(key: PublicKey) -> AnyView {
    view! { <span class="full">{identicon(&key)}<code>{key.address()}</code>{copy_button("key", key.address())}{key_labels(key)}</span> }.into_any()
}

pub fn full_id(id: impl ToString) -> AnyView {
    whole(id.to_string())
}

fn whole(id: String) -> AnyView {
    view! { <span class="full"><code>{id.clone()}</code>{copy_button("id", id)}</span> }.into_any()
}

pub fn qr_code(key: &PublicKey) -> Option<AnyView> {
    let code = QrCode::encode_binary(key.address().as_bytes(), QrCodeEcc::Medium).ok()?;
    let size = code.size();
    let cells =
        (0..size * size).map(|cell| (cell % size, cell / size)).filter(|(x, y)| code.get_module(*x, *y));
    let frame = format!("-4 -4 {0} {0}", size + 8);
    Some(view! { <svg class="qr" viewBox=frame role="img" aria-label="The key as a QR code"><path d=squares(cells) /></svg> }.into_any())
}
