test_that("vectors of counts are pooled", {
  pooled <- lr_predict(c(3, 9, 12), "poisson", exposure = c(0.5, 2, 2.5))
  expect_identical(ends(pooled), ends(lr_predict(24, "poisson", exposure = 5)))
  expect_equal(pooled$estimate, 4.8)
  expect_identical(
    ends(lr_predict(c(3, 4), "binomial", size = 25, new_size = 80)),
    ends(lr_predict(7, "binomial", size = 50, new_size = 80))
  )
})

test_that("the statistic is the deviance of the two-sample table", {
  table <- glm(cbind(c(7, 20), c(43, 60)) ~ 1, binomial)
  expect_close(lr_statistic(7, 20, "binomial", size = 50, new_size = 80), deviance(table), 1e-9)
})

test_that("plug-in and conditional bounds agree with R's own tails", {
  for (x in c(0, 3, 40, 4e5, 4e9)) {
    bounds <- function(method) ends(lr_predict(x, "poisson", new_exposure = 3, method = method))
    expect_identical(bounds("plugin"), qpois(c(0.025, 0.975), 3 * x))
    y <- bounds("conditional")
    lower_tail <- function(y) pbinom(y, x + y, 0.75)
    upper_tail <- function(y) pbinom(y - 1, x + y, 0.75, lower.tail = FALSE)
    expect_true(lower_tail(y[1]) > 0.025 && (y[1] == 0 || lower_tail(y[1] - 1) <= 0.025))
    expect_true(upper_tail(y[2]) > 0.025 && upper_tail(y[2] + 1) <= 0.025)
  }
})

test_that("the bootstrap nears the limit for large counts, and copes with none", {
  bounds <- function(x, ...) ends(lr_predict(x, "poisson", seed = 1, ...))
  expect_close(bounds(1e4, method = "bootstrap"), bounds(1e4, method = "limit"), 1e-3)
  expect_gt(bounds(0, new_exposure = 100, method = "bootstrap")[2], 50)
})

test_that("a fleet's expected failures follow from its fit", {
  fit <- survreg(fans ~ 1, rel.tolerance = 1e-13)
  survival <- function(age) pweibull(age, 1 / fit$scale, exp(coef(fit)), lower.tail = FALSE)
  ages <- fans[fans[, 2] == 0, 1]
  expected <- function(ends) sum(pmax(0, 1 - survival(ends) / survival(ages)))
  forecast <- lr_failures(fans, c(1000, 5000), method = "limit")
  expect_close(forecast$estimate, c(expected(ages + 1000), expected(ages + 5000)), 1e-7)
  covered <- lr_failures(fans, 5000, max_age = 8000, method = "limit")
  expect_close(covered$estimate, expected(pmin(ages + 5000, 8000)), 1e-7)
})

test_that("a fleet's outer bounds are those of the limit and the bootstrap", {
  forecast <- function(horizon, ...) lr_failures(fans, horizon, B = 999, seed = 1, ...)
  bounds <- function(method = "outer") ends(forecast(5000, method = method))
  limit <- bounds(method = "limit")
  bootstrap <- bounds(method = "bootstrap")
  expect_identical(bounds(), c(min(limit[1], bootstrap[1]), max(limit[2], bootstrap[2])))
  expect_identical(bounds(), ends(forecast(c(10, 5000), method = "outer")[2, ]))
})

test_that("a forecast never falls as its horizon grows, however noisy the bootstrap", {
  forecast <- lr_failures(
    fans, 5000 + 20 * 30:1, method = "bootstrap", level = 0.5, B = 39, seed = 1
  )
  expect_false(is.unsorted(rev(forecast$lower)) || is.unsorted(rev(forecast$upper)))
})

test_that("a huge exponential fleet is a Poisson problem", {
  field <- Surv(c(1:20 / 2.1, 10), rep(1:0, c(20, 1)))
  fleet <- lr_failures(field, 5, "exponential", weights = c(rep(1, 20), 1e9), method = "limit")
  poisson <- lr_predict(20, "poisson", exposure = 10, new_exposure = 5, correct = FALSE)
  expect_identical(ends(fleet), ends(poisson))
})

