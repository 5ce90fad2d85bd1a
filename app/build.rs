//! Prepares a release build for `scripts/lib/split.sh`, which cuts the page and the verifier into parts that load later.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(split)");
    if !env::var("PROFILE").is_ok_and(|profile| profile == "release") {
        return;
    }
    println!("cargo::rustc-cfg=split");
    if env::var("TARGET").is_ok_and(|target| target.starts_with("wasm32")) {
        println!("cargo::rustc-link-arg-bin=potlight-app=--emit-relocs");
        println!("cargo::rustc-link-arg-bin=verifier=--emit-relocs");
    }
}
