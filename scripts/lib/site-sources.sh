#!/usr/bin/env bash
# Lists the files and folders that the site and the npm package are built from.
set -euo pipefail
cd -P "$(dirname "$0")/../.."

cargo tree --locked --target wasm32-unknown-unknown --edges normal,build --all-features --prefix none \
  --package potlight-app --package potlight-widget --package potlight-widget-certified --package potlight-widget-code |
  grep --only-matching --fixed-strings --file <(printf '(%s)\n' "$PWD"/*) | sed 's|.*/||; s|)$||' | sort -u
printf '%s\n' style scripts docs/{troubleshooting,glossary}.md index.html Trunk.toml Cargo.toml Cargo.lock .cargo package-lock.json tsconfig.json
