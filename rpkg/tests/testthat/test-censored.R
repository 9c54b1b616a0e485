test_that("fits agree with survreg on its reliability data", {
  data <- new.env()
  utils::data("reliability", package = "survival", envir = data)
  cracks <- with(
    data$cracks,
    data.frame(
      from = c(NA, days), to = c(days, NA), count = c(fail, 167 - sum(fail))
    )
  )
  wheels <- with(
    data$turbine,
    data.frame(
      from = c(hours * NA, hours), to = c(hours, hours * NA), count = c(failed, inspected - failed)
    )
  )
  cases <- list(
    list(Surv(hours, status) ~ 1, cbind(data$genfan, count = 1)),
    list(Surv(time, status) ~ temp, cbind(data$imotor, count = 1)),
    list(Surv(time, status) ~ temperature + voltage, cbind(data$capacitor, count = 1)),
    list(Surv(time) ~ voltage, cbind(data$ifluid, count = 1)),
    list(Surv(from, to, type = "interval2") ~ 1, cracks),
    list(Surv(from, to, type = "interval2") ~ 1, wheels[wheels$count > 0, ])
  )
  for (case in cases) {
    for (dist in c("weibull", "lognormal", "loglogistic", "exponential", "gaussian", "logistic")) {
      formula <- case[[1]]
      rows <- case[[2]]
      fit <- survreg(formula, rows, weights = count, dist = dist, rel.tolerance = 1e-13)
      ours <- without_warning(
        "spread", lr_predict(formula, dist, data = rows, weights = count, method = "plugin")
      )
      theirs <- predict(fit, type = "quantile", p = c(0.025, 0.975))
      expect_close(ends(ours), as.vector(theirs[seq_len(nrow(ours)), ]), 1e-6)
      if (length(coef(fit)) > 1L) {
        expect_close(summary(ours)$parameters[names(coef(fit))], coef(fit), 1e-6)
      }
    }
  }
})

test_that("a Surv with nothing censored is the plain sample", {
  for (family in c("normal", "weibull", "gamma", "uniform")) {
    expect_identical(lr_predict(Surv(lives), family, seed = 1), lr_predict(lives, family, seed = 1))
  }
})

test_that("weights equal repeated rows, in the bootstrap too", {
  count <- rep_len(c(2, 1, 0, 3), length(fans))
  bounds <- function(...) ends(without_warning("defective", lr_predict(..., "weibull", seed = 1)))
  expect_close(bounds(fans, weights = count), bounds(rep(fans, count)), 1e-9)
})

test_that("left censoring mirrors right censoring", {
  left <- Surv(-pmin(lives, 80), lives < 80, type = "left")
  mirrored <- lr_statistic(left, -c(5, 150), "gumbel", signed = TRUE)
  right <- lr_statistic(Surv(pmin(lives, 80), lives < 80), c(5, 150), "sev", signed = TRUE)
  expect_close(-mirrored, right, 1e-9)
})

test_that("a test stopped at a failure number is exact", {
  stopped <- Surv(pmin(lives, lives[6]), lives <= lives[6])
  exact <- sum(stopped[, 1]) / 6 * qf(c(0.025, 0.975), 2, 12)
  expect_close(ends(lr_predict(stopped, "exponential")), exact, 1e-12)
  expect_identical(lr_predict(stopped, "weibull")$guarantee, "exact-mc")
  expect_identical(lr_predict(stopped, "weibull", censoring = "time")$guarantee, "approximate")
  expect_refusal(lr_predict(fans, "weibull", censoring = "failure"), "last failure time")
})

test_that("remaining life starts at the age, and the exponential has no memory", {
  fresh <- ends(lr_predict(lives, "exponential"))
  expect_close(ends(lr_predict(lives, "exponential", age = 500)), 500 + fresh, 1e-12)
  aged <- lr_predict(fans, "weibull", age = c(0, 5000), side = "upper", seed = 1)
  expect_identical(aged$lower, c(0, 5000))
  expect_close(aged$upper[1], lr_predict(fans, "weibull", side = "upper", seed = 1)$upper, 0.1)
  fit <- summary(aged)$parameters
  median <- fit[["scale"]] * ((5000 / fit[["scale"]])^fit[["shape"]] + log(2))^(1 / fit[["shape"]])
  expect_close(aged$estimate[2], median, 1e-9)
  expect_refusal(lr_predict(lives, "weibull", age = 1e5), "no chance of reaching")
})

