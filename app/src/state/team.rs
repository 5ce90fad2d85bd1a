//! What the selected chain's hub says of its team, and of the chain's name.

use std::sync::LazyLock;

use leptos::prelude::*;
use potlight_light_client::{
    sync::PinnedChain,
    views::{Team, TeamOf},
};
use wasm_bindgen_futures::spawn_local;

use super::{app, chains, engine, query};

static TEAM: LazyLock<ArcRwSignal<Team>> = LazyLock::new(ArcRwSignal::default);

pub fn get() -> Team {
    TEAM.get()
}

pub(super) fn start() {
    let (answer, selected) = (query(|| Some(TeamOf { must_be_fresh: false })), Memo::new(|_| app().selected.get()));
    Effect::watch(move || selected.track(), |_, _, _| set(Team::default()), false);
    Effect::new(move || {
        if let Some(Ok(team)) = answer.get() {
            learn(team);
        }
    });
    let verified = Memo::new(|_| app().selected.get().filter(|_| app().summary.with(Option::is_some)));
    Effect::new(move || {
        if let Some(chain) = verified.get().and_then(|_| untrack(|| app().chain())).filter(has_no_name) {
            spawn_local(look_up_name(chain));
        }
    });
}

/// Asks the hub again, for a step that depends on its word.
pub async fn refresh() {
    let selected = app().selected.get_untracked();
    if let Ok(team) = engine().query(TeamOf { must_be_fresh: true }).await
        && app().selected.get_untracked() == selected
    {
        learn(team);
    }
}

fn learn(mut team: Team) {
    // A hub that fails for a moment must not take the discussion off the screen.
    team.relay = team.relay.or(TEAM.get_untracked().relay);
    set(team);
}

fn set(team: Team) {
    app().is_for_members.set(team.is_for_members);
    TEAM.set(team);
}

/// A link gives only the chain's slug.
fn has_no_name(chain: &PinnedChain) -> bool {
    chain.hubs.first().is_some_and(|hub| hub.slug == chain.name)
}

async fn look_up_name(chain: PinnedChain) {
    let source = untrack(|| app().status(|status| Some(status.source_hub()?.hub.clone())));
    let Some(hub) = source.or(chain.hubs.first().cloned()) else { return };
    let listed = engine().registry(hub.url).await.map(|registry| registry.chains).unwrap_or_default();
    let own = listed
        .iter()
        .find(|listing| listing.is_signed && listing.chain_id == chain.chain_id && listing.slug == hub.slug);
    if let Some(name) = own.map(chains::name_of).filter(|name| !name.trim().is_empty() && *name != chain.name)
        && app().selected.get_untracked() == Some(chain.rules_id)
    {
        chains::change(move |chain| chain.name.clone_from(&name));
    }
}
