//! One account: its balance, its record as a forecaster, and its ledger.

use leptos::prelude::*;
use potlight_interop::nodalync::PeerId;
use potlight_light_client::{
    PublicKey,
    views::{AccountOf, AccountView, Cursor},
};
use potlight_wallet::format;

use super::{ledger, wallet::balance};
use crate::{
    notebook, route, social,
    state::{app, query},
    ui::{charts, complete_from, facts, full_id, full_key, heading, loaded, qr_code},
};

/// A mean to three places.
pub fn mean(sum: f64, count: u64) -> String {
    if count == 0 { "–".into() } else { format::fixed(sum / count as f64, 3) }
}

pub fn page(key: PublicKey, cursor: Cursor) -> AnyView {
    let content = move |account: Memo<AccountView>| {
        let is_known = Memo::new(move |_| {
            app().base_height.get().is_some() || account.with(|account| account.profile.last_change.is_some())
        });
        let is_scored = move || account.with(|account| account.profile.scored > 0);
        view! {
            <section class="card account">
                <div>
                    {move || account.with(balance)}
                    <p>{full_key(key)}</p>
                    {move || account.with(|account| figures(account, &key))}
                    <p class="buttons"><a class="button" href=route::transfer_to(&key)>"Send trust to this key"</a></p>
                </div>
                {qr_code(&key)}
            </section>
            {move || (!is_known.get()).then(|| view! { <p class="empty">"The verified chain has never changed this key's balance."</p> })}
            {complete_from("The scores and charts are")}
            <div class="columns" hidden=move || !is_known.get()>
                <section class="card"><h2>"Trust over time"</h2>{move || account.with(trust_over_time)}</section>
                <section class="card">
                    <h2>"Calibration"</h2>
                    {move || if is_scored() { account.with(|account| charts::calibration(&account.profile.calibration)) } else { view! { <p class="empty">"No forecast has been scored yet."</p> }.into_any() }}
                </section>
            </div>
            {notebook::notes_on(notebook::Subject::Account(key))}
            {social::profile(key)}
            {move || is_known.get().then(|| ledger::section(key, cursor))}
        }
        .into_any()
    };
    view! { {heading(&format!("Account {}", key.short_address()), "")} {loaded(query(move || Some(AccountOf(key))), content)} }.into_any()
}

fn figures(account: &AccountView, key: &PublicKey) -> AnyView {
    let profile = &account.profile;
    let text = |name, text: String| (name, text.into_any());
    facts(vec![
        text(
            "Rank",
            if account.trust > 0 { format!("{} of {}", account.rank, account.holders) } else { "–".into() },
        ),
        text("Endowed trust", format!("{}, its say in backing blocks", format::amount(account.endowed))),
        text("Times scored", format::count(profile.scored)),
        text("Mean log score", format!("{} nats; 0 is perfect", mean(profile.log_score_sum, profile.scored))),
        text(
            "Mean Brier score",
            format!("{}; 0 is perfect, 2 the worst", mean(profile.brier_sum, profile.scored)),
        ),
        ("Key in hex", full_id(key)),
        ("Nodalync id", full_id(PeerId::of(key))),
    ])
}

fn trust_over_time(account: &AccountView) -> AnyView {
    let points = account.profile.trust.points().to_vec();
    if points.is_empty() {
        return view! { <p class="empty">"It has held none in that time."</p> }.into_any();
    }
    let values = || points.iter().map(|(_, trust)| *trust);
    let (low, high) = (values().min().unwrap_or(0), values().max().unwrap_or(0));
    // Whole trust at both ends, and never a range of nothing.
    let range = (low / 1000 * 1000, (high / 1000 * 1000).saturating_add(1000));
    charts::over_time(
        "Trust over time",
        &[charts::Line { name: "Trust".into(), points }],
        app().tip_height(),
        range,
        format::amount,
    )
}
