test_that("the curve meets its thresholds at the bounds", {
  result <- lr_predict(lives, "weibull", seed = 1)
  curve <- layers_of(result, "statistic", "line")[[1]]
  expect_identical(layers_of(result, "statistic", "vline")[[1]]$x, ends(result))
  expect_close(approx(curve, xout = ends(result))$y, layers_of(result, NULL, "hline")[[1]]$y, 1e-3)
})

test_that("a probability plot of perfect data lies on its line", {
  x <- qweibull(ppoints(400), 2)
  samples <- list(x, Surv(pmin(x, 1), x < 1), Surv(pmax(x, 0.5), x > 0.5, type = "left"))
  for (sample in samples) {
    result <- lr_predict(sample, "weibull", method = "limit")
    points <- layers_of(result, "probability", "point")[[1]]
    expect_close(points$x, exp(points$y), 0.02)
  }
})

test_that("every plot draws in both systems", {
  skip_if_not_installed("ggplot2")
  withr::local_pdf(NULL)
  motors <- survreg(Surv(time, status) ~ temp, survival::imotor)
  inspected <- Surv(c(NA, 1, 2, 3, 4), c(1, 2, 3, 4, NA), type = "interval2")
  one_sample <- c("statistic", "data", "probability")
  cases <- list(
    list(lr_predict(rivers, "gamma", level = c(0.8, 0.95)), one_sample),
    list(lr_predict(lives, "uniform", side = "upper"), one_sample),
    list(lr_predict(inspected, "weibull", weights = c(2, 5, 9, 4, 3), B = 399), one_sample),
    list(lr_predict(7, "binomial", size = 50, new_size = 80), one_sample[1:2]),
    list(lr_predict(0, "poisson", method = "conditional"), one_sample[1:2]),
    list(lr_predict(fans, "weibull", age = 1:3 * 1000, B = 399), "band"),
    list(lr_predict(motors, newdata = list(temp = c(NA, 15:22 * 10)), B = 399), one_sample[-2]),
    list(lr_predict(breaks ~ wool + tension, "gamma", data = warpbreaks, B = 399), "band"),
    list(lr_failures(fans, 1:5 * 1000, method = "limit"), c("fan", one_sample[-2]))
  )
  for (case in cases) {
    for (type in c(list(NULL), case[[2]])) {
      expect_silent(plot(case[[1]], type))
      expect_silent(print(ggplot2::autoplot(case[[1]], type)))
    }
  }
  study <- lr_coverage("normal", list(sd = 1:2), 3:5, method = c("exact", "plugin"), nsim = 20)
  expect_silent(plot(study))
  expect_silent(print(ggplot2::autoplot(study, which = "interval")))
  expect_refusal(plot(cases[[1]][[1]], "fan"), "statistic")
})

test_that("plotting positions are survfit's estimate, however a lower end is coded", {
  positions <- function(x, ...) {
    result <- without_warning("defective", lr_predict(x, "weibull", method = "limit", ...))
    engine("positions", attr(result, "analysis")$spec)
  }
  cdf <- 1 - summary(survfit(fans ~ 1))$surv
  expect_equal(positions(fans)$probability, cdf - diff(c(0, cdf)) / 2)
  from <- c(NA, 1, 2, 1, 3, 2, 5, NA)
  to <- c(2, 3, 4, 2, NA, 3, NA, 1)
  count <- c(3, 4, 2, 5, 6, 2, 4, 1)
  found <- positions(Surv(from, to, type = "interval2"), weights = count)
  turnbull <- survfit(Surv(from, to, type = "interval2") ~ 1, weights = count)
  expect_equal(found$probability, 1 - summary(turnbull, found$value)$surv, tolerance = 1e-3)
  zeros <- Surv(replace(from, is.na(from), 0), to, type = "interval2")
  expect_identical(positions(zeros, weights = count), found)
})

test_that("an axis of years has no commas, and one of large numbers has them throughout", {
  expect_named(plain_ticks(c(1900, 1950)), c("1900", "1950"))
  expect_named(plain_ticks(c(5000, 10000)), c("5,000", "10,000"))
})
