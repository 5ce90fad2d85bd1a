//! The chains that are pinned, and the selected one's pin.

use leptos::{either::Either, prelude::*};
use potlight_light_client::{
    Hash,
    sync::{Origin, PinnedChain},
};
use potlight_wallet::outbox::Outbox;
use wasm_bindgen_futures::spawn_local;

use super::evidence::EvidenceAtStake;
use crate::{
    features::{form::Task, status::verdict::hub_name, wallet::Confirmation},
    state::{chains, following, outbox, problems},
    ui::{Fact, Facts, FullId, Rows, Untrusted},
};

/// The parts of a pin that do not change with every block.
#[derive(Clone, PartialEq)]
struct ChainRow {
    rules_id: Hash,
    name: String,
    about: String,
}

impl ChainRow {
    fn of(chain: &PinnedChain) -> Self {
        let hub = chain.hubs.first().map_or("", |hub| hub_name(&hub.url));
        let about = format!("chain {}, rules {}, at {hub}", chain.chain_id.short(), chain.rules_id.short());
        Self { rules_id: chain.rules_id, name: chain.name.clone(), about }
    }
}

#[component]
pub fn PinnedChains() -> impl IntoView {
    let list = || Vec::from_iter(following().chains.get().unwrap_or_default().iter().map(ChainRow::of));
    view! {
        <ul class="objects">
            <Rows each=list key=|row: &ChainRow| row.rules_id.to_string() let:row>
                {chain_row(row)}
            </Rows>
        </ul>
    }
}

fn chain_row(row: Memo<ChainRow>) -> impl IntoView {
    let rules_id = row.get_untracked().rules_id;
    let choose = move || {
        view! {
            <button type="button" on:click=move |_| chains::select(rules_id)>
                "Switch to it"
            </button>
        }
    };
    let consequence = "Its hubs, history and any evidence are deleted. Your keys and outbox stay.";
    let on_confirm = move |_: Task| spawn_local(chains::remove(rules_id));
    view! {
        <li aria-label=format!("Chain with the rules {}", rules_id.short())>
            <p class="spread">
                <b>
                    <Untrusted text=move || row.get().name />
                </b>
                <Show when=move || following().selected.get() == Some(rules_id) fallback=choose>
                    <span class="tag own">"selected"</span>
                </Show>
            </p>
            <p class="meta">
                <Untrusted text=move || row.get().about />
            </p>
            <Confirmation action="Remove this chain" consequence word="remove" on_confirm>
                <Show when=move || following().selected.get() == Some(rules_id)>
                    <EvidenceAtStake />
                </Show>
            </Confirmation>
        </li>
    }
}

async fn reset() {
    chains::change(PinnedChain::reset);
    outbox::change(Outbox::reopen).await.unwrap_or_else(problems::report);
}

#[component]
pub fn PinCard() -> impl IntoView {
    let consequence = "Potlight forgets the checkpoint and the verified history, \
        and accepts whichever valid history the primary hub serves. \
        If that hub is lying, you will follow the lie. Keys and outbox stay.";
    view! {
        <section class="card">
            <h2>"The pin"</h2>
            <p class="meta">
                "This browser holds every hub to these. The ids name the chain and its rules, and the checkpoint is a block that it must contain."
            </p>
            {|| following().chain().map(pinned_ids)}
            <Confirmation
                action="Reset the pin"
                consequence
                word="reset"
                on_confirm=|_: Task| spawn_local(reset())
            >
                <EvidenceAtStake />
            </Confirmation>
        </section>
    }
}

fn pinned_ids(chain: PinnedChain) -> impl IntoView {
    let origin = match chain.origin {
        Origin::Link => "The ids came from a link, so the hub had no say in them.",
        Origin::FirstUse => {
            "Trusted on first use: the ids are what the hub served. Compare them with someone you trust."
        }
    };
    let checkpoint =
        chain.checkpoint.map_or(Either::Left("none yet"), |id| Either::Right(view! { <FullId id /> }));
    view! {
        <p>{origin}</p>
        <Facts>
            <Fact name="Chain id">
                <FullId id=chain.chain_id />
            </Fact>
            <Fact name="Rules id">
                <FullId id=chain.rules_id />
            </Fact>
            <Fact name="Checkpoint">{checkpoint}</Fact>
        </Facts>
    }
}
