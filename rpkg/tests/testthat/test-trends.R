# Covariates in the scale of lives, and in the location or scale of extremes.

motors <- subset(survival::imotor, temp > 150)

test_that("a spread by group is survreg's strata", {
  for (family in c("weibull", "lognormal", "loglogistic", "gaussian", "logistic")) {
    fit <- survreg(Surv(time, status) ~ temp + strata(temp), motors, dist = family)
    result <- lr_predict(
      Surv(time, status) ~ temp, family, data = motors, newdata = list(temp = 190),
      spread = ~ factor(temp), method = "plugin"
    )
    logs <- log(fit$scale)
    expect_close(unname(coef(result)), unname(c(coef(fit), logs[1], logs[-1] - logs[1])), 1e-4)
    expect_equal(c(logLik(result)), fit$loglik[2])
  }
})

test_that("a constant spread is the plain model, for every kind of row and target", {
  entered <- Surv(genfan$hours * (1:70 %% 2) / 2, genfan$hours, genfan$status)
  inspected <- Surv(c(NA, floor(lives[-1] / 20) * 20), ceiling(lives / 20) * 20, type = "interval2")
  cases <- list(
    list(fans ~ 1, "weibull", age = 5000),
    list(entered ~ 1, "lognormal", target = quantile_of(0.1)),
    list(inspected ~ 1, "frechet", target = at_least(1, 2, 3)),
    list(Surv(pmax(lives, 40), lives > 40, type = "left") ~ 1, "normal", target = mean_of(4))
  )
  for (case in cases) {
    bounds <- function(...) ends(do.call(lr_predict, c(case, method = "modified", list(...))))
    expect_close(bounds(spread = ~1), bounds(), 1e-5)
  }
})

test_that("a fleet of designs with their own shapes expects what each does alone", {
  designs <- transform(genfan, old = seq_along(hours) %% 2 == 0)
  forecast <- function(formula, data, ...) lr_failures(formula, 3000, data = data, ...)$estimate
  apart <- vapply(split(designs, designs$old), forecast, 0, formula = Surv(hours, status) ~ 1)
  expect_close(forecast(Surv(hours, status) ~ old, designs, spread = ~old), sum(apart), 1e-6)
})

maxima <- withr::with_seed(1, {
  year <- 1:70
  data.frame(year, level = 10 + 0.03 * year + exp(0.005 * year) * (rexp(70)^-0.1 - 1) / 0.1)
})

ln_gev <- function(y, location, scale, shape) {
  tail <- pmax(1 + shape * (y - location) / scale, 0)^(-1 / shape)
  (shape + 1) * log(tail) - tail - log(scale)
}

test_that("a GEV with a trend in both, or a known shape, has the statistic of brute force", {
  statistic <- function(...) {
    lr_statistic(level ~ year, 19, "gev", data = maxima, newdata = list(year = 80), ...)
  }
  brute <- function(whole, start) {
    at <- function(f, y, year, p) f(y, p[1] + p[2] * year / 80, exp(p[3] + p[4] * year / 80), p[5])
    cdf <- function(y, location, scale, shape) {
      exp(-(1 + shape * (y - location) / scale)^(-1 / shape))
    }
    ln_likelihood <- function(p) sum(at(ln_gev, maxima$level, maxima$year, whole(p)))
    brute_statistic(ln_likelihood, function(p) at(cdf, 19, 80, whole(p)), start)
  }
  expect_close(statistic(spread = ~year), brute(identity, c(10, 2, 0, 0.4, 0.1)), 1e-4)
  known <- brute(function(p) c(p, 0, -0.2), c(10, 2, 1))
  expect_close(statistic(fixed = list(shape = -0.2)), known, 1e-4)
})

test_that("a shape of 0 is the Gumbel, or the exponential over its threshold", {
  bounds <- function(...) {
    ends(lr_predict(
      ..., data = maxima, newdata = list(year = 80), target = quantile_of(0.99), method = "limit"
    ))
  }
  expect_close(
    bounds(level ~ year, "gev", fixed = list(shape = 0)), bounds(level ~ year, "gumbel"), 1e-6
  )
  known <- list(threshold = 8, shape = 0)
  excess <- bounds(level - 8 ~ year, "exponential")
  expect_close(bounds(level ~ year, "gpd", fixed = known), 8 + excess, 1e-6)
  expect_close(bounds(level ~ 1, "gpd", fixed = known, spread = ~year), 8 + excess, 1e-6)
})

# The standard errors are under 0.002, and the plug-in misses by over 0.01.
test_that("a trend is simulated, judged and plotted", {
  withr::local_pdf(NULL)
  result <- lr_predict(level ~ year, "gev", data = maxima, newdata = list(year = 80), level = 0.9)
  found <- lr_coverage(result, method = c("modified", "plugin"), nsim = 600, seed = 1)
  expect_identical(abs(found$coverage - 0.9) < 0.011, c(TRUE, FALSE))
  later <- lr_predict(level ~ year, "gev", data = maxima, newdata = list(year = 90), level = 0.9)
  judged <- lr_assess(result, newdata = data.frame(year = 90, level = later$upper))
  expect_close(judged$p_value, 0.1, 1e-6)
  for (type in c("statistic", "probability", "return")) {
    expect_silent(plot(result, type))
  }
})

test_that("what these models cannot take is refused", {
  refused <- function(words, ...) {
    expect_refusal(lr_predict(level ~ year, ..., data = maxima), words)
  }
  refused("not in both", "gpd", spread = ~year)
  refused("from -0.99 to 2", "gev", fixed = list(shape = 3))
  refused("cannot take `spread`", "gamma", spread = ~year)
  refused("cannot be combined with `spread`", "weibull", spread = ~year, fixed = list(shape = 2))
  refused("needs several values", "weibull", spread = ~ I(year == 1), newdata = list(year = 2))
})

test_that("a quantile from a shape that few failures bear on says how far off it is", {
  few <- Surv(pmin(lives, 70), lives < 70)
  quantile <- function(family) {
    kinds_of(lr_predict(few, family, target = share_of(0.9), method = "limit"))
  }
  expect_true("few_for_shape" %in% quantile("weibull3"))
  expect_length(quantile("weibull"), 0)
  plan <- kinds_of(lr_predict(few, "weibull3", target = at_least(5, 5), method = "modified"))
  expect_true("few_for_shape" %in% plan)
})

# After a stop at a failure the Weibull's root is a pivot, so both models simulate one distribution.
# Replicates with a time limit would put the bound two thirds lower.
test_that("a model with a spread stops its replicates at the data's failure number", {
  stopped <- Surv(pmin(lives, lives[4]), lives <= lives[4])
  bound <- function(...) {
    lr_predict(
      stopped ~ 1, "weibull", side = "upper", target = quantile_of(0.9), method = "constrained",
      B = 9999, seed = 1, ...
    )
  }
  expect_close(bound(spread = ~1)$upper, bound()$upper, 1e-4)
  expect_match(paste(capture.output(bound(spread = ~1)), collapse = " "), "set failure number")
})
