//! The worker that verifies and replays. It sits in this package so that Trunk builds all three modules
//! from one set of dependencies.

fn main() {
    potlight_browser::engine::serve();
}
