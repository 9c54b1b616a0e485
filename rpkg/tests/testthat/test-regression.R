expect_like_predict <- function(fit, newdata, ..., weights = 1) {
  theirs <- suppressWarnings(predict(fit, newdata, interval = "prediction", weights = weights))
  ours <- lr_predict(fit, newdata = newdata, ...)
  testthat::expect_equal(c(ours$estimate, ours$lower, ours$upper), c(theirs), tolerance = 1e-9)
}

test_that("linear models equal predict.lm", {
  cars2 <- transform(mtcars, cyl = factor(cyl), twice = 2 * wt)
  new <- cars2[c(1, 5, 20), -1]
  new$hp[2] <- NA
  formulas <- list(
    mpg ~ wt * cyl, mpg ~ poly(hp, 3), mpg ~ splines::ns(wt, 3) + hp, log(mpg) ~ 0 + wt,
    mpg ~ wt + offset(hp / 50)
  )
  for (formula in formulas) {
    fit <- lm(formula, cars2)
    expect_like_predict(fit, new)
    by_formula <- lr_predict(formula, data = cars2, newdata = new)
    expect_identical(ends(by_formula), ends(lr_predict(fit, newdata = new)))
  }
  expect_like_predict(lm(mpg ~ cyl, cars2, contrasts = list(cyl = "contr.sum")), new)
  expect_like_predict(lm(mpg ~ wt, cars2, offset = hp / 50, subset = gear > 3, model = FALSE), new)
  gappy <- lm(Ozone ~ Wind, airquality, na.action = na.exclude)
  expect_equal(without_warning("spread", lr_predict(gappy))$estimate, unname(predict(gappy)))
  expect_like_predict(lm(Employed ~ ., longley), longley[c(1, 16), ])
  expect_like_predict(lm(Employed ~ Year + I(Year^2), longley), data.frame(Year = 1965))
})

test_that("an lm fit's weights are precisions, and a formula's are frequencies", {
  data <- transform(cars, w = rep(c(0, 1, 2, 5, 3), 10))
  new <- data.frame(speed = c(10, 20))
  fit <- lm(dist ~ speed, data, weights = w)
  expect_like_predict(fit, new, new_weights = c(1, 4), weights = c(1, 4))
  expect_warning(lr_predict(fit, newdata = new), class = "lrpredict_warning_weights")
  repeated <- lm(dist ~ speed, data[rep(1:50, data$w), ])
  bounds <- function(...) ends(without_warning("spread", lr_predict(..., newdata = new)))
  expect_close(bounds(dist ~ speed, data = data, weights = w), bounds(repeated), 1e-12)
})

test_that("an intercept alone is the one-sample analysis", {
  for (family in c("normal", "gamma", "weibull", "pareto")) {
    one_sample <- lr_predict(lives, family, seed = 1)
    expect_identical(ends(lr_predict(lives ~ 1, family, seed = 1)), ends(one_sample))
  }
})

test_that("a fit and its formula agree, and rows do not affect each other", {
  new <- data.frame(temp = c(130, 170, NA))
  fit <- survreg(Surv(time, status) ~ temp, survival::imotor)
  all_rows <- lr_predict(fit, newdata = new, B = 499, seed = 1)
  one_row <- lr_predict(
    Surv(time, status) ~ temp, "weibull", data = survival::imotor, newdata = new[2, , drop = FALSE],
    B = 499, seed = 1
  )
  expect_identical(ends(all_rows[2, ]), ends(one_row))
  expect_identical(ends(all_rows[3, ]), c(NA_real_, NA_real_))
  expect_identical(
    lr_predict(dist ~ speed, "weibull", data = cars, B = 399)$guarantee[1], "exact-mc"
  )
})

test_that("generalized linear models have glm's fit and deviance", {
  data <- transform(mtcars, good = vs == 1)
  models <- list(
    glm(carb ~ wt + offset(log(gear)), poisson, data), glm(good ~ drat, binomial("probit"), data),
    glm(cbind(carb, 9 - carb) ~ wt, binomial, data), glm(mpg ~ wt, Gamma, data),
    glm(carb / 9 ~ wt, binomial("cloglog"), data, weights = rep(9, 32))
  )
  for (fit in models) {
    fit <- update(fit, epsilon = 1e-14, maxit = 100)
    size <- if (fit$family$family == "binomial") 1
    ours <- lr_predict(fit, newdata = data[1, ], new_size = size, method = "plugin")
    expect_close(summary(ours)$parameters[names(coef(fit))], coef(fit), 1e-6)
  }
  extended <- rbind(data, transform(data[1, ], carb = 9))
  fall <- deviance(update(models[[1]], data = extended)) - deviance(models[[1]])
  expect_close(lr_statistic(models[[1]], 9, newdata = data[1, ]), fall, 1e-7)
})

