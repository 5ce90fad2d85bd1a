//! Draws what was found in files that are no chain. It is loaded when there first is something to draw.

use leptos::prelude::*;
use potlight_interop::check::{Finding, Format, Node, Outcome, Report};
use potlight_wallet::{format, input};

use crate::{
    part::{Part, SplitLoaderError, part},
    ui::{Form, Tone, icon, notice, paragraphs, untrusted},
};

const PAYOUTS_LISTED: usize = 200;
/// The size of a box in the graph, and of the cell that it stands in.
const BOX: (usize, usize) = (170, 40);
const CELL: (usize, usize) = (230, 52);

type Draw = fn(&Report, RwSignal<Option<u64>>) -> AnyView;

#[cfg_attr(not(debug_assertions), wasm_split_helpers::wasm_split(findings, fallible))]
fn fetch() -> Result<Draw, SplitLoaderError> {
    Ok(draw)
}

static FINDINGS: Part<Draw> = part!(fetch);

/// `amount` is the payment to split, which the user can change.
pub fn show(report: Report, amount: RwSignal<Option<u64>>) -> AnyView {
    FINDINGS.show(move |draw| draw(&report, amount))
}

fn draw(report: &Report, amount: RwSignal<Option<u64>>) -> AnyView {
    let limits = report.limits().into_iter().map(|(format, limits)| {
        notice(Tone::Neutral, view! { <b>{format} ": passing does not prove "</b>{limits} })
    });
    let findings = report.findings.iter().map(|found| finding(found, amount));
    view! { <div class="stack">{limits.collect_view()}</div>{findings.collect_view()} }.into_any()
}

fn finding(finding: &Finding, amount: RwSignal<Option<u64>>) -> AnyView {
    let checks = finding.checks.iter().map(|check| {
        let tone = match check.outcome {
            Outcome::Passed => Tone::Good,
            Outcome::Failed => Tone::Bad,
            Outcome::NotChecked => Tone::Neutral,
            Outcome::Warning => Tone::Caution,
        };
        view! { <li>{icon(tone)}<p><b>{format!("{}, {}: ", check.name, check.outcome.label())}</b>{untrusted(&check.detail)} "."</p></li> }
    });
    let facts = finding
        .facts
        .iter()
        .map(|(name, value)| view! { <div><dt>{untrusted(name)}</dt><dd>{paragraphs(value)}</dd></div> });
    let has_split = finding.format == Format::NodalyncManifest && !finding.graph.is_empty();
    view! {
        <section class="card finding">
            <h2>{untrusted(&finding.file)} " " <span class="tag">{finding.format.describe().0}</span></h2>
            <ul class="levels">{checks.collect_view()}</ul>
            {(!finding.facts.is_empty()).then(|| view! { <dl class="facts">{facts.collect_view()}</dl> })}
            {(finding.graph.len() > 1).then(|| provenance(finding))}
            {(!finding.payouts.is_empty()).then(|| payouts(&finding.payouts))}
            {has_split.then(|| amount_form(amount))}
        </section>
    }
    .into_any()
}

fn payouts(payouts: &[(String, String)]) -> AnyView {
    let grouped = |amount: &str| amount.parse::<u64>().map(format::count).unwrap_or_default();
    let rows = payouts.iter().take(PAYOUTS_LISTED).map(|(peer, amount)| view! { <tr><td><code>{untrusted(peer)}</code></td><td class="change">{grouped(amount)}</td></tr> });
    let more = (payouts.len() > PAYOUTS_LISTED)
        .then(|| view! { <p class="meta">"The report as JSON has the rest."</p> });
    view! { <table class="numbers payouts"><thead><tr><th>"Peer"</th><th>"Would get"</th></tr></thead><tbody>{rows.collect_view()}</tbody></table>{more} }.into_any()
}

fn amount_form(amount: RwSignal<Option<u64>>) -> AnyView {
    let form = Form::default();
    let typed = form.field("", |text| {
        input::whole_number(text)
            .map(|number| (number, format!("Read as {}.", format::count(number))))
            .map_err(|error| error.to_string())
    });
    let fields = view! { {typed.line("Payment", "A whole number, in the currency's smallest unit.")}<button type="submit">"Split it"</button> };
    view! { <details><summary>"Split another payment…"</summary>{form.view(move || typed.get().map(|number| amount.set(Some(number))), fields)}</details> }.into_any()
}

/// Where each box is: deeper derivations stand further left, and the manifest itself leftmost.
fn positions(graph: &[Node]) -> Vec<(usize, usize)> {
    let mut depths: Vec<_> = graph[1..].iter().map(|node| std::cmp::Reverse(node.depth)).collect();
    depths.sort_unstable();
    depths.dedup();
    let column = |(index, node): (usize, &Node)| {
        if index == 0 { 0 } else { 1 + depths.partition_point(|depth| depth.0 > node.depth) }
    };
    let columns: Vec<usize> = graph.iter().enumerate().map(column).collect();
    // Every other column starts a cell lower, which leaves a lane for the lines that skip it.
    let row = |index: usize| columns[..index].iter().filter(|other| **other == columns[index]).count();
    (0..graph.len())
        .map(|index| (1 + columns[index] * CELL.0, 1 + row(index) * CELL.1 + columns[index] % 2 * CELL.1))
        .collect()
}

fn provenance(finding: &Finding) -> AnyView {
    let at = positions(&finding.graph);
    let edges = finding
        .graph
        .iter()
        .zip(&at)
        .flat_map(|(node, from)| node.sources.iter().map(|source| (*from, at[*source])));
    let curve = |((x, y), (to_x, to_y)): ((usize, usize), (usize, usize))| {
        let (x, y, to_y, bend) = (x + BOX.0, y + BOX.1 / 2, to_y + BOX.1 / 2, to_x.saturating_sub(30));
        format!("M{x} {y}H{}C{bend} {y} {bend} {to_y} {to_x} {to_y}", to_x.saturating_sub(60).max(x))
    };
    let boxes = finding.graph.iter().zip(&at).map(|(node, (x, y))| {
        let title = format::visible(node.title.as_deref().unwrap_or("not given"));
        let cut = title.chars().take(22).chain((title.chars().count() > 22).then_some('…')).collect::<String>();
        view! {
            <g transform=format!("translate({x} {y})") class:absent=node.title.is_none()>
                <rect width=BOX.0 height=BOX.1 rx="8" /><text x="8" y="16">{cut}</text><text x="8" y="32">{node.hash.short()}</text>
            </g>
        }
    });
    let (width, height) = at
        .iter()
        .fold((0, 0), |(width, height), (x, y)| (width.max(x + BOX.0 + 1), height.max(y + BOX.1 + 1)));
    view! {
        <h3>"Provenance"</h3>
        <div class="graph" tabindex="0" role="img" aria-label="A graph of its sources, which stand to the right. The same follows in words.">
            <svg width=width height=height><path d={edges.map(curve).collect::<String>()} />{boxes.collect_view()}</svg>
        </div>
        <details><summary>"The graph in words"</summary>{paragraphs(&finding.derivations().collect::<Vec<_>>().join("\n"))}</details>
    }
    .into_any()
}
