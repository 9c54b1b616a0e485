# A rate of 0.05 has a standard error of 0.007 here.
test_that("the overdispersion test holds its size, and finds threefold variance", {
  withr::local_seed(1)
  exposure <- rexp(200)
  x <- 1:20 / 20
  expect_lt(
    alarm_rate(
      lr_predict(rpois(200, exposure / 10), "poisson", exposure = exposure), "overdispersed"
    ),
    0.07
  )
  expect_lt(
    alarm_rate(lr_predict(rbinom(30, 3, 0.1), "binomial", size = 3, new_size = 3), "overdispersed"),
    0.07
  )
  expect_lt(
    alarm_rate(
      lr_predict(rpois(20, exp(3 * x)) ~ x, "poisson", newdata = list(x = 1)), "overdispersed"
    ),
    0.07
  )
  expect_gt(
    alarm_rate(lr_predict(rnbinom(10, mu = 30, size = 15), "poisson"), "overdispersed"), 0.7
  )
})

test_that("for large counts it is Pearson's test at 5%", {
  spread <- function(p) round(1e6 + 1e3 * sqrt(qchisq(p, 9) / 9) * scale(1:10)[, 1])
  expect_warning(lr_predict(spread(0.952), "poisson"), "negbin")
  expect_silent(lr_predict(spread(0.948), "poisson"))
})

test_that("tied last failures mean a time limit, and one on a coarse grid is queried", {
  weibull <- function(x, ...) lr_predict(x, "weibull", B = 999, seed = 1, ...)
  tied <- Surv(c(3, 7, 7, 10, rep(12, 23)), rep(1:0, c(7, 20)))
  expect_identical(ends(weibull(tied)), ends(weibull(tied, censoring = "time")))
  expect_identical(weibull(tied, censoring = "failure")$guarantee, "exact-mc")
  for (unit in c(1, 0.1, 1 / 7, 24)) {
    days <- Surv(unit * c(3, 5, 8, rep(12, 31)), rep(1:0, c(4, 30)))
    expect_warning(weibull(days), "`censoring = \"time\"`")
    expect_silent(weibull(days, censoring = "failure"))
  }
  expect_silent(weibull(Surv(pmin(lives, lives[6]), lives <= lives[6])))
})

test_that("field data that would bias a forecast are queried, and the fixes work", {
  forecast <- function(x, ...) kinds_of(lr_failures(x, 6, method = "limit", ...))
  ages <- c(seq(0.7, 11.9, length.out = 40), 6, 48)
  failed <- rep(1:0, c(40, 2))
  units <- c(rep(1, 40), 2000, 4000)
  expect_identical(forecast(Surv(ages, failed), weights = units, max_age = 12), "past_cover")
  expect_length(forecast(Surv(pmin(ages, 12), failed), weights = units, max_age = 12), 0)
  months <- pmin(ceiling(ages), 12)
  expect_identical(forecast(Surv(months, failed), weights = units), "tied_ages")
  intervals <- Surv(months - failed, ifelse(failed, months, NA), type = "interval2")
  expect_length(forecast(intervals, weights = units), 0)
  expect_length(forecast(fans, max_age = 9000), 0)
})

test_that("nondetects that are hidden, many or above the bound are queried", {
  upper <- function(x, ...) {
    kinds_of(lr_predict(x, "lognormal", side = "upper", method = "limit", ...))
  }
  expect_identical(upper(pmax(lives, 50)), "tied_at_minimum")
  expect_length(upper(Surv(pmax(lives, 50), lives > 50, type = "left")), 0)
  few <- Surv(pmax(lives, 100), lives > 100, type = "left")
  expect_identical(upper(few), "few_detects")
  expect_identical(upper(few, target = at_least(1, 4)), c("few_detects", "under_detection_limit"))
})

test_that("a bound far into a censored tail is called extrapolation", {
  early <- Surv(c(1, 2, 5, 10, 20, 50, 100, 1000), c(rep(1, 7), 0))
  kinds <- kinds_of(lr_predict(early, "weibull", weights = c(rep(4, 7), 4000), method = "limit"))
  expect_identical(kinds, c("extrapolation", "defective"))
})

test_that("data that ship with R raise no warning", {
  for (x in list(precip, rivers, cars$dist, women$height, trees$Girth, faithful$waiting, fans)) {
    for (family in c("normal", "lognormal", "weibull")) {
      expect_silent(lr_predict(x, family, B = 999, seed = 1))
    }
  }
})

test_that("a structure that the model lacks is named, and naming it ends the warning", {
  skip_if_not_installed("lme4")
  sleep <- function(formula) kinds_of(lr_predict(formula, data = lme4::sleepstudy))
  expect_identical(sleep(Reaction ~ Days + (1 | Subject)), "slopes")
  expect_length(sleep(Reaction ~ Days + (Days | Subject)), 0)
  chicks <- function(...) {
    kinds_of(lr_predict(weight ~ Time, data = ChickWeight, newdata = list(Time = 21), ...))
  }
  expect_identical(chicks(), "spread")
  expect_length(chicks(spread = ~Time), 0)
  lake <- function(x, ...) kinds_of(lr_predict(x, seed = 1, ...))
  expect_identical(lake(LakeHuron, target = mean_of(5)), "serial_correlation")
  expect_length(lake(LakeHuron, target = mean_of(5), correlation = "ar1", B = 39), 0)
  expect_length(c(lake(LakeHuron), lake(sort(LakeHuron), target = mean_of(5))), 0)
})

# Each test has the level 0.002, at which 10 alarms in 1000 have a chance of 0.00005.
test_that("those warnings fire in under 1% of sound samples", {
  withr::local_seed(1)
  for (size in c(4, 15)) {
    lot <- gl(5, size)
    x <- rexp(5 * size)
    y <- function() x + rnorm(x)
    new <- list(x = 1)
    expect_lt(alarm_rate(lr_predict(y() ~ x, newdata = new), "spread"), 0.01)
    expect_lt(alarm_rate(lr_predict(rnorm(x), target = mean_of(5)), "serial_correlation"), 0.01)
    in_lots <- function() {
      lr_predict(y() + rnorm(5)[lot] ~ x + (1 | lot), newdata = new, method = "plugin")
    }
    expect_lt(alarm_rate(in_lots(), "slopes"), 0.01)
  }
})
