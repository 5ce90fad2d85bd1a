//! The worker that holds keys.

use std::alloc::System;

use potlight_browser::memory::Watched;

fn main() {
    potlight_browser::keys::serve();
}

#[global_allocator]
static ALLOCATOR: Watched<System> = Watched::in_worker(System);
