//! Compiles the built page into the binary, if there is one.

use std::{env, fs, path::PathBuf};

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-env-changed=POTLIGHT_SITE");
    let mut entries = Vec::new();
    if let Some(site) = env::var_os("POTLIGHT_SITE").map(PathBuf::from) {
        println!("cargo::rerun-if-changed={}", site.display());
        for entry in fs::read_dir(site)? {
            let entry = entry?;
            if entry.file_type()?.is_file() {
                entries.push(format!("({:?}, include_bytes!({:?})),", entry.file_name(), entry.path()));
            }
        }
    }
    entries.sort();
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    fs::write(out.join("site.rs"), format!("&[{}]", entries.concat()))
}
