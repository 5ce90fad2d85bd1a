//! The first page: what needs the user, where they and the chain stand, and a few questions.

use leptos::prelude::*;
use potlight_light_client::{
    Hash,
    views::{AccountOf, Card, Cursor, Listings, Overview, OverviewOf, PortfolioOf},
};
use potlight_wallet::format;

use crate::{
    features::{inbox::InboxItems, question_card::QuestionCards, time::When, wallet::Balance},
    state::{app, inbox, notebook, query, wallet},
    ui::{Heading, Loaded, Untrusted},
};

const ITEMS_SHOWN: usize = 3;
const CORE_SHOWN: usize = 6;

#[component]
pub fn HomePage() -> impl IntoView {
    let name = app().chain().map(|chain| chain.name).unwrap_or_default();
    view! {
        <Heading title=name />
        <Loaded answer=query(|| Some(OverviewOf)) let:overview>
            <Front overview />
        </Loaded>
    }
}

#[component]
fn Front(
    /// The chain's note and its questions.
    overview: Memo<Overview>,
) -> impl IntoView {
    let ids = |cards: &[Card], most| Vec::from_iter(cards.iter().take(most).map(|card| card.id));
    let (open, core) = (
        Memo::new(move |_| ids(&overview.read().open, usize::MAX)),
        Memo::new(move |_| ids(&overview.read().core, CORE_SHOWN)),
    );
    let watched = Memo::new(|_| notebook::read(|contents| contents.watched_questions()).unwrap_or_default());
    view! {
        <p class="lead">
            <Untrusted text=move || overview.read().params.note.clone() />
        </p>
        <Show when=|| !inbox::unread().is_empty()>
            <section class="card">
                <div class="toolbar">
                    <h2>"Needs you"</h2>
                    <a href="#/inbox">"Open the inbox"</a>
                </div>
                <InboxItems each=|| Vec::from_iter(inbox::unread().into_iter().take(ITEMS_SHOWN)) />
            </section>
        </Show>
        <div class="columns">
            <Standing />
            <Tip />
        </div>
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
        <section>
            <div class="toolbar">
                <h2>"Open, and closing soon"</h2>
                <a href="#/questions">"All questions"</a>
            </div>
            <Show when=move || open.read().is_empty()>
                <p class="empty">
                    "Nothing but core predictions takes forecasts now. "
                    <a href="#/new/market">"Ask a question."</a>
                </p>
            </Show>
            <Picked ids=open />
        </section>
        <Show when=move || !core.read().is_empty()>
            <section>
                <h2>"Core predictions"</h2>
                <Picked ids=core />
            </section>
        </Show>
    }
}

#[component]
fn Picked(
    /// Those that this chain has are shown.
    ids: Memo<Vec<Hash>>,
) -> impl IntoView {
    let listed = query(move || Some(Listings { ids: ids.get(), viewer: wallet::active_key() }));
    view! { <QuestionCards each=move || listed.get().and_then(Result::ok).unwrap_or_default() /> }
}

#[component]
fn Tip() -> impl IntoView {
    let backed = || {
        let (chain, is_vouched) = (app().summary.get()?, app().status(|status| status.is_vouched_by_link()));
        let backer = if is_vouched { "Vouched for by your link" } else { "Backed" };
        Some(format!(
            "{backer} to block {}. The last {} always await their votes.",
            format::count(chain.backed.height),
            chain.confirmations
        ))
    };
    let height = Memo::new(|_| app().tip_height());
    view! {
        <section class="card">
            <h2>"The tip"</h2>
            <p class="latest">{move || view! { <When height=height.get() /> }}</p>
            <p class="meta">{backed}</p>
            <p class="buttons">
                <a class="button" href="#/next">
                    "Vote on the next block"
                </a>
            </p>
        </section>
    }
}

/// The user's balance, or without a wallet, how to begin.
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
        <section class="card">
            <Show when=|| wallet::active_key().is_some() fallback=Welcome>
                <h2>"Your standing"</h2>
                {move || account.get().and_then(Result::ok).map(|account| view! { <Balance account /> })}
                <p class="meta">{open}</p>
                <p class="buttons">
                    <a class="button" href="#/portfolio">
                        "Your portfolio"
                    </a>
                </p>
            </Show>
        </section>
    }
}

#[component]
fn Welcome() -> impl IntoView {
    view! {
        <h2>"Make your first forecast"</h2>
        <p>"Pick a question, and say how likely you think it is. Beat the crowd, and you gain trust."</p>
        <p class="meta">"You get a wallet on the way. It stays in this browser."</p>
        <p class="buttons">
            <a class="button primary" href="#/questions">
                "Find a question"
            </a>
            <a class="button" href="#/wallet">
                "Create a wallet"
            </a>
        </p>
    }
}
