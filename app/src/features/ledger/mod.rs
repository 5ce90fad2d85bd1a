//! An account's ledger: every change of its balance with the cause, on screen and as CSV.

mod export;

use leptos::{either::EitherOf3, prelude::*};
use potlight_light_client::{
    PublicKey,
    views::{Cursor, Ledger, LedgerRow, Page},
};
use potlight_wallet::{
    format,
    ledger::{Target, cause, working},
    recipient::{DUST_BELOW, Known},
};

use super::{
    form::{Task, TaskOutcome},
    paging::{CompleteFrom, Pager},
    time::When,
};
use crate::{
    route,
    state::{app, known, query},
    ui::{Change, Loaded, Rows, ScoringTerms, Untrusted},
};

#[component]
pub fn LedgerCard(
    /// Whose.
    account: PublicKey,
    /// Where the page starts.
    cursor: Cursor,
) -> impl IntoView {
    let (known, task) = (known::known(move || vec![account]), Task::default());
    let answer = query(move || Some(Ledger { account, cursor, rows: 25 }));
    view! {
        <section class="card">
            <div class="toolbar">
                <h2>"Ledger"</h2>
                <button type="button" on:click=move |_| task.run(export::save(account))>
                    "Export as CSV"
                </button>
            </div>
            <TaskOutcome task />
            <CompleteFrom what="The ledger is" />
            <Loaded answer let:page>
                <LedgerTable page known />
            </Loaded>
            <ScoringTerms />
        </section>
    }
}

#[derive(Clone, PartialEq)]
struct Line {
    /// Entries have no id of their own, but their place within their block does not change.
    place: usize,
    is_dust: bool,
    row: LedgerRow,
}

impl Line {
    fn all(rows: &[LedgerRow], known: &Known) -> Vec<Self> {
        let line = |(index, row): (usize, &LedgerRow)| Self {
            place: rows[..index].iter().filter(|other| other.entry.height == row.entry.height).count(),
            is_dust: known.is_dust(&row.entry),
            row: row.clone(),
        };
        rows.iter().enumerate().map(line).collect()
    }

    fn key(&self) -> String {
        format!("{}.{}", self.row.entry.height, self.place)
    }
}

fn about_dust(count: u64) -> String {
    let (transfers, limit) = (format::plural(count, "unasked transfer"), format::trust(DUST_BELOW));
    format!(
        "{transfers} from strangers, each under {limit}. Never copy a key from these: thieves send them from look-alike keys."
    )
}

#[component]
fn LedgerTable(
    /// The entries.
    page: Memo<Page<LedgerRow>>,
    /// Whom the account has paid. Until that is known, every trifle is folded, so that none flashes up.
    known: Memo<Option<Known>>,
) -> impl IntoView {
    let lines = Memo::new(move |_| page.with(|page| Line::all(&page.rows, &known.get().unwrap_or_default())));
    let dust =
        Memo::new(move |_| lines.with(|lines| lines.iter().filter(|line| line.is_dust).count() as u64));
    let shows_dust = RwSignal::new(false);
    let shown =
        move || Vec::from_iter(lines.get().into_iter().filter(|line| !line.is_dust || shows_dust.get()));
    let toggle = move |_| shows_dust.update(|shows| *shows = !*shows);
    view! {
        <table class="rows">
            <thead>
                <tr>
                    <th>"When"</th>
                    <th>"Cause"</th>
                    <th class="number">"Change"</th>
                    <th class="number">"Balance"</th>
                </tr>
            </thead>
            <tbody>
                <Rows each=shown key=Line::key let:line>
                    <LedgerLine line />
                </Rows>
            </tbody>
        </table>
        <div class="toolbar dust" hidden=move || dust.get() == 0>
            <p class="meta">{move || about_dust(dust.get())}</p>
            <button type="button" aria-pressed=move || shows_dust.get().to_string() on:click=toggle>
                "Show dust"
            </button>
        </div>
        <Pager next=Signal::derive(move || page.with(|page| page.next)) />
    }
}

#[component]
fn LedgerLine(
    /// Its height does not change.
    line: Memo<Line>,
) -> impl IntoView {
    let height = line.with_untracked(|line| line.row.entry.height);
    let is_provisional =
        move || app().summary.with(|chain| chain.as_ref().is_some_and(|chain| height > chain.backed.height));
    let change = Signal::derive(move || line.with(|line| line.row.entry.change()));
    view! {
        <tr>
            <td>
                <When height />
                " "
                <Show when=is_provisional>
                    <span class="tag">"provisional"</span>
                </Show>
            </td>
            <td class="wide">
                {move || line.with(linked_cause)}
                <span class="arithmetic">{move || line.with(|line| working(&line.row.entry))}</span>
            </td>
            <td data-name="Change" class="number">
                <Change mtrust=change />
            </td>
            <td data-name="Balance" class="number">
                {move || line.with(|line| format::column(line.row.entry.after))}
            </td>
        </tr>
    }
}

fn href(target: Target) -> String {
    match target {
        Target::Account(key) => route::account(&key),
        Target::Question(id) => route::question(&id),
        Target::Block(height) => route::block(height),
    }
}

fn linked_cause(line: &Line) -> impl IntoView + use<> {
    let (text, target) = cause(&line.row, PublicKey::short_address);
    let text = view! { <Untrusted text /> };
    match target {
        // No link leads on to a way of paying its sender.
        _ if line.is_dust => EitherOf3::A(view! {
            {text}
            " "
            <span class="tag">"dust"</span>
        }),
        Some(target) => EitherOf3::B(view! { <a href=href(target)>{text}</a> }),
        None => EitherOf3::C(text),
    }
}
