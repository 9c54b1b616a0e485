# Lints all R code under the rules in .lintr, and fails if there is anything to report.
options(lintr.linter_file = normalizePath(".lintr"))
folders <- c(paste0("rpkg/", c("R", "inst", "tests", "tools")), "vignettes", "scripts", "benches")
files <- list.files(folders, "[.](R|Rmd)$", recursive = TRUE, full.names = TRUE)

# The files of the grid, and the scripts, use one another's definitions, which lintr cannot see.
defined <- attach(NULL, pos = length(search()), name = "definitions")
for (code in do.call(c, lapply(grep("^(rpkg/inst/grid|scripts)/", files, value = TRUE), parse))) {
  if (identical(code[[1]], quote(`<-`)) && is.name(code[[2]])) {
    assign(as.character(code[[2]]), function(...) NULL, defined)
  }
}

lints <- Filter(length, lapply(files, lintr::lint))
invisible(lapply(lints, print))
quit(status = as.integer(length(lints) > 0L))
