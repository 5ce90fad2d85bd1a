//! The selected chain's hubs and pins, the forks that were seen, and the other chains.

mod add;
mod evidence;
mod lies;
mod pins;
mod witnesses;

pub use add::FirstChain;
use leptos::prelude::*;

use self::{
    add::AddChain,
    evidence::{FalseCertificate, Forks},
    lies::Lies,
    pins::{PinCard, PinnedChains},
    witnesses::Witnesses,
};
use crate::{state::following, ui::Heading};

const LEAD: &str = "A hub is a server that hands out the chain. None is trusted. \
    Blocks come from the primary while it works, and are compared with those of each witness.";

#[component]
pub fn HubsPage() -> impl IntoView {
    let has_chain = || following().selected.get().is_some();
    view! {
        <Heading title="Hubs" lead=LEAD />
        <Show when=has_chain>
            <FalseCertificate />
            <Witnesses />
            <Forks />
            <Lies />
            <PinCard />
        </Show>
        <div class="columns">
            <section class="card" hidden=move || !has_chain()>
                <h2>"Your chains"</h2>
                <PinnedChains />
            </section>
            <section class="card">
                <h2>"Add a chain"</h2>
                <AddChain />
            </section>
        </div>
    }
}
