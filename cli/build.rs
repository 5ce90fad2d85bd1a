//! Compiles the page into the binary: the one in `POTLIGHT_SITE`, or for a release build, one that it builds.
//! A debug build has none, and takes `--site`.

use std::{
    env, fs, io,
    path::{Path, PathBuf},
    process::Command,
};

fn build_site(site: PathBuf) -> io::Result<PathBuf> {
    let sources = Command::new("bash").arg("../scripts/lib/site-sources.sh").stderr(io::stderr()).output()?;
    for source in String::from_utf8_lossy(&sources.stdout).lines() {
        println!("cargo::rerun-if-changed=../{source}");
    }
    // What Cargo sets for this script describes the native build, and would override the page's own flags.
    let built = Command::new("bash")
        .arg("../scripts/lib/site-for-install.sh")
        .arg(&site)
        .env_remove("CARGO_ENCODED_RUSTFLAGS")
        .env_remove("RUSTFLAGS")
        .stdout(io::stderr())
        .status()?;
    if built.success() {
        Ok(site)
    } else {
        Err(io::Error::other("the page could not be built, for the reason above"))
    }
}

fn entries(site: &Path) -> io::Result<String> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(site)? {
        let entry = entry?;
        if entry.file_type()?.is_file() {
            entries.push(format!("({:?}, include_bytes!({:?})),", entry.file_name(), entry.path()));
        }
    }
    entries.sort();
    Ok(entries.concat())
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=POTLIGHT_SITE");
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    let entries = match env::var_os("POTLIGHT_SITE").map(PathBuf::from) {
        Some(site) => {
            println!("cargo::rerun-if-changed={}", site.display());
            entries(&site)?
        }
        None if env::var("PROFILE").is_ok_and(|profile| profile == "release") => {
            entries(&build_site(out.join("site"))?)?
        }
        None => String::new(),
    };
    fs::write(out.join("site.rs"), format!("&[{entries}]"))
}
