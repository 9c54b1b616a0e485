#!/bin/sh
# Runs the crate's tests on ARM under emulation, or compiles it for Windows.
# Usage: cross.sh arm|windows
# Debian's Rust builds the standard library for the target from source, so rustup needs no target.
set -e
sh scripts/setup.sh cross

export RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_TARGET_DIR=target/cross
if [ "$1" = arm ]; then
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
  # The tests that simulate coverage would take hours under emulation.
  /usr/bin/cargo test --locked -Zbuild-std --target aarch64-unknown-linux-gnu \
    --lib --test suite -- --skip hostile --skip coverage:: --skip integrated:: --skip p_values:: \
    --skip conditional_extreme:: --skip library:: --skip quantile_statistic::
else
  /usr/bin/cargo build --locked -Zbuild-std --target x86_64-pc-windows-gnu --lib
fi
