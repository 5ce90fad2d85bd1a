//! What stands in for content that needs a wallet, or an unlocked one.

use leptos::prelude::*;
use potlight_wallet::keyring::Request;

use crate::{
    features::form::{SecretField, SubmitButton, Task, TaskOutcome, UnlockField, ValidatedForm},
    state::wallet,
};

#[component]
pub fn UnlockForm() -> impl IntoView {
    let (password, task) = (SecretField::default(), Task::default());
    let on_submit = move || {
        let request = Request::Unlock { password: password.take() };
        task.run(async { wallet::ask(request).await.map(|_| String::new()) });
        Some(())
    };
    view! {
        <ValidatedForm on_submit>
            <UnlockField field=password task />
            <SubmitButton task label="Unlock" />
            <TaskOutcome task />
        </ValidatedForm>
    }
}

/// Draws its children while the wallet is unlocked. Locking drops them, with all that they hold.
#[component]
pub fn OnceUnlocked(
    /// Why it must be unlocked.
    why: &'static str,
    children: ChildrenFn,
) -> impl IntoView {
    let locked = move || {
        view! {
            <section class="card narrow">
                <h2>"Locked"</h2>
                <p>{why}</p>
                <UnlockForm />
            </section>
        }
    };
    view! {
        <Show when=|| wallet::IS_UNLOCKED.get() fallback=locked>
            {untrack(|| children())}
        </Show>
    }
}

/// The button that is its child, or without a wallet, the way to get one.
#[component]
pub fn SignerNeeded(children: ChildrenFn) -> impl IntoView {
    let set_up = || {
        view! {
            <a class="button primary" href="#/wallet">
                "Set up a wallet to sign"
            </a>
        }
    };
    view! {
        <div class="buttons">
            <Show when=|| wallet::active_key().is_some() fallback=set_up>
                {children()}
            </Show>
        </div>
    }
}
