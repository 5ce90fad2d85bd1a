//! Whether the browser will keep the wallet.

use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;

use crate::{
    dom,
    ui::{Notice, Tone},
};

const SAFARI: &str = "Safari deletes a site's data after seven days of use without a visit, unless the site is installed: \
    Share, then Add to Home Screen or Add to Dock.";

/// Asks the browser to keep the wallet, and says what it answered.
#[component]
pub fn StoragePromise() -> impl IntoView {
    let is_granted = RwSignal::new(None);
    spawn_local(async move { _ = is_granted.try_set(Some(dom::persist_storage().await)) });
    view! {
        <Show when=move || is_granted.get() == Some(true)>
            <p class="meta">"This browser has agreed to keep the wallet until you delete it."</p>
        </Show>
        <Show when=move || is_granted.get() == Some(false)>
            <Notice tone=Tone::Caution>
                <p>
                    "This browser has not promised to keep the wallet: it may clear it when space is short. "
                    "Keep the phrase and a backup file."
                </p>
                <Show when=|| !dom::is_installed()>
                    <p>
                        {SAFARI}
                        " The installed app may start empty: restore the wallet there. Other browsers have Install in their menu."
                    </p>
                </Show>
            </Notice>
        </Show>
    }
}

/// An installed app may have storage of its own, so it is best installed before there is a wallet.
#[component]
pub(super) fn AdviceBeforeSetup() -> impl IntoView {
    let advice = || {
        view! {
            <p class="meta">
                {SAFARI} " If you use Safari, install Potlight first, and set up the wallet there."
            </p>
        }
    };
    (!dom::is_installed()).then(advice)
}
