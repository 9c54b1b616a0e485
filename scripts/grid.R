# Measures the cells of the coverage grid that rpkg/inst/studies/grid.csv lacks, and stores each as
# it ends, so a run that was stopped goes on where it was.
# Usage: Rscript scripts/grid.R [SLICE]
# SLICE is a regular expression for names such as "weibull; intervals; quantile; hard". Those cells
# alone are measured, and anew. The cells spread over any future plan that is set, as by the
# environment variable R_FUTURE_PLAN, and otherwise over this machine's cores.
library(lrpredict)
grid <- source(system.file("grid", "grid.R", package = "lrpredict"))$value
path <- "rpkg/inst/studies/grid.csv"
cells <- grid$grid_cells()

stored <- function() if (file.exists(path)) read.csv(path)

store <- function(rows) {
  rows <- rows[order(match(grid$cell_names(rows), grid$cell_names(cells)), na.last = NA), ]
  rows[] <- lapply(rows, function(column) if (is.double(column)) round(column, 4) else column)
  partial <- tempfile(tmpdir = dirname(path))
  write.csv(rows, partial, quote = FALSE, row.names = FALSE)
  invisible(file.rename(partial, path))
}

slice <- paste(commandArgs(trailingOnly = TRUE), collapse = " ")
if (nzchar(slice) && file.exists(path)) {
  store(stored()[!grepl(slice, grid$cell_names(stored())), ])
}
is_done <- grid$cell_names(cells) %in% if (file.exists(path)) grid$cell_names(stored())
waiting <- which(!is_done & grepl(slice, grid$cell_names(cells)))

if (inherits(future::plan(), "sequential")) {
  strategy <- if (future::supportsMulticore()) future::multicore else future::multisession
  future::plan(strategy)
}

start <- function(cell) {
  future::future(
    grid$measure_cell(cell), globals = list(grid = grid, cell = cell), packages = "lrpredict",
    seed = NULL
  )
}

running <- list()
while (length(waiting) || length(running)) {
  if (length(waiting) && length(running) < future::nbrOfWorkers()) {
    running <- c(running, list(start(cells[waiting[1], ])))
    waiting <- waiting[-1]
    next
  }
  has_ended <- vapply(running, future::resolved, NA, timeout = 0.1)
  for (rows in lapply(running[has_ended], future::value)) {
    store(rbind(stored(), rows))
    message(grid$cell_names(rows[1, ]), ": ", length(waiting), " cells left")
  }
  running <- running[!has_ended]
}
