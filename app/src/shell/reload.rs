//! What the page says once a file of the site could not be loaded.

use leptos::prelude::*;
use potlight_browser::js::LOAD_FAILURE;
use wasm_bindgen_futures::spawn_local;

use crate::{
    dom::scripts,
    ui::{Notice, Tone},
};

#[component]
pub fn ReloadOffer() -> impl IntoView {
    let finding = RwSignal::new(None);
    let find_out = move || async move {
        finding.set(Some(match scripts::is_outdated().await {
            true => "A new release is ready. Reload the page to go on.",
            false => "A part of Potlight could not be loaded. Reload the page once you are online.",
        }));
    };
    window_event_listener_untyped(LOAD_FAILURE, move |_| spawn_local(find_out()));
    move || {
        let text = finding.get()?;
        Some(view! {
            <Notice tone=Tone::Caution>
                <p>{text}</p>
                <button type="button" on:click=|_| _ = window().location().reload()>
                    "Reload"
                </button>
            </Notice>
        })
    }
}
