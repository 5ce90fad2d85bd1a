//! Vectors that others published. They are not ours to copy, so they are read from beside the checkout.

use std::{
    env,
    io::Write,
    path::{Path, PathBuf},
};

/// The path of a file or folder among them. If it is absent, this says so, or under `.ci/run` fails.
pub fn published(name: &str) -> Option<PathBuf> {
    let checkout =
        Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().find(|folder| folder.join("Cargo.lock").exists());
    let beside = checkout.unwrap().join("../shared/vectors");
    let path = env::var_os("POTLIGHT_VECTORS").map_or(beside, PathBuf::from).join(name);
    if !path.exists() {
        assert!(env::var_os("POTLIGHT_REQUIRE_VECTORS").is_none(), "{} is missing", path.display());
        // Written past the test harness, which would hide it.
        std::io::stderr().write_all(format!("skipped: {} is absent\n", path.display()).as_bytes()).unwrap();
    }
    path.exists().then_some(path)
}

pub fn published_json(name: &str) -> Option<serde_json::Value> {
    published(name).map(|path| serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap())
}
