//! Fingerprints the code that defines the messages between threads and tabs. After a redeploy an open page
//! can meet a newer worker or tab, and must notice rather than misread it.

use std::{
    env, fs,
    hash::{DefaultHasher, Hasher},
    io,
    path::Path,
};

fn hash_tree(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_file() {
        hasher.write(&fs::read(path)?);
        return Ok(());
    }
    let mut entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    entries.sort();
    entries.iter().try_for_each(|entry| hash_tree(entry, hasher))
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_FEATURE_WORKERS").is_none() {
        return Ok(());
    }
    let mut hasher = DefaultHasher::new();
    for folder in ["src", "../code/src", "../interop/src", "../light-client/src", "../wallet/src"] {
        println!("cargo::rerun-if-changed={folder}");
        hash_tree(Path::new(folder), &mut hasher)?;
    }
    println!("cargo::rustc-env=POTLIGHT_BUILD={:016x}", hasher.finish());
    Ok(())
}
