//! The worker that reads and writes ANP2 relays.

use std::alloc::System;

use potlight_browser::memory::Watched;

fn main() {
    potlight_browser::relays::serve();
}

#[global_allocator]
static ALLOCATOR: Watched<System> = Watched::in_worker(System);
