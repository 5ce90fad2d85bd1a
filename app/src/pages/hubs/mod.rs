//! The selected chain's hubs and pins, the forks that were seen, and the other chains.

mod add;
mod lies;
mod refutation;
mod witnesses;

pub use add::first_chain;
use leptos::prelude::*;
use potlight_light_client::sync::{Incident, Origin, PinnedChain};
use wasm_bindgen_futures::spawn_local;

use super::{fork, verdict::hub_name, wallet::confirmation};
use crate::{
    dom,
    state::{app, chains, engine, outbox},
    ui::{Task, facts, full_id, heading, rows, untrusted},
};

pub fn page() -> AnyView {
    let has_chain = Memo::new(|_| app().selected.get().is_some());
    let selected = move || {
        has_chain.get().then(|| {
            view! { {refutation::section()}{witnesses::section()}{rows(|| app().status(|status| status.incidents.clone()), |incident| incident.number.to_string(), incident)}{lies::section()}{pin()} }
        })
    };
    let list = || {
        app().chains.get().unwrap_or_default().into_iter().map(|chain| PinnedChainRow::of(&chain)).collect()
    };
    view! {
        {heading("Hubs", "A hub is never trusted. Blocks come from the first that has them, and every other is a witness that they are compared with.")}
        {selected}
        <div class="columns">
            <section class="card" hidden=move || !has_chain.get()><h2>"Your chains"</h2><ul class="objects">{rows(list, |row| row.rules_id.to_string(), chain_row)}</ul></section>
            <section class="card"><h2>"Add a chain"</h2>{add::form("")}</section>
        </div>
    }
    .into_any()
}

/// The parts of a pin that do not change with every block.
#[derive(Clone, PartialEq)]
struct PinnedChainRow {
    rules_id: potlight_light_client::Hash,
    name: String,
    about: String,
}

impl PinnedChainRow {
    fn of(chain: &PinnedChain) -> Self {
        let hub = chain.hubs.first().map_or("", |hub| hub_name(&hub.url));
        Self {
            rules_id: chain.rules_id,
            name: chain.name.clone(),
            about: format!("chain {}, rules {}, at {hub}", chain.chain_id.short(), chain.rules_id.short()),
        }
    }
}

fn chain_row(row: Memo<PinnedChainRow>) -> AnyView {
    let rules_id = row.get_untracked().rules_id;
    let choose = move || match app().selected.get() == Some(rules_id) {
        true => view! { <span class="tag own">"selected"</span> }.into_any(),
        false => {
            view! { <button type="button" on:click=move |_| chains::select(rules_id)>"Switch to it"</button> }
                .into_any()
        }
    };
    let remove = move |_: Task| spawn_local(chains::remove(rules_id));
    view! {
        <li>
            <p class="spread"><b>{move || untrusted(&row.get().name)}</b>{choose}</p>
            <p class="meta">{move || untrusted(&row.get().about)}</p>
            {confirmation("Remove this chain", "Its pins, history and evidence are deleted. Your keys and outbox stay.", "remove", remove)}
        </li>
    }
    .into_any()
}

fn incident(incident: Memo<Incident>) -> AnyView {
    let (number, task) = (incident.get_untracked().number, Task::default());
    let export = move |_| {
        let name = format!("potlight-evidence-{}.cbor", incident.get_untracked().fork.common.height);
        task.run(async move {
            dom::save(
                &name,
                &engine()
                    .export_evidence(number)
                    .await
                    .map_err(|error| format!("It cannot be exported: {error}."))?,
            );
            Ok("Anyone can check the file offline, under “Check a file” or with potlight verify.".into())
        });
    };
    view! {
        <section class="card incident">
            <h2>"A fork after height " {move || incident.with(|incident| incident.fork.common.height)}</h2>
            <p class="meta">"The second history came from " {move || incident.with(|incident| untrusted(hub_name(&incident.hub_url)))} "."</p>
            {move || incident.with(|incident| fork::sides(&incident.fork, ["The chain followed then", "That hub's"]))}
            <div class="buttons">
                <button type="button" class="primary" on:click=export>"Export evidence"</button>
                <button type="button" on:click=move |_| engine().dismiss_incident(number)>"Delete the evidence"</button>
            </div>
            {task.view()}
        </section>
    }
    .into_any()
}

fn pin() -> AnyView {
    let about = || {
        let chain = app().chain()?;
        let origin = match chain.origin {
            Origin::Link => "The ids came from a link, so the hub had no say in them.",
            Origin::FirstUse => {
                "Trusted on first use: the ids are what the hub served. Compare them with someone you trust."
            }
        };
        let checkpoint = chain.checkpoint.map_or("none yet".into_any(), full_id);
        Some(
            view! { <p>{origin}</p>{facts(vec![("Chain id", full_id(chain.chain_id)), ("Rules id", full_id(chain.rules_id)), ("Checkpoint", checkpoint)])} },
        )
    };
    let reset = |_: Task| {
        spawn_local(async {
            chains::change(PinnedChain::reset);
            for entry in untrack(outbox::entries) {
                outbox::change(&entry, |entry| entry.reopen()).await;
            }
        });
    };
    let consequence = "Potlight forgets the checkpoint and the verified history, and accepts whichever valid history the primary hub serves. If that hub is lying, you will follow the lie. Keys and outbox stay.";
    view! { <section class="card"><h2>"The pin"</h2>{about}{confirmation("Reset the pin", consequence, "reset", reset)}</section> }.into_any()
}
