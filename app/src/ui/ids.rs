//! Ids and keys as text and as pictures.

use leptos::prelude::*;
use potlight_browser::js;
use potlight_light_client::{Hash, PublicKey};
use qrcodegen::QrCodeEcc;
use wasm_bindgen_futures::spawn_local;

use super::{Glyph, Symbol};
use crate::dom;

fn squares(cells: impl Iterator<Item = (i32, i32)>) -> String {
    cells.map(|(x, y)| format!("M{x} {y}h1v1h-1z")).collect()
}

#[component]
pub fn Identicon(
    /// The picture is of its hash, so that a key ground to start like another still looks different.
    key: PublicKey,
) -> impl IntoView {
    let seed = Hash::of(&[&key.0]).0;
    let cells = (0..25)
        .map(|cell| (cell % 5, cell / 5))
        .filter(|(x, y)| seed[(y * 3 + (*x).min(4 - x)) as usize] & 1 == 1);
    // Blues to purples only: the other hues are kept for verdicts.
    let fill = format!("hsl({} 55% {}%)", 185 + u32::from(seed[31]) * 125 / 255, 45 + seed[30] % 16);
    view! {
        <svg class="identicon" viewBox="-1 -1 7 7" aria-hidden="true">
            <path fill=fill d=squares(cells) />
        </svg>
    }
}

#[component]
pub fn CopyButton(
    /// What the text is, for the button's name.
    what: &'static str,
    /// What is copied.
    text: String,
) -> impl IntoView {
    let (result, name) = (RwSignal::new(""), copy_label(what, &text));
    let copy = move |_| spawn_local(copy(text.clone(), result));
    view! {
        <button type="button" class="copy" aria-label=name.clone() title=name on:click=copy>
            <Glyph symbol=Symbol::COPY />
        </button>
        <span class="copied" aria-live="polite">
            {result}
        </span>
    }
}

/// A page has many keys and ids, which their starts tell apart. Every link starts alike.
fn copy_label(what: &str, text: &str) -> String {
    if text.contains("://") { format!("Copy {what}") } else { format!("Copy {what} {text:.12}") }
}

async fn copy(text: String, result: RwSignal<&'static str>) {
    result.try_set(if dom::copy(&text).await { "Copied" } else { "Copying is blocked" });
    js::sleep(1500).await;
    result.try_set("");
}

#[component]
pub fn FullId(
    /// Shown whole, with a button to copy it.
    id: impl ToString,
) -> impl IntoView {
    whole(id.to_string())
}

fn whole(id: String) -> impl IntoView {
    let shown = id.clone();
    view! {
        <span class="full">
            <code>{shown}</code>
            <CopyButton what="id" text=id />
        </span>
    }
}

#[component]
pub fn QrCode(
    /// What it holds.
    text: impl AsRef<[u8]>,
    /// What that is.
    label: &'static str,
) -> impl IntoView {
    // The least correction gives a long link the largest squares, and the encoder adds what more fits.
    let code = qrcodegen::QrCode::encode_binary(text.as_ref(), QrCodeEcc::Low).ok()?;
    let size = code.size();
    let cells =
        (0..size * size).map(|cell| (cell % size, cell / size)).filter(|(x, y)| code.get_module(*x, *y));
    let frame = format!("-4 -4 {0} {0}", size + 8);
    Some(view! {
        <svg class="qr" viewBox=frame role="img" aria-label=label>
            <path d=squares(cells) />
        </svg>
    })
}
