#!/usr/bin/env bash
# Builds the page and the hub for a first look, into the folder $1: no Trunk, LTO, splitting or wasm-opt.
set -euo pipefail
. "$(dirname "$0")/../env"
. "$POTLIGHT_ROOT/scripts/lib/system.sh"
. "$POTLIGHT_ROOT/scripts/lib/tools.sh"
. "$POTLIGHT_ROOT/scripts/lib/install.sh"
out=$(mkdir -p "$1" && cd "$1" && pwd)
cd "$POTLIGHT_ROOT"
target=${CARGO_TARGET_DIR:-target}
# Cargo locks a target folder, and these share next to nothing with the page.
native=$target/demo-native

# It yields to the page, whose last crate leaves a core idle for a minute.
compile_programs() {
  nice cargo build --quiet --locked --profile demo --target-dir "$native" \
    --package potlight --no-default-features --package potlight-bindgen
}

assemble_site() {
  local module name
  for module in "$target/$WASM/demo"/*.wasm; do
    name=$(basename "$module" .wasm | tr _ -)
    [[ $out/modules/${name}_bg.wasm -nt $module ]] || printf '%s\0' "$module" "$out/modules" "$name"
  done | xargs -0 -r -n 3 -P 4 "$native/demo/potlight-bindgen"
  rm -rf "$out/site"
  cp -R "$out/modules" "$out/site"
  cp index.html "$out/site"
  scripts/lib/finish-site.sh "$out/site"
}

install_compilers
# The first run's environment was made before Cargo had a registry.
. scripts/env
{ install_npm_packages && step "Compiling the hub" compile_programs; } &
trap 'kill $! 2>/dev/null' EXIT
step "Compiling the page" cargo build --quiet --locked --profile demo --target $WASM \
  --package potlight-app --package potlight-widget --package potlight-widget-certified --package potlight-widget-code
wait $!
trap - EXIT
step "Assembling the site" assemble_site
install "$native/demo/potlight" "$out/potlight"
