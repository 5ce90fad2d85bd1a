//! Code that a release build keeps in a module of its own, and fetches when it is first needed.
//!
//! Only what a function marked `wasm_split` alone refers to is moved there, so a part is a table of entry points.

use std::sync::LazyLock;

use futures::future::LocalBoxFuture;
use leptos::prelude::*;
use potlight_browser::js;
use wasm_bindgen_futures::spawn_local;
pub use wasm_split_helpers::SplitLoaderError;

const FIRST_PAUSE_MS: u32 = 1000;
const LONGEST_PAUSE_MS: u32 = 16_000;

/// The part that `$fetch` gives. Only in a release build does `wasm_split` make that function async.
macro_rules! part {
    ($fetch:ident) => {
        Part::new(|| {
            #[cfg(not(split))]
            let $fetch = || std::future::ready($fetch());
            Box::pin($fetch())
        })
    };
}
pub(crate) use part;

#[derive(Default, Clone, Copy, PartialEq)]
pub enum Download {
    #[default]
    NotAskedFor,
    UnderWay,
    Failed,
    Done,
}

pub struct Part<T> {
    fetch: fn() -> LocalBoxFuture<'static, Result<T, SplitLoaderError>>,
    download: LazyLock<ArcRwSignal<Download>>,
    loaded: LazyLock<ArcRwSignal<Option<T>>>,
}

impl<T: Copy + Send + Sync> Part<T> {
    pub const fn new(fetch: fn() -> LocalBoxFuture<'static, Result<T, SplitLoaderError>>) -> Self {
        Self {
            fetch,
            download: LazyLock::new(ArcRwSignal::default),
            loaded: LazyLock::new(ArcRwSignal::default),
        }
    }

    /// Says whether this call began it.
    pub fn load(&'static self) -> bool {
        if self.download.get_untracked() != Download::NotAskedFor {
            return false;
        }
        self.download.set(Download::UnderWay);
        spawn_local(async {
            let mut pause_ms = FIRST_PAUSE_MS;
            // A phone's link may drop for a moment, and the page would be of little use until a reload.
            let part = loop {
                if let Ok(part) = (self.fetch)().await {
                    break part;
                }
                if pause_ms == FIRST_PAUSE_MS {
                    self.download.set(Download::Failed);
                    js::announce_load_failure();
                }
                js::sleep(pause_ms).await;
                pause_ms = LONGEST_PAUSE_MS.min(2 * pause_ms);
            };
            self.loaded.set(Some(part));
            self.download.set(Download::Done);
        });
        true
    }

    /// Loads the part, and waits for it.
    pub async fn fetched(&'static self) -> Option<T> {
        self.load();
        (self.fetch)().await.ok()
    }

    pub fn download(&'static self) -> Download {
        self.download.get()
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
