//! A ledger's entries in words: why a balance changed, and the arithmetic behind it.

use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    history::LedgerEntry,
    objects::Kind,
    scoring,
    state::{Cause, Topic, split_first_line},
    views::LedgerRow,
};

use crate::format;

/// Where to read more about an entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// The other side of a transfer.
    Account(PublicKey),
    /// The question that was forecast or staked on.
    Question(Hash),
    /// The height that was voted on.
    Block(u64),
}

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

/// The cause in words, and where to read more. `short` names a key.
pub fn cause(
    LedgerRow { entry, about }: &LedgerRow,
    short: fn(&PublicKey) -> String,
) -> (String, Option<Target>) {
    let title = about.as_ref().map(|(kind, title)| match kind {
        Kind::Proposal => format!("proposal {}", title.chars().take(10).collect::<String>()),
        _ => format!("“{}”", split_first_line(title).0.chars().take(120).collect::<String>()),
    });
    let on = |what: &str, id: &Hash| {
        (format!("{what} {}", title.clone().unwrap_or_default()), Some(Target::Question(*id)))
    };
    match &entry.cause {
        Cause::Endowment => ("Endowed in genesis".into(), None),
        Cause::SentTo(key) => (format!("Sent to {}", short(key)), Some(Target::Account(*key))),
        Cause::ReceivedFrom(key) => (format!("Received from {}", short(key)), Some(Target::Account(*key))),
        Cause::Staked(id) => on("Staked on", id),
        Cause::StakeReturned(id) => on("Stake returned for", id),
        Cause::Bonus(id) => on("Adoption bonus for", id),
        Cause::Scored(score) => match &score.topic {
            Topic::Block(height) => (format!("Vote on block {height}"), Some(Target::Block(*height))),
            Topic::Question(id) => on("Forecast on", id),
            Topic::Observation(id, height) => on(&format!("Bet, as of block {height}, on"), id),
        },
    }
}

/// The arithmetic of an entry that is a score. Any other has none.
pub fn working(entry: &LedgerEntry) -> String {
    let Cause::Scored(score) = &entry.cause else { return String::new() };
    let limited =
        if i128::from(score.delta()) == entry.change() { "" } else { "; the balance stopped at its limit" };
    arithmetic(score.alpha, score.winner_ppm(), score.crowd, score.cost) + limited
}
