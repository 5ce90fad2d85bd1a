//! The commands that read a verified chain: `status`, the lists of questions, and `finalize`.

use std::process::ExitCode;

use pollster::block_on;
use potlight_light_client::{
    objects::{Kind, Object},
    state::{Cause, Receipt, Score, Topic},
    sync::Source,
    views::{Card, NextRound},
};
use potlight_wallet::{
    format::{percent, plural, trust, visible},
    preview::summary,
    question::{self, Phase},
    session::Halt,
};
use serde_json::{Value, json};

use crate::{
    client::ChainArgs,
    output::{done, event},
    threads::AllCores,
};

#[derive(clap::Args)]
pub struct StatusArgs {
    /// Also replay the blocks that a certificate has stood for
    #[arg(long)]
    replay: bool,
    #[command(flatten)]
    chain: ChainArgs,
}

pub fn status(args: &StatusArgs) -> anyhow::Result<ExitCode> {
    let synced = args.chain.sync(args.replay)?;
    let ((mut json, standing), session) = (synced.standing()?, &synced.session);
    let (params, mut accounts) = session.client.read_state(|state| {
        let accounts = state
            .accounts()
            .map(|(key, account)| (*key, account.trust(), account.endowed(), state.nonce(key)));
        (state.params().clone(), Vec::from_iter(accounts))
    })?;
    accounts.sort_by_key(|(_, trust, ..)| std::cmp::Reverse(*trust));
    let candidates =
        block_on(session.ask(NextRound)).ok().flatten().map(|round| round.candidates).unwrap_or_default();
    let pending = block_on(session.client.pending()).unwrap_or_default();
    let pending =
        Vec::from_iter(pending.objects().iter().filter(|object| object.verify(&synced.pin.chain_id).is_ok()));
    let tip = session.verified()?.tip;
    let outbox = session.with_outbox(|outbox| {
        Vec::from_iter(outbox.entries().iter().map(|entry| (entry.clone(), outbox.status(entry, tip.height))))
    });
    synced.change_outbox(|stored| {
        for (entry, _) in &outbox {
            stored.acknowledge(entry.id);
        }
    })?;

    (json["k"], json["alpha"]) =
        (params.k_confirmations.into(), params.alpha_mtrust_per_nat.to_string().into());
    let account = |(key, trust, endowed, nonce): &(_, u64, u128, u64)| {
        (
            ToString::to_string(key),
            json!({ "trust": trust.to_string(), "endowed": endowed.to_string(), "nonce": nonce }),
        )
    };
    json["accounts"] = Value::Object(accounts.iter().map(account).collect());
    json["candidates"] = candidates.iter().map(|block| json!({ "id": block.id, "proposer": block.proposer, "merges": block.merges, "ppm": block.tally.ppm() })).collect();
    let about = |object: &Object| summary(object.body(), None);
    json["pending"] = pending.iter().map(|object| json!({ "id": object.id(), "kind": object.kind().field(), "signer": object.body().signer(), "summary": about(object) })).collect();
    json["outbox"] = outbox
        .iter()
        .map(|(entry, status)| {
            json!({ "id": entry.id, "summary": entry.summary, "stage": entry.stage.name(), "label": status.label, "text": status.text })
        })
        .collect();

    let (k, alpha) = (params.k_confirmations, params.alpha_mtrust_per_nat);
    let mut lines = vec![
        standing,
        format!(
            "  chain id  {}\n  rules id  {}\n  tip       {tip}\n  K {k}, alpha {alpha} mT",
            params.chain_id(),
            params.rules_id()
        ),
    ];
    let mut section = |title: &str, rows: Vec<String>| {
        lines.push(format!("{title}{}", if rows.is_empty() { " none" } else { "" }));
        lines.extend(rows.iter().map(|row| format!("  {}", visible(row))));
    };
    section(
        "Balances:",
        accounts.iter().map(|(key, balance, ..)| format!("{}  {}", key.address(), trust(*balance))).collect(),
    );
    let candidate = |block: &potlight_light_client::views::CandidateView| {
        format!("{}  {}", block.id, block.tally.ppm().map_or("no votes".into(), percent))
    };
    section(
        &format!("Candidates for block {}, on the hub's word:", tip.height + 1),
        candidates.iter().map(candidate).collect(),
    );
    section(
        "Pending, on the hub's word:",
        pending
            .iter()
            .map(|object| {
                format!(
                    "{}  {}  {}",
                    object.id().short(),
                    object.body().signer().short_address(),
                    about(object)
                )
            })
            .collect(),
    );
    section(
        "Signed here lately:",
        outbox
            .iter()
            .rev()
            .take(10)
            .map(|(entry, status)| {
                let why = if status.needs_user { format!(". {}", status.text) } else { String::new() };
                format!("{}  {:8} {}{why}", entry.id.short(), status.label, entry.summary)
            })
            .collect(),
    );
    Ok(done(json, lines.join("\n")))
}

type Filter = fn(&Card) -> bool;

