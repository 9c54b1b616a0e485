ln_gev <- function(x, p) {
  t <- pmax(1 + p[3] * (x - p[1]) / p[2], 0)^(-1 / p[3])
  list(density = (1 + p[3]) * log(t) - t - log(abs(p[2])), cdf = exp(-t))
}

test_that("the censored GEV's statistic is that of a brute-force likelihood", {
  lower <- replace(lives, c(1, 5), c(-Inf, 45))
  upper <- replace(lives, c(1, 5, 9), c(30, 60, Inf))
  best <- function(extra) {
    f <- function(p) {
      value <- sum(
        ifelse(
          lower == upper, ln_gev(lower, p)$density, log(ln_gev(upper, p)$cdf - ln_gev(lower, p)$cdf)
        )
      ) + extra(p)
      if (is.finite(value)) value else -1e10
    }
    control <- list(fnscale = -1, reltol = 1e-15, maxit = 5000, parscale = c(10, 10, 0.1))
    optim(optim(c(55, 30, 0.1), f, control = control)$par, f, control = control)$value
  }
  full <- best(function(p) (1 + p[3]) * (log1p(p[3]) - 1) - log(p[2]))
  want <- 2 * (
    full - c(best(function(p) ln_gev(5, p)$density), best(function(p) ln_gev(400, p)$density))
  )
  data <- Surv(replace(lower, 1, NA), replace(upper, 9, NA), type = "interval2")
  expect_close(suppressWarnings(lr_statistic(data, c(5, 400), "gev")), want, 1e-6)
})

test_that("the three-parameter Weibull is the GEV of minus the data", {
  expect_close(
    lr_statistic(precip, c(4, 68), "weibull3"), lr_statistic(-precip, -c(4, 68), "gev"), 1e-7
  )
  result <- lr_predict(precip, "weibull3", method = "plugin")
  fit <- coef(result)
  expect_close(
    result$upper, fit[["threshold"]] + qweibull(0.975, fit[["shape"]], fit[["scale"]]), 1e-9
  )
  expect_close(logLik(result), sum(dweibull(precip - fit[[3]], fit[[1]], fit[[2]], TRUE)), 1e-9)
  expect_warning(
    lr_predict(rivers^2, "weibull3", method = "plugin"), class = "lrpredict_warning_shape_at_bound"
  )
})

test_that("the GPD starts at its threshold", {
  long <- rivers[rivers > 500]
  result <- lr_predict(long, "gpd", fixed = list(threshold = 500), side = "upper", seed = 1)
  expect_identical(result$lower, 500)
  expect_close(
    result$upper - 500, lr_predict(long - 500, "gpd", side = "upper", seed = 1)$upper, 1e-6
  )
  expect_identical(attr(logLik(result), "df"), 2)
  expect_refusal(lr_predict(rivers, "gpd", fixed = list(threshold = 500)), "under the threshold")
  expect_refusal(lr_predict(fans, "gpd"), "censored")
  expect_refusal(lr_predict(dist ~ speed, "weibull3", data = cars), "predictors")
})

# Each standard error is under 0.003.
test_that("bounds on extremes cover", {
  for (family in c("gev", "gpd")) {
    found <- lr_coverage(
      family, list(shape = -0.2), 20, level = 0.9, B = 99, nsim = 400, seed = 1,
      method = c("auto", "plugin")
    )
    expect_identical(abs(found$coverage_upper - 0.952) < 0.012, c(TRUE, FALSE))
  }
})
