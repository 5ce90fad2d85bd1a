//! The first page: where the user stands, what the chain is about, and what is open.

use leptos::prelude::*;
use potlight_light_client::views::{AccountOf, Card, Cards, OverviewOf};
use potlight_wallet::format;

use super::wallet::balance;
use crate::{
    route,
    state::{app, notebook, outbox, query, wallet},
    ui::{Task, Tone, heading, icon, key_chip, loaded, question_card, rows, untrusted},
};

pub fn page() -> AnyView {
    let overview = query(|| Some(OverviewOf));
    let name = untrack(|| app().chain()).map(|chain| format::visible(&chain.name)).unwrap_or_default();
    let content = |overview: Memo<potlight_light_client::views::Overview>| {
        let section =
            move |title: &'static str,
                  empty: &'static str,
                  cards: fn(&potlight_light_client::views::Overview) -> Vec<Card>| {
                let is_empty =
                    move || overview.with(cards).is_empty().then(|| view! { <p class="empty">{empty}</p> });
                view! { <section><h2>{title}</h2>{is_empty}<ul class="cards">{rows(move || overview.with(cards), |card| card.id.to_string(), question_card)}</ul></section> }
            };
        view! {
            <p class="lead">{move || overview.with(|overview| untrusted(&overview.params.note))}</p>
            <div class="columns">{standing()}{tip()}</div>
            {watched()}
            {section("Open, and closing soon", "Nothing outside the core registry takes forecasts now. You can vote on the next block, or open a market.", |overview| overview.open.clone())}
            {section("Core predictions", "The core registry is empty. A nomination that the voters adopt appears here.", |overview| overview.core.clone())}
        }
        .into_any()
    };
    view! { {heading(&name, "")} {loaded(overview, content)} }.into_any()
}

/// The questions on the notebook's lists that this chain has.
fn watched() -> AnyView {
    let ids =
        Memo::new(|_| notebook::read(|contents| contents.watched_questions()).filter(|ids| !ids.is_empty()));
    let cards = query(move || ids.get().map(Cards));
    let cards =
        move || cards.get().and_then(Result::ok).filter(|_| ids.with(Option::is_some)).unwrap_or_default();
    let locked = || {
        notebook::is_locked_away().then(|| view! { <p class="meta"><a href="#/notebook">"Unlock your notebook"</a> " to see the questions that you watch."</p> })
    };
    view! {
        {locked}
        <section id="watched" hidden=move || cards().is_empty()><h2>"Watched"</h2><ul class="cards">{rows(cards, |card| card.id.to_string(), question_card)}</ul></section>
    }
    .into_any()
}

fn tip() -> AnyView {
    let height = || app().tip_height();
    let backed = || {
        app().summary.get().map(|chain| {
            format!(
                "{} to block {}. The last K = {} always await their votes.",
                if app().status(|status| status.is_vouched_by_link()) {
                    "Vouched for by your link"
                } else {
                    "Backed"
                },
                format::count(chain.backed.height),
                chain.confirmations
            )
        })
    };
    view! {
        <section class="card">
            <h2>"The tip"</h2>
            <p class="figure"><a href=move || route::block(height())>"Block " {move || format::count(height())}</a></p>
            <p class="meta">{backed}</p>
            <p class="buttons"><a class="button" href="#/next">"Vote on the next block"</a></p>
        </section>
    }
    .into_any()
}

/// The user's balance, or until their first forecast, the steps toward it.
fn standing() -> AnyView {
    let (account, faucet) = (query(|| wallet::active_key().map(AccountOf)), Task::default());
    let view = move || account.get().and_then(Result::ok);
    let has_trust = Memo::new(move |_| view().is_some_and(|view| view.trust > 0));
    let has_forecast = Memo::new(move |_| {
        view().is_some_and(|view| view.profile.scored > 0)
            || outbox::entries().iter().any(|entry| entry.stage.block().is_some())
    });
    let key = Memo::new(|_| wallet::active_key());
    let step = |is_done: bool, content: AnyView| view! { <li class:done=is_done>{is_done.then(|| icon(Tone::Good))}<div>{content}</div></li> };
    let content = move || match key.get() {
        Some(key) if has_forecast.get() => {
            let rank = move || {
                view().filter(|view| view.trust > 0).map(|view| {
                    format!(
                        "Rank {} of {} · scored {}",
                        view.rank,
                        view.holders,
                        format::plural(view.profile.scored, "time")
                    )
                })
            };
            view! { <h2>"Your standing"</h2>{move || view().as_ref().map(balance)}<p class="meta">{rank}</p><p>{key_chip(key)}</p> }.into_any()
        }
        key => {
            let create = match key {
                Some(_) => "Your wallet is ready.".into_any(),
                None => view! { <a class="button primary" href="#/wallet">"Create a wallet"</a>" It stays in this browser." }.into_any(),
            };
            let fund = match key {
                _ if has_trust.get() => {
                    (move || view().map(|view| format!("You hold {}.", format::trust(view.trust)))).into_any()
                }
                Some(key) => super::wallet::funding(key, faucet),
                None => "Get some trust to forecast with.".into_any(),
            };
            view! {
                <h2>"Make your first forecast"</h2>
                <ol class="steps">{step(key.is_some(), create)}{step(has_trust.get(), fund)}{step(false, "Pick a question below, and say how likely you think it is.".into_any())}</ol>
            }
            .into_any()
        }
    };
    view! { <section class="card">{content}</section> }.into_any()
}
