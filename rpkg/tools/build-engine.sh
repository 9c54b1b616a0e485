#!/bin/sh
# Builds the engine as liblrpredict_r.a. Run from src/, with an optional target triple.
# LRPREDICT_TARGET_DIR keeps cargo's work between installs.
set -e

PATH="$PATH:$HOME/.cargo/bin"
triple=$1
target=${LRPREDICT_TARGET_DIR:-$(pwd)/rust/target}
trap 'rm -rf rust/vendor rust/target .cargo' EXIT

set -- --release --locked --jobs 2 --manifest-path rust/Cargo.toml --target-dir "$target"
if [ "$(rustc --version | cut -d. -f2)" -ge 89 ]; then
  set -- "$@" --features avx512
fi
if [ -n "$triple" ]; then
  set -- "$@" --target "$triple"
fi
if [ -f rust/vendor.tar.xz ]; then
  tar -xJf rust/vendor.tar.xz -C rust
  # Keeps cargo from writing to the home folder.
  CARGO_HOME=$(pwd)/.cargo
  export CARGO_HOME
  set -- "$@" --offline --config 'source.crates-io.replace-with="bundled"' \
    --config 'source.bundled.directory="rust/vendor"'
fi

cargo build "$@"
cp "$target/$triple/release/liblrpredict_r.a" .