test_that("a group of counts gets its one-sample bounds, even with no events", {
  data <- data.frame(y = c(0, 0, 0, 4, 6, 7), group = rep(c("a", "b"), each = 3))
  for (sizes in list(
    list("poisson", new_exposure = 20), list("binomial", size = 9, new_size = 50)
  )) {
    for (correct in c(TRUE, FALSE)) {
      bounds <- function(...) ends(do.call(lr_predict, c(list(...), sizes, correct = correct)))
      for (name in c("a", "b")) {
        expect_warning(
          grouped <- bounds(y ~ group, data = data, newdata = data.frame(group = name)),
          class = "lrpredict_warning_separated"
        )
        expect_identical(grouped, bounds(data$y[data$group == name]))
      }
    }
  }
})

test_that("what cannot be predicted or honoured is refused", {
  data <- transform(mtcars, twice = 2 * wt)
  motors <- survival::imotor
  expect_refusal(lr_predict(lm(mpg ~ factor(cyl), data), newdata = list(cyl = 5)), "new level")
  expect_refusal(lr_predict(lm(mpg ~ wt + twice, data), newdata = list(wt = 1, twice = 3)), "rank")
  expect_refusal(lr_predict(lm(mpg ~ wt, data), newdata = list(hp = 1)), "no column `wt`")
  expect_refusal(lr_predict(lm(mpg ~ wt, data), "weibull"), "differs")
  expect_refusal(lr_predict(glm(carb ~ wt, quasipoisson, data)), "quasipoisson")
  expect_refusal(lr_predict(glm(carb ~ wt, poisson("sqrt"), data)), "sqrt")
  expect_refusal(lr_predict(glm(mpg ~ wt, Gamma, data, weights = gear)), "weights")
  expect_refusal(lr_predict(lm(cbind(mpg, hp) ~ wt, data)), "mlm")
  expect_refusal(lr_predict(survreg(Surv(time, status) ~ strata(temp > 180), motors)), "strata")
  expect_refusal(lr_predict(survreg(Surv(time, status) ~ temp, motors, robust = TRUE)), "robust")
  expect_refusal(lr_predict(Ozone ~ Wind, data = airquality), "na.rm")
})

test_that("a predictor far from zero is kept, and an aliased one is named", {
  near <- data.frame(y = lives, t = 30 * (1:14), group = c("a", "b"), dose = sqrt(1:14) %% 1)
  far <- transform(near, t = t + 1.7e9)
  for (formula in list(y ~ t, y ~ t * group, y ~ t * dose)) {
    for (family in c("normal", "weibull", "gamma")) {
      bounds <- function(data) ends(lr_predict(formula, family, data = data, method = "limit"))
      expect_close(expect_silent(bounds(far)), bounds(near), 1e-5)
    }
  }
  expect_equal(ends(lr_predict(lm(y ~ t, far))), ends(lr_predict(lm(y ~ t, near))))
  far$later <- far$t + 5
  expect_warning(aliased <- lr_predict(y ~ t + later, data = far), "`later`")
  expect_equal(ends(aliased), ends(lr_predict(y ~ t, data = near)))
  new <- data.frame(t = 1.7e9, later = 1.7e9 + 60)
  expect_refusal(lr_predict(y ~ t + later, data = far, newdata = new), "`later`")
})

test_that("a row that separation leaves without a bound does not block the others", {
  data <- data.frame(y = c(0, 0, 0, 0, 3), x = 1:5)
  for (method in c("auto", "limit", "bootstrap")) {
    expect_warning(
      result <- lr_predict(
        y ~ x, "poisson", data = data, newdata = list(x = 5:6), method = method, B = 399, seed = 1
      ),
      class = "lrpredict_warning_separated"
    )
    expect_identical(is.finite(result$upper), c(TRUE, FALSE))
  }
})

test_that("identical new rows get what each gets alone", {
  new <- data.frame(speed = c(10, 20, 10, NA, 20))
  at <- function(rows) lr_predict(dist ~ speed, "weibull", data = cars, newdata = rows, seed = 1)
  expect_identical(
    at(new)$upper, c(at(new[1:2, , drop = FALSE])$upper[c(1, 2, 1)], NA, at(new)$upper[2])
  )
  expect_refusal(at(data.frame(speed = c(10, 10, Inf))), "row 3")
})
