# One test for each result that the guide for users of other tools calls the same.

test_that("regressions give what predict() does", {
  fit <- lm(dist ~ speed, cars, weights = 1 / speed)
  new <- data.frame(speed = c(10, 20))
  for (weights in list(1, 1 / new$speed)) {
    want <- predict(fit, new, interval = "prediction", weights = weights)
    found <- lr_predict(fit, newdata = new, new_weights = weights)
    expect_close(c(found$estimate, ends(found)), c(want), 1e-10)
  }
  fit <- survreg(Surv(dist) ~ speed, cars)
  want <- predict(fit, new, type = "quantile", p = c(0.025, 0.975))
  expect_close(ends(lr_predict(fit, newdata = new, method = "plugin")), c(want), 1e-6)
})

test_that("means and pooled variances have their t intervals", {
  for (m in c(1, 4)) {
    bounds <- function(x) mean(x) + qt(c(0.025, 0.975), 13) * sd(x) * sqrt(1 / m + 1 / 14)
    expect_close(ends(lr_predict(lives, target = mean_of(m))), bounds(lives), 1e-10)
    expect_close(
      ends(lr_predict(lives, "lognormal", target = geomean_of(m))), exp(bounds(log(lives))), 1e-10
    )
  }
  fit <- lm(weight ~ group, PlantGrowth)
  found <- lr_predict(fit, newdata = data.frame(group = "ctrl"), side = "upper")
  expect_close(found$upper, coef(fit)[[1]] + qt(0.95, 27) * sigma(fit) * sqrt(1.1), 1e-10)
})

test_that("plans, their power and tolerance bounds are the integrals that define them", {
  rules <- list(
    list(at_least(4, 4), function(p) p^4, 1),
    list(at_least(1, 3, 2), function(p) (1 - (1 - p)^3)^2, 1),
    list(california(3, 2), function(p) (p + (1 - p) * p^2)^2, 1),
    list(modified_california(2), function(p) (p + (1 - p) * (3 * p^2 - 2 * p^3))^2, 1),
    list(at_least(1, 3, 2, mean_of(2)), function(p) (1 - (1 - p)^3)^2, 2)
  )
  mean_of_passing <- function(rule, factor, shift) {
    given_variance <- function(v) {
      inside <- function(z) pnorm((z / sqrt(14) + factor * sqrt(v / 13) - shift) * sqrt(rule[[3]]))
      integrate(function(z) dnorm(z) * rule[[2]](inside(z)), -9, 9, rel.tol = 1e-10)$value
    }
    integrate(function(v) dchisq(v, 13) * sapply(v, given_variance), 0, Inf, rel.tol = 1e-9)$value
  }
  factor_of <- function(result) (result$upper - mean(lives)) / sd(lives)
  for (rule in rules) {
    result <- lr_predict(lives, side = "upper", target = rule[[1]])
    expect_close(mean_of_passing(rule, factor_of(result), 0), 0.95, 1e-7)
    expect_close(lr_power(result, 2)$power, 1 - mean_of_passing(rule, factor_of(result), 2), 1e-7)
  }
  result <- lr_predict(lives, side = "upper", target = share_of(0.9))
  expect_close(pt(factor_of(result) * sqrt(14), 13, qnorm(0.9) * sqrt(14)), 0.95, 1e-8)
})

test_that("a nonparametric plan has its hypergeometric level", {
  result <- lr_predict(lives, "nonparametric", side = "upper", rank = 2, target = at_least(1, 3))
  expect_close(result$level, 1 - choose(4, 3) / choose(17, 3), 1e-10)
})
