# Runs the coverage studies and stores their tables in rpkg/inst/studies.
# Usage: Rscript scripts/studies.R [NAME ...]     (default: all)
# Each end of a two-sided interval at level 0.9 is a 95% one-sided bound.
library(lrpredict)
grid <- source(system.file("grid", "grid.R", package = "lrpredict"))$value

source("scripts/backtest.R")
source("scripts/two_sided.R")

# Rows of results with further columns in front.
labelled <- function(result, ...) cbind(..., as.data.frame(result))

for_each <- function(grid, run) do.call(rbind, do.call(Map, c(list(run), grid)))

# The paper's grid. Its four Weibull shapes give one coverage: a power of time changes nothing.
fleet_grid <- function(failures, ...) {
  grid <- expand.grid(failures = failures, failed_by_now = c(0.05, 0.1, 0.2), ahead = c(0.1, 0.2))
  for_each(grid, function(failures, failed_by_now, ahead) {
    times <- qweibull(failed_by_now + c(0, ahead), 2)
    result <- lr_coverage(
      "weibull", list(shape = 2), round(failures / failed_by_now), ages = times[1],
      horizon = diff(times), level = 0.9, seed = 1, ...
    )
    labelled(result, failures = failures, failed_by_now = failed_by_now, ahead = ahead)
  })
}