test_that("one cohort's plug-in bounds are binomial quantiles", {
  field <- Surv(c(lives[1:5], 55), rep(1:0, c(5, 1)))
  result <- lr_failures(field, 30, weights = c(rep(1, 5), 200), method = "plugin")
  expect_identical(ends(result), qbinom(c(0.025, 0.975), 200, result$estimate / 200))
})

test_that("a fleet with no unit under cover has no failures, exactly", {
  for (result in list(lr_failures(Surv(lives), 10), lr_failures(fans, 10, max_age = 400))) {
    expect_identical(ends(result), c(0, 0))
    expect_identical(result$guarantee, "exact")
  }
})

test_that("rows with no trials or no exposure, and rounding error, are harmless", {
  data <- data.frame(y = c(4, 0, 9, 7, 12), n = c(20, 0, 30, 25, 30), x = 1:5)
  models <- list(
    function(data) lr_predict(data$y, "poisson", exposure = data$n),
    function(data) lr_predict(data$y, "binomial", size = data$n, new_size = 9),
    function(data) lr_predict(cbind(y, n - y) ~ x, binomial, data = data, new_size = 9)[1, ],
    function(data) lr_predict(y ~ x + offset(log(n)), "poisson", data = data)[1, ]
  )
  for (model in models) {
    expect_identical(ends(model(data)), ends(model(data[-2, ])))
    expect_identical(ends(model(transform(data, y = y * (1 + 1e-15)))), ends(model(data)))
  }
  expect_identical(ends(lr_predict(y ~ x + offset(log(n)), "poisson", data = data)[2, ]), c(0, 0))
  expect_refusal(lr_predict(c(1, 2), "poisson", exposure = 0:1), "`exposure` of 0")
})

test_that("counts are conditional unless the call chooses the paper's rule", {
  tomorrow <- function(...) lr_predict(1370, "poisson", exposure = 365, level = 0.9, ...)
  expect_identical(c(tomorrow()$method, tomorrow()$guarantee), c("conditional", "conservative"))
  expect_identical(ends(tomorrow()), c(1, 7))
  expect_identical(ends(tomorrow(correct = TRUE)), ends(tomorrow(method = "limit")))
  expect_identical(tomorrow(equal_tails = FALSE)$method, "limit")
})

test_that("a group's saddlepoint bounds are within a count of its exact conditional ones", {
  cases <- expand.grid(x = c(0, 1, 3, 24, 58), other = c(0, 30), future = c(5, 60), trials = 0:1)
  gaps <- unlist(.mapply(function(x, other, future, trials) {
    sizes <- if (trials) {
      list("binomial", size = 60, new_size = future)
    } else {
      list("poisson", exposure = 60, new_exposure = future)
    }
    data <- data.frame(y = c(x, other, 9), group = c("a", "b", "c"))
    bounds <- function(...) ends(suppressWarnings(do.call(lr_predict, c(list(...), sizes))))
    bounds(y ~ group, data = data, newdata = data[1, ]) - bounds(x)
  }, cases, NULL))
  expect_lte(max(abs(gaps)), 1)
  expect_gt(mean(gaps == 0), 0.9)
})

test_that("a regression's saddlepoint tail is near the enumerated conditional one", {
  data <- data.frame(y = c(2, 1, 4, 3, 7), x = 0:4)
  counts <- as.matrix(expand.grid(rep(list(0:15), 3)))
  # Given both pooled totals, three counts and the future one fix the other two.
  exact_tail <- function(y) {
    mass <- vapply(0:25, function(future) {
      last <- sum(data$y * data$x) + 2 * (y - future) - counts %*% 0:2
      rest <- sum(data$y) + y - future - rowSums(counts)
      all <- cbind(counts, 4 * rest - last, last - 3 * rest, future)
      sum(exp(-rowSums(lfactorial(all[rowSums(all < 0) == 0, , drop = FALSE]))))
    }, 0)
    sum(mass[(y + 1):26]) / sum(mass)
  }
  for (y in c(6, 8)) {
    tails <- exact_tail(y) * c(1.05, 0.95)
    result <- lr_predict(
      y ~ x, "poisson", data = data, newdata = list(x = 2), side = "upper", level = 1 - tails
    )
    expect_identical(result$upper, c(y - 1, y))
  }
})

