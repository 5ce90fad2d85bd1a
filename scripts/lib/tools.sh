# shellcheck shell=bash
# The tools that building the page needs.

WASM=wasm32-unknown-unknown
TRUNK=0.21.14

has_wasm_target() {
  has rustc && compgen -G "$(rustc --print target-libdir --target $WASM)/libstd-*" >/dev/null
}

has_trunk() { [[ $(trunk --version 2>/dev/null) == "trunk $TRUNK" ]]; }

# Prints the arguments of `cargo install` for each one that is missing.
missing_cargo_tools() {
  local bindgen
  # The tool and the crate must be the same version.
  bindgen=$(sed -n '/^name = "wasm-bindgen"$/{n;s/version = "\(.*\)"/\1/p;}' "$POTLIGHT_ROOT/Cargo.lock")
  has_trunk || echo "trunk@$TRUNK --locked --no-default-features"
  [[ $(wasm-bindgen --version 2>/dev/null) == "wasm-bindgen $bindgen"* ]] || echo "wasm-bindgen-cli@$bindgen --no-default-features"
  has wasm-split-cli || echo "wasm_split_cli_support@0.2.4 --features build-binary"
}
