//! The worker that holds keys.

fn main() {
    potlight_browser::keys::serve();
}
