//! The worker that verifies and replays. It sits in this package so that Trunk builds all three modules
//! from one set of dependencies.

#[cfg(split)]
fn main() {
    use futures::FutureExt;
    use potlight_browser::engine::{Checker, Later, serve_fused};
    use potlight_crypto::{BatchVerifierOn, FusedLanes};
    use wasm_split_helpers::{SplitLoaderError, wasm_split};

    #[wasm_split(answers, fallible)]
    fn answers() -> Result<Later, SplitLoaderError> {
        Ok(Later::default())
    }

    // A browser without relaxed SIMD refuses a whole module for one such instruction.
    #[wasm_split(fused, fallible)]
    fn fused() -> Result<Checker, SplitLoaderError> {
        let mut verifier = BatchVerifierOn::<FusedLanes>::default();
        Ok(Box::new(move |claims| verifier.first_invalid(claims)))
    }

    serve_fused(|| answers().map(Result::ok).boxed_local(), || fused().map(Result::ok).boxed_local());
}

/// A development build is one module.
#[cfg(not(split))]
fn main() {
    potlight_browser::engine::serve();
}

/// A replay allocates for every object, and this is quicker at that than the standard allocator.
#[cfg(target_arch = "wasm32")]
#[global_allocator]
static ALLOCATOR: potlight_browser::memory::Watched<talc::wasm::WasmDynamicTalc> =
    potlight_browser::memory::Watched::in_worker(talc::wasm::new_wasm_dynamic_allocator());
