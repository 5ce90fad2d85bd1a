# shellcheck shell=bash
# Installs what tools.sh finds missing.

# The tools are run for seconds and built for minutes, so they are built for build speed.
cargo_install() {
  # Only the code that reads and rewrites modules is worth optimising.
  for crate in walrus wasmparser wasm-encoder wasm-bindgen-cli-support wasm_split_cli_support; do
    set -- "$@" --config "profile.release.package.$crate.opt-level=1"
  done
  step "Installing $1 into $POTLIGHT_CACHE/tools" env -u CARGO_TARGET_DIR CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_PROFILE_RELEASE_LTO=off \
    cargo install --quiet --force --root "$POTLIGHT_CACHE/tools" "$@"
}

# Trunk takes three minutes to compile, and conda-forge has it built.
install_trunk_from_conda() {
  local conda
  conda=$(type -P micromamba mamba conda | head -n 1) || true
  [[ -n $conda ]] || return 1
  rm -rf "$POTLIGHT_CACHE/trunk"
  step "Installing Trunk from conda-forge into $POTLIGHT_CACHE/trunk" \
    "$conda" create --quiet --yes --prefix "$POTLIGHT_CACHE/trunk" --override-channels --channel conda-forge "trunk=$TRUNK" >/dev/null &&
    mkdir -p "$POTLIGHT_CACHE/tools/bin" && ln -sf "$POTLIGHT_CACHE/trunk/bin/trunk" "$POTLIGHT_CACHE/tools/bin/"
}

install_compilers() {
  has cc || install_packages "a C compiler, for SQLite and for linking" build-essential
  has node && has npm || install_packages "Node.js, for wasm-opt and the page's TypeScript" nodejs npm

  if ! has_wasm_target; then
    say "Adding Rust's $WASM target"
    if ! { has rustup && RUSTUP_MAX_RETRIES=0 rustup target add $WASM && has_wasm_target; }; then
      has apt-get || fail "Rust 1.95 or later with the $WASM target is needed: see https://rustup.rs"
      say "rustup cannot provide it, so Debian's Rust is used instead"
      as_root "install Debian's rustc-web and build its $WASM library" scripts/lib/debian-rust.sh
      # Links to these alone, since putting all of /usr/bin first would change other tools too.
      mkdir -p "$POTLIGHT_CACHE/toolchain"
      ln -sf /usr/bin/{cargo,rustc,rustdoc,rustfmt,cargo-fmt,cargo-clippy,clippy-driver} "$POTLIGHT_CACHE/toolchain/"
      hash -r
    fi
  fi
  cargo fetch --quiet --locked
}

install_npm_packages() {
  cmp -s package-lock.json node_modules/.installed-lock && return
  step "Installing npm packages" npm ci --ignore-scripts --silent
  cp package-lock.json node_modules/.installed-lock
}

install_cargo_tools() {
  local tool
  while read -ra tool; do cargo_install "${tool[@]}" </dev/null; done < <(missing_cargo_tools)
}
