own_weibull <- function(cdf = function(x, shape, scale) pweibull(x, shape, scale)) {
  lr_family(
    function(x, shape, scale) dweibull(x, shape, scale, log = TRUE),
    function(n, shape, scale) rweibull(n, shape, scale), function(x) c(shape = 1, scale = max(x)),
    "scale", cdf = cdf
  )
}

test_that("with a cdf, a family of one's own gives the bounds of the built-in one", {
  entered <- Surv(genfan$hours * (1:70 %% 2) / 2, genfan$hours, genfan$status)
  inspected <- Surv(c(NA, floor(lives[-1] / 20) * 20), ceiling(lives / 20) * 20, type = "interval2")
  cases <- list(
    list(fans, age = 5000), list(entered, target = quantile_of(0.1)),
    list(inspected, target = at_least(1, 2, 3)), list(lives, target = share_of(0.9))
  )
  for (case in cases) {
    by <- function(family) do.call(lr_predict, c(case, list(family = family, method = "modified")))
    own <- expect_silent(by(own_weibull()))
    expect_close(c(own$estimate, ends(own)), c(by("weibull")$estimate, ends(by("weibull"))), 1e-4)
    expect_equal(logLik(own), logLik(by("weibull")), tolerance = 1e-7)
    expect_equal(coef(own), coef(by("weibull")), tolerance = 1e-5)
  }
  forecast <- function(family) lr_failures(fans, c(2000, 9000), family)
  expect_identical(ends(forecast(own_weibull())), ends(forecast("weibull")))
})

test_that("few failures are simulated, as for the model that stands for it in the grid", {
  few <- Surv(pmin(lives, 60), lives < 60)
  by <- function(...) lr_predict(few ~ 1, ..., side = "lower", B = 19, seed = 1)
  own <- by(own_weibull())
  expect_identical(own$method, "constrained")
  expect_close(own$lower, by("weibull", spread = ~1)$lower, 1e-3)
})

test_that("it is compared, plotted and simulated", {
  withr::local_pdf(NULL)
  compared <- lr_compare(fans, list("weibull", own_weibull()), horizon = 2000)
  expect_equal(compared$AIC[1], compared$AIC[2])
  result <- lr_predict(fans, own_weibull(), side = "lower")
  expect_silent(plot(result, "probability"))
  coverage <- function(result) lr_coverage(result, method = "plugin", nsim = 20, seed = 1)$coverage
  stand_in <- lr_predict(fans ~ 1, "weibull", spread = ~1, side = "lower")
  expect_close(coverage(result), coverage(stand_in), 1e-4)
})

test_that("a cdf that is absent, wrong or failing is reported", {
  expect_refusal(lr_predict(fans, own_weibull(NULL)), "without a `cdf`")
  expect_refusal(lr_failures(fans, 100, own_weibull(NULL)), "without a `cdf`")
  wrong <- own_weibull(function(x, shape, scale) pweibull(x, shape, 2 * scale))
  expect_refusal(lr_predict(fans, wrong), "does not match `log_density`")
  expect_refusal(lr_predict(fans, own_weibull(function(x, shape, scale) 0.5)), "must be vectorised")
  expect_error(
    lr_predict(fans, own_weibull(function(x, shape, scale) stop("100% wrong"))),
    "`cdf` function failed: 100% wrong", class = "lrpredict_error_callback"
  )
})
