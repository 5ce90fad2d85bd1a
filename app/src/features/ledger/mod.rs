//! An account's ledger: every change of its balance with the cause, on screen and as CSV.

mod export;

use leptos::{either::EitherOf4, prelude::*};
use potlight_light_client::{
    Hash, PublicKey,
    objects::Transfer,
    policy::approved_by,
    state::Cause,
    views::{Cursor, LedgerLine, LedgerLines, Page},
};
use potlight_wallet::{
    format,
    ledger::{Target, cause, working},
    recipient::{DUST_BELOW, Known},
};

use super::{
    form::{Task, TaskOutcome},
    identity::KeyLabels,
    paging::{CompleteFrom, Pager},
    time::When,
};
use crate::{
    route,
    state::{following, known, navigation, query},
    ui::{Change, Loaded, Memorandum, Rows, ScoringTerms, Untrusted},
};

#[component]
pub fn LedgerCard(
    /// Whose.
    account: PublicKey,
    /// Where the page starts.
    cursor: Cursor,
) -> impl IntoView {
    let (known, task) = (known::known(move || vec![account]), Task::default());
    let shows_votes = navigation::route().with_untracked(|route| route.param("votes").is_some());
    let answer = query(move || Some(LedgerLines { account, cursor, folds_votes: !shows_votes }));
    let has_folded = move || {
        answer
            .with(|answer| matches!(answer, Some(Ok(page)) if page.rows.iter().any(|line| line.entries > 1)))
    };
    let other_way = navigation::route().get_untracked().with("votes", (!shows_votes).then_some("1")).href();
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
                <LedgerTable account page known />
            </Loaded>
            <p class="meta" hidden=move || !shows_votes && !has_folded()>
                <a href=other_way>
                    {if shows_votes { "Fold the votes on blocks" } else { "Show each vote on a block" }}
                </a>
            </p>
            <ScoringTerms />
        </section>
    }
}

#[derive(Clone, PartialEq)]
struct Line {
    /// Entries have no id of their own, but their place within their block does not change.
    place: usize,
    is_dust: bool,
    /// The proposal, if it is an approval.
    approves: Option<Hash>,
    read: LedgerLine,
}

impl Line {
    fn all(account: PublicKey, lines: &[LedgerLine], known: &Known) -> Vec<Self> {
        let line = |(index, read): (usize, &LedgerLine)| {
            let (entry, approves) = (&read.row.entry, approval_in(account, read));
            Self {
                place: lines[..index].iter().filter(|other| other.row.entry.height == entry.height).count(),
                is_dust: approves.is_none() && known.is_dust(entry),
                approves,
                read: read.clone(),
            }
        };
        // A transfer to oneself has two entries, of which one is enough for an approval.
        let is_echo = |line: &Self| {
            line.approves.is_some() && matches!(line.read.row.entry.cause, Cause::ReceivedFrom(_))
        };
        lines.iter().enumerate().map(line).filter(|line| !is_echo(line)).collect()
    }

    fn key(&self) -> String {
        format!("{}.{}", self.read.row.entry.height, self.place)
    }

    fn working(&self) -> String {
        if self.read.entries > 1 { String::new() } else { working(&self.read.row.entry) }
    }
}

fn approval_in(account: PublicKey, line: &LedgerLine) -> Option<Hash> {
    let (Cause::SentTo(to) | Cause::ReceivedFrom(to)) = line.row.entry.cause else { return None };
    let amount = line.row.entry.change().unsigned_abs().try_into().ok()?;
    approved_by(&Transfer { from: account, to, amount, nonce: 0, memo: line.memo.clone() }.into())
}

fn about_dust(count: u64) -> String {
    let (transfers, limit) = (format::plural(count, "unasked transfer"), format::trust(DUST_BELOW));
    format!(
        "{transfers} from strangers, each under {limit}. Never copy a key from these: thieves send them from look-alike keys."
    )
}

#[component]
fn LedgerTable(
    /// Whose.
    account: PublicKey,
    /// The entries.
    page: Memo<Page<LedgerLine>>,
    /// Whom the account has paid. Until that is known, every trifle is folded, so that none flashes up.
    known: Memo<Option<Known>>,
) -> impl IntoView {
    let lines = Memo::new(move |_| {
        page.with(|page| Line::all(account, &page.rows, &known.get().unwrap_or_default()))
    });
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
                    <Row line />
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
fn Row(
    /// Its height does not change.
    line: Memo<Line>,
) -> impl IntoView {
    let height = line.with_untracked(|line| line.read.row.entry.height);
    let is_provisional = move || {
        following().summary.with(|chain| chain.as_ref().is_some_and(|chain| height > chain.backed.height))
    };
    let change = Signal::derive(move || line.with(|line| line.read.row.entry.change()));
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
                <span class="arithmetic">{move || line.with(Line::working)}</span>
            </td>
            <td data-name="Change" class="number">
                <Change mtrust=change />
            </td>
            <td data-name="Balance" class="number">
                {move || line.with(|line| format::column(line.read.row.entry.after))}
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

fn linked_cause(Line { read, is_dust, approves, .. }: &Line) -> impl IntoView + use<> {
    let (text, target) = match (approves, read.entries) {
        (Some(proposal), _) => ("Approved a proposal".into(), Some(Target::Question(*proposal))),
        (None, 1) => cause(&read.row, PublicKey::short_address),
        (None, votes) => (format!("{} votes on blocks, up to here", format::count(votes as u64)), None),
    };
    let (text, memo) = (view! { <Untrusted text /> }, read.memo.clone());
    match target {
        // No link leads on to a way of paying its sender, and no name speaks for them.
        _ if *is_dust => EitherOf4::A(view! {
            {text}
            " "
            <span class="tag">"dust"</span>
            <Memorandum text=memo />
        }),
        Some(target @ Target::Account(key)) => EitherOf4::B(view! {
            <a href=href(target)>{text}</a>
            " "
            <KeyLabels key />
            <Memorandum text=memo />
        }),
        Some(target) => EitherOf4::C(view! { <a href=href(target)>{text}</a> }),
        None => EitherOf4::D(text),
    }
}
