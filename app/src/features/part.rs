//! Code that a release build keeps in a module of its own, and fetches when it is first needed.
//!
//! Only what a function marked `wasm_split` alone refers to is moved there, so a part is a table of entry points.

use std::sync::{
    LazyLock,
    atomic::{AtomicBool, Ordering},
};

use futures::future::LocalBoxFuture;
use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;
pub use wasm_split_helpers::SplitLoaderError;

use crate::state::app;

/// The part that `$fetch` gives. Only in a release build does `wasm_split` make that function async.
macro_rules! part {
    ($fetch:ident) => {
        Part::new(|| {
            #[cfg(debug_assertions)]
            let $fetch = || std::future::ready($fetch());
            Box::pin($fetch())
        })
    };
}
pub(crate) use part;

pub struct Part<T> {
    fetch: fn() -> LocalBoxFuture<'static, Result<T, SplitLoaderError>>,
    is_asked_for: AtomicBool,
    loaded: LazyLock<ArcRwSignal<Option<T>>>,
}

impl<T: Copy + Send + Sync> Part<T> {
    pub const fn new(fetch: fn() -> LocalBoxFuture<'static, Result<T, SplitLoaderError>>) -> Self {
        Self { fetch, is_asked_for: AtomicBool::new(false), loaded: LazyLock::new(ArcRwSignal::default) }
    }

    /// Says whether this call began it.
    pub fn load(&'static self) -> bool {
        if self.is_asked_for.swap(true, Ordering::Relaxed) {
            return false;
        }
        spawn_local(async {
            match (self.fetch)().await {
                Ok(part) => self.loaded.set(Some(part)),
                Err(_) => app()
                    .report("A part of Potlight could not be loaded. Reload the page once you are online."),
            }
        });
        true
    }

    pub fn get(&'static self) -> Option<T> {
        self.loaded.get()
    }

    /// Draws from the part once something else has loaded it.
    pub fn once_loaded(&'static self, draw: impl Fn(T) -> AnyView + Send + 'static) -> AnyView {
        (move || self.get().map(|part| untrack(|| draw(part)))).into_any()
    }

    /// Loads the part, and draws from it.
    pub fn show(&'static self, draw: impl Fn(T) -> AnyView + Send + 'static) -> AnyView {
        self.load();
        self.once_loaded(draw)
    }
}
