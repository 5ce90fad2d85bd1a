//! The steps that take a wallet from a hosted page to the user's own copy, as seen from either end.

use leptos::prelude::*;

use super::wallet::backup::SaveBackup;
use crate::{dom, features::own_copy::whose_code, state::wallet};

const BRINGS: &str = "It brings your accounts, notebook, chains and outbox.";
const DOUBT: &str = "A dishonest host may have seen your keys already. If you doubt it, make a new wallet instead, and send your trust there.";

#[component]
pub fn OwnCopyCard() -> impl IntoView {
    view! {
        <section class="card" id="own-copy">
            <h2>"Your own copy"</h2>
            <p>{whose_code}</p>
            <Show when=dom::is_own_copy fallback=Leaving>
                <Arriving />
            </Show>
        </section>
    }
}

#[component]
fn Leaving() -> impl IntoView {
    let has_wallet = Memo::new(|_| wallet::overview().is_some());
    view! {
        <p>
            "A copy that you install is the same page, with one wallet for all chains, and no hub can change it."
        </p>
        <ol class="steps">
            <li>
                "On a computer, install the Potlight extension for Chromium or Firefox, or run "
                <code>"potlight open"</code>
                ". Take either from Potlight's release or build it from the source, and never from a hub."
            </li>
            <Show when=move || has_wallet.get()>
                <li>"Save a backup of this wallet." <SaveBackup /></li>
                <li>"In your copy, open Settings and choose “Restore from a backup file”. " {BRINGS}</li>
                <li>"Once your accounts show there, " <a href="#/wallet">"remove the wallet here"</a> "."</li>
            </Show>
            <li>
                "To take a view or an invitation along, press the extension's button on it, or give its link to "
                <code>"potlight open"</code> "."
            </li>
        </ol>
        <p class="meta" hidden=move || !has_wallet.get()>
            {DOUBT}
        </p>
    }
}

#[component]
fn Arriving() -> impl IntoView {
    view! {
        <p>"To move a wallet here from a hub's page:"</p>
        <ol class="steps">
            <li>"There, open Settings and save a backup file."</li>
            <li>
                "Here, " <a href="#/wallet">"restore that file"</a>
                ", or add it to the wallet that you have. " {BRINGS}
            </li>
            <li>"Once your accounts show here, remove the wallet there."</li>
        </ol>
        <p class="meta">{DOUBT}</p>
    }
}