/// The lists of open questions: each one's command, what it says of itself, and what it takes.
pub const LISTS: [(&str, &str, Filter); 4] = [
    ("market list", "List the open markets", |card| card.question.subject.kind() == Kind::Market),
    ("norm list", "List the open norms", |card| card.question.subject.kind() == Kind::Norm),
    ("core list", "List the pending nominations and the core predictions", |card| {
        card.is_core || card.question.subject.kind() == Kind::Nomination
    }),
    ("proposals", "List the open proposals", |card| card.question.subject.kind() == Kind::Proposal),
];

pub fn list(chain: &ChainArgs, takes: Filter) -> anyhow::Result<ExitCode> {
    let synced = chain.sync(false)?;
    let ((mut json, standing), tip) = (synced.standing()?, synced.session.verified()?.tip.height);
    let cards = Vec::from_iter(synced.session.client.open_questions()?.into_iter().filter(takes));
    let as_json = |card: &Card| {
        let subject = &card.question.subject;
        let outcomes = subject
            .outcomes()
            .into_iter()
            .zip(&card.crowd)
            .map(|(label, tally)| json!({ "label": label, "ppm": tally.ppm() }));
        json!({
            "id": card.id,
            "kind": subject.kind().field(),
            "title": subject.title(),
            "outcomes": Vec::from_iter(outcomes),
            "alpha": subject.alpha().to_string(),
            "resolver": subject.resolver(),
            "closes_at": (!card.is_perpetual).then(|| subject.window().1.to_string()),
            "takes_forecasts": card.takes_forecasts,
            "is_core": card.is_core,
            "is_canonical": card.is_canonical,
        })
    };
    let as_text = |card: &Card| {
        let (subject, crowd) =
            (&card.question.subject, card.crowd.iter().map(|tally| tally.ppm()).collect::<Option<Vec<_>>>());
        let crowd =
            crowd.map_or("no crowd yet".into(), |ppm| question::probabilities(&subject.outcomes(), &ppm));
        let phase = match Phase::of(card, tip) {
            Phase::Closes(height) => format!("closes at {height}"),
            Phase::Opens(height) => format!("opens at {height}"),
            Phase::Perpetual => "never closes".into(),
            Phase::Settled(height) | Phase::AwaitsResolver(height) | Phase::AwaitsRules(height) => {
                format!("closed at {height}")
            }
        };
        let kind = if card.is_core {
            "core prediction"
        } else if card.is_canonical && card.is_perpetual {
            "canonical proposal"
        } else {
            subject.kind().label()
        };
        format!(
            "\n{}  {kind}, {phase}\n  {:.200}\n  {}",
            card.id,
            visible(subject.headline_and_criteria().0),
            visible(&crowd)
        )
    };
    json["questions"] = cards.iter().map(as_json).collect();
    Ok(done(
        json,
        standing
            + &if cards.is_empty() {
                "\nNone is open.".into()
            } else {
                String::from_iter(cards.iter().map(as_text))
            },
    ))
}

#[derive(clap::Args)]
pub struct FinalizeArgs {
    /// Give each voter's probability and score
    #[arg(long)]
    verbose: bool,
    #[command(flatten)]
    chain: ChainArgs,
}

fn report(receipt: &Receipt, is_verbose: bool) -> Option<(Value, String)> {
    let finality = receipt.finality?;
    let scores = Vec::from_iter(receipt.changes.iter().filter_map(|change| match &change.cause {
        Cause::Scored(score @ Score { topic: Topic::Block(_), .. }) => {
            Some((change.account, score.winner_ppm(), i128::from(change.after) - i128::from(change.before)))
        }
        _ => None,
    }));
    let (block, backing) = (finality.block, finality.backing);
    let votes = scores
        .iter()
        .map(|(voter, ppm, change)| json!({ "voter": voter, "ppm": ppm, "change": change.to_string() }));
    let json = json!({ "height": block.height, "id": block.id, "backing_ppm": backing.ppm, "is_backed": backing.is_majority, "votes": Vec::from_iter(votes) });
    let line = |(voter, ppm, change): &(potlight_crypto::PublicKey, u32, i128)| {
        format!("\n  {}  said {}  {change:+} mT", voter.address(), percent(*ppm))
    };
    let votes = String::from_iter(scores.iter().filter(|_| is_verbose).map(line));
    Some((
        json,
        format!(
            "Block {} {}: {}, backing {}{votes}",
            block.height,
            block.id.short(),
            plural(scores.len() as u64, "vote"),
            percent(backing.ppm)
        ),
    ))
}

/// Every report needs its block, so this replays from genesis, against the pinned block.
pub fn finalize(args: &FinalizeArgs) -> anyhow::Result<ExitCode> {
    let (http, hub, pins) =
        args.chain.sync(false).map(|synced| (synced.http, synced.hub, synced.pin.pins()))?;
    let mut print = |_: &_, receipt: Option<&Receipt>| {
        _ = receipt.and_then(|receipt| report(receipt, args.verbose)).map(|(json, text)| event(json, text))
    };
    let replayed = block_on(Source { network: &http, hub: &hub, pool: &AllCores }.verify(
        &pins,
        &mut |_| {},
        &mut print,
    ));
    replayed.map_err(|error| Halt::of_chain(&error, &hub))?;
    Ok(ExitCode::SUCCESS)
}
