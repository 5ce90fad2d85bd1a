//! The Potlight page. It only draws: verifying and signing happen in workers.

mod dom;
mod features;
mod pages;
mod route;
mod shell;
mod state;
mod ui;

use std::alloc::System;

use potlight_browser::memory::Watched;

#[global_allocator]
static ALLOCATOR: Watched<System> = Watched::in_page(System);

fn main() {
    dom::report_panics();
    leptos::mount::mount_to_body(|| {
        dom::remove_splash();
        state::start();
        shell::Shell()
    });
}
