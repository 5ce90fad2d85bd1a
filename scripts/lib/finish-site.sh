#!/usr/bin/env bash
# Makes a site of the modules in the folder $1, or in Trunk's: bundles the styles and TypeScript, and lists every file's hash.
# For Trunk's release build, it first shrinks the modules.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
[[ -x $root/node_modules/.bin/esbuild ]] || (cd "$root" && npm ci --ignore-scripts)
. "$root/scripts/lib/system.sh"
esbuild() { "$root/node_modules/.bin/esbuild" --target="$OLDEST_BROWSERS" --log-level=warning --log-override:duplicate-object-key=silent --minify "$@"; }
export LC_ALL=C
cd "${1:-$TRUNK_STAGING_DIR}"

shrink_modules() {
  "$root/scripts/lib/split.sh" z potlight-app
  "$root/scripts/lib/split.sh" s verifier
  printf '%s\n' documents code keyring relays potlight-widget{,-certified,-code} |
    xargs -P 2 -I {} "$root/scripts/lib/shrink.sh" s {}_bg.wasm {}_bg.wasm
}

[[ ${TRUNK_PROFILE:-} != release ]] || step "Splitting and shrinking the modules" shrink_modules
for worker in verifier keyring relays documents code; do
  # Without a format, the output would depend on whether a tsconfig.json lies above the folder.
  esbuild --format=esm --allow-overwrite "$worker.js" --outfile="$worker.js"
  [[ $worker == verifier ]] || echo "import init from './$worker.js'; await init();" >"${worker}_loader.js"
done
esbuild --bundle --format=esm "$root/app/web/engine.ts" --outfile=verifier_loader.js
esbuild --bundle "$root/style/potlight.css" --outfile=potlight.css
page_hash=$(sha256 potlight-app_bg.wasm)
esbuild --bundle --format=esm "$root/app/web/boot.ts" --define:PAGE_HASH="\"${page_hash%% *}\"" \
  --define:PAGE_BYTES="$(wc -c <potlight-app_bg.wasm)" --outfile=boot.js
esbuild --bundle --format=esm --charset=utf8 "$root"/app/web/{notifications,passkey,password-strength,word-lists}.ts --outdir=.
# The PNGs are icon.svg at 192 and 512 px, and once without round corners.
cp "$root/app/web/manifest.webmanifest" "$root"/style/icon{.svg,-*.png} .
run_typescript help-page "$root"/docs/{troubleshooting,glossary}.md >help.html
"$root/scripts/lib/bundle-widgets.sh"
esbuild --bundle "$root/app/web/service-worker.ts" --outfile=service-worker.js
esbuild --format=iife "$root/app/web/address.ts" | VERSION=$(potlight_version) node -e '
  const script = fs.readFileSync(0, "utf8").trim();
  const hash = crypto.createHash("sha256").update(script).digest("base64");
  const page = fs.readFileSync("index.html", "utf8").replace(/\s*<link\s[^>]*data-trunk[^>]*>/g, "");
  const filled = page.replace("POTLIGHT_VERSION", process.env.VERSION).replace("ADDRESS_SCRIPT_HASH", hash);
  fs.writeFileSync("index.html", filled.replace("ADDRESS_SCRIPT", () => script));'
# The service worker takes this list as the definition of a release.
files=(*)
sha256 "${files[@]}" >SHA256SUMS
# They come after the list, or the service worker would store every file three times.
[[ ${TRUNK_PROFILE:-} != release ]] || step "Compressing the site" run_typescript compress-site
