# Prints the Rust target that suits this build of R for Windows.

targets <- c(x86_64 = "x86_64-pc-windows-gnu", aarch64 = "aarch64-pc-windows-gnullvm")
if (!R.version$arch %in% names(targets)) {
  stop("lrpredict cannot be built for Windows on ", R.version$arch, ".", call. = FALSE)
}
cat(targets[[R.version$arch]])
