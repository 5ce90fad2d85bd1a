//! The worker that verifies and replays. It sits in this package so that Trunk builds all three modules
//! from one set of dependencies.

use futures::FutureExt;
use potlight_browser::engine::{Later, serve_with};
use wasm_split_helpers::SplitLoaderError;

#[cfg_attr(not(debug_assertions), wasm_split_helpers::wasm_split(answers, fallible))]
fn fetch() -> Result<Later, SplitLoaderError> {
    Ok(Later::default())
}

fn main() {
    serve_with(|| {
        // Only in a release build does `wasm_split` make that function async.
        #[cfg(debug_assertions)]
        let fetch = || std::future::ready(fetch());
        fetch().map(Result::ok).boxed_local()
    });
}

/// A replay allocates for every object, and this is quicker at that than the standard allocator.
#[cfg(target_arch = "wasm32")]
#[global_allocator]
static ALLOCATOR: potlight_browser::memory::Watched<talc::wasm::WasmDynamicTalc> =
    potlight_browser::memory::Watched::in_worker(talc::wasm::new_wasm_dynamic_allocator());
