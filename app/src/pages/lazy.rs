//! The pages are half of the download and have nothing to show before the first verdict, so a release build
//! keeps them in a module of their own. Only what [`fetch`] alone refers to is moved there.

use leptos::prelude::*;
use potlight_light_client::sync::Verdict;
use wasm_bindgen_futures::spawn_local;
use wasm_split_helpers::SplitLoaderError;

use crate::{route::Route, state::app};

#[derive(Clone, Copy)]
pub struct Pages {
    page: fn(&Route) -> AnyView,
    review: fn() -> AnyView,
}

#[cfg_attr(not(debug_assertions), wasm_split_helpers::wasm_split(pages, fallible))]
fn fetch() -> Result<Pages, SplitLoaderError> {
    Ok(Pages { page: super::page, review: super::review::review })
}

/// The pages, from the moment that they are needed and loaded.
#[derive(Clone, Copy)]
pub struct LazyPages(RwSignal<Option<Pages>>);

impl LazyPages {
    pub fn new() -> Self {
        let pages = RwSignal::new(None);
        let are_needed = Memo::new(|were: Option<&bool>| {
            were == Some(&true)
                || app().route.with(super::needs_no_verdict)
                || super::has_no_chain()
                || app().status(|status| status.verdict() != Verdict::Checking)
        });
        let load = move || async move {
            #[cfg(debug_assertions)]
            let fetch = async || fetch();
            match fetch().await {
                Ok(loaded) => pages.set(Some(loaded)),
                Err(_) => app().report("A part of Potlight could not be loaded. Reload the page."),
            }
        };
        Effect::new(move || _ = are_needed.get().then(|| spawn_local(load())));
        Self(pages)
    }

    pub fn page(self, route: Route) -> AnyView {
        (move || self.0.get().map_or_else(super::waiting, |pages| untrack(|| (pages.page)(&route))))
            .into_any()
    }

    pub fn review(self) -> AnyView {
        (move || self.0.get().map(|pages| untrack(pages.review))).into_any()
    }
}
