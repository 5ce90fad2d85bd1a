#!/usr/bin/env bash
# Packs the npm package from dist/, into the folder $1.
set -euo pipefail
. "$(dirname "$0")/../env"
out=$(mkdir -p "$1" && cd "$1" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$POTLIGHT_ROOT"

esbuild --log-level=warning --bundle --splitting --format=esm --target=es2022 --outdir="$work" widget/web/{index,widgets}.ts \
  --loader:.css=text --loader:.wasm=binary --alias:potlight-glue=./dist/widgets-glue.js \
  --alias:potlight-wasm=./widget/web/wasm-inline.ts --alias:widgets.wasm=./dist/widgets.wasm
tsc --project widget/web/tsconfig.json --noEmit false --declaration --emitDeclarationOnly --outDir "$work/all-types"
mkdir "$work/types"
mv "$work"/all-types/{index,types,widgets}.d.ts "$work/types"
rm -r "$work/all-types"
cp widget/package.json LICENSE-* "$work"
cp docs/package.md "$work/README.md"
cd "$work" && npm pack --silent --pack-destination "$out"
