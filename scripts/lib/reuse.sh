# shellcheck shell=bash
# Cargo goes by file times, so it would build a fresh checkout again. These outputs go by the content of their sources.

KEPT_BUILDS=3

# sources_hash [MORE FILES...]
sources_hash() {
  local sources
  sources=$(scripts/lib/site-sources.sh)
  {
    rustc --version --verbose
    env | grep -E '^(RUSTFLAGS|CARGO_ENCODED_RUSTFLAGS|CARGO_PROFILE_|TRUNK_)' || true
    # shellcheck disable=SC2086
    find $sources "$@" -name tests -prune -o -type f -print | LC_ALL=C sort | while read -r file; do sha256 "$file"; done
  } | sha256 | cut -c 1-32
}

# reuse_or_build KIND HASH FOLDER COMMAND...: makes FOLDER what COMMAND leaves there, or once left for this HASH.
reuse_or_build() {
  local builds=$POTLIGHT_CACHE/built/$1 folder=$3 fresh
  local kept=$builds/$2
  shift 3
  if [[ -d $kept ]]; then
    say "Its sources are unchanged, so $kept is used"
    touch "$kept"
    # Files that are right are left alone, or the binary that holds them would be built again.
    diff -r "$kept" "$folder" &>/dev/null || { rm -rf "$folder" && cp -R "$kept" "$folder"; }
    return
  fi
  "$@"
  mkdir -p "$builds"
  fresh=$(mktemp -d "$builds/.new-XXXXXX")
  cp -R "$folder/." "$fresh"
  chmod a+rx "$fresh"
  mv "$fresh" "$kept"
  # shellcheck disable=SC2012
  ls -t "$builds" | tail -n +$((KEPT_BUILDS + 1)) | while read -r old; do rm -r "${builds:?}/$old"; done
}
