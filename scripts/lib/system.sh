# shellcheck shell=bash
# What the scripts share.

# The scripts and styles are built for these. docs/page.md names them too.
OLDEST_BROWSERS=chrome111,firefox115,safari16.4

say() { printf '==> %s\n' "$*" >&2; }
fail() { printf 'error: %s\n' "$*" >&2; exit 1; }
sha256() { if has sha256sum; then sha256sum "$@"; else shasum -a 256 "$@"; fi; }
potlight_version() { sed -n 's/^version = "\(.*\)"$/\1/p' "$(dirname "${BASH_SOURCE[0]}")/../../Cargo.toml"; }
has() { command -v "$1" >/dev/null; }

# run_typescript NAME ARGUMENT...: runs scripts/lib/NAME.ts. Node 20 cannot do that by itself.
run_typescript() {
  local lib=${BASH_SOURCE[0]%/*} name=$1
  shift
  "$lib/../../node_modules/.bin/esbuild" --log-level=warning --bundle --platform=node --format=cjs "$lib/$name.ts" | node - "$@"
}

# step WHAT COMMAND...: says what begins, and then how long it took.
step() {
  local what=$1 started=$SECONDS
  shift
  say "$what"
  "$@"
  local status=$?
  say "$what: $((SECONDS - started)) s"
  return $status
}

# as_root REASON COMMAND...: nobody is asked for root without being told why.
as_root() {
  local reason=$1
  shift
  if [[ $(id -u) == 0 ]]; then
    "$@"
  else
    has sudo || fail "root is needed to $reason. As root, run: $*"
    say "Root is needed to $reason"
    sudo "$@"
  fi
}

# install_packages WHAT PACKAGE...
install_packages() {
  local what=$1
  shift
  has apt-get || fail "please install $what"
  step "Installing $what" as_root "install $*" sh -c "apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $*"
}
