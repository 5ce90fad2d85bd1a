//! The worker that checks Perkeep, Nodalync and ANP2 files.

use std::alloc::System;

use potlight_browser::memory::Watched;

fn main() {
    potlight_browser::documents::serve();
}

#[global_allocator]
static ALLOCATOR: Watched<System> = Watched::in_worker(System);