studies <- list(
  choice = function() {
    cells <- data.frame(
      family = c("weibull", "weibull", "gev"), target = c("quantile", "all of 20", "quantile"),
      data = c("time-censored", "accelerated test", "complete"), size = "hard"
    )
    cases <- expand.grid(method = c("modified", "constrained"), times = 1:3, cell = 1:3)
    for_each(cases, function(method, times, cell) {
      row <- grid$measure_cell(cells[cell, ], method = as.character(method), times = times)[1, ]
      cbind(row, events = times * c(5, 6, 20)[cell])
    })
  },
  two_sided = two_sided_study,
  fleet_default = function() {
    fleet_grid(c(5, 15, 45), method = c("modified", "limit"), nsim = 5000)
  },
  counts = function() {
    sizes <- list(
      c(5, 5), c(15, 15), c(60, 60), c(1000, 10), c(10, 1000), c(50000, 20), c(20, 50000)
    )
    grid <- expand.grid(
      method = c("conditional", "limit", "bootstrap", "plugin"), sizes = sizes,
      family = c("binomial", "poisson"), stringsAsFactors = FALSE
    )
    for_each(grid, function(method, sizes, family) {
      # A bootstrap is run for every likely count, so it gets fewer rates.
      rates <- if (method == "bootstrap") c(1:9 / 500, 1:24 / 25) else seq(0.002, 0.998, 0.002)
      rates <- rates[rates * sizes[1] <= if (method == "bootstrap") 1000 else 10000]
      arguments <- switch(family,
        binomial = list(list(prob = rates), new_size = sizes[2]),
        poisson = list(list(lambda = rates), new_exposure = sizes[2])
      )
      settings <- list(n = sizes[1], method = method, level = 0.9, B = 1999, seed = 1)
      result <- do.call(lr_coverage, c(family, arguments, settings))
      ends <- c(result$coverage_lower, result$coverage_upper)
      data.frame(
        family, n = sizes[1], new_size = sizes[2], method, least = min(ends), mean = mean(ends)
      )
    })
  },
  count_regression = function() {
    grid <- expand.grid(
      mean = c(0.2, 1, 3.7, 20, 100), rows = c(12, 40, 300),
      link = c("log", "logit", "probit", "cloglog"),
      stringsAsFactors = FALSE
    )
    for_each(grid, function(mean, rows, link) {
      # Rounded running totals give data whose fit is near the truth, even where the mean is small.
      x <- seq(-1, 1, length.out = rows)
      y <- diff(round(cumsum(c(0, mean * exp(0.5 * x)))))
      sizes <- if (link != "log") {
        list(size = max(5, ceiling(4 * mean)), new_size = max(5, ceiling(4 * mean)))
      }
      analysis <- suppressWarnings(do.call(lr_predict, c(
        list(y ~ x, if (link == "log") "poisson" else "binomial", link = link, level = 0.9),
        list(newdata = data.frame(x = c(0, 1.3))), sizes
      )))
      labelled(lr_coverage(analysis, nsim = 2000, seed = 1), link = link, mean = mean)
    })
  },
  batches = function() {
    for_each(list(size = c(2, 5, 20)), function(size) {
      result <- lr_coverage(
        "normal", list(), c(3, 6), batch_sizes = size, correlation = c(0, 0.5, 0.7, 0.85, 0.95),
        method = c("auto", "satterthwaite"), level = 0.9, nsim = 5000, B = 99, seed = 1
      )
      labelled(result, size = size)
    })
  },
  targets = function() {
    grid <- expand.grid(
      target = c("california(3, 10)", "modified_california(10)", "at_least(1, 2, 10, MEAN(2))"),
      family = c("lognormal", "gamma"), side = c("lower", "upper", "two-sided"),
      stringsAsFactors = FALSE
    )
    for_each(grid, function(target, family, side) {
      is_gamma <- family == "gamma"
      call <- sub("MEAN", if (is_gamma) "mean_of" else "geomean_of", target)
      result <- lr_coverage(
        family, if (is_gamma) list(shape = 2) else list(sdlog = 1), 20,
        censored = if (is_gamma) 0 else 0.3,
        censoring = "detection", target = eval(str2lang(call)), side = side, method = "integrated",
        nsim = 3000, B = 599, seed = 1
      )
      labelled(result[-2], target = sub("[(].*", "", target))
    })
  },
  extremes = function() {
    shapes <- list(gev = c(-0.5, 0, 0.5), gpd = c(-0.5, 0, 0.5), weibull3 = c(2, 4, 20))
    for_each(list(names(shapes), shapes), function(family, shape) {
      as.data.frame(lr_coverage(
        family, list(shape = shape), c(20, 60), level = c(0.9, 0.98), nsim = 500, B = 199, seed = 1
      ))
    })
  },
  backtest = backtest,
  gamma_small = function() {
    lr_coverage(
      "gamma", list(shape = c(0.01, 0.3, 1, 3, 1e4)), c(2, 3, 4, 10), level = 0.9, nsim = 1e5,
      seed = 1
    )
  },
  fleet = function() {
    failures <- c(5, 15, 25, 35, 45)
    rivals <- c("calibration-bootstrap", "direct-bootstrap", "gpq-bootstrap")
    rbind(
      fleet_grid(failures, method = c("outer", "limit", "plugin"), nsim = 5000, B = 999),
      fleet_grid(failures, method = rivals, nsim = 2000, B = 999)
    )
  },
  gamma = function() {
    lr_coverage(
      "gamma", list(shape = 1:3), c(4:10, 30, 50, 70, 90, 100),
      method = c(
        "bootstrap", "conditional", "plugin", "calibration-bootstrap", "direct-bootstrap",
        "fiducial"
      ),
      level = c(0.8, 0.9), nsim = 2000, B = 2000, seed = 1
    )
  },
  gengamma = function() {
    lr_coverage(
      "gengamma", list(lambda = c(0.5, 1, 1.5, 2)), c(seq(30, 60, 5), seq(70, 100, 10)),
      method = c("bootstrap", "plugin"), level = 0.9, nsim = 1000, B = 2000, seed = 1
    )
  }
)

wanted <- commandArgs(trailingOnly = TRUE)
stopifnot("unknown study" = all(wanted %in% names(studies)))
for (name in if (length(wanted)) wanted else names(studies)) {
  seconds <- system.time(table <- as.data.frame(studies[[name]]()))[["elapsed"]]
  table[] <- lapply(table, function(column) if (is.double(column)) signif(column, 5) else column)
  lines <- capture.output(write.csv(table, quote = FALSE, row.names = FALSE))
  writeLines(
    c(paste0("# Made by: make studies STUDIES=", name), lines),
    file.path("rpkg/inst/studies", paste0(name, ".csv"))
  )
  message(name, ": ", round(seconds), " s")
}
