//! Links that carry a chain: any route with `hub`, `slug`, `chain`, `rules` and optionally `checkpoint`, `state`, and a
//! `mirror` for each witness.
//!
//! A link can add a chain, but never change one that a hub has matched: what it says is compared, and shown.

use std::sync::{
    LazyLock,
    atomic::{AtomicU32, Ordering},
};

use leptos::prelude::*;
use potlight_light_client::{
    BlockRef, Hash, Pins,
    registry::is_slug,
    sync::{HubAddress, Origin, PinnedChain, PinnedHub},
};
use potlight_wallet::input;

use super::{chains, drafting, engine, following, navigation, problems};
use crate::{dom, route::Route};

pub static UNSETTLED: LazyLock<ArcRwSignal<Option<Unsettled>>> = LazyLock::new(ArcRwSignal::default);

/// How many links have been opened.
static OPENED: AtomicU32 = AtomicU32::new(0);

const PARAMS: [&str; 7] = ["hub", "slug", "chain", "rules", "checkpoint", "state", "mirror"];

/// What a link said that is still to be compared with the chain.
#[derive(Debug, Clone, PartialEq)]
pub struct Unsettled {
    /// The chain that it was about.
    pub rules_id: Hash,
    pub new_hub: Option<PinnedHub>,
    pub checkpoint: Option<BlockRef>,
    pub state: Option<BlockRef>,
}

/// Where others can open a link: in this page, or if only the user has that, in the one that `hub` serves.
pub fn public_page(hub: &PinnedHub) -> String {
    if dom::is_own_copy() { hub.url.clone() } else { dom::base_url() }
}

/// A link to `route` that pins the selected chain for whoever opens it.
pub fn share(route: &Route) -> Option<String> {
    Some(public_page(following().chain()?.hubs.first()?) + &pinned(route)?.href())
}

/// `route` with the selected chain's pins.
pub fn pinned(route: &Route) -> Option<Route> {
    let chain = following().chain()?;
    let (hub, checkpoint) = (chain.hubs.first()?, chain.checkpoint.map(|checkpoint| checkpoint.to_string()));
    let values = [
        Some(hub.url.clone()),
        Some(hub.slug.clone()),
        Some(chain.chain_id.to_string()),
        Some(chain.rules_id.to_string()),
        checkpoint,
        chain.state().map(|state| state.to_string()),
    ];
    let route = PARAMS
        .iter()
        .zip(values)
        .fold(route.clone(), |route, (name, value)| route.with(name, value.as_deref()));
    Some(route)
}

pub(super) async fn navigate() {
    let mut route = Route::current();
    if route.param("hub").is_some() {
        if let Err(problem) = open(&route).await {
            problems::report(format!("The link cannot be used. {problem}"));
        }
        let current = Route::current();
        if current != route && current.param("hub").is_some() {
            // A later link has come meanwhile, and is still to be read.
            return;
        }
        route = PARAMS.iter().fold(current, |route, name| route.with(name, None));
        _ = window().history().and_then(|history| {
            history.replace_state_with_url(&wasm_bindgen::JsValue::NULL, "", Some(&route.href()))
        });
    }
    if navigation::route().get_untracked() != route {
        drafting::UNDER_REVIEW.set(None);
        navigation::arrive_at(route);
    }
    dom::say_when_drawn();
}

/// The hub that an address names, in a form that this page may contact.
pub fn address(typed: &str) -> Result<HubAddress, String> {
    let address = HubAddress::parse(typed)
        .and_then(|address| address.check_reachable_from(dom::is_https()).map(|()| address));
    address.map_err(|error| error.to_string())
}

/// An earlier link to the same chain gives way, if no hub has ever matched what it said.
async fn drop_mistyped(hub: &PinnedHub, pins: Pins, state: Option<BlockRef>) {
    for chain in following().chains.get_untracked().unwrap_or_default() {
        let is_same_hub = chain.hubs.iter().any(|known| known.is(hub));
        let is_same_link = is_same_hub && (chain.pins(), chain.state()) == (pins, state);
        let is_same_chain =
            is_same_hub || pins.chain_id == Some(chain.chain_id) || pins.rules_id == Some(chain.rules_id);
        if is_same_chain && chains::is_unconfirmed(&chain) && !is_same_link {
            chains::remove(chain.rules_id).await;
        }
    }
}

