#!/usr/bin/env bash
# Replaces the page's module in the current folder with a small first part, and the pages, which load later.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
target=$(cd "$root" && cargo metadata --format-version 1 --no-deps --offline | sed 's/.*"target_directory":"\([^"]*\)".*/\1/')

RUST_LOG=error wasm-split-cli "$target/wasm32-unknown-unknown/web/potlight-app.wasm" "$work" --out-name potlight-app
wasm-bindgen --target web --no-typescript --keep-lld-exports --no-demangle --out-dir "$work" "$work/potlight-app.wasm"
"$root/scripts/lib/shrink.sh" z "$work/potlight-app_bg.wasm" potlight-app_bg.wasm &
shrinking=$!
"$root/scripts/lib/shrink.sh" z "$work/split_pages.wasm" "$work/pages.wasm"
wait $shrinking

# The parts share one memory layout, so after a redeploy an open page must fail to find its part, not get another.
pages=pages-$(cat potlight-app_bg.wasm "$work/pages.wasm" | cksum | cut -d' ' -f1).wasm
cp "$work/pages.wasm" "$pages"
(cd "$work" && "$root/node_modules/.bin/esbuild" --log-level=warning --bundle --format=esm --minify potlight-app.js) |
  sed "s/split_pages\.wasm/$pages/" >potlight-app.js
