#!/usr/bin/env bash
# Replaces a module in the current folder with a small first part, and the parts that load later: split.sh LEVEL MODULE.
set -euo pipefail
level=$1 module=$2
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
target=$(cd "$root" && cargo metadata --format-version 1 --no-deps --offline | sed 's/.*"target_directory":"\([^"]*\)".*/\1/')

RUST_LOG=error wasm-split-cli "$target/wasm32-unknown-unknown/web/$module.wasm" "$work" --out-name "$module"
wasm-bindgen --target web --no-typescript --keep-lld-exports --no-demangle --out-dir "$work" "$work/$module.wasm"
# Code that several parts share is in chunks.
parts=$(cd "$work" && ls -S -- *.wasm | grep -E '^(split|chunk)_')
printf '%s\n' "${module}_bg.wasm" "$parts" | xargs -P 2 -I {} "$root/scripts/lib/shrink.sh" "$level" "$work/{}" "$work/{}"
cp "$work/${module}_bg.wasm" .

# The parts share one memory layout, so after a redeploy an open page must fail to find its part, not get another.
build=$(cd "$work" && xargs cat "${module}_bg.wasm" <<<"$parts" | cksum | cut -d' ' -f1)
for part in $parts; do
  name=${part#split_}
  cp "$work/$part" "${name%.wasm}-$build.wasm"
done
(cd "$work" && "$root/node_modules/.bin/esbuild" --log-level=warning --log-override:duplicate-object-key=silent \
  --bundle --format=esm --minify --inject:"$root/app/web/any-media-type.ts" "$module.js") |
  sed -E "s/(split_([a-z]+)|(chunk_[0-9]+))\.wasm/\2\3-$build.wasm/g" >"$module.js"
