//! What an account holds, and how it gets some.

use leptos::prelude::*;
use potlight_light_client::{PublicKey, views::AccountView};
use potlight_wallet::format;

use crate::{
    features::{
        form::{Task, TaskOutcome},
        identity::FullKey,
    },
    state::demo,
};

/// A balance, with what of it is backed.
#[component]
pub fn Balance(
    /// Whose.
    account: AccountView,
) -> impl IntoView {
    let AccountView { trust, backed_trust, .. } = account;
    view! {
        <p class="figure">{format::amount(trust)} " " <small>"trust"</small></p>
        <Show when=move || trust != backed_trust>
            <p class="meta">
                <span class="tag">"provisional"</span>
                " It was "
                {format::amount(backed_trust)}
                " at the last block that votes have confirmed."
            </p>
        </Show>
    }
}

async fn ask_faucet(key: PublicKey) -> Result<String, String> {
    let Some(demo) = demo::CURRENT.get_untracked() else { return Ok(String::new()) };
    demo.ask_faucet(key).await?;
    Ok("The faucet has sent it. It counts once a verified block holds it, about two blocks from now.".into())
}

/// How an empty account gets trust: from a demo's faucet, or from someone who has some.
#[component]
pub fn Funding(
    /// The account.
    key: PublicKey,
) -> impl IntoView {
    let task = Task::default();
    let address = move || {
        view! {
            <p>
                "Ask someone who has trust for an invitation, and open its link here. Or have them send trust to your address:"
            </p>
            <FullKey key />
        }
    };
    view! {
        <Show when=|| demo::CURRENT.with(Option::is_some) fallback=address>
            <button type="button" class="primary" on:click=move |_| task.run(ask_faucet(key))>
                "Get trust from the faucet"
            </button>
            <TaskOutcome task />
        </Show>
    }
}
