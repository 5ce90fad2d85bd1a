//! The worker that verifies and compares proposed code.

use std::alloc::System;

use potlight_browser::memory::Watched;

fn main() {
    potlight_browser::code::serve();
}

#[global_allocator]
static ALLOCATOR: Watched<System> = Watched::in_worker(System);
