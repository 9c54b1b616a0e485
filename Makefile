# rustup's Rust comes first, since the cross targets install Debian's beside it.
export PATH := $(HOME)/.cargo/bin:$(PATH)
# The package is installed under build/, never into the user's own library.
export R_LIBS := $(CURDIR)/build/library$(if $(R_LIBS),:$(R_LIBS))
export LRPREDICT_TARGET_DIR := $(CURDIR)/target/r

BINDINGS := --manifest-path rpkg/src/rust/Cargo.toml
TARBALL := lrpredict_$(shell sed -n 's/^Version: //p' rpkg/DESCRIPTION).tar.gz

.PHONY: demo test install setup lint test-rust test-r tarball check test-install test-arm check-windows
.PHONY: quick bench grid studies man site
.NOTPARALLEL:

demo: install
	Rscript scripts/demo.R

# test-r has run every R test by then, so the check does not run them again.
test: CHECK_FLAGS := --no-tests
test: lint test-rust test-r check

install:
	@sh scripts/setup.sh run
	@mkdir -p build/library
	R CMD INSTALL --library=build/library rpkg

setup:
	@sh scripts/setup.sh test

lint: setup install
	cargo fmt --check
	cargo fmt --check $(BINDINGS)
	cargo clippy --locked --all-targets -- -D warnings
	cargo clippy --locked --all-targets $(BINDINGS) --target-dir $(LRPREDICT_TARGET_DIR) -- -D warnings
	Rscript scripts/lint.R
	Rscript scripts/coverage_tables.R check

test-rust:
	cargo test --locked

test-r: setup install
	cd rpkg/tests && NOT_CRAN=true Rscript testthat.R

# R CMD build ignores a failure to bundle the crates, so look for them.
tarball: setup
	@mkdir -p build
	cd build && R CMD build ../rpkg
	tar -tzf build/$(TARBALL) lrpredict/src/rust/vendor.tar.xz

check: tarball
	sh scripts/check.sh build/$(TARBALL) $(CHECK_FLAGS)

test-install: setup
	sh scripts/test-install.sh

test-arm:
	sh scripts/cross.sh arm

check-windows:
	sh scripts/cross.sh windows

bench: install
	@sh scripts/setup.sh bench
	cargo bench --locked --bench kernels
	Rscript benches/calls.R

grid: install
	@sh scripts/setup.sh bench
	Rscript scripts/grid.R '$(SLICE)'
	Rscript scripts/coverage_tables.R

studies: install
	@sh scripts/setup.sh bench
	Rscript scripts/studies.R $(STUDIES)
	Rscript scripts/coverage_tables.R

man: setup install
	Rscript -e 'roxygen2::roxygenise("rpkg", load_code = "installed")'
	Rscript scripts/readme_figure.R

# pkgdown does not follow the link to the vignettes, so it works on a copy.
site: setup install
	rm -rf build/site && cp -RL rpkg build/site
	Rscript -e 'pkgdown::build_site("build/site", install = FALSE, preview = FALSE)'
