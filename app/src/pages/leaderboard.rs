//! Accounts by trust.

use leptos::prelude::*;
use potlight_light_client::views::{Cursor, Leaderboard, Page, Standings};
use potlight_wallet::format;

use super::account::mean;
use crate::{
    state::query,
    ui::{complete_from, heading, key_chip, loaded, pager, rows},
};

pub fn page(cursor: Cursor) -> AnyView {
    let content = move |page: Memo<Page<Standings>>| {
        let ranked = move || (cursor.skip + 1..).zip(page.get().rows).collect();
        view! {
            <div class="card">
                <table class="rows">
                    <thead><tr>
                        <th>"Rank and key"</th><th class="number">"Trust"</th><th class="number">"Endowed"</th>
                        <th class="number">"Times scored"</th><th class="number">"Mean log score"</th><th class="number">"Mean Brier"</th>
                    </tr></thead>
                    <tbody>{rows(ranked, |(_, row)| row.account.to_string(), row)}</tbody>
                </table>
            </div>
            {pager(move || page.with(|page| page.next))}
        }
        .into_any()
    };
    view! {
        {heading("Accounts", "Balances at the tip, provisional above the backed height. Anyone can mint trust with a market of their own, so only endowed trust backs blocks. For both scores, nearer 0 is better.")}
        {complete_from("The scores are")}
        {loaded(query(move || Some(Leaderboard(cursor))), content)}
    }
    .into_any()
}

fn row(row: Memo<(usize, Standings)>) -> AnyView {
    let cell = move |name: &'static str, text: fn(&Standings) -> String| view! { <td data-name=name class="number">{move || row.with(|(_, row)| text(row))}</td> };
    view! {
        <tr>
            <td><span class="rank">{move || row.with(|(rank, _)| *rank)}</span>{key_chip(row.get_untracked().1.account)}</td>
            {cell("Trust", |row| format::amount(row.trust))}
            {cell("Endowed", |row| format::amount(row.endowed))}
            {cell("Scored", |row| format::count(row.profile.scored))}
            {cell("Log", |row| mean(row.profile.log_score_sum, row.profile.scored))}
            {cell("Brier", |row| mean(row.profile.brier_sum, row.profile.scored))}
        </tr>
    }
    .into_any()
}
