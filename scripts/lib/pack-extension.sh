#!/usr/bin/env bash
# Packs the site in the folder $1 as an extension for each browser, into the folder $2.
set -euo pipefail
. "$(dirname "$0")/../env"
. "$POTLIGHT_ROOT/scripts/lib/system.sh"
mkdir -p "$2"
run_typescript pack-extension "$POTLIGHT_ROOT/extension" "$1" "$2" "$(potlight_version)" \
  "$(cd "$POTLIGHT_ROOT" && esbuild --log-level=warning --bundle --format=iife extension/background.ts)"
