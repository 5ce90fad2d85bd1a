//! One account: its balance, its record as a forecaster, and its ledger.

use leptos::prelude::*;
use potlight_interop::nodalync::PeerId;
use potlight_light_client::{
    PublicKey,
    views::{AccountOf, AccountView, Cursor, Rank, RankOf},
};
use potlight_wallet::format;

use crate::{
    features::{
        identity::FullKey,
        ledger::LedgerCard,
        notebook::{NotesOn, Subject},
        paging::CompleteFrom,
        social::Profile,
        wallet::{Balance, TrustCard},
    },
    route,
    state::{following, query},
    ui::{Calibration, Fact, Facts, Fold, FullId, Heading, Loaded, QrCode},
};

/// A mean to three places.
pub fn mean(sum: f64, count: u64) -> String {
    if count == 0 { "–".into() } else { format::fixed(sum / count as f64, 3) }
}

#[component]
pub fn AccountPage(
    /// The account.
    key: PublicKey,
    /// Where its ledger starts.
    cursor: Cursor,
) -> impl IntoView {
    let answer = query(move || Some(AccountOf(key)));
    view! {
        <Heading title=format!("Account {}", key.short_address()) />
        <Loaded answer let:account>
            <AccountCards key account cursor />
        </Loaded>
    }
}

#[component]
fn AccountCards(
    /// The account.
    key: PublicKey,
    /// What the chain says of it.
    account: Memo<AccountView>,
    /// Where its ledger starts.
    cursor: Cursor,
) -> impl IntoView {
    let is_known = move || {
        following().base_height.get().is_some()
            || account.with(|account| account.profile.last_change.is_some())
    };
    view! {
        <SummaryCard key account />
        <Show when=move || !is_known()>
            <p class="empty">"The verified chain has never changed this key's balance."</p>
        </Show>
        <CompleteFrom what="The scores and charts are" />
        <div class="columns" hidden=move || !is_known()>
            <TrustCard account />
            <CalibrationCard account />
        </div>
        <NotesOn subject=Subject::Account(key) />
        <Profile key />
        <Show when=is_known>
            <LedgerCard account=key cursor />
        </Show>
    }
}

#[component]
fn SummaryCard(
    /// The account.
    key: PublicKey,
    /// What the chain says of it.
    account: Memo<AccountView>,
) -> impl IntoView {
    let rank = query(move || Some(RankOf(key)));
    view! {
        <section class="card account">
            <div>
                {move || view! { <Balance account=account.get() /> }} <p>
                    <FullKey key />
                </p> {move || figures(&account.read(), rank.get().and_then(Result::ok).flatten())}
                <Fold label="Other spellings of this key">
                    <Facts>
                        <Fact name="Key in hex">
                            <FullId id=key />
                        </Fact>
                        <Fact name="Nodalync id">
                            <FullId id=PeerId::of(&key) />
                        </Fact>
                    </Facts>
                </Fold> <p class="buttons">
                    <a class="button" href=route::transfer_to(&key)>
                        "Send trust to this key"
                    </a>
                </p>
            </div>
            <QrCode text=key.address() label="The key as a QR code" />
        </section>
    }
}

fn figures(account: &AccountView, rank: Option<Rank>) -> impl IntoView + use<> {
    let profile = &account.profile;
    let (log, brier) = (mean(profile.log_score_sum, profile.scored), mean(profile.brier_sum, profile.scored));
    let figures = [
        (
            "Rank",
            rank.map_or("–".into(), |Rank { place, among, earned, .. }| {
                format!(
                    "{place} of {among}, with {} trust earned on questions",
                    format::column_change(earned)
                )
            }),
        ),
        ("Voting power", format!("{}, its say in backing blocks", format::amount(account.endowed))),
        ("Times scored", format!("{}, on questions", format::count(profile.scored))),
        ("Mean log score", format!("{log}; 0 is perfect, and an even guess of two outcomes gives −0.693")),
        ("Mean Brier score", format!("{brier}; 0 is perfect, 2 the worst")),
    ];
    view! { <Facts>{figures.map(|(name, text)| view! { <Fact name>{text}</Fact> }).collect_view()}</Facts> }
}

#[component]
fn CalibrationCard(
    /// Whose forecasts.
    account: Memo<AccountView>,
) -> impl IntoView {
    let bins = Memo::new(move |_| account.with(|account| account.profile.calibration));
    let is_scored = move || account.with(|account| account.profile.scored > 0);
    let none = || view! { <p class="empty">"No forecast has been scored yet."</p> };
    view! {
        <section class="card">
            <h2>"Calibration"</h2>
            <Show when=is_scored fallback=none>
                {move || view! { <Calibration bins=bins.get() /> }}
            </Show>
        </section>
    }
}
