grid <- source(system.file("grid", "grid.R", package = "lrpredict"))$value
stored <- read.csv(system.file("studies", "grid.csv", package = "lrpredict"))

cell_named <- function(name) {
  cells <- grid$grid_cells()
  cells[grid$cell_names(cells) == name, ]
}

test_that("every combination that is accepted has been measured, at both levels", {
  expected <- outer(grid$cell_names(grid$grid_cells()), c(0.95, 0.99), paste)
  expect_setequal(paste(grid$cell_names(stored), stored$level), expected)
  expect_true(all(stored$nsim >= 1000 & stored$refused < 1))
})

test_that("a new feature, or a family that takes another, needs new cells", {
  expect_error(grid$grid_cells(cbind(lr_families(), novelty = TRUE)), "in no cell")
  wider <- transform(lr_families(), age = age | family == "gev")
  expect_gt(nrow(grid$grid_cells(wider)), nrow(grid$grid_cells()))
})

test_that("no cell is under its floor without a warning", {
  is_short <- grid$is_under_floor(stored) & stored$warned < 0.9
  expect_identical(grid$cell_names(stored[is_short, ]), character())
})

# The seeds are the same, so only rounding may differ. It can move a few samples across a bound.
test_that("cells give their stored rows again", {
  skip_on_cran()
  names <- c(
    "weibull; time-censored; quantile; ordinary",
    "lognormal; accelerated test; next value; ordinary",
    "exponential; fleet with shipments; failures; hard", "poisson; counts; California; hard",
    "lognormal; changing spread; next value; hard"
  )
  columns <- c("coverage_lower", "coverage_upper", "warned", "refused")
  for (name in names) {
    again <- grid$measure_cell(cell_named(name))
    expect_lt(max(abs(again[columns] - stored[grid$cell_names(stored) == name, columns])), 0.002)
  }
})

# The plug-in's coverage moves with the size and the censoring of a sample, as the default's does
# not. The margin is four standard errors of a difference.
test_that("the engine's simulator agrees with base R's draws", {
  skip_on_cran()
  weibull <- list("weibull", list(shape = 2))
  lognormal <- list("lognormal", list(sdlog = 0.5))
  times <- qweibull(c(0.05, 0.1, 0.15, 0.2), 2)
  studies <- list(
    "weibull; complete; next value" = c(weibull, 5),
    "gamma; complete; next value" = list("gamma", list(shape = 2), 5),
    "gev; complete; next value" = list("gev", list(shape = 0.1), 20),
    "uniform; complete; next value" = list("uniform", list(), 5),
    "weibull; time-censored; next value" = c(weibull, 30, censored = 5 / 6),
    "gamma; time-censored; next value" = list("gamma", list(shape = 2), 30, censored = 5 / 6),
    "lognormal; nondetects; next value" = c(lognormal, 25, censored = 0.8, censoring = "detection"),
    "lognormal; new batch; next value" = c(lognormal, 3, batch_sizes = 5, correlation = 0.7),
    "negbin; counts; next value" = list("negbin", list(mu = 1, size = 4), 5),
    "weibull; fleet of three ages; failures" =
      c(weibull, 51, list(ages = times[1:3], horizon = times[4] - times[2]))
  )
  settings <- list(method = "plugin", level = 0.9, nsim = 2000, seed = 1)
  for (name in names(studies)) {
    ours <- do.call(lr_coverage, c(studies[[name]], settings))
    theirs <- grid$measure_cell(cell_named(paste0(name, "; hard")), 2000, "plugin")[1, ]
    ends <- c("coverage_lower", "coverage_upper")
    error <- sqrt(2) * pmax(c(ours$se_lower, ours$se_upper), 1e-4)
    expect_lt(max(abs(unlist(ours[ends] - theirs[ends])) / error), 4, label = name)
  }
})
