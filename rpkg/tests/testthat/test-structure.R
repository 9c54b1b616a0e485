panel <- withr::with_seed(1, {
  rows <- expand.grid(time = 0:4, lot = 1:6)[-c(3, 9, 10, 22), ]
  rows$operator <- rep_len(1:4, nrow(rows))
  rows$se <- rep_len(c(0.2, 0.5, 0.9), nrow(rows))
  effects <- rnorm(6)[rows$lot] + rnorm(6, sd = 0.5)[rows$lot] * rows$time + rnorm(4)[rows$operator]
  transform(rows, y = 10 + time + effects + rnorm(nrow(rows), sd = 0.3 + 0.1 * time))
})

# The data, and after them the row to predict.
with_row <- function(...) rbind(panel, data.frame(..., y = NA))

is_same <- function(labels) outer(labels, labels, "==")

of_slopes <- function(rows, theta) {
  loadings <- cbind(1, rows$time) %*% matrix(c(theta[1:2], 0, theta[3]), 2)
  tcrossprod(loadings) * is_same(rows$lot)
}

test_that("each covariance gives the statistic of dense matrices", {
  expect_dense <- function(formula, rows, covariance, start, ...) {
    dense <- dense_statistic(panel$y, cbind(1, rows$time), covariance, 19, start)
    found <- lr_statistic(formula, 19, data = panel, newdata = rows[nrow(rows), ], ...)
    expect_close(found, dense, 1e-4)
  }
  for (lot in c(2, 99)) {
    rows <- with_row(time = 5, lot = lot, operator = 1, se = 0.3)
    slopes <- function(p) of_slopes(rows, p) + diag(exp(p[4]), nrow(rows))
    expect_dense(y ~ time + (time | lot), rows, slopes, c(1, 0, 0.5, 0))
    crossed <- function(p) {
      p[1]^2 * is_same(rows$lot) + p[2]^2 * is_same(rows$operator) + diag(exp(p[3]), nrow(rows))
    }
    expect_dense(y ~ time + (1 | lot) + (1 | operator), rows, crossed, c(1, 1, 0))
  }
  spread <- function(p) diag(exp(p[1] + p[2] * rows$time))
  expect_dense(y ~ time, rows, spread, c(0, 0), spread = ~time)
  studies <- function(p) diag(p^2 + rows$se^2)
  expect_dense(y ~ time, rows, studies, 1, se = panel$se, new_se = 0.3)
  all_three <- function(p) p[3]^2 * is_same(rows$lot) + spread(p) + studies(0)
  expect_dense(
    y ~ time + (1 | lot), rows, all_three, c(0, 0, 1), spread = ~time, se = panel$se, new_se = 0.3
  )
})

test_that("a mean shares its batch, and a quantile is that of new batches", {
  rows <- with_row(time = 5, lot = 99, operator = 1, se = 0)
  dense <- function(own, ...) {
    covariance <- function(p) of_slopes(rows, p) + diag(exp(p[4]) * c(panel$y^0, own))
    dense_statistic(panel$y, cbind(1, rows$time), covariance, 24, c(1, 0, 0.5, 0), ...)
  }
  found <- function(target) {
    lr_statistic(y ~ time + (time | lot), 24, data = panel, newdata = rows[27, ], target = target)
  }
  expect_close(found(mean_of(4)), dense(1 / 4), 1e-4)
  expect_close(found(quantile_of(0.9)), dense(1, z = qnorm(0.9)), 1e-3)
})

test_that("fits agree with lme4, and its fits with their formulas", {
  skip_if_not_installed("lme4")
  cases <- list(
    list(Reaction ~ Days + (Days | Subject), lme4::sleepstudy),
    list(Reaction ~ Days + (Days || Subject), lme4::sleepstudy),
    list(strength ~ (1 | batch / cask), lme4::Pastes),
    list(diameter ~ (1 | plate) + (1 | sample), lme4::Penicillin)
  )
  for (case in cases) {
    fit <- lme4::lmer(case[[1]], case[[2]])
    new <- case[[2]][c(5, 40), ]
    result <- lr_predict(case[[1]], data = case[[2]], newdata = new)
    expect_close(result$estimate, unname(predict(fit, new)), 1e-4)
    expect_close(coef(result)[["residual_variance"]], sigma(fit)^2, 1e-3)
    expect_equal(c(logLik(result)), c(logLik(lme4::refitML(fit))), tolerance = 1e-6)
    expect_equal(ends(lr_predict(fit, newdata = new)), ends(result))
  }
})

test_that("a changing spread is that of gls, and a constant one gives the t interval", {
  skip_if_not_installed("nlme")
  fit <- nlme::gls(dist ~ speed, cars, weights = nlme::varExp(form = ~speed))
  new <- data.frame(speed = 25)
  result <- lr_predict(dist ~ speed, data = cars, newdata = new, spread = ~speed)
  expected <- c(coef(fit), log(fit$sigma), coef(fit$modelStruct$varStruct))
  expect_close(unname(coef(result)), unname(expected), 1e-4)
  constant <- lr_predict(dist ~ speed, data = cars, newdata = new, spread = ~1)
  expect_close(ends(constant), predict(lm(dist ~ speed, cars), new, interval = "p")[2:3], 1e-6)
})

