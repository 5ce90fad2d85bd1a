//! The status element, which comes first on every page about a chain.

use leptos::prelude::*;
use potlight_light_client::{
    BlockRef,
    sync::{Origin, Phase, Standing, Status},
    views::{BlockAt, HasMilestone},
};
use potlight_wallet::format::{count, plural};

use super::{certified, verdict};
use crate::{
    state::{app, chains, links::Unsettled, outbox, query, query_when, wallet},
    ui::{Tone, facts, full_id, icon, notice, untrusted},
};

/// What the status element says, to people and to programs.
#[derive(Debug, Clone, PartialEq)]
pub struct Reading {
    pub verdict: &'static str,
    pub tone: Tone,
    pub word: &'static str,
    pub sentence: String,
    pub height: Option<u64>,
    pub tip: Option<String>,
    pub backed_height: Option<u64>,
    pub certified_height: Option<u64>,
    pub error_height: Option<u64>,
    pub witnesses: usize,
    pub witnessed_height: Option<u64>,
}

pub fn status_element(reading: Memo<Reading>, is_prominent: Signal<bool>, more: AnyView) -> AnyView {
    let number =
        move |read: fn(&Reading) -> Option<u64>| move || reading.with(read).map(|number| number.to_string());
    // Only the word is a live region: the sentence changes with every block, and would never stop being read out.
    let word = Memo::new(move |_| reading.with(|reading| reading.word));
    view! {
        <section
            id="status" aria-label="Verdict"
            class=move || format!("status {}{}", reading.with(|reading| reading.tone.class()), if is_prominent.get() { " prominent" } else { "" })
            data-verdict=move || reading.with(|reading| reading.verdict)
            data-height=number(|reading| reading.height)
            data-tip=move || reading.with(|reading| reading.tip.clone())
            data-backed-height=number(|reading| reading.backed_height)
            data-certified-height=number(|reading| reading.certified_height)
            data-error-height=number(|reading| reading.error_height)
            data-witnesses=number(|reading| Some(reading.witnesses as u64))
            data-witnessed-height=number(|reading| reading.witnessed_height)
        >
            {move || icon(reading.with(|reading| reading.tone))}
            <div>
                <p class="sentence"><strong role="status">{word}</strong>" "{move || reading.with(|reading| untrusted(&reading.sentence))}</p>
                {more}
            </div>
        </section>
    }
    .into_any()
}

fn read(status: &Status, now_ms: i64) -> Reading {
    let (tone, word, sentence) = verdict::headline(status, now_ms);
    let error_height = verdict::culprit(status)
        .and_then(|hub| if let Standing::Invalid { height, .. } = hub.standing { height } else { None });
    Reading {
        verdict: if status.is_certified() { "certified" } else { status.verdict().as_str() },
        tone,
        word,
        sentence,
        height: status.tip().map(|tip| tip.height),
        tip: status.tip().map(|tip| tip.id.to_string()),
        backed_height: status.chain.as_ref().map(|chain| chain.backed.height),
        certified_height: status.certification.base.as_ref().map(|base| base.statement.height),
        error_height,
        witnesses: status.agreeing_witnesses(),
        witnessed_height: status.witnessed().map(|witnessed| witnessed.block.height),
    }
}

pub fn status() -> AnyView {
    let app = app();
    let is_shown =
        Memo::new(move |_| app.selected.get().is_some() && app.route.with(|route| route.path != "check"));
    let content = move || {
        is_shown.get().then(|| {
            let reading = Memo::new(move |_| app.status(|status| read(status, app.now.get())));
            let remedy = move || {
                (reading.with(|reading| reading.tone == Tone::Bad)
                    && app.route.with(|route| route.path != "hubs"))
                .then(|| view! { <p><a href="#/hubs">"See the hubs, and what you can do"</a></p> })
            };
            let more =
                view! { {progress} {certified::audit()} {remedy} <details><summary>"What is known"</summary>{evidence}</details> };
            let element = status_element(
                reading,
                Signal::derive(move || app.route.with(|route| route.path.is_empty())),
                more.into_any(),
            );
            view! { {element} <div class="stack">{alerts} {link_notices} {wallet_alerts}</div> }
        })
    };
    content.into_any()
}

fn progress() -> Option<AnyView> {
    let progress = app().status(|status| status.progress)?;
    let doing = if progress.phase == Phase::Headers { "Checking header" } else { "Replaying block" };
    let label = format!(
        "{doing} {} of {}, the height that the hub claims{}",
        count(progress.height),
        count(progress.target),
        app().status(certified::why_replayed).map(|why| format!(". {why}")).unwrap_or_default()
    );
    Some(view! { <label class="progress"><progress max=progress.target.to_string() value=progress.height.to_string()></progress>{label}</label> }.into_any())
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
        let after = "They could lie about any balance. Every signature and rule after that block holds.";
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

fn alerts() -> Vec<AnyView> {
    let followed = app().followed.get();
    let (status, mut alerts) = (&followed.status, Vec::new());
    let culprit = verdict::culprit(status);
    for hub in status.hubs.iter().filter(|hub| Some(*hub) != culprit) {
        let (tone, text) = verdict::about_hub(status, hub);
        let is_source_ahead = matches!(hub.standing, Standing::Ahead(_));
        alerts.extend(
            (matches!(tone, Tone::Caution | Tone::Bad) || is_source_ahead)
                .then_some((if is_source_ahead { Tone::Caution } else { tone }, text)),
        );
    }
    if let Some(source) = status.source_hub().filter(|_| status.source > Some(0)) {
        alerts.push((
            Tone::Neutral,
            format!("Blocks now come from the witness at {}.", verdict::hub_name(&source.hub.url)),
        ));
    }
    alerts.extend(
        status.chain.as_ref().and_then(verdict::backing_lag).filter(|(tone, _)| *tone != Tone::Neutral),
    );
    if let Some(reorg) = status.reorg.filter(|reorg| {
        status
            .chain
            .as_ref()
            .is_some_and(|chain| chain.backed.height <= reorg.common_height + chain.confirmations)
    }) {
        let text = format!(
            "The hub reorganised the chain: {} after height {} rolled back. No backed block changed.",
            plural(reorg.dropped, "block"),
            reorg.common_height
        );
        alerts.push((Tone::Neutral, text));
    }
    alerts.extend(certified::alerts(status));
    alerts.extend(followed.storage_problem.map(|problem| {
        (Tone::Caution, format!("{problem} Verifying goes on in memory, and starts over on a reload."))
    }));
    alerts.into_iter().map(|(tone, text)| notice(tone, untrusted(&text))).collect()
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
