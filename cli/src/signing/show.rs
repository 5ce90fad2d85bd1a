//! Previews on a terminal, and the question that follows them.

use std::io::{IsTerminal, Write, stderr, stdin};

use anyhow::ensure;
use potlight_wallet::{
    format::{change, exact_percent, percent, visible},
    preview::{Detail, Preview},
    session::Review,
    unsigned::Inspection,
};

/// Text from outside stays on its line, so it cannot pass for another.
fn details(details: &[(&'static str, Detail)]) -> String {
    let width = details.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    details
        .iter()
        .map(|(label, detail)| {
            format!("\n  {label:width$}  {}", visible(&detail.to_string().replace('\n', "[LF]")))
        })
        .collect()
}

pub fn review(review: &Review) -> String {
    let Preview { summary, outcomes, worst_case, warnings, .. } = &review.preview;
    let mut facts = vec![("As", Detail::Key(review.body.signer()))];
    facts.extend(review.preview.details.iter().cloned());
    let mut text = visible(summary) + &details(&facts);
    if let Some(worst) = worst_case {
        text += &format!("\n  {:>11}  {:>7}  {:>12}  If", "You say", "Crowd", "Your trust");
        for row in outcomes {
            let (own, crowd) = (exact_percent(row.ppm) + " %", row.crowd_ppm.map_or("–".into(), percent));
            text +=
                &format!("\n  {own:>11}  {crowd:>7}  {:>12}  {}", change(row.change), visible(&row.label));
        }
        text += &format!("\n  {:>34}  the crowd moves against you, at worst", change(*worst));
    }
    for warning in warnings {
        text += &format!(
            "\n{} {}",
            if warning.hazard.is_grave() { "Warning:" } else { "Note:" },
            visible(&warning.text)
        );
    }
    text
}

/// What has changed since the preview.
pub fn news(news: &[String]) -> String {
    let lines = news.iter().map(|line| format!("\n  {}", visible(line)));
    "This has changed since the preview:".to_owned() + &String::from_iter(lines)
}

pub fn inspection(Inspection { summary, signed, checked, hearsay, .. }: &Inspection) -> String {
    let parts = [
        ("The bytes that you would sign say:", signed),
        ("Checked against those bytes:", checked),
        ("Only the online machine's word, and not checked:", hearsay),
    ];
    let parts = parts
        .iter()
        .filter(|(_, part)| !part.is_empty())
        .map(|(title, part)| format!("\n{title}{}", details(part)));
    visible(summary) + &String::from_iter(parts)
}

/// Fails early where nobody could answer.
pub fn check_someone_answers(is_agreed: bool) -> anyhow::Result<()> {
    ensure!(
        is_agreed || stdin().is_terminal(),
        "there is no terminal to ask on, so nothing was signed; give --yes to sign without asking"
    );
    Ok(())
}

/// Asks on standard error. Where the preview went to a file or a pipe, it is shown there too.
pub fn confirm(preview: &str, question: &str) -> anyhow::Result<bool> {
    if !crate::output::is_json() && !std::io::stdout().is_terminal() {
        writeln!(stderr(), "{preview}")?;
    }
    write!(stderr(), "{question} [y/N] ")?;
    let mut answer = String::new();
    stdin().read_line(&mut answer)?;
    Ok(matches!(&answer.trim().to_lowercase()[..], "y" | "yes"))
}
