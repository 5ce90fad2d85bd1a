//! The Potlight page. It only draws: verifying and signing happen in workers.

mod dom;
mod findings;
mod notebook;
mod pages;
mod part;
mod route;
mod scripts;
mod shell;
mod social;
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
        shell::shell()
    });
}
