//! The pages are half of the download and have nothing to show before the first verdict, so they load after it.

use leptos::prelude::*;
use potlight_light_client::sync::Verdict;

use crate::{
    part::{Part, SplitLoaderError, part},
    route::Route,
    state::{app, start_wallet},
};

#[derive(Clone, Copy)]
struct Pages {
    page: fn(&Route) -> AnyView,
    lasting: fn() -> AnyView,
    within_status: fn() -> AnyView,
    below_status: fn() -> AnyView,
    start_wallet: fn(),
    search: fn(RwSignal<String>, RwSignal<Option<String>>),
}

#[cfg_attr(not(debug_assertions), wasm_split_helpers::wasm_split(pages, fallible))]
fn fetch() -> Result<Pages, SplitLoaderError> {
    Ok(Pages {
        page: super::page,
        lasting: super::lasting,
        within_status: super::status_details::within,
        below_status: super::status_details::below,
        start_wallet,
        search: super::search::submit,
    })
}

static PAGES: Part<Pages> = part!(fetch);

pub fn page(route: Route) -> AnyView {
    (move || PAGES.get().map_or_else(super::waiting, |pages| untrack(|| (pages.page)(&route)))).into_any()
}

pub fn within_status() -> AnyView {
    PAGES.once_loaded(|pages| (pages.within_status)())
}

pub fn below_status() -> AnyView {
    PAGES.once_loaded(|pages| (pages.below_status)())
}

/// What submits the search box. Its text is read with the list of recovery words, which comes with the pages.
pub fn searcher(text: RwSignal<String>, problem: RwSignal<Option<String>>) -> impl Fn() {
    let is_waiting = RwSignal::new(false);
    Effect::new(move || {
        if let Some(pages) = PAGES.get().filter(|_| is_waiting.get()) {
            is_waiting.set(false);
            untrack(|| (pages.search)(text, problem));
        }
    });
    move || {
        PAGES.load();
        is_waiting.set(true);
    }
}

/// Loads the pages when they are needed, and then starts the wallet and draws what outlasts any one of them.
pub fn lasting() -> AnyView {
    Effect::new(|| {
        let are_needed = app().route.with(super::needs_no_verdict)
            || super::has_no_chain()
            || app().status(|status| status.is_certified() || status.verdict() != Verdict::Checking);
        are_needed.then(|| PAGES.load());
    });
    PAGES.once_loaded(|pages| {
        (pages.start_wallet)();
        (pages.lasting)()
    })
}
