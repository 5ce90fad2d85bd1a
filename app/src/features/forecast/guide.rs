//! A first forecast. The page stays as it is under this dialog, so the draft outlasts making a wallet and getting trust.

use std::sync::{Arc, LazyLock};

use leptos::{either::EitherOf3, prelude::*};
use potlight_light_client::{PublicKey, views::AccountOf};

use crate::{
    dom,
    features::{
        form::{Task, TaskOutcome},
        wallet::{Funding, WalletSetup},
    },
    state::{demo, navigation, query, wallet},
    ui::{Modal, Notice, Tone},
};

type Review = Arc<dyn Fn() + Send + Sync>;

static WAITING: LazyLock<ArcRwSignal<Option<Review>>> = LazyLock::new(ArcRwSignal::default);

/// Runs `review` at once, unless there is no wallet yet, or a faucet could give an empty account a say.
pub fn once_ready(trust: Option<u64>, review: impl Fn() + Send + Sync + 'static) {
    let could_be_funded =
        trust == Some(0) && wallet::signing_key().is_some() && demo::CURRENT.with(Option::is_some);
    if wallet::active_key().is_none() || could_be_funded {
        WAITING.set(Some(Arc::new(review)))
    } else {
        review()
    }
}

fn finish() {
    if let Some(review) = WAITING.try_update(Option::take).flatten() {
        untrack(&*review);
    }
}

#[component]
pub fn Guide() -> impl IntoView {
    let (is_open, key) = (|| WAITING.with(Option::is_some), Memo::new(|_| wallet::active_key()));
    Effect::watch(|| navigation::route().track(), |_, _, _| WAITING.set(None), false);
    let current = move |has_wallet| move || (key.get().is_some() == has_wallet).then_some("step");
    let step = move || match (key.get(), untrack(wallet::why_none_can_be_made)) {
        (Some(key), _) => EitherOf3::A(view! { <GetTrust key /> }),
        (None, None) => EitherOf3::B(view! { <WalletSetup starts_with_words=true /> }),
        (None, Some(obstacle)) => EitherOf3::C(view! { <Notice tone=Tone::Bad>{obstacle}</Notice> }),
    };
    view! {
        <Modal title="Before you can sign" is_open on_close=|| WAITING.set(None)>
            <Show when=is_open>
                <div class="guide stack">
                    <ol class="stages">
                        <li aria-current=current(false)>"Wallet"</li>
                        <li aria-current=current(true)>"Trust"</li>
                        <li>"Review"</li>
                    </ol>
                    {step}
                    <p class="spread">
                        <span class="meta">
                            "What you entered stays on this page. Nothing is signed until you have reviewed it."
                        </span>
                        <button type="button" on:click=|_| WAITING.set(None)>
                            "Not now"
                        </button>
                    </p>
                </div>
            </Show>
        </Modal>
    }
}

#[component]
fn GetTrust(
    /// The account that will forecast.
    key: PublicKey,
) -> impl IntoView {
    let (account, faucet, demo) =
        (query(move || Some(AccountOf(key))), Task::default(), demo::CURRENT.get_untracked());
    let has_trust = Memo::new(move |_| account.get()?.ok().map(|account| account.trust > 0));
    let is_demo = demo.is_some();
    Effect::new(move || match (has_trust.get(), demo.clone()) {
        (Some(true), _) => finish(),
        (Some(false), Some(demo)) => faucet.run(async move {
            demo.ask_faucet(key).await?;
            Ok("The demo's faucet has sent you trust. This goes on once a verified block holds it.".into())
        }),
        _ => {}
    });
    dom::focus_soon(".guide h3");
    view! {
        <h3 tabindex="-1">"Get trust"</h3>
        <p>"Trust is what a forecast gains or loses, and its weight in the crowd."</p>
        <Show when=move || !is_demo>
            <div>
                <Funding key />
            </div>
        </Show>
        <TaskOutcome task=faucet />
        <p>
            <button type="button" on:click=|_| finish()>
                "Continue without trust"
            </button>
        </p>
    }
}
