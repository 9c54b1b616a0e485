# The margins are four of the study's own standard errors.
expect_covers <- function(study, level) {
  testthat::expect_true(all(abs(study$coverage - level) < 4 * study$se & study$se < 0.01))
}

test_that("a study has a row for each cell and finds exact methods exact", {
  study <- lr_coverage(
    "weibull", list(shape = c(1, 3)), c(4, 9), level = c(0.8, 0.9), B = 99, seed = 1
  )
  expect_identical(nrow(unique(study[c("shape", "n", "level")])), 8L)
  expect_covers(study, study$level)
  expect_equal(study$coverage, study$coverage_lower + study$coverage_upper - 1)
  exact <- function(...) lr_coverage(..., n = 8, level = 0.9, seed = 1)
  expect_covers(exact("normal", list(mean = 5), target = at_least(2, 3, 2), nsim = 500), 0.9)
  expect_covers(exact("gamma", list(shape = 2, rate = 3), target = mean_of(4), nsim = 500), 0.9)
  expect_covers(exact("exponential", list(rate = 2), censored = 0.5, censoring = "failure"), 0.9)
  expect_covers(exact("exponential", list(rate = 2), age = 3), 0.9)
})

test_that("counts are enumerated", {
  study <- lr_coverage("binomial", list(prob = 0.1), 15, new_size = 20, side = "upper")
  upper <- function(x) lr_predict(x, "binomial", size = 15, new_size = 20, side = "upper")$upper
  exact <- sum(dbinom(0:15, 15, 0.1) * pbinom(vapply(0:15, upper, 0), 20, 0.1))
  expect_close(study$coverage, exact, 1e-12)
  expect_identical(study$se, 0)
})

test_that("a prediction is checked at its own fit and design", {
  fit <- lm(dist ~ speed, cars, weights = 1 / speed)
  result <- lr_predict(fit, newdata = list(speed = c(10, NA, 40)), new_weights = 0.1, level = 0.9)
  study <- lr_coverage(result, seed = 1)
  expect_identical(study$speed, c(10, 40))
  expect_covers(study, 0.9)
  fleet <- lr_coverage(lr_failures(fans, 5000, method = "plugin"), nsim = 200, seed = 1)
  expect_lt(fleet$coverage, 0.9)
})

test_that("a fleet's coverage does not depend on the Weibull shape", {
  coverage <- function(shape) {
    times <- qweibull(c(0.1, 0.2), shape)
    lr_coverage(
      "weibull", list(shape = shape), 150, ages = times[1], horizon = diff(times), B = 99,
      nsim = 100, seed = 1
    )$coverage
  }
  expect_close(coverage(0.8), coverage(4), 1e-9)
})

test_that("the rivals behave as theory says", {
  methods <- c("calibration-bootstrap", "direct-bootstrap", "plugin")
  study <- lr_coverage("normal", list(), 6, method = methods, level = 0.9, B = 99, seed = 1)
  # For a location-scale family the calibration bootstrap is exact, and the other two fall short.
  expect_covers(study[1, ], 0.9)
  expect_true(all(study$coverage[2:3] < 0.86))
  fleet <- lr_coverage(
    "weibull", list(shape = 2), 400, ages = 0.4, horizon = 0.1, level = 0.9, B = 99, nsim = 400,
    method = c(methods[1:2], "gpq-bootstrap"), seed = 1
  )
  expect_true(all(abs(fleet$coverage - 0.9) < 0.02 + 4 * fleet$se))
  score <- lr_coverage("binomial", list(prob = 0.3), 5000, method = "joint-sampling")
  expect_close(c(score$coverage_lower, score$coverage_upper), c(0.975, 0.975), 1e-3)
  expect_refusal(lr_predict(lives, method = "direct-bootstrap"), "`method`")
  expect_refusal(lr_coverage("normal", list(), 6, method = "gpq-bootstrap"), "fleets")
})

test_that("samples with no fit are counted", {
  study <- lr_coverage("exponential", list(), 3, censored = 0.8, method = "limit", seed = 1)
  expect_lt(abs(study$failed / 2000 - 0.8^3), 4 * sqrt(0.25 / 2000))
})

test_that("a cluster gives the same bits as one machine", {
  skip_on_cran()
  skip_if_not_installed("future.apply")
  run <- function() {
    set.seed(1)
    lr_coverage("gamma", list(shape = 1:2), 4:5, method = "bootstrap", B = 99, nsim = 100)
  }
  alone <- run()
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous))
  expect_identical(run(), alone)
  expect_refusal(lr_coverage("gamma", list(shape = -1), 4:5), "positive")
  withr::with_options(list(lrpredict.threads = 0), expect_refusal(run(), "`threads`"))
  skip_if_not_installed("progressr")
  withr::local_options(progressr.enable = TRUE)
  signals <- function(progress) {
    count <- 0
    withCallingHandlers(
      lr_coverage("normal", list(), 4:5, nsim = 20, progress = progress),
      progression = function(condition) count <<- count + 1
    )
    count
  }
  expect_identical(signals(FALSE), 0)
  expect_gt(signals(TRUE), 0)
})

test_that("a sample that cannot reach an age is counted, and the study goes on", {
  study <- lr_coverage("weibull", list(shape = 4), 4, age = 1.3, B = 199, nsim = 500, seed = 1)
  expect_true(study$failed > 0 && study$failed < 100)
})