pub async fn open(link: &Route) -> Result<(), String> {
    let number = OPENED.fetch_add(1, Ordering::Relaxed) + 1;
    // An earlier link may take longer than a later one, whose chain must then stay selected.
    let is_latest = || OPENED.load(Ordering::Relaxed) == number;
    let id = |name| {
        link.param(name)
            .map(|id| input::id_in_link(&id).map_err(|error| format!("Its {name} id is wrong: {error}")))
            .transpose()
    };
    // An exported feed cannot know where it is served.
    let hub =
        if link.text("hub").as_deref() == Some(".") { Some(dom::base_url()) } else { link.param("hub") };
    let (address, chain_id, rules_id) = (address(&hub.unwrap_or_default())?, id("chain")?, id("rules")?);
    let pin = |name, what| {
        let read = |text: String| text.parse().map_err(|error| format!("Its {what} is wrong: {error}."));
        link.param(name).map(read).transpose()
    };
    let (checkpoint, state) = (pin("checkpoint", "checkpoint")?, pin("state", "state pin")?);
    let slug = match link.param("slug").or(address.slug) {
        Some(slug) => {
            Some(slug).filter(|slug| is_slug(slug)).ok_or("Its slug is not one that a hub can have.")?
        }
        None => {
            let listed = engine()
                .registry(address.url.clone())
                .await
                .map_err(|error| format!("Its hub's chains cannot be listed: {error}."))?;
            let wanted =
                listed.chains.into_iter().find(|listing| chain_id.is_none_or(|id| id == listing.chain_id));
            wanted.ok_or("Its hub does not list that chain.")?.slug
        }
    };
    let hub = PinnedHub::new(address.url, &slug);
    if let (Some(chain_id), Some(rules_id)) = (chain_id, rules_id) {
        let pins = Pins { chain_id: Some(chain_id), rules_id: Some(rules_id), checkpoint };
        drop_mistyped(&hub, pins, state).await;
    }
    let known = following().chains.get_untracked().unwrap_or_default();
    let at_this_url = known.iter().find(|chain| chain.hubs.iter().any(|known| known.is(&hub)));

    let (chain_id, rules_id, origin) = match (chain_id, rules_id, at_this_url) {
        (Some(chain_id), Some(rules_id), _) => (chain_id, rules_id, Origin::Link),
        (None, None, Some(chain)) => (chain.chain_id, chain.rules_id, chain.origin),
        _ => {
            let offer = engine()
                .discover(hub.clone())
                .await
                .map_err(|error| format!("Its hub's chain cannot be read: {error}."))?;
            (chain_id.unwrap_or(offer.chain_id), rules_id.unwrap_or(offer.rules_id), Origin::FirstUse)
        }
    };
    let unsettled = if let Some(chain) = known.iter().find(|chain| chain.rules_id == rules_id) {
        if chain.chain_id != chain_id {
            return Err("Its chain id and rules id do not belong together.".into());
        }
        let new_hub = (!chain.hubs.iter().any(|known| known.is(&hub))).then_some(hub);
        Some(Unsettled { rules_id, new_hub, checkpoint, state })
    } else {
        if at_this_url.is_some() || known.iter().any(|chain| chain.chain_id == chain_id) {
            problems::report(
                "Careful: this link names another chain or other rules than the ones that you follow there. \
                Both are kept; see Hubs under Settings.",
            );
        }
        let mut chain = PinnedChain::new(slug, chain_id, rules_id, origin, hub).with_state(state);
        chain.checkpoint = checkpoint;
        add_mirrors(&mut chain, &link.all("mirror"));
        chains::add(chain).await;
        state.map(|_| Unsettled { rules_id, new_hub: None, checkpoint: None, state })
    };
    if is_latest() {
        UNSETTLED.set(unsettled);
        chains::select(rules_id);
    }
    Ok(())
}

/// Makes witnesses of those that this page may contact.
pub(super) fn add_mirrors(chain: &mut PinnedChain, addresses: &[String]) {
    for address in addresses.iter().filter_map(|address| self::address(address).ok()) {
        chains::add_hub(chain, PinnedHub::new(address.url, &chain.hubs[0].slug));
    }
}
