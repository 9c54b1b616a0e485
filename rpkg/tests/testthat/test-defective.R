# A tenth of 400 units can fail, and most of those have.
chips <- withr::with_seed(1, {
  life <- ifelse(runif(400) < 0.1, rweibull(400, 1.5, 10), Inf)
  age <- rep_len(c(8, 20, 80), 400)
  data.frame(time = pmin(life, age), failed = life <= age)
})

defective_cdf <- function(y, p) plogis(p[3]) * pweibull(y, exp(p[1]), exp(p[2]))

of_chips <- function(p) {
  densities <- plogis(p[3]) * dweibull(chips$time, exp(p[1]), exp(p[2]))
  sum(log(ifelse(chips$failed, densities, 1 - defective_cdf(chips$time, p))))
}

life <- function(..., data = chips) {
  lr_predict(Surv(time, failed) ~ 1, "weibull", ..., data = data, defective = TRUE)
}

test_that("the fit and the statistic are those of brute force", {
  start <- c(0.4, 2.3, -2)
  best <- -minimum(function(p) -of_chips(p), start)
  expect_equal(c(logLik(life())), best, tolerance = 1e-8)
  expect_equal(
    of_chips(with(as.list(coef(life())), c(log(c(shape, scale)), qlogis(fraction)))), best
  )
  statistic <- function(y, ...) {
    lr_statistic(Surv(time, failed) ~ 1, y, "weibull", data = chips, defective = TRUE, ...)
  }
  expect_close(
    statistic(4), brute_statistic(of_chips, function(p) defective_cdf(4, p), start), 1e-5
  )
  at_age <- function(p) 1 - (1 - defective_cdf(9, p)) / (1 - defective_cdf(8, p))
  expect_close(statistic(9, age = 8), brute_statistic(of_chips, at_age, start), 1e-5)
  none_fail <- function(p) {
    ages <- chips$time[!chips$failed]
    prod((1 - defective_cdf(ages + 5, p)) / (1 - defective_cdf(ages, p)))
  }
  # An upper bound holds one failure just when none falls short.
  forecast <- lr_failures(
    Surv(time, failed) ~ 1, 5, data = chips, defective = TRUE, side = "upper", method = "limit"
  )
  expected <- pnorm(sqrt(brute_statistic(of_chips, none_fail, start)))
  expect_close(lr_assess(forecast, 1)$p_value, expected, 1e-6)
})

test_that("a life or a quantile beyond the fraction is infinite, and is said to be", {
  expect_silent(result <- life())
  expect_identical(c(result$estimate, result$upper), c(Inf, Inf))
  expect_lt(result$lower, 10)
  expect_match(printed(result), "never fails")
  expect_warning(median <- life(target = quantile_of(0.5)), "this quantile is infinite")
  expect_identical(ends(median), c(Inf, Inf))
  early <- life(target = quantile_of(0.02))
  expect_true(early$lower < early$estimate && early$upper < 10)
  expect_close(lr_assess(early, ends(early))$p_value, c(0.05, 0.05), 1e-6)
})

test_that("before the failures level off, the bounds hold those of the plain model", {
  young <- transform(chips, time = pmin(time, 4), failed = failed & time <= 4)
  forecast <- function(...) {
    lr_failures(Surv(time, failed) ~ 1, c(2, 30), data = young, seed = 1, ...)
  }
  plain <- expect_silent(forecast())
  for (method in c("auto", "modified")) {
    wider <- without_warning("uncorrected", forecast(defective = TRUE, method = method, B = 99))
    expect_true(all(wider$lower <= plain$lower & wider$upper >= plain$upper))
    expect_lt(wider$lower[2], plain$lower[2])
  }
})

test_that("the plain call names this model where it fits much better, and seldom otherwise", {
  expect_warning(
    without_warning("lack_of_fit", lr_failures(Surv(time, failed) ~ 1, 5, data = chips)),
    "`defective = TRUE`", class = "lrpredict_warning_defective"
  )
  plain <- function(x, family) lr_predict(x, family, method = "plugin", level = 0.5)
  expect_true("defective" %in% kinds_of(plain(Surv(chips$time, chips$failed), "lognormal")))
  # At a rate of 0.005, 20 alarms in 2000 have a chance of 0.003.
  withr::local_seed(1)
  for (failures in c(4, 12, 60)) {
    sound <- function() Surv(c(qweibull(runif(failures, 0, 0.2), 2), 0.47), c(rep(1, failures), 0))
    forecast <- function() {
      lr_failures(sound(), 0.1, weights = c(rep(1, failures), 4 * failures), method = "plugin")
    }
    expect_lt(alarm_rate(forecast(), "defective", 2000), 0.01)
  }
})

