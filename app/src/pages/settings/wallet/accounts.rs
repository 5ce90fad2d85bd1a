//! The wallet's accounts.

use leptos::prelude::*;
use potlight_light_client::views::AccountOf;
use potlight_wallet::vault::{Account, Source};

use super::manage::ManageAccount;
use crate::{
    features::{
        identity::FullKey,
        wallet::{Balance, Funding},
    },
    route,
    state::{demo, query, wallet},
    ui::{Rows, Untrusted},
};

#[component]
pub fn Accounts() -> impl IntoView {
    let list = || wallet::overview().map(|overview| overview.accounts).unwrap_or_default();
    view! {
        <section>
            <h2>"Accounts"</h2>
            <ul class="cards">
                <Rows each=list key=|account: &Account| account.key.to_string() let:account>
                    <AccountCard account />
                </Rows>
            </ul>
        </section>
    }
}

fn origin(source: Source) -> String {
    match source {
        Source::Phrase(index) => format!("phrase, account {index}"),
        Source::Imported => "imported".into(),
        Source::WatchOnly => "watch-only".into(),
    }
}

#[component]
fn AccountCard(
    /// Its key does not change.
    account: Memo<Account>,
) -> impl IntoView {
    let key = account.get_untracked().key;
    let answer = query(move || Some(AccountOf(key)));
    let source = Memo::new(move |_| account.get().source);
    let on_chain = move || answer.get().and_then(Result::ok);
    let is_active = move || wallet::active_key() == Some(key);
    let can_sign = move || source.get() != Source::WatchOnly;
    let needs_faucet = move || {
        on_chain().is_some_and(|view| view.trust == 0) && can_sign() && demo::CURRENT.with(Option::is_some)
    };
    let choose = move || {
        view! {
            <button type="button" on:click=move |_| wallet::choose(key)>
                "Use this account"
            </button>
        }
    };
    let manage =
        move || view! { <ManageAccount key name=account.get_untracked().name source=source.get() /> };
    view! {
        <li class="card wallet-account" data-key=key.to_string() aria-label=key.short_address()>
            <div class="spread">
                <h3>
                    <Untrusted text=move || account.get().name />
                    " "
                    <span class="tag">{move || origin(source.get())}</span>
                </h3>
                <Show when=is_active fallback=choose>
                    <span class="tag own">"active"</span>
                </Show>
            </div>
            {move || on_chain().map(|account| view! { <Balance account /> })}
            <p>
                <FullKey key />
            </p>
            <Show when=needs_faucet>
                <Funding key />
            </Show>
            <div class="buttons">
                <a class="button" href=route::account(&key)>
                    "Ledger and QR code"
                </a>
                <Show when=is_active>
                    <a class="button" href="#/new/transfer">
                        "Send trust"
                    </a>
                    <a class="button" href="#/questions">
                        "Find a question"
                    </a>
                </Show>
            </div>
            <Show when=|| wallet::IS_UNLOCKED.get()>{manage}</Show>
        </li>
    }
}
