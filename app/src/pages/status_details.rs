//! What surrounds the verdict, and loads after it: the way to Replayed, what is known, and notices about links and the wallet.

use leptos::prelude::*;
use potlight_light_client::{
    BlockRef,
    sync::{Origin, Status},
    views::{BlockAt, HasMilestone},
};
use potlight_wallet::format::{count, plural};

use super::{certified, verdict};
use crate::{
    state::{app, chains, engine, links::Unsettled, outbox, query, query_when, wallet},
    ui::{Tone, facts, full_id, icon, notice, untrusted},
};

pub fn within() -> AnyView {
    view! { {audit()} <details><summary>"What is known"</summary>{evidence}</details> }.into_any()
}

pub fn below() -> AnyView {
    view! { {link_notices} {wallet_alerts} }.into_any()
}

fn megabytes(bytes: u64) -> String {
    format!("{} MB", count(bytes.div_ceil(1_000_000)))
}

/// The replay from genesis: its progress, or the button that starts it.
fn audit() -> AnyView {
    let goal = Memo::new(|_| {
        app().status(|status| {
            let statement = &status.certification.base.as_ref()?.statement;
            Some((statement.height, statement.past_bytes, status.certification.audited_height.is_some()))
        })
    });
    let content = move || {
        let (height, bytes, is_under_way) = goal.get()?;
        if !is_under_way {
            let label = format!("Replay from genesis ({})", megabytes(bytes));
            return Some(
                view! { <button type="button" on:click=|_| engine().request_audit()>{label}</button> }
                    .into_any(),
            );
        }
        let reached = || app().status(|status| status.certification.audited_height.unwrap_or(0));
        let label = move || {
            format!("Proving it by a replay from genesis: block {} of {}", count(reached()), count(height))
        };
        Some(view! { <label class="progress"><progress max=height.to_string() value=move || reached().to_string()></progress>{label}</label> }.into_any())
    };
    content.into_any()
}

fn evidence() -> Option<AnyView> {
    let (chain, status) = (app().chain()?, app().status(Status::clone));
    let replayed = status.chain.as_ref();
    let backer = if status.is_vouched_by_link() {
        "The link that you opened vouches, without any votes,"
    } else {
        "Holders of more than half the endowed trust voted"
    };
    let backed = replayed.map(|chain| chain.backed).filter(|backed| backed.height > 0);
    let base = status.certification.base.as_ref();
    let from_genesis = base.is_none();
    let certified = base.map(|base| {
        let after = "Every signature and rule after that block holds.";
        ("Certified", Some(format!("{} {after}", certified::vouching(base))), "")
    });
    let levels = [
        ("Linked", status.tip().filter(|_| from_genesis).map(|tip| format!("Genesis matches the pinned ids, and every header to block {} is signed and chained.", count(tip.height))), if from_genesis { "No header is verified yet." } else { "The headers before the certified state have not been checked." }),
        ("Replayed", replayed.filter(|_| from_genesis).map(|chain| format!("Every payload, signature and rule holds to block {}. The balances shown were computed here.", count(chain.tip.height))), "The blocks have not been replayed from genesis."),
        ("Backed", backed.map(|backed| format!("{backer} for this history up to block {}. Balances above it are provisional.", count(backed.height))), "No block has the votes of more than half the endowed trust. All balances are provisional."),
        ("Witnessed", status.witnessed().map(|witnessed| format!("This history up to block {} is also served by {} that you chose.", count(witnessed.block.height), plural(witnessed.hubs as u64, "other hub"))), "No second hub confirms it. That this tip is the newest is one hub's word."),
    ];
    let levels = certified.into_iter().chain(levels).map(|(name, reached, otherwise)| {
        let mark = if reached.is_some() { icon(Tone::Good) } else { icon(Tone::Neutral) };
        view! { <li>{mark}<p><b>{if reached.is_some() { name.into() } else { format!("Not {}", name.to_lowercase()) }}". "</b>{reached.unwrap_or(otherwise.into())}</p></li> }
    });
    let origin = if chain.origin == Origin::Link { "pinned by a link" } else { "trusted on first use" };
    let block = |block: Option<BlockRef>| block.map_or("none yet".into_any(), full_id);
    let ids = vec![
        ("Chain", view! { {untrusted(&chain.name)} " " <span class="tag">{origin}</span> }.into_any()),
        ("Chain id", full_id(chain.chain_id)),
        ("Rules id", full_id(chain.rules_id)),
        ("Tip", block(status.tip())),
        ("Checkpoint", block(status.pin)),
    ];
    let lag = replayed
        .and_then(verdict::backing_lag)
        .filter(|(tone, _)| *tone == Tone::Neutral)
        .map(|(_, why)| why);
    let notes = lag.into_iter().chain(certified::why_replayed(&status).map(String::from));
    let notes = notes.map(|note| view! { <p class="meta">{note}</p> }).collect_view();
    Some(view! { <ul class="levels">{levels.collect_view()}</ul>{notes}{facts(ids)} }.into_any())
}

