#!/usr/bin/env bash
# Runs wasm-opt for the smallest gzipped size: shrink.sh LEVEL IN OUT.
set -euo pipefail
# Only the part that is loaded after a test for relaxed SIMD may have any.
[[ $2 == *fused* ]] && relaxed=--enable-relaxed-simd || relaxed=--disable-relaxed-simd
# What Home waits for is worth a second, slower round.
passes=("-O$1")
[[ $2 != */@(verifier|potlight-app)_bg.wasm ]] || passes+=(--flatten --rereloop "-O$1" "-O$1")
# The lowest kilobyte is the far end of the stack, which is a megabyte deep.
# Inlining and merging save bytes that gzip would have saved anyway, and sorting by name puts like code together.
"$(dirname "$0")/../../node_modules/.bin/wasm-opt" "$2" --output "$3" "${passes[@]}" --strip-producers --strip-debug --strip-target-features \
  --low-memory-unused --skip-pass=inlining-optimizing --skip-pass=merge-similar-functions --reorder-functions-by-name \
  --enable-simd --enable-bulk-memory --enable-nontrapping-float-to-int --enable-sign-ext --enable-reference-types \
  --enable-multivalue --enable-mutable-globals "$relaxed"
