#!/bin/sh
# Installs what a make target needs on Debian or Ubuntu, and elsewhere says what to install.
# Usage: setup.sh run|test|bench|cross
set -e
PATH="$PATH:$HOME/.cargo/bin"

if ! command -v cargo >/dev/null; then
  echo "Rust is needed. Install it from https://rustup.rs, then run make again." >&2
  exit 1
fi

tools="Rscript:r-base-core cc:build-essential xz:xz-utils"
packages="generics survival boot"
if [ "$1" = test ]; then
  tools="$tools pandoc:pandoc qpdf:qpdf git:git checkbashisms:devscripts"
  packages="$packages MASS codetools testthat lintr withr knitr rmarkdown roxygen2 remotes ggplot2"
  packages="$packages dplyr tibble haven hms bit64 units future future.apply progressr lme4 nlme"
  for component in fmt:rustfmt clippy:clippy; do
    if ! cargo "${component%:*}" --version >/dev/null 2>&1; then
      echo "Installing the Rust component ${component#*:}"
      rustup component add "${component#*:}"
    fi
  done
fi

if [ "$1" = bench ]; then
  packages="$packages MASS lme4 nlme evd future"
fi

missing=""
if [ "$1" = cross ]; then
  for package in rustc-web cargo-web rust-web-src qemu-user gcc-aarch64-linux-gnu \
    libc6-dev-arm64-cross binutils-mingw-w64-x86-64; do
    dpkg -s "$package" >/dev/null 2>&1 || missing="$missing $package"
  done
fi
for tool in $tools; do
  command -v "${tool%:*}" >/dev/null || missing="$missing ${tool#*:}"
done
if command -v Rscript >/dev/null; then
  # shellcheck disable=SC2086
  packages=$(Rscript -e 'cat(Filter(function(p) !nzchar(system.file(package = p)), commandArgs(TRUE)))' $packages)
fi
[ -n "$missing$packages" ] || exit 0

if ! command -v apt-get >/dev/null; then
  echo "Please install the following, then run make again." >&2
  [ -z "$missing" ] || echo "  Programs, by their Debian names:$missing" >&2
  [ -z "$packages" ] || echo "  R packages, with install.packages(): $packages" >&2
  exit 1
fi

case "$missing" in *r-base-core*) missing="$missing r-base-dev" ;; esac
for package in $packages; do
  missing="$missing r-cran-$(echo "$package" | tr '[:upper:]' '[:lower:]')"
done
echo "Installing with apt:$missing"
sudo=""
[ "$(id -u)" = 0 ] || sudo=sudo
$sudo apt-get update -qq
# shellcheck disable=SC2086
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
