#!/usr/bin/env bash
# The fallback for a Debian machine where rustup cannot download the wasm target: Debian's rustc-web comes
# with the standard library's source, so the target can be built. Needs root, and is safe to run again.
set -euo pipefail
export PATH=/usr/bin:$PATH DEBIAN_FRONTEND=noninteractive
target=wasm32-unknown-unknown
installed=/usr/lib/rustlib/$target

if [[ ! -d /usr/lib/rustlib/src/rust/library || ! -x /usr/bin/cargo-clippy || ! -x /usr/bin/rustfmt ]]; then
  apt-get update -qq
  apt-get install -y -qq --no-install-recommends rustc-web cargo-web rust-web-src rust-web-clippy rustfmt-web
fi
version=$(rustc -vV)
[[ $(cat "$installed/built-with" 2>/dev/null) == "$version" ]] && exit 0

# The target links with rust-lld, which Debian leaves out. The lld of the same LLVM serves.
llvm=$(sed -n 's/^LLVM version: \([0-9]*\).*/\1/p' <<<"$version")
apt-get install -y -qq --no-install-recommends "lld-$llvm"
linkers=/usr/lib/rustlib/$(sed -n 's/^host: //p' <<<"$version")/bin
mkdir -p "$linkers"
ln -sf "/usr/lib/llvm-$llvm/bin/lld" "$linkers/rust-lld"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cargo init -q --lib --vcs none --name probe
# Without embedded bitcode, every build with LTO fails.
RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Cembed-bitcode=yes CARGO_TARGET_DIR=target \
  cargo build -q --release --target $target -Zbuild-std=std,panic_abort,test
rm -rf "$installed" target/$target/release/deps/libprobe-*
mkdir -p "$installed/lib"
cp target/$target/release/deps/lib*.{rlib,rmeta} "$installed/lib/"
echo "$version" >"$installed/built-with"
