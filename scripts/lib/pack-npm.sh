#!/usr/bin/env bash
# Packs the npm package into the folder $1.
set -euo pipefail
. "$(dirname "$0")/../env"
out=$(mkdir -p "$1" && cd "$1" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$POTLIGHT_ROOT"

# module NAME PROFILE CRATE [CARGO'S FLAGS]
module() {
  cargo build --quiet --locked --profile "$2" --target wasm32-unknown-unknown --package "$3" "${@:4}"
  wasm-bindgen --target web --no-typescript --omit-default-module-path --out-dir "$work/rust" --out-name "$1" \
    "${CARGO_TARGET_DIR:-target}/wasm32-unknown-unknown/$2/${3//-/_}.wasm"
  scripts/lib/shrink.sh s "$work/rust/$1_bg.wasm" "$work/rust/$1.wasm"
}
module potlight_widget web potlight-widget --features files
module potlight_signing web potlight-widget --features signing
module potlight_widget_code web potlight-widget-code
module potlight_widget_certified certified potlight-widget-certified
esbuild --log-level=warning --bundle --splitting --minify --format=esm --target=es2022 --outdir="$work" widget/web/{index,signing,widgets}.ts \
  --loader:.css=text --loader:.wasm=binary --alias:potlight-glue="$work/rust/potlight_widget.js" \
  --alias:potlight-wasm=./widget/web/wasm-inline.ts --alias:widgets.wasm="$work/rust/potlight_widget.wasm" \
  --alias:potlight-certified-glue="$work/rust/potlight_widget_certified.js" \
  --alias:potlight-signing-glue="$work/rust/potlight_signing.js" --alias:signing.wasm="$work/rust/potlight_signing.wasm" \
  --alias:potlight-code-glue="$work/rust/potlight_widget_code.js" --alias:widgets-code.wasm="$work/rust/potlight_widget_code.wasm" \
  --alias:widgets-certified.wasm="$work/rust/potlight_widget_certified.wasm"
tsc --project widget/web/tsconfig.json --noEmit false --declaration --emitDeclarationOnly --outDir "$work/all-types"
mkdir "$work/types"
mv "$work"/all-types/{index,connect,types,widgets,drafts,session,signers,signing,signing-core,signing-types}.d.ts "$work/types"
rm -r "$work/all-types" "$work/rust"
cp widget/package.json LICENSE-* "$work"
cp docs/package.md "$work/README.md"
cp docs/signing-package.md "$work"
mkdir "$work/examples"
awk '/^```$/ && inside { exit } inside; /^```js$/ { inside = 1 }' docs/signing-package.md >"$work/examples/bot.js"
cd "$work" && npm pack --silent --pack-destination "$out"
