//! The pages are half of the download and have nothing to show before the first verdict, so they load after it.

use leptos::prelude::*;
use potlight_light_client::sync::Verdict;

use crate::{
    features::{
        inbox::InboxLink,
        part::{Part, SplitLoaderError, part},
        status::{Evidence, LinkNotices},
    },
    pages::{self, Lasting, Page, Waiting},
    route::Route,
    state::{app, first_visit, start_wallet},
};

#[derive(Clone, Copy)]
pub struct Pages {
    page: fn(Route) -> AnyView,
    lasting: fn() -> AnyView,
    pub evidence: fn() -> AnyView,
    pub link_notices: fn() -> AnyView,
    pub inbox_link: fn() -> AnyView,
    search: fn(RwSignal<String>, RwSignal<Option<String>>),
}

#[cfg_attr(not(debug_assertions), wasm_split_helpers::wasm_split(pages, fallible))]
fn fetch() -> Result<Pages, SplitLoaderError> {
    Ok(Pages {
        page: |route| view! { <Page route /> }.into_any(),
        lasting: || {
            start_wallet();
            Lasting().into_any()
        },
        evidence: || Evidence().into_any(),
        link_notices: || LinkNotices().into_any(),
        inbox_link: || InboxLink().into_any(),
        search: pages::submit_search,
    })
}

static PAGES: Part<Pages> = part!(fetch);

pub fn page(route: Route) -> impl IntoView {
    move || PAGES.get().map_or_else(|| Waiting().into_any(), |pages| untrack(|| (pages.page)(route.clone())))
}

/// A piece of the shell that comes with the pages.
pub fn slot(piece: fn(Pages) -> fn() -> AnyView) -> impl IntoView {
    PAGES.once_loaded(move |pages| piece(pages)())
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
pub fn lasting() -> impl IntoView {
    Effect::new(|| {
        let are_needed = app().route.with(Route::needs_no_verdict)
            || first_visit::needs_a_chain()
            || app().status(|status| status.is_certified() || status.verdict() != Verdict::Checking);
        are_needed.then(|| PAGES.load());
    });
    slot(|pages| pages.lasting)
}
