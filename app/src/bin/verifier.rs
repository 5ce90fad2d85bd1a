//! The worker that verifies and replays. It sits in this package so that Trunk builds all three modules
//! from one set of dependencies.

fn main() {
    potlight_browser::engine::serve();
}

/// A replay allocates for every object, and this is quicker at that than the standard allocator.
#[cfg(target_arch = "wasm32")]
#[global_allocator]
static ALLOCATOR: potlight_browser::memory::Watched<talc::wasm::WasmDynamicTalc> =
    potlight_browser::memory::Watched::in_worker(talc::wasm::new_wasm_dynamic_allocator());
