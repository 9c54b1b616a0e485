test_that("the normal interval is the textbook one", {
  reach <- qt(0.975, 69) * sd(precip) * sqrt(1 + 1 / 70)
  result <- lr_predict(precip)
  expect_close(ends(result), mean(precip) + c(-reach, reach), 1e-13)
  expect_named(result, c("estimate", "lower", "upper", "level", "method", "guarantee"))
  expect_identical(c(result$method, result$guarantee), c("exact", "exact"))
  expect_close(ends(lr_predict(exp(precip), "lognormal")), exp(ends(result)), 1e-12)
})

test_that("the open end of a bound is the end of the support", {
  expect_identical(lr_predict(lives, side = "upper")$lower, -Inf)
  expect_identical(lr_predict(lives, "gamma", side = "upper")$lower, 0)
  expect_identical(lr_predict(lives, "weibull", side = "lower")$upper, Inf)
  expect_identical(lr_predict(3, "binomial", size = 9, new_size = 7, side = "lower")$upper, 7)
})

tails <- c(1e-12, 1e-6, 0.025, 0.3)

test_that("t quantiles agree with R for 1 to 1e8 degrees of freedom", {
  for (half in c(1, 2, 5, 50, 5e3, 5e4, 5e6, 5e7)) {
    n <- 2 * half
    bound <- lr_predict(c(-1, 1), weights = c(half, half), side = "upper", level = tails)$upper
    expect_close(bound / sqrt((n + 1) / (n - 1)), qt(tails, n - 1), 1e-10)
  }
})

# R's qf and qgamma are themselves rough in places, so a Newton step on R's cdf measures the error.
relative_error <- function(x, p, cdf, density) abs(cdf(x) - p) / (x * density(x))

test_that("F and gamma quantiles agree with R for shapes from 1e-3 to 1e7", {
  for (shape in 10^c(-3, -2, -1, 0, 1, 2.99, 3, 5, 7)) {
    for (side in c("lower", "upper")) {
      below <- side == "upper"
      bound <- function(n, ...) {
        fixed <- list(shape = shape)
        lr_predict(1, "gamma", fixed = fixed, weights = n, side = side, level = tails, ...)[[side]]
      }
      # A bound that leaves the range of a double must be one whose true value does.
      check <- function(x, cdf, density) {
        held <- x > 1e-290 & x < 1e290
        errors <- relative_error(x[held], tails[held], cdf, density)
        beyond <- (cdf(pmin(pmax(x, 1e-290), 1e290)) > tails) == ((x < 1) == below)
        expect_true(all(c(errors <= 1e-10, beyond[!held])))
      }
      check(
        bound(1, method = "plugin"), function(x) pgamma(x, shape, shape, lower.tail = below),
        function(x) dgamma(x, shape, shape)
      )
      for (n in Filter(function(n) n * shape <= 1e8, c(1, 12, 1e4, 1e7))) {
        check(
          bound(n), function(x) pf(x, 2 * shape, 2 * n * shape, lower.tail = below),
          function(x) df(x, 2 * shape, 2 * n * shape)
        )
      }
    }
  }
})

test_that("a known Weibull shape is the exponential of a power", {
  known <- lr_predict(lives, "weibull", fixed = list(shape = 2))
  expect_close(ends(known), sqrt(mean(lives^2) * qf(c(0.025, 0.975), 2, 28)), 1e-12)
})

test_that("a likelihood ratio region has equal D at its ends and the stated mass", {
  bounds <- ends(lr_predict(lives, "exponential", equal_tails = FALSE))
  statistic <- lr_statistic(lives, bounds, "exponential")
  expect_close(statistic[1], statistic[2], 1e-10)
  expect_close(diff(pf(bounds / mean(lives), 2, 28)), 0.95, 1e-10)
})

test_that("plug-in and limit bounds come from the fitted law", {
  fit <- survreg(Surv(lives) ~ 1)
  quantiles <- qweibull(c(0.025, 0.975), 1 / fit$scale, exp(coef(fit)))
  expect_close(ends(lr_predict(lives, "weibull", method = "plugin")), quantiles, 1e-8)
  hazard <- qexp(c(0.025, 0.975))
  limit <- ends(lr_predict(lives, "weibull", method = "limit"))
  expect_close(lr_statistic(lives, limit, "weibull"), 2 * (hazard - 1 - log(hazard)), 1e-9)
})

test_that("the registry lists every family with its formulas", {
  families <- lr_families()
  expect_identical(nrow(families), 22L)
  expect_false(anyNA(families$statistic))
  expect_identical(lr_predict(rivers, "Log-Normal"), lr_predict(rivers, "lnorm"))
})
