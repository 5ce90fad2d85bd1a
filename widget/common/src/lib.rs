//! What the verifier that replays and the one that reads certified state share: their arguments, hubs and results.

pub mod arguments;
pub mod hubs;
pub mod json;
pub mod network;
pub mod status;
pub mod tasks;

/// It is smaller than the standard allocator.
#[cfg(target_arch = "wasm32")]
#[global_allocator]
static ALLOCATOR: talc::wasm::WasmDynamicTalc = talc::wasm::new_wasm_dynamic_allocator();