test_that("the lognormal is the normal of the logs", {
  new <- data.frame(time = 5)
  logs <- lr_predict(log(y) ~ time + (time | lot), data = panel, newdata = new)
  result <- lr_predict(y ~ time + (time | lot), "lognormal", data = panel, newdata = new)
  expect_close(ends(result), exp(ends(logs)), 1e-6)
})

test_that("a bound has its own level as its p-value, at old rows and at new ones", {
  at <- function(new) {
    lr_predict(y ~ time + (time | lot), data = panel, newdata = new, spread = ~time, side = "upper")
  }
  new <- data.frame(time = c(5, 2), lot = c(2, 99))
  new$y <- at(new)$upper
  expect_close(lr_assess(at(new), newdata = new)$p_value, c(0.05, 0.05), 1e-5)
  expect_close(lr_assess(at(panel[1, ]), newdata = new)$p_value, c(0.05, 0.05), 1e-5)
  studies <- lr_predict(y ~ 1, data = panel, se = se, new_se = c(0, 2), side = "upper", seed = 1)
  expect_close(lr_assess(studies, studies$upper)$p_value, c(0.05, 0.05), 1e-5)
})

test_that("groups and missing values leave the other rows as they were", {
  at <- function(data, ..., time = 5) {
    lr_predict(
      y ~ time, data = data, newdata = data.frame(time), spread = ~time, se = se, seed = 1,
      B = 39, ...
    )
  }
  halves <- transform(panel, half = lot > 3)
  expect_equal(at(halves, by = "half")$upper[2], at(halves[halves$half, ])$upper)
  gaps <- transform(panel, se = replace(se, 2, NA), time = replace(time, 7, NA))
  expect_equal(ends(at(gaps, na.rm = TRUE)), ends(at(panel[-c(2, 7), ])))
  expect_refusal(at(gaps), "na.rm")
  expect_equal(at(panel, time = c(NA, 5))$upper, c(NA, at(panel)$upper))
})

# The standard errors are under 0.002, and the plug-in misses by over 0.02.
test_that("coverage and power are simulated from the same model", {
  result <- lr_predict(
    y ~ time + (1 | lot), data = panel, newdata = data.frame(time = 5), target = mean_of(3),
    side = "upper"
  )
  found <- lr_coverage(result, method = c("auto", "plugin"), nsim = 1500, seed = 1)
  expect_identical(abs(found$coverage - 0.95) < 0.01, c(TRUE, FALSE))
  power <- lr_power(result, shift = c(0, 5), nsim = 1500, seed = 1)$power
  expect_equal(power[1], 1 - found$coverage[1])
  expect_gt(power[2], 0.9)
})

test_that("each structure is printed, compared and plotted", {
  withr::local_pdf(NULL)
  new <- data.frame(time = 0:5)
  results <- list(
    "random slopes" = lr_predict(y ~ time + (time | lot), data = panel, newdata = new),
    "4 batches of operator" = lr_predict(y ~ (1 | lot) + (1 | operator), data = panel),
    "spread that follows time" = lr_predict(y ~ time, data = panel, newdata = new, spread = ~time),
    "true effect in a new study" = lr_predict(panel$y, se = panel$se, B = 39, seed = 1)
  )
  for (words in names(results)) {
    expect_match(printed(summary(results[[words]])), words)
    for (type in list(NULL, "statistic", "probability")) {
      expect_silent(plot(results[[words]], type))
    }
  }
  compared <- lr_compare(y ~ time + (time | lot), data = panel, newdata = new[1, , drop = FALSE])
  expect_setequal(compared$family, c("normal", "lognormal"))
})

test_that("what these models cannot take is refused", {
  refused <- function(formula, words, ...) {
    expect_refusal(lr_predict(formula, data = panel, ...), words)
  }
  refused(round(y) ~ (time | lot), "cannot take a batch term", family = "poisson")
  refused(Surv(y, y < 14) ~ (time | lot), "cannot be combined with censored data")
  refused(y ~ (1 | lot), "cannot be combined", correlation = "ar1")
  refused(y ~ 1, "`se` is -1 at position 1", se = -1)
  refused(y ~ 1, "Give the data's standard errors", new_se = 1)
  refused(y ~ 1, "one-sided formula", spread = "time")
  refused(y ~ 1, "must have an intercept", spread = ~ 0 + time)
  tied <- data.frame(y = sin(1:1200), a = rep(1:600, 2), b = c(1:600, 2:601) %/% 2)
  expect_refusal(lr_predict(y ~ (1 | a) + (1 | b), data = tied), "the limit is 500")
})
