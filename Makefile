# rustup's Rust comes first, since the cross targets install Debian's beside it.
export PATH := $(HOME)/.cargo/bin:$(PATH)
# The package is installed under build/, never into the user's own library.
export R_LIBS := $(CURDIR)/build/library$(if $(R_LIBS),:$(R_LIBS))
export LRPREDICT_TARGET_DIR := $(CURDIR)/target/r

BINDINGS := --manifest-path rpkg/src/rust/Cargo.toml
TARBALL := lrpredict_$(shell sed -n 's/^Version: //p' rpkg/DESCRIPTION).tar.gz

# The tests need no optimisation across crates, which is most of a build and keeps to one core.
FAST_BUILD := CARGO_PROFILE_RELEASE_LTO=false CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16
TESTS := batches|exact|families|result|stored|structure|targets

.PHONY: demo test quick install setup lint-rust test-rust test-package tarball check
.PHONY: test-install test-arm check-windows bench grid studies man site

demo: install
	Rscript scripts/demo.R

# Much of each half keeps to one core, so the two run side by side.
test:
	$(MAKE) --jobs 2 test-rust test-package

quick: lint-rust
	@mkdir -p build/quick
	$(FAST_BUILD) CARGO_PROFILE_RELEASE_INCREMENTAL=true LRPREDICT_TARGET_DIR=$(CURDIR)/target/quick \
	  R CMD INSTALL --no-docs --no-byte-compile --library=build/quick rpkg
	cd rpkg/tests && R_LIBS=$(CURDIR)/build/quick:$(R_LIBS) NOT_CRAN=true \
	  Rscript -e 'testthat::test_check("lrpredict", filter = "$(TESTS)")'

install:
	@sh scripts/setup.sh run
	@mkdir -p build/library
	R CMD INSTALL --library=build/library rpkg

setup:
	@sh scripts/setup.sh test

lint-rust: setup
	cargo fmt --check
	cargo fmt --check $(BINDINGS)
	cargo clippy --locked --all-targets -- -D warnings
	cargo clippy --locked --all-targets $(BINDINGS) --target-dir target -- -D warnings

test-rust: lint-rust
	cargo test --locked

# The tests and the vignettes run on what the check has installed, so the engine is built once.
test-package: export R_LIBS := $(CURDIR)/build/lrpredict.Rcheck:$(R_LIBS)
test-package: setup
	$(FAST_BUILD) $(MAKE) check BUILD_FLAGS=--no-build-vignettes \
	  CHECK_FLAGS='--no-tests --ignore-vignettes'
	cd rpkg/tests && NOT_CRAN=true Rscript testthat.R
	Rscript -e 'tools::buildVignettes(dir = "build/lrpredict.Rcheck/00_pkg_src/lrpredict")'
	Rscript scripts/lint.R
	Rscript scripts/coverage_tables.R check

# R CMD build ignores a failure to bundle the crates, so look for them.
tarball: setup
	@mkdir -p build
	cd build && R CMD build $(BUILD_FLAGS) ../rpkg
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
