//! What Home shows of the user's own affairs, and its one form. A first visit needs neither at once, so this code loads later than the rest of Home.

use leptos::prelude::*;
use potlight_light_client::views::{AccountOf, Cursor, PortfolioOf};
use potlight_wallet::format;

use super::Picked;
use crate::{
    features::{inbox::InboxItems, wallet::Balance},
    pages::chain::FindTip,
    state::{inbox, notebook, query, wallet},
    ui::Fold,
};

const ITEMS_SHOWN: usize = 3;

#[derive(Clone, Copy)]
pub struct Own {
    pub(super) needs_you: fn() -> AnyView,
    pub(super) standing: fn() -> AnyView,
    pub(super) watched: fn() -> AnyView,
    pub(super) find_block: fn() -> AnyView,
}

impl Default for Own {
    fn default() -> Self {
        Self {
            needs_you: || NeedsYou().into_any(),
            standing: || Standing().into_any(),
            watched: || Watched().into_any(),
            find_block: || {
                view! {
                    <Fold label="Check a block id…">
                        <FindTip />
                    </Fold>
                }
                .into_any()
            },
        }
    }
}

#[component]
fn NeedsYou() -> impl IntoView {
    view! {
        <Show when=|| !inbox::unread().is_empty()>
            <section class="card">
                <div class="toolbar">
                    <h2>"Needs you"</h2>
                    <a href="#/inbox">"Open the inbox"</a>
                </div>
                <InboxItems each=|| Vec::from_iter(inbox::unread().into_iter().take(ITEMS_SHOWN)) />
            </section>
        </Show>
    }
}

#[component]
fn Watched() -> impl IntoView {
    let watched = Memo::new(|_| notebook::read(|contents| contents.watched_questions()).unwrap_or_default());
    view! {
        <Show when=notebook::is_locked_away>
            <p class="meta">
                <a href="#/notebook">"Unlock your notebook"</a>
                " to see the questions that you watch."
            </p>
        </Show>
        <Show when=move || !watched.read().is_empty()>
            <section id="watched">
                <h2>"Watched"</h2>
                <Picked ids=watched />
            </section>
        </Show>
    }
}

#[component]
fn Standing() -> impl IntoView {
    let account = query(|| wallet::active_key().map(AccountOf));
    let portfolio =
        query(|| wallet::active_key().map(|account| PortfolioOf { account, cursor: Cursor::FIRST }));
    let open = move || {
        let portfolio = portfolio.get()?.ok()?;
        Some(match portfolio.count {
            0 => "No open forecasts. Pick a question below.".into(),
            count => format!(
                "{}, with up to {} at risk.",
                format::plural(count as u64, "open forecast"),
                format::trust(portfolio.at_risk)
            ),
        })
    };
    view! {
        <h2>"Your standing"</h2>
        {move || account.get().and_then(Result::ok).map(|account| view! { <Balance account /> })}
        <p class="meta">{open}</p>
        <p class="buttons">
            <a class="button" href="#/portfolio">
                "Your portfolio"
            </a>
        </p>
    }
}
