//! What the selected chain's hub says of its team, and of the chain's name.

use std::sync::LazyLock;

use leptos::prelude::*;
use potlight_browser::engine::EngineError;
use potlight_light_client::{
    sync::PinnedChain,
    views::{Team, TeamOf},
};
use wasm_bindgen_futures::spawn_local;

use super::{answers, chains, engine, following};

/// Whether the hub says that only members may sign.
pub static IS_FOR_MEMBERS: LazyLock<ArcRwSignal<bool>> = LazyLock::new(ArcRwSignal::default);

/// Nothing until a hub of the selected chain has answered. It then outlasts any outage.
static TEAM: LazyLock<ArcRwSignal<Option<Team>>> = LazyLock::new(ArcRwSignal::default);

pub fn get() -> Team {
    TEAM.get().unwrap_or_default()
}

pub fn is_known() -> bool {
    TEAM.with(Option::is_some)
}

pub(super) fn start() {
    let selected = Memo::new(|_| following().selected.get());
    Effect::watch(move || selected.track(), |_, _, _| set(None), false);
    // After a reload, the stored blocks are there before any hub is.
    let source = Memo::new(|_| following().status(|status| status.source));
    let at_each_block = move || source.get().filter(|_| following().summary.with(Option::is_some)).map(drop);
    answers(Box::new(at_each_block), async |()| ask(false).await);
    let verified =
        Memo::new(|_| following().selected.get().filter(|_| following().summary.with(Option::is_some)));
    Effect::new(move || {
        if let Some(chain) = verified.get().and_then(|_| untrack(|| following().chain())).filter(has_no_name)
        {
            spawn_local(look_up_name(chain));
        }
    });
}

/// Asks the hub again, for a step that depends on its word.
pub async fn refresh() {
    _ = ask(true).await;
}

async fn ask(must_be_fresh: bool) -> Result<(), EngineError> {
    let selected = following().selected.get_untracked();
    let team = engine().query(TeamOf { must_be_fresh }).await?;
    if following().selected.get_untracked() == selected
        && TEAM.with_untracked(|old| old.as_ref() != Some(&team))
    {
        set(Some(team));
    }
    Ok(())
}

fn set(team: Option<Team>) {
    IS_FOR_MEMBERS.set(team.as_ref().is_some_and(|team| team.is_for_members));
    TEAM.set(team);
}

/// A link gives only the chain's slug.
fn has_no_name(chain: &PinnedChain) -> bool {
    chain.hubs.first().is_some_and(|hub| hub.slug == chain.name)
}

async fn look_up_name(chain: PinnedChain) {
    let source = untrack(|| following().status(|status| Some(status.source_hub()?.hub.clone())));
    let Some(hub) = source.or(chain.hubs.first().cloned()) else { return };
    let listed = engine().registry(hub.url).await.map(|registry| registry.chains).unwrap_or_default();
    let own = listed
        .iter()
        .find(|listing| listing.is_signed && listing.chain_id == chain.chain_id && listing.slug == hub.slug);
    if let Some(name) = own.map(chains::name_of).filter(|name| !name.trim().is_empty() && *name != chain.name)
        && following().selected.get_untracked() == Some(chain.rules_id)
    {
        chains::change(move |chain| chain.name.clone_from(&name));
    }
}
