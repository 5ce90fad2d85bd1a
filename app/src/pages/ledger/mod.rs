//! An account's ledger: every change of its balance with the cause, on screen and as CSV.

mod export;

use leptos::prelude::*;
use potlight_light_client::{
    PublicKey,
    history::LedgerEntry,
    objects::Kind,
    scoring,
    state::{Cause, Topic},
    views::{Cursor, Ledger, LedgerRow, Page},
};
use potlight_wallet::{
    format,
    recipient::{DUST_BELOW, Known},
};

use crate::{
    route,
    state::{app, known, query},
    ui::{Task, block_link, complete_from, explain, loaded, pager, rows, signed_change, untrusted},
};

/// A score worked out, in trust.
pub fn arithmetic(alpha: u64, ppm: u32, crowd: Option<f64>, cost: f64) -> String {
    let Some(p) = crowd else { return "0, since no forecaster held trust".into() };
    let probability = |value: f64| {
        if value < 1e-6 {
            "10⁻⁹".into()
        } else {
            format::fixed(value, 6).trim_end_matches('0').trim_end_matches('.').to_owned()
        }
    };
    let compute =
        if cost > 0.0 { format!(" − {} for compute", format::fixed(cost / 1e3, 3)) } else { String::new() };
    let (q, delta) = (probability(f64::from(ppm) / 1e6), scoring::delta(alpha, ppm, crowd, cost));
    format!(
        "{} × (ln {q} − ln {}){compute} = {}",
        format::amount(alpha),
        probability(p),
        format::change(delta)
    )
}

/// The cause in words, and where to read more.
fn cause(
    LedgerRow { entry, about }: &LedgerRow,
    short: fn(&PublicKey) -> String,
) -> (String, Option<String>) {
    let title = about.as_ref().map(|(kind, title)| match kind {
        Kind::Proposal => format!("proposal {}", title.chars().take(10).collect::<String>()),
        _ => format!("“{}”", title.chars().take(120).collect::<String>()),
    });
    let on =
        |what: &str, id| (format!("{what} {}", title.clone().unwrap_or_default()), Some(route::question(id)));
    match &entry.cause {
        Cause::Endowment => ("Endowed in genesis".into(), None),
        Cause::SentTo(key) => (format!("Sent to {}", short(key)), Some(route::account(key))),
        Cause::ReceivedFrom(key) => (format!("Received from {}", short(key)), Some(route::account(key))),
        Cause::Staked(id) => on("Staked on", id),
        Cause::StakeReturned(id) => on("Stake returned for", id),
        Cause::Bonus(id) => on("Adoption bonus for", id),
        Cause::Scored(score) => match &score.topic {
            Topic::Block(height) => (format!("Vote on block {height}"), Some(route::block(*height))),
            Topic::Question(id) => on("Forecast on", id),
            Topic::Observation(id, height) => on(&format!("Bet, as of block {height}, on"), id),
        },
    }
}

fn working(entry: &LedgerEntry) -> String {
    let Cause::Scored(score) = &entry.cause else { return String::new() };
    let limited =
        if i128::from(score.delta()) == entry.change() { "" } else { "; the balance stopped at its limit" };
    arithmetic(score.alpha, score.winner_ppm(), score.crowd, score.cost) + limited
}

pub fn section(account: PublicKey, cursor: Cursor) -> AnyView {
    let (known, shows_dust) = (known::known(move || vec![account]), RwSignal::new(false));
    // Until it is known whom the account has paid, every trifle is folded, so that none flashes up.
    let is_dust = move |row: &LedgerRow| {
        known.with(|known| known.as_ref().unwrap_or(&Known::default()).is_dust(&row.entry))
    };
    let content = move |page: Memo<Page<LedgerRow>>| {
        // Entries have no id of their own, but their place within their block does not change.
        let numbered = move || {
            let list = page.get().rows;
            let place = |index: usize| {
                list[..index].iter().filter(|other| other.entry.height == list[index].entry.height).count()
            };
            let lines = (0..list.len()).map(|index| Line {
                place: place(index),
                is_dust: is_dust(&list[index]),
                row: list[index].clone(),
            });
            lines.filter(|line| !line.is_dust || shows_dust.get()).collect()
        };
        let dust =
            Memo::new(move |_| page.with(|page| page.rows.iter().filter(|row| is_dust(row)).count() as u64));
        let about_dust = move || {
            format!(
                "{} from strangers, each under {}. Never copy a key from these: thieves send them from look-alike keys.",
                format::plural(dust.get(), "unasked transfer"),
                format::trust(DUST_BELOW)
            )
        };
        view! {
            <table class="rows">
                <thead><tr><th>"Block"</th><th>"Cause"</th><th class="number">"Change"</th><th class="number">"Balance"</th></tr></thead>
                <tbody>{rows(numbered, |line| format!("{}.{}", line.row.entry.height, line.place), row)}</tbody>
            </table>
            <div class="toolbar dust" hidden=move || dust.get() == 0>
                <p class="meta">{about_dust}</p>
                <button type="button" aria-pressed=move || shows_dust.get().to_string() on:click=move |_| shows_dust.update(|shows| *shows = !*shows)>"Show dust"</button>
            </div>
            {pager(move || page.with(|page| page.next))}
        }
        .into_any()
    };
    let task = Task::default();
    view! {
        <section class="card">
            <div class="toolbar"><h2>"Ledger"</h2><button type="button" on:click=move |_| task.run(export::save(account))>"Export as CSV"</button></div>
            {task.view()}
            {complete_from("The ledger is")}
            {loaded(query(move || Some(Ledger { account, cursor, rows: 25 })), content)}
            {explain()}
        </section>
    }
    .into_any()
}

#[derive(Clone, PartialEq)]
struct Line {
    place: usize,
    is_dust: bool,
    row: LedgerRow,
}

fn row(line: Memo<Line>) -> AnyView {
    let cells = move || {
        let Line { is_dust, row, .. } = line.get();
        let ((text, link), height) = (cause(&row, PublicKey::short_address), row.entry.height);
        let is_provisional = move || {
            app().summary.with(|chain| chain.as_ref().is_some_and(|chain| height > chain.backed.height))
        };
        let cause = match link {
            // No link leads on to a way of paying its sender.
            _ if is_dust => view! { {untrusted(&text)} " " <span class="tag">"dust"</span> }.into_any(),
            Some(link) => view! { <a href=link>{untrusted(&text)}</a> }.into_any(),
            None => untrusted(&text),
        };
        view! {
            <td>{block_link(height)} " " {move || is_provisional().then(|| view! { <span class="tag">"provisional"</span> })}</td>
            <td class="wide">{cause}<span class="arithmetic">{working(&row.entry)}</span></td>
            <td data-name="Change" class="number">{signed_change(row.entry.change())}</td>
            <td data-name="Balance" class="number">{format::amount(row.entry.after)}</td>
        }
    };
    view! { <tr>{cells}</tr> }.into_any()
}