# The standard error is under 0.004, and a count's bound moves in steps.
test_that("its coverage is simulated, and it is compared and plotted", {
  forecast <- lr_failures(Surv(time, failed) ~ 1, 10, data = chips, defective = TRUE, level = 0.9)
  found <- lr_coverage(forecast, method = "modified", nsim = 500, seed = 1)
  expect_true(all(abs(c(found$coverage_lower, found$coverage_upper) - 0.965) < 0.02))
  compared <- lr_compare(
    Surv(time, failed) ~ 1, data = chips, defective = TRUE, horizon = 10, method = "limit"
  )
  expect_setequal(compared$family, subset(lr_families(), defective)$family)
  curve <- layers_of(forecast, "probability", "line")[[1]]
  points <- layers_of(forecast, "probability", "point")[[1]]
  expect_lt(abs(max(curve$y) - max(points$y)), 0.3)
  withr::local_pdf(NULL)
  for (type in c("statistic", "data")) {
    expect_silent(plot(life(level = 0.5), type))
  }
  few <- rbind(chips, chips[!chips$failed, ])
  expect_refusal(plot(life(data = few), "return"), "Every return level is infinite")
})

test_that("a chart, intervals and predictors keep their likelihood", {
  chart <- lr_nevada(
    rep(500, 6), outer(1:6, 1:6, function(a, b) c(0, 20, 9, 3, 1, 0, 0)[pmax(b - a + 2, 1)])
  )
  forecast <- lr_failures(chart, 3, defective = TRUE, method = "limit")
  cells <- as.data.frame(chart)
  ln_likelihood <- function(p) {
    to <- ifelse(is.finite(cells[[2]]), defective_cdf(cells[[2]], p), 1)
    sum(cells$units * log(to - defective_cdf(cells[[1]], p)))
  }
  expect_equal(c(logLik(forecast)), -minimum(function(p) -ln_likelihood(p), c(0, 0, -3)))
  expect_length(layers_of(forecast, "fan", "point"), 2)
  doubled <- rbind(cbind(chips, x = 0), transform(chips, time = 2 * time, x = 1))
  both <- lr_predict(
    Surv(time, failed) ~ x, "weibull", data = doubled, newdata = list(x = 0), defective = TRUE
  )
  expect_close(unname(coef(both)[-1]), unname(c(log(2), coef(life())[-2])), 1e-5)
})

test_that("what it cannot take is refused", {
  expect_refusal(lr_predict(lives, "weibull", defective = TRUE), "Every unit has failed")
  expect_refusal(lr_failures(fans, 1000, "gamma", defective = TRUE), "cannot take `defective`")
  expect_refusal(lr_failures(fans, 1000, defective = "yes"), "`defective`")
  expect_refusal(life(mode = rep("a", 400)), "cannot be combined with `mode`")
  expect_refusal(life(censoring = "failure"), "last failure time")
  expect_identical(lr_failures(fans, 1000, defective = FALSE)$upper, lr_failures(fans, 1000)$upper)
})

# Three in ten units can fail, and the test stopped at the fifth of 40. Nearly every set of 20 new
# units has one that never fails, so a finite bound is wrong. Simulation alone gave one in ten.
test_that("failures that have not levelled off never rule out an infinite life", {
  withr::local_seed(1)
  for (seed in 1:30) {
    share <- runif(40) / 0.3
    age <- exp(qlogis(pmin(share, 1)) / 3)
    end <- max(head(sort(age[age < Inf]), 5))
    result <- suppressWarnings(lr_predict(
      Surv(pmin(age, end), age <= end), "loglogistic", defective = TRUE, side = "upper",
      target = at_least(20, 20), method = "constrained", B = 19, seed = seed
    ))
    expect_identical(result$upper, Inf)
    expect_gt(lr_assess(result, rep(1e30, 20))$p_value[1], 0.05)
  }
})
