//! People by the trust that they have earned on questions, with the voters apart. Or all accounts, by balance.

use leptos::{either::Either, prelude::*};
use potlight_light_client::views::{Cursor, Leaderboard, Period, Ranking, RankingOf, Standings};
use potlight_wallet::format;

use super::account::mean;
use crate::{
    features::{identity::KeyChip, paging::Pager, time::date_or_height},
    state::{following, navigation, query},
    ui::{Heading, Loaded, Rows, Tabs},
};

const BY_EARNINGS: &str = "By the trust that each has won or lost on questions. Gifts and votes on blocks do not count. \
    The log and Brier scores measure how far off the forecasts were, so nearer 0 is better.";
const BY_BALANCE: &str = "The latest balances, which may change until votes back them. Anyone can mint trust with a market of their own, \
    so only the trust that the chain began with has voting power.";

#[derive(Clone, PartialEq)]
struct Row {
    place: Option<usize>,
    earned: Option<i64>,
    standings: Standings,
}

/// Its heading, its name on a narrow screen, and its text.
type Column = (&'static str, &'static str, fn(&Row) -> String);

const TRUST: Column = ("Trust", "Trust", |row| format::column(row.standings.trust));
const HOLDINGS: &[Column] =
    &[TRUST, ("Voting power", "Voting power", |row| format::column(row.standings.endowed))];
const EARNED: Column = ("Earned", "Earned", |row| row.earned.map_or("–".into(), format::column_change));
const SCORES: &[Column] = &[
    EARNED,
    TRUST,
    ("Times scored", "Scored", |row| format::count(row.standings.profile.scored)),
    ("Mean log score", "Log", |row| mean(row.standings.profile.log_score_sum, row.standings.profile.scored)),
    ("Mean Brier", "Brier", |row| mean(row.standings.profile.brier_sum, row.standings.profile.scored)),
];

#[component]
pub fn LeaderboardPage(
    /// Where the page starts.
    cursor: Cursor,
) -> impl IntoView {
    let route = navigation::route().get_untracked();
    let period = match (route.param("by").as_deref(), route.param("period").as_deref()) {
        (Some("balance"), _) => None,
        (_, Some("30")) => Some(Period::LastThirtyDays),
        _ => Some(Period::AllTime),
    };
    let tabs = vec![
        ("All time", "#/accounts".into(), period == Some(Period::AllTime)),
        ("Last 30 days", "#/accounts?period=30".into(), period == Some(Period::LastThirtyDays)),
        ("By balance", "#/accounts?by=balance".into(), period.is_none()),
    ];
    let list = match period {
        Some(period) => Either::Left(view! {
            <Loaded answer=query(move || Some(RankingOf(period, cursor))) let:ranking>
                <People ranking period />
            </Loaded>
        }),
        None => Either::Right(view! { <Balances cursor /> }),
    };
    view! {
        <Heading title="Leaderboard" lead=if period.is_some() { BY_EARNINGS } else { BY_BALANCE } />
        <Tabs label="Ranking" tabs />
        {list}
    }
}

fn counted_from(period: Period) -> String {
    let span = if period == Period::AllTime {
        "since the start"
    } else {
        "of the last 30 days, in UTC, by the blocks' timestamps"
    };
    match following().base_height.get() {
        None => format!("It counts all scores {span}."),
        Some(base) => format!(
            "So far it counts only from block {} ({}). Earlier scores need the replay from the start.",
            format::count(base + 1),
            date_or_height(base + 1)
        ),
    }
}

#[component]
fn People(
    /// A page of them, and the voters.
    ranking: Memo<Ranking>,
    /// Which scores count.
    period: Period,
) -> impl IntoView {
    let people = Signal::derive(move || {
        let rows = ranking.get().people.rows.into_iter();
        rows.map(|(rank, standings)| Row {
            place: rank.map(|rank| rank.place),
            earned: rank.map(|rank| rank.earned),
            standings,
        })
        .collect()
    });
    let voters = Signal::derive(move || {
        ranking
            .get()
            .voters
            .into_iter()
            .map(|standings| Row { place: None, earned: None, standings })
            .collect()
    });
    // The means are those of all time, so they would not fit a month's ranking.
    let columns = if period == Period::AllTime { SCORES } else { &[EARNED, TRUST] };
    let unused = move || {
        let count = Some(ranking.read().unused as u64).filter(|count| *count > 0)?;
        Some(format!(
            " Left out: {} that were paid and have not signed yet, such as unused invitations.",
            format::plural(count, "key")
        ))
    };
    view! {
        <p class="meta" class:partial=|| following().base_height.get().is_some()>
            {move || counted_from(period)}
            {unused}
        </p>
        <div class="card" id="people">
            <Show when=move || ranking.read().people.rows.iter().all(|(rank, _)| rank.is_none())>
                <p class="empty">"No forecast of these keys was scored in that time."</p>
            </Show>
            <Table rows=people columns />
        </div>
        <Pager next=Signal::derive(move || ranking.read().people.next) />
        <section class="card" id="voters" hidden=move || ranking.read().voters.is_empty()>
            <h2>"Voters"</h2>
            <p class="meta">"These keys vote on blocks, which backs the chain and earns no rank."</p>
            <Table rows=voters columns=HOLDINGS />
        </section>
    }
}

#[component]
fn Balances(
    /// Where the page starts.
    cursor: Cursor,
) -> impl IntoView {
    let row = |(place, standings)| Row { place: Some(place), earned: None, standings };
    view! {
        <Loaded answer=query(move || Some(Leaderboard(cursor))) let:page>
            <div class="card">
                <Table
                    rows=Signal::derive(move || (cursor.skip + 1..).zip(page.get().rows).map(row).collect())
                    columns=HOLDINGS
                />
            </div>
            <Pager next=Signal::derive(move || page.read().next) />
        </Loaded>
    }
}

#[component]
fn Table(
    /// The accounts.
    rows: Signal<Vec<Row>>,
    /// What follows each one's key.
    columns: &'static [Column],
) -> impl IntoView {
    let cells = move |row: Memo<Row>| {
        let cell = |&(_, name, text): &Column| {
            view! {
                <td data-name=name class="number">
                    {move || row.with(text)}
                </td>
            }
        };
        columns.iter().map(cell).collect_view()
    };
    view! {
        <table class="rows" hidden=move || rows.read().is_empty()>
            <thead>
                <tr>
                    <th>"Who"</th>
                    {columns
                        .iter()
                        .map(|(heading, ..)| view! { <th class="number">{*heading}</th> })
                        .collect_view()}
                </tr>
            </thead>
            <tbody>
                <Rows each=move || rows.get() key=|row: &Row| row.standings.account.to_string() let:row>
                    <tr>
                        <td class="wide">
                            <span class="rank">{move || row.read().place}</span>
                            <KeyChip key=row.get().standings.account />
                        </td>
                        {cells(row)}
                    </tr>
                </Rows>
            </tbody>
        </table>
    }
}
