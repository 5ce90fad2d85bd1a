//! Keeps the relocations that `scripts/lib/split.sh` needs to cut the page and the verifier into parts.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("TARGET").is_ok_and(|target| target.starts_with("wasm32")) {
        println!("cargo::rustc-link-arg-bin=potlight-app=--emit-relocs");
        println!("cargo::rustc-link-arg-bin=verifier=--emit-relocs");
    }
}
