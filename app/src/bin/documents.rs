//! The worker that checks Perkeep, Nodalync and ANP2 files.

fn main() {
    potlight_browser::documents::serve();
}
