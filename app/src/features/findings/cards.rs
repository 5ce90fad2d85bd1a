//! A card for each finding: its checks, its facts, and who would be paid.

use leptos::prelude::*;
use potlight_interop::check::{Check, Finding, Format, Outcome, Report};
use potlight_wallet::{format, input};

use super::provenance::Provenance;
use crate::{
    features::form::{Form, TextField, ValidatedForm},
    ui::{Facts, Fold, Icon, Notice, Paragraphs, Tone, Untrusted},
};

const PAYOUTS_LISTED: usize = 200;

#[component]
pub fn FindingCards(
    /// What was found.
    report: Report,
    /// The payment to split.
    amount: RwSignal<Option<u64>>,
) -> impl IntoView {
    let limits = Vec::from_iter(report.limits().into_iter().map(|(format, limits)| {
        view! {
            <Notice tone=Tone::Neutral>
                <b>{format} ": passing does not prove "</b>
                {limits}
            </Notice>
        }
    }));
    let cards = report.findings.into_iter().map(|finding| view! { <FindingCard finding amount /> });
    view! {
        <div class="stack">{limits}</div>
        {cards.collect_view()}
    }
}

#[component]
fn FindingCard(
    /// What was found in one document.
    finding: Finding,
    /// The payment to split.
    amount: RwSignal<Option<u64>>,
) -> impl IntoView {
    let derivations = Vec::from_iter(finding.derivations()).join("\n");
    let Finding { file, format, checks, facts, graph, payouts, .. } = finding;
    let (has_split, has_sources) = (format == Format::NodalyncManifest && !graph.is_empty(), graph.len() > 1);
    view! {
        <section class="card finding">
            <h2>
                <Untrusted text=file />
                " "
                <span class="tag">{format.describe().0}</span>
            </h2>
            <ul class="levels">{checks.into_iter().map(check_row).collect_view()}</ul>
            {(!facts.is_empty())
                .then(|| view! { <Facts>{facts.into_iter().map(fact_row).collect_view()}</Facts> })}
            {has_sources.then(|| view! { <Provenance graph derivations /> })}
            {(!payouts.is_empty()).then(|| view! { <Payouts payouts /> })}
            {has_split.then(|| view! { <AmountForm amount /> })}
        </section>
    }
}

fn check_row(check: Check) -> impl IntoView {
    let tone = match check.outcome {
        Outcome::Passed => Tone::Good,
        Outcome::Failed => Tone::Bad,
        Outcome::NotChecked => Tone::Neutral,
        Outcome::Warning => Tone::Caution,
    };
    let name = format!("{}, {}: ", check.name, check.outcome.label());
    view! {
        <li>
            <Icon tone />
            <p>
                <b>{name}</b>
                <Untrusted text=check.detail />
                "."
            </p>
        </li>
    }
}

/// Unlike a `Fact`'s, its name may come from the file.
fn fact_row((name, value): (String, String)) -> impl IntoView {
    view! {
        <div>
            <dt>
                <Untrusted text=name />
            </dt>
            <dd>
                <Paragraphs text=value />
            </dd>
        </div>
    }
}

#[component]
fn Payouts(
    /// Each peer, and its amount in decimal digits.
    payouts: Vec<(String, String)>,
) -> impl IntoView {
    let has_more = payouts.len() > PAYOUTS_LISTED;
    view! {
        <table class="numbers payouts">
            <thead>
                <tr>
                    <th>"Peer"</th>
                    <th>"Would get"</th>
                </tr>
            </thead>
            <tbody>{payouts.into_iter().take(PAYOUTS_LISTED).map(payout_row).collect_view()}</tbody>
        </table>
        <Show when=move || has_more>
            <p class="meta">"The report as JSON has the rest."</p>
        </Show>
    }
}

fn payout_row((peer, amount): (String, String)) -> impl IntoView {
    let grouped = amount.parse::<u64>().map(format::count).unwrap_or_default();
    view! {
        <tr>
            <td>
                <code>
                    <Untrusted text=peer />
                </code>
            </td>
            <td class="change">{grouped}</td>
        </tr>
    }
}

#[component]
fn AmountForm(
    /// What it sets.
    amount: RwSignal<Option<u64>>,
) -> impl IntoView {
    let form = Form::default();
    let field = form.field("", read_amount);
    let on_submit = move || field.get().map(|number| amount.set(Some(number)));
    view! {
        <Fold label="Split another payment…">
            <ValidatedForm form on_submit>
                <TextField field label="Payment" hint="A whole number, in the currency's smallest unit." />
                <button type="submit">"Split it"</button>
            </ValidatedForm>
        </Fold>
    }
}

fn read_amount(text: &str) -> Result<(u64, String), String> {
    let number = input::whole_number(text).map_err(|error| error.to_string())?;
    Ok((number, format!("Read as {}.", format::count(number))))
}
