#!/usr/bin/env bash
# Packs the npm package into the folder $1.
set -euo pipefail
. "$(dirname "$0")/../env"
out=$(mkdir -p "$1" && cd "$1" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$POTLIGHT_ROOT"

cargo build --quiet --locked --profile widget --target wasm32-unknown-unknown --package potlight-widget --features files
cargo build --quiet --locked --profile certified --target wasm32-unknown-unknown --package potlight-widget-certified
for built in widget/potlight_widget certified/potlight_widget_certified; do
  module=${built#*/}
  wasm-bindgen --target web --no-typescript --omit-default-module-path --out-dir "$work/rust" \
    "${CARGO_TARGET_DIR:-target}/wasm32-unknown-unknown/$built.wasm"
  scripts/lib/shrink.sh s "$work/rust/${module}_bg.wasm" "$work/rust/$module.wasm"
done
esbuild --log-level=warning --bundle --splitting --minify --format=esm --target=es2022 --outdir="$work" widget/web/{index,widgets}.ts \
  --loader:.css=text --loader:.wasm=binary --alias:potlight-glue="$work/rust/potlight_widget.js" \
  --alias:potlight-wasm=./widget/web/wasm-inline.ts --alias:widgets.wasm="$work/rust/potlight_widget.wasm" \
  --alias:potlight-certified-glue="$work/rust/potlight_widget_certified.js" \
  --alias:widgets-certified.wasm="$work/rust/potlight_widget_certified.wasm"
tsc --project widget/web/tsconfig.json --noEmit false --declaration --emitDeclarationOnly --outDir "$work/all-types"
mkdir "$work/types"
mv "$work"/all-types/{index,connect,types,widgets}.d.ts "$work/types"
rm -r "$work/all-types" "$work/rust"
cp widget/package.json LICENSE-* "$work"
cp docs/package.md "$work/README.md"
cd "$work" && npm pack --silent --pack-destination "$out"
