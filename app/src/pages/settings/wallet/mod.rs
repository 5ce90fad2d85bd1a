//! The wallet page.

mod accounts;
mod add;
pub(super) mod backup;
mod manage;
mod other_programs;
mod passkey;
mod security;

use leptos::{either::EitherOf5, prelude::*};
use potlight_wallet::{
    keyring::{Request, Response},
    vault::WalletError,
};

use self::{
    accounts::Accounts,
    add::AddAccount,
    backup::BackupCard,
    security::{RemoveWallet, SecurityCard},
};
use crate::{
    dom,
    features::{
        form::Task,
        wallet::{UnlockForm, WalletSetup},
    },
    state::wallet::{self, Vault},
    ui::{Fold, Heading, Notice, Tone},
};

const MAX_KEY_FILE_BYTES: usize = 4096;

/// Runs a request, and makes the account that it adds the active one.
fn act(task: Task, request: impl Future<Output = Result<Request, String>> + 'static) {
    task.run(async {
        if let Response::Account(key) = wallet::ask(request.await?).await? {
            wallet::choose(key);
        }
        Ok(String::new())
    });
}

/// What kind of screen it is. The one that is shown then follows the details by itself.
fn kind_of_vault() -> Vault {
    match wallet::STORED.get() {
        _ if dom::is_framed() => Vault::Unavailable(wallet::FRAMED.into()),
        Vault::Present(_) => Vault::Present(Default::default()),
        other => other,
    }
}

#[component]
pub fn WalletPage() -> impl IntoView {
    let vault = Memo::new(|_| kind_of_vault());
    let content = move || match vault.get() {
        Vault::Loading => EitherOf5::A(view! { <p class="working">"Opening storage…"</p> }),
        Vault::Unavailable(reason) => EitherOf5::B(view! { <Notice tone=Tone::Bad>{reason}</Notice> }),
        Vault::Unreadable(error, text) => EitherOf5::C(view! { <Unreadable error text /> }),
        Vault::Absent => EitherOf5::D(view! { <WalletSetup /> }),
        Vault::Present(_) => EitherOf5::E(view! { <Present /> }),
    };
    view! {
        <Heading title="Wallet" lead="Keys stay in this browser, encrypted under your password." />
        {content}
    }
}

#[component]
fn Present() -> impl IntoView {
    let is_unlocked = || wallet::IS_UNLOCKED.get();
    let locked = || {
        view! {
            <section class="card narrow">
                <h2>"Locked"</h2>
                <UnlockForm />
                <Fold label="Forgot the password?">
                    <p>
                        "Nobody can reset it, but your twelve recovery words bring your accounts and their trust back."
                    </p>
                    <ol class="steps">
                        <li>
                            "Make sure that you have the words. A backup file also does, if you know the password that it was saved with."
                        </li>
                        <li>"Remove this wallet, at the foot of this page."</li>
                        <li>"Restore it, and choose a new password."</li>
                    </ol>
                    <p class="meta">"Only a backup file has your imported keys and your notebook."</p>
                </Fold>
            </section>
        }
    };
    view! {
        <Show when=is_unlocked fallback=locked>
            <div class="toolbar">
                <p>"Unlocked in this tab."</p>
                <button type="button" on:click=|_| wallet::lock()>
                    "Lock in every tab"
                </button>
            </div>
        </Show>
        <Accounts />
        <Show when=is_unlocked>
            <AddAccount />
        </Show>
        <div class="columns">
            <BackupCard />
            <SecurityCard />
        </div>
    }
}

#[component]
fn Unreadable(
    /// Why it cannot be read.
    error: WalletError,
    /// What is stored.
    text: String,
) -> impl IntoView {
    let is_damaged = matches!(error, WalletError::Damaged(_));
    let save = move |_| dom::save_bytes("potlight-vault-copy.json", text.as_bytes());
    view! {
        <Notice tone=Tone::Bad>{format!("{error} Nothing has been changed or deleted.")}</Notice>
        <section class="card narrow">
            <h2>"What you can do"</h2>
            <p>"Save a copy of what is stored before anything else."</p>
            <p>
                <button type="button" on:click=save>
                    "Save a copy"
                </button>
            </p>
            <Show when=move || is_damaged>
                <p>
                    "If you have the recovery phrase or a backup file, remove this wallet and restore from that."
                </p>
                <RemoveWallet />
            </Show>
        </section>
    }
}
