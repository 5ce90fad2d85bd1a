//! Where in the page the user is.

use std::sync::{LazyLock, Mutex};

use leptos::prelude::*;

use crate::route::Route;

static ROUTE: LazyLock<ArcRwSignal<Route>> = LazyLock::new(|| ArcRwSignal::new(Route::current()));
static PREVIOUS: Mutex<Option<Route>> = Mutex::new(None);

pub fn route() -> &'static ArcRwSignal<Route> {
    &ROUTE
}

/// The route before this one.
pub fn previous_route() -> Option<Route> {
    PREVIOUS.lock().ok()?.clone()
}

pub(super) fn arrive_at(route: Route) {
    if let Ok(mut previous) = PREVIOUS.lock() {
        *previous = Some(ROUTE.get_untracked());
    }
    ROUTE.set(route);
}
