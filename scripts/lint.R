# Lints all R code under the rules in .lintr, and fails if there is anything to report.
options(lintr.linter_file = normalizePath(".lintr"))
folders <- c(paste0("rpkg/", c("R", "inst", "tests", "tools")), "vignettes", "scripts", "benches")
files <- list.files(folders, "[.](R|Rmd)$", recursive = TRUE, full.names = TRUE)
lints <- Filter(length, lapply(files, lintr::lint))
invisible(lapply(lints, print))
quit(status = as.integer(length(lints) > 0L))