test_that("other links take the outer of limit and plug-in", {
  fit <- glm(cbind(c(150, 375), c(9850, 9625)) ~ I(0:1), binomial("probit"))
  bounds <- function(...) ends(lr_predict(fit, new_size = 100, level = 0.9, ...)[2, ])
  both <- rbind(bounds(method = "limit"), bounds(method = "plugin"))
  expect_identical(bounds(), c(min(both[, 1]), max(both[, 2])))
  expect_false(identical(both[1, ], bounds()))
})

test_that("with nothing to resample, the bootstrap is no tighter than the limit", {
  groups <- data.frame(y = c(0, 7), group = c("a", "b"))
  cases <- list(
    list(0, "poisson", exposure = 100, new_exposure = 1e4),
    list(0, "binomial", size = 100, new_size = 1e4),
    list(100, "binomial", size = 100, new_size = 1e4),
    list(y ~ group, "poisson", data = groups, newdata = groups[1, ], new_exposure = 100)
  )
  for (case in cases) {
    for (correct in c(TRUE, FALSE)) {
      bounds <- function(method) {
        ends(
          suppressWarnings(
            do.call(lr_predict, c(case, method = method, correct = correct, B = 999, seed = 1))
          )
        )
      }
      expect_true(all((bounds("bootstrap") - bounds("limit")) * c(-1, 1) >= 0))
    }
  }
})

test_that("units inspected once get a forecast whenever survreg finds a fit", {
  withr::local_seed(1)
  once <- Surv(c(NA, NA, NA, 1:3), c(1:3, NA, NA, NA), type = "interval2")
  answered <- replicate(60, {
    failed <- rbinom(3, 12, pweibull(1:3, 1.3, 4))
    units <- c(failed, 12 - failed)
    fit <- suppressWarnings(survreg(once ~ 1, weights = units, subset = units > 0))
    if (!isTRUE(fit$iter < 15 && fit$scale < 20 && fit$scale > 0.2)) {
      return(NA)
    }
    result <- suppressWarnings(lr_failures(once, 1, weights = units, B = 99, seed = 1))
    result$lower <= result$estimate && result$estimate <= result$upper
  })
  expect_gt(sum(!is.na(answered)), 40)
  expect_true(all(answered, na.rm = TRUE))
  # No further failure is best explained by one chance of having failed at every age.
  units <- c(2, 4, 6, 10, 8, 6)
  flat <- 12 * log(1 / 3) + 24 * log(2 / 3)
  best <- survreg(once ~ 1, weights = units)$loglik[1]
  expect_close(lr_statistic(once, 0, horizon = 1, weights = units), 2 * (best - flat), 1e-6)
})

test_that("a plan on few events takes the quantile statistic, as brute force gives it", {
  plan <- at_least(20, 20)
  cases <- list(
    list(list(3, "poisson", exposure = 5), function(y, p) ppois(y, exp(p)), function(p) {
      dpois(3, 5 * exp(p), log = TRUE)
    }),
    list(
      list(3, "binomial", size = 40, new_size = 30), function(y, p) pbinom(y, 30, plogis(p)),
      function(p) dbinom(3, 40, plogis(p), log = TRUE)
    )
  )
  for (case in cases) {
    result <- do.call(lr_predict, c(case[[1]], list(side = "upper", target = plan, seed = 1)))
    expect_identical(result$method, "constrained")
    analysis <- details(result)
    penalised <- function(p) qnorm(case[[2]](8, p)^20)^2 - 2 * case[[3]](p)
    expected <- minimum(penalised, -1) - minimum(function(p) -2 * case[[3]](p), -1)
    expect_close(inverted_statistic(analysis, analysis$spec, 9), expected, 1e-5)
  }
  expect_identical(lr_predict(1, "poisson", exposure = 5, target = plan, seed = 1)$lower, 0)
  none <- lr_predict(0, "poisson", exposure = 5, target = plan, seed = 1)
  expect_true(none$lower == 0 && none$upper %in% 2:8)
})

test_that("the integrated bootstrap ends where a replicate rules out no count", {
  x <- seq(-1, 1, length.out = 5)
  for (y in list(c(0, 0, 0, 1, 3), c(0, 0, 0, 1, 1), c(0, 0, 1, 0, 4))) {
    result <- suppressWarnings(lr_predict(
      y ~ x, "poisson", newdata = list(x = 1.3), target = at_least(20, 20), side = "upper",
      method = "integrated", B = 199, seed = 1
    ))
    expect_gte(result$upper, result$estimate)
  }
})