test_that("fits survive tiny values, heavy censoring, steep shapes and ties", {
  hard <- list(
    Surv(1e-4 * c(2, 7, 4, 6, 9, 12, 9, 3, 3, 5), c(0, 1, 1, 1, 0, 1, 0, 1, 0, 1), type = "left"),
    Surv(c(2, 3, 5, 7, rep(8, 150)), rep(1:0, c(4, 150))),
    Surv(pmin(qweibull(ppoints(20), 600), 1), qweibull(ppoints(20), 600) < 1),
    Surv(c(1, 1, 1, 2, 2, 2, 2), c(1, 1, 0, 1, 1, 0, 0))
  )
  for (x in hard) {
    for (family in setdiff(with(lr_families(), family[censoring]), "nonparametric")) {
      result <- suppressWarnings(lr_predict(x, family, level = 0.8, B = 99, seed = 1))
      expect_true(result$lower < result$estimate && result$estimate < result$upper)
    }
  }
  expect_true(is.na(lr_predict(hard[[2]], "nonparametric", level = 0.8)$estimate))
})

test_that("a group with no failures leaves the other groups their bounds", {
  at <- function(data, temp, family, ...) {
    lr_predict(
      Surv(time, status) ~ factor(temp), family, data = data, newdata = list(temp = temp), B = 199,
      seed = 1, ...
    )
  }
  motors <- survival::imotor
  for (family in c("weibull", "lognormal", "loglogistic", "exponential", "gamma")) {
    others <- at(motors[motors$temp > 150, ], 190, family, method = "limit")
    expect_close(ends(expect_silent(at(motors, 190, family, method = "limit"))), ends(others), 1e-6)
    expect_warning(
      both <- at(motors, c(190, 150), family, level = 0.8), "At temp = 150: .*no failures"
    )
    expect_true(is.finite(both$upper[1]) && both$lower[2] > 1000 && both$upper[2] == Inf)
  }
  # With the shape known the group stands alone, and has its one-sample bound.
  known <- suppressWarnings(at(motors, 150, "weibull", fixed = list(shape = 2), side = "lower"))
  expect_close(known$lower, sqrt(10 * 8064^2 * 0.05 / 0.95), 1e-6)
})

test_that("a group with no detects mirrors one with no failures", {
  motors <- survival::imotor
  bounds <- function(formula, family) {
    ends(
      suppressWarnings(
        lr_predict(formula, family, data = motors, newdata = list(temp = 150), method = "limit")
      )
    )
  }
  right <- bounds(Surv(time, status) ~ factor(temp), "sev")
  expect_close(
    -rev(bounds(Surv(-time, status, type = "left") ~ factor(temp), "gumbel")), right, 1e-6
  )
})

test_that("no failures and a known shape bound life from below", {
  times <- c(0, 400, 650, 800, 900, 1200)
  running <- Surv(times, rep(0, 6))
  known <- expect_silent(lr_predict(running, "weibull", fixed = list(shape = 2), side = "lower"))
  expect_close(ends(known), c(sqrt(sum(times^2) / 19), Inf), 1e-12)
  expect_identical(c(known$estimate, known$guarantee), c(Inf, "conservative"))
  expect_warning(aged <- lr_predict(running, "exponential", age = 50), "lower bound only")
  expect_close(ends(aged), c(50 + sum(times) / 39, Inf), 1e-12)
  expect_close(lr_statistic(running, 100, "exponential"), 2 * log1p(sum(times) / 100), 1e-12)
  expect_refusal(lr_predict(running, "weibull"), "known shape")
  withr::local_pdf(NULL)
  expect_silent(plot(known))
})

test_that("no failures and a known shape bound a fleet's failures from above", {
  ages <- c(4, 9, 12)
  units <- c(300, 200, 100)
  fleet <- function(...) lr_failures(Surv(ages, rep(0, 3)), c(6, 600), weights = units, ...)
  rise <- sum(units * ((ages + 6)^2 - ages^2))
  poisson <- lr_predict(0, "poisson", exposure = sum(units * ages^2), new_exposure = rise)
  expect_identical(fleet(fixed = list(shape = 2))$upper, c(poisson$upper, 600))
  expect_refusal(fleet(), "known shape")
})
