//! With no chain pinned, the page follows the one chain of the hub that served it.

use std::{cell::RefCell, sync::LazyLock};

use futures::{
    FutureExt,
    future::{LocalBoxFuture, Shared},
};
use leptos::prelude::*;
use potlight_light_client::registry::Listing;

use super::{chains, engine, following, navigation};
use crate::dom;

thread_local! {
    /// The look that is under way, which start-up and a view may both be waiting for.
    static LOOKING: RefCell<Option<Shared<LocalBoxFuture<'static, bool>>>> = const { RefCell::new(None) };
}

/// Until then it is open whether the user has to choose a chain.
static HAS_STARTED: LazyLock<ArcRwSignal<bool>> = LazyLock::new(ArcRwSignal::default);

pub(super) async fn start() {
    follow_own_hub().await;
    HAS_STARTED.set(true);
}

/// Pins that chain if nothing is pinned, and says whether the hub lists any chain to choose from.
pub async fn follow_own_hub() -> bool {
    if !has_no_chain() || dom::is_own_copy() {
        return false;
    }
    let looking = LOOKING
        .with_borrow_mut(|looking| looking.get_or_insert_with(|| look().boxed_local().shared()).clone());
    let has_chains = looking.await;
    LOOKING.take();
    has_chains
}

async fn look() -> bool {
    let url = dom::base_url();
    let listed = engine().registry(url.clone()).await.map(|registry| registry.chains).unwrap_or_default();
    // The user may have chosen a chain meanwhile.
    if let [only @ Listing { is_signed: true, .. }] = &listed[..]
        && has_no_chain()
    {
        // If this fails, the chain is offered, and choosing it shows why.
        _ = chains::trust_listed(&url, only).await;
    }
    !listed.is_empty()
}

/// Whether nothing is pinned, and neither a link nor the page's own hub is about to change that.
pub fn needs_a_chain() -> bool {
    HAS_STARTED.get()
        && following().chains.with(|chains| chains.as_ref().is_some_and(Vec::is_empty))
        && navigation::route().with(|route| route.param("hub").is_none())
}

fn has_no_chain() -> bool {
    following().chains.with_untracked(|chains| chains.as_ref().is_some_and(Vec::is_empty))
}