fn wallet_alerts() -> Vec<AnyView> {
    let is_at = |path: &str| app().route.with(|route| route.path == path);
    let overdue =
        outbox::entries().iter().filter(|entry| entry.overdue_blocks(app().tip_height()).is_some()).count()
            as u64;
    let withheld = (overdue > 0 && !is_at("outbox")).then(|| {
        notice(Tone::Caution, view! { "The hub accepted " {plural(overdue, "object")} " of yours that it has not sealed. " <a href="#/outbox">"See the outbox."</a> })
    });
    let lacks_backup =
        wallet::overview().is_some_and(|overview| !overview.is_backup_current) && !is_at("wallet");
    let backup = lacks_backup.then(|| {
        notice(
            Tone::Neutral,
            view! { "Your wallet has no current backup file. " <a href="#/wallet">"Save one."</a> },
        )
    });
    withheld.into_iter().chain(backup).collect()
}

/// How what an opened link said compares with the chain.
fn link_notices() -> Option<AnyView> {
    let Unsettled { new_hub, checkpoint, state } = app().link.get()?;
    let is_due = Memo::new(move |_| state.is_some_and(|state| app().tip_height() >= state.height));
    let is_milestone = query_when(move || state.filter(|_| is_due.get()).map(HasMilestone));
    let wrong_state = move || {
        let (height, is_milestone) = (state?.height, is_milestone.get()?.ok()??);
        let text =
            format!("The link's state pin at height {height} is not this chain's milestone. It is not used.");
        (!is_milestone).then(|| notice(Tone::Bad, text))
    };
    let ours = query(move || checkpoint.map(|checkpoint| BlockAt(checkpoint.height)));
    let compared = move || {
        let (checkpoint, found) = (checkpoint.filter(|checkpoint| checkpoint.height > 0)?, ours.get()?.ok()?);
        match found.map(|found| found.block.id() == checkpoint.id) {
            Some(true) => None,
            Some(false) => Some(notice(
                Tone::Bad,
                format!(
                    "The link's checkpoint at height {} is not on your chain: its sender sees another history. Your pin is unchanged.",
                    checkpoint.height
                ),
            )),
            None => Some(notice(
                Tone::Caution,
                format!(
                    "The link's checkpoint at height {} is beyond your tip, so it cannot be confirmed yet.",
                    checkpoint.height
                ),
            )),
        }
    };
    let offer = new_hub.map(|hub| {
        let name = untrusted(verdict::hub_name(&hub.url));
        let settle = move || app().link.set(Some(Unsettled { new_hub: None, checkpoint, state }));
        let add = move |_| {
            chains::add_witness(hub.clone()).unwrap_or_else(|problem| app().report(problem));
            settle();
        };
        let buttons = view! { <button type="button" on:click=add>"Add it as a witness"</button><button type="button" on:click=move |_| settle()>"Ignore"</button> };
        notice(Tone::Neutral, view! { <p>"The link names a hub that you do not use for this chain: " {name} "."</p><div class="buttons">{buttons}</div> })
    });
    Some(view! { {compared} {wrong_state} {offer} }.into_any())
}
