# The coverage grid, as an environment that holds the definitions of the other files here.
# It is the `value` that source() returns for this file.
local({
  layouts <- c("samples", "batches", "fleets", "lives")
  for (name in c("distributions", layouts, "cells", "floors", "measure")) {
    file <- system.file("grid", paste0(name, ".R"), package = "lrpredict")
    sys.source(file, environment(), keep.source = FALSE)
  }
  environment()
})
