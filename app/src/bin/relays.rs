//! The worker that reads and writes ANP2 relays.

fn main() {
    potlight_browser::relays::serve();
}
