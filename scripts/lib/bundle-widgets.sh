#!/usr/bin/env bash
# Bundles the widgets, their iframe form and the gallery into the current folder, which has Trunk's build of widget/.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
. "$root/scripts/lib/system.sh"
web=$root/widget/web
integrity() { node -p '"sha384-" + crypto.createHash("sha384").update(fs.readFileSync(process.argv[1])).digest("base64")' "$1"; }
bundle() {
  "$root/node_modules/.bin/esbuild" --log-level=warning --minify --drop:console --bundle --format=esm --outdir=. --loader:.css=text \
    --alias:potlight-glue=./potlight-widget.js --alias:potlight-wasm="$web/wasm-fetched.ts" \
    --alias:potlight-certified-glue=./potlight-widget-certified.js --define:WASM_INTEGRITY="\"$(integrity widgets.wasm)\"" \
    --define:CERTIFIED_WASM_INTEGRITY="\"$(integrity widgets-certified.wasm)\"" \
    --define:CODE_WASM_INTEGRITY="\"$(integrity widgets-code.wasm)\"" --define:CODE_SCRIPT_INTEGRITY="\"$(integrity widgets-code.js)\"" "$@"
}

run_typescript plain-imports potlight-widget potlight-widget-certified
mv potlight-widget_bg.wasm widgets.wasm
mv potlight-widget-certified_bg.wasm widgets-certified.wasm
mv potlight-widget-code_bg.wasm widgets-code.wasm
"$root/node_modules/.bin/esbuild" --log-level=warning --minify --drop:console --format=esm potlight-widget-code.js --outfile=widgets-code.js
bundle "$web/widgets.ts" "$web/frame.ts"
bundle "$web/gallery.ts" --define:SCRIPT_INTEGRITY="\"$(integrity widgets.js)\""
cp "$web"/{frame,gallery}.{html,css} .
rm potlight-widget{,-certified,-code}.js
