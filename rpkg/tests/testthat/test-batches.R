uneven <- data.frame(
  y = c(5.1, 6.3, 5.9, 9.4, 8.1, 3.2, 4.8, 4.1, 5.5, 7.7), x = c(1, 2, 3, 1, 2, 1, 2, 3, 4, 2),
  lot = rep(c("a", "b", "c", "d"), c(3, 2, 4, 1))
)

test_that("the statistic is that of the full covariance matrix", {
  profile <- function(y, design, lot) {
    at <- function(rho) {
      root <- chol(rho * outer(lot, lot, `==`) + (1 - rho) * diag(length(y)))
      whiten <- function(a) backsolve(root, a, transpose = TRUE)
      -length(y) / 2 * log(
        sum(lm.fit(whiten(design), whiten(y))$residuals^2)
      ) - sum(log(diag(root)))
    }
    max(at(0), optimize(at, c(0, 1), maximum = TRUE, tol = 1e-12)$objective)
  }
  for (lot in c("b", "new")) {
    for (y in c(2, 12)) {
      design <- cbind(1, c(uneven$x, 3))
      fit <- function(design) profile(c(uneven$y, y), design, c(uneven$lot, lot))
      expect_close(
        lr_statistic(
          y ~ x + (1 | lot), y = y, data = uneven, newdata = data.frame(x = 3, lot = lot)
        ),
        2 * (fit(cbind(design, 1:11 == 11)) - fit(design)), 1e-6
      )
    }
  }
})

test_that("an lmer fit is its formula, with lme4's variances and predictions", {
  skip_if_not_installed("lme4")
  fit <- lme4::lmer(y ~ log(x) + (1 | lot), uneven)
  new <- data.frame(x = c(2, 2, NA), lot = c("c", "z", "a"))
  result <- lr_predict(fit, newdata = new, seed = 1)
  expect_identical(result$batch_is, c("observed", "new", NA))
  expect_close(result$estimate[1:2], predict(fit, new[1:2, ], allow.new.levels = TRUE), 1e-4)
  expect_close(tail(summary(result)$parameters, 2), as.data.frame(lme4::VarCorr(fit))$vcov, 1e-3)
  expect_equal(
    ends(result), ends(lr_predict(y ~ log(x) + (1 | lot), data = uneven, newdata = new, seed = 1))
  )
  expect_output(print(result[2, ]), "from a new batch")
  expect_refusal(
    lr_predict(lme4::glmer(cbind(incidence, size) ~ (1 | herd), lme4::cbpp, binomial)), "binomial"
  )
})

# Each standard error is under 0.002.
test_that("bounds cover for a new batch and for an observed one", {
  found <- lr_coverage(
    "normal", list(), n = 6, batch_sizes = c(2, 8), correlation = 0.6, level = 0.9, nsim = 1500,
    B = 199, seed = 1, method = c("auto", "satterthwaite", "plugin")
  )
  expect_identical(abs(found$coverage_upper - 0.95) < 0.009, c(TRUE, TRUE, FALSE))
  result <- lr_predict(
    y ~ x + (1 | lot), "lognormal", data = uneven, newdata = uneven[4, ], seed = 1
  )
  found <- lr_coverage(
    result, level = 0.9, nsim = 1500, B = 199, seed = 1, method = c("auto", "plugin")
  )
  expect_identical(abs(found$coverage_upper - 0.95) < 0.012, c(TRUE, FALSE))
})

test_that("batches that cannot be modelled are refused by name", {
  refused <- function(formula, words, ...) {
    expect_refusal(lr_predict(formula, data = uneven, ...), words)
  }
  refused(y ~ (1 | lot / x), "cannot tell this model's variances apart")
  refused(y ~ (1 | lot), "weibull family cannot take a batch", family = "weibull")
  refused(y ~ lot + (1 | lot), "between batches")
  refused(x ~ (1 | y), "within batches")
  refused(y ~ (1 | lot), "`age`", age = 1)
})

test_that("new values are judged in their own batch, or as from a new one", {
  at <- function(...) lr_predict(y ~ (1 | lot), data = uneven, method = "limit", ...)
  new <- data.frame(lot = c("c", "z"), y = 8)
  judged <- lr_assess(at(), newdata = new)
  expect_identical(judged$upper, at(newdata = new)$upper)
  expect_identical(judged$outside, c(TRUE, FALSE))
})
