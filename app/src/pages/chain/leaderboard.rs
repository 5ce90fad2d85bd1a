//! Accounts by trust.

use leptos::prelude::*;
use potlight_light_client::views::{Cursor, Leaderboard, Page, Standings};
use potlight_wallet::format;

use super::account::mean;
use crate::{
    features::{
        identity::KeyChip,
        paging::{CompleteFrom, Pager},
    },
    state::query,
    ui::{Heading, Loaded, Rows},
};

const LEAD: &str = "Balances at the tip, provisional above the backed height. Anyone can mint trust with a market of their own, \
    so only endowed trust backs blocks: the trust given out at genesis. For both scores, nearer 0 is better.";

type Ranked = (usize, Standings);

#[component]
pub fn LeaderboardPage(
    /// Where the page starts.
    cursor: Cursor,
) -> impl IntoView {
    let answer = query(move || Some(Leaderboard(cursor)));
    let first_rank = cursor.skip + 1;
    view! {
        <Heading title="Accounts" lead=LEAD />
        <CompleteFrom what="The scores are" />
        <Loaded answer let:page>
            <Ranking page first_rank />
        </Loaded>
    }
}

#[component]
fn Ranking(
    /// The accounts, richest first.
    page: Memo<Page<Standings>>,
    /// The rank of the page's first.
    first_rank: usize,
) -> impl IntoView {
    let ranked = move || Vec::from_iter((first_rank..).zip(page.get().rows));
    view! {
        <div class="card">
            <table class="rows">
                <thead>
                    <tr>
                        <th>"Rank and key"</th>
                        <th class="number">"Trust"</th>
                        <th class="number">"Endowed"</th>
                        <th class="number">"Times scored"</th>
                        <th class="number">"Mean log score"</th>
                        <th class="number">"Mean Brier"</th>
                    </tr>
                </thead>
                <tbody>
                    <Rows each=ranked key=|row: &Ranked| row.1.account.to_string() let:row>
                        {account_row(row)}
                    </Rows>
                </tbody>
            </table>
        </div>
        <Pager next=Signal::derive(move || page.with(|page| page.next)) />
    }
}

fn account_row(row: Memo<Ranked>) -> impl IntoView {
    let key = row.with_untracked(|(_, row)| row.account);
    let cell = move |name: &'static str, text: fn(&Standings) -> String| {
        view! {
            <td data-name=name class="number">
                {move || row.with(|(_, row)| text(row))}
            </td>
        }
    };
    view! {
        <tr>
            <td>
                <span class="rank">{move || row.with(|(rank, _)| *rank)}</span>
                <KeyChip key />
            </td>
            {cell("Trust", |row| format::column(row.trust))}
            {cell("Endowed", |row| format::column(row.endowed))}
            {cell("Scored", |row| format::count(row.profile.scored))}
            {cell("Log", |row| mean(row.profile.log_score_sum, row.profile.scored))}
            {cell("Brier", |row| mean(row.profile.brier_sum, row.profile.scored))}
        </tr>
    }
}
