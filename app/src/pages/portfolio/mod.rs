//! How the active account is doing: its balance, its open forecasts and its results.

mod invite;
mod outbox;
mod positions;
mod results;
mod signed_file;
mod transfer;

pub use invite::InvitePage;
use leptos::prelude::*;
pub use outbox::OutboxPage;
use positions::Positions;
use potlight_light_client::{
    PublicKey,
    views::{AccountOf, AccountView, Cursor, RankOf},
};
use potlight_wallet::{
    format,
    vault::{Account, Source},
};
use results::Results;
pub use transfer::TransferPage;

use crate::{
    features::{
        identity::FullKey,
        outbox::RecentEntries,
        wallet::{Balance, Funding, TrustCard},
    },
    route,
    state::{demo, query, wallet},
    ui::{Fold, Heading, Loaded, Notice, QrCode, Tone},
};

#[component]
pub fn PortfolioPage(
    /// Where the list of open forecasts starts.
    cursor: Cursor,
) -> impl IntoView {
    let key = Memo::new(|_| wallet::active_key());
    view! {
        <div class="toolbar">
            <Heading title="Portfolio" />
            <AccountPicker />
        </div>
        <Show when=|| wallet::backup_reminder().is_some()>
            <Notice tone=Tone::Neutral>
                {wallet::backup_reminder} " " <a href="#/wallet">"Back it up."</a>
            </Notice>
        </Show>
        <Show when=move || key.get().is_none()>
            <p class="empty">
                "Your forecasts, what they stand to gain or lose, and their results appear here. "
                <a href="#/questions">"Find a question"</a> " to begin, or "
                <a href="#/wallet">"set up a wallet"</a> "."
            </p>
        </Show>
        <For each=move || key.get() key=|key| *key let:key>
            <Loaded answer=query(move || Some(AccountOf(key))) let:account>
                <Holdings key account />
            </Loaded>
            <RecentEntries is_about=move |entry, body| entry.is_in_flight() && body.signer() == key />
            <Positions key cursor />
            <Results key />
        </For>
    }
}

#[component]
fn AccountPicker() -> impl IntoView {
    let accounts = Memo::new(|_| wallet::overview().unwrap_or_default().accounts);
    let option = |Account { key, name, source, .. }| {
        let name = format::visible(&name) + if source == Source::WatchOnly { " (watch-only)" } else { "" };
        view! {
            <option value=key.to_string() prop:selected=move || wallet::active_key() == Some(key)>
                {name}
            </option>
        }
    };
    let choose = |event| event_target_value(&event).parse().into_iter().for_each(wallet::choose);
    let has_several = move || accounts.read().len() > 1;
    view! {
        <Show when=has_several>
            <select class="fitted" aria-label="Account" on:change=choose>
                {move || accounts.get().into_iter().map(option).collect_view()}
            </select>
        </Show>
    }
}

#[component]
fn Holdings(
    /// Whose.
    key: PublicKey,
    /// Its balance and its past.
    account: Memo<AccountView>,
) -> impl IntoView {
    let rank = query(move || Some(RankOf(key)));
    let rank = move || rank.get()?.ok()?.map(|rank| format!("Rank {} of {}. ", rank.place, rank.among));
    let could_be_funded =
        move || account.read().trust == 0 && wallet::can_sign(&key) && demo::CURRENT.with(Option::is_some);
    view! {
        <div class="columns wide-last">
            <section class="card">
                <h2>
                    "Balance " <Show when=move || !wallet::can_sign(&key)>
                        <span class="tag">"watch-only"</span>
                    </Show>
                </h2>
                {move || view! { <Balance account=account.get() /> }}
                <p class="meta">{rank}<a href=route::account(&key)>"Ledger and scores"</a></p>
                <Show when=could_be_funded>
                    <Funding key />
                </Show>
                <p class="buttons">
                    <a class="button" href="#/new/transfer">
                        "Send trust"
                    </a>
                    <a class="button" href="#/invite">
                        "Invite someone"
                    </a>
                </p>
                <Fold label="Receive trust…">
                    <QrCode text=key.address() label="The key as a QR code" />
                    <p>
                        <FullKey key />
                    </p>
                </Fold>
            </section>
            <TrustCard account />
        </div>
    }
}
