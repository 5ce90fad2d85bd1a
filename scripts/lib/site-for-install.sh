#!/usr/bin/env bash
# Builds the page into the folder $1, for `cargo install`. It names what is missing rather than installing it.
set -euo pipefail
. "$(dirname "$0")/../env"
. "$POTLIGHT_ROOT/scripts/lib/system.sh"
. "$POTLIGHT_ROOT/scripts/lib/tools.sh"
cd "$POTLIGHT_ROOT"

missing=()
has_wasm_target || missing+=("Rust's wasm target: rustup target add $WASM")
has node && has npm || missing+=("Node.js: apt install nodejs npm, or see https://nodejs.org")
while read -r tool; do missing+=("${tool%%@*}: cargo install $tool"); done < <(missing_cargo_tools)
if [[ ${#missing[@]} -gt 0 ]]; then
  printf 'Building the page needs %s\n' "${missing[@]}" >&2
  fail "Or run $POTLIGHT_ROOT/scripts/setup, which installs all of them."
fi

# Not the shared cache: Cargo goes by file times, and could take another checkout's build for this one's.
export CARGO_TARGET_DIR=$1-target
cargo fetch --quiet --locked
trunk build --release --offline --locked --dist "$1"
