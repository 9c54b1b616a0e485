test_that("normal tolerance bounds are the noncentral t's, and hold their share", {
  n <- length(lives)
  factor <- qt(0.95, n - 1, qnorm(0.9) * sqrt(n)) / sqrt(n)
  expect_close(
    lr_predict(lives, side = "upper", target = share_of(0.9))$upper,
    mean(lives) + factor * sd(lives), 1e-8
  )
  factor <- (lr_predict(lives, target = share_of(0.9))$upper - mean(lives)) / sd(lives)
  holds <- function(z) {
    dnorm(z) * pchisq((n - 1) * qchisq(0.9, 1, z^2 / n) / factor^2, n - 1, lower.tail = FALSE)
  }
  expect_close(integrate(holds, -9, 9, rel.tol = 1e-10)$value, 0.95, 1e-7)
  b10 <- lr_predict(lives, "exponential", side = "lower", target = share_of(0.9))$lower
  expect_close(b10, -log(0.9) * 2 * sum(lives) / qchisq(0.95, 2 * n), 1e-9)
})

test_that("every new target's simulation reaches its exact bound", {
  targets <- list(
    california(3, 4), modified_california(4), at_least(1, 2, 3, mean_of(2)), share_of(0.9)
  )
  for (target in targets) {
    for (side in c("lower", "two-sided")) {
      at <- function(...) {
        lr_predict(lives, target = target, side = side, level = 0.9, seed = 1, ...)
      }
      exact <- at()
      expect_identical(exact$method, "exact")
      for (found in list(at(method = "integrated"), at(method = "bootstrap", B = 30000))) {
        expect_lt(abs(found$lower - exact$lower), 0.02 * (exact$estimate - exact$lower))
      }
    }
  }
  known <- function(...) {
    lr_predict(lives, fixed = list(sd = 30), target = share_of(0.8), seed = 1, ...)$upper
  }
  expect_close(known(), known(method = "integrated"), 0.003)
})

test_that("an order statistic has the level of its beta law", {
  result <- lr_predict(
    rivers[1:20], "nonparametric", side = "upper", rank = 2, target = california(3, 5)
  )
  passes <- function(p) (p + (1 - p) * p^2)^5 * dbeta(p, 19, 2)
  expect_close(result$level, integrate(passes, 0, 1, rel.tol = 1e-12)$value, 1e-10)
  expect_identical(result$upper, sort(rivers[1:20])[19])
  expect_identical(ends(lr_predict(1:39, "nonparametric")), c(1, 39))
  expect_refusal(lr_predict(1:38, "nonparametric"), "at least 39 values")
  expect_refusal(
    lr_predict(1:58, "nonparametric", side = "lower", target = share_of(0.95)), "at least 59"
  )
  expect_refusal(lr_predict(1:39, "nonparametric", rank = 1, level = 0.9), "`level` does not apply")
})

test_that("a rank bound is the most that the value of that rank can be", {
  top <- function(...) {
    lr_predict(as_censored(c(...)), "nonparametric", side = "upper", rank = 1)$upper
  }
  expect_identical(c(top("<1", "0.5", "3"), top("<1", "<2")), c(3, 2))
  expect_identical(top("<5", "0.5 J", "3 J"), 5)
  expect_refusal(top(">1", "0.5", "3"), "censor")
})

test_that("ranks bound a test that stopped at a failure as they do one that stopped just after", {
  stopped_at <- function(age) {
    lr_predict(Surv(pmin(1:100, age), 1:100 <= 20), "nonparametric", level = 0.9)
  }
  expect_identical(ends(stopped_at(20)), ends(stopped_at(20.5)))
  expect_equal(ends(stopped_at(20)), c(5, Inf), ignore_attr = TRUE)
})

test_that("laboratory text is read, and never guessed", {
  expect_equal(
    as_censored(
      factor(c("<0.5", " < 1", "2.4 j", "0.5U", "n.d.", "ND (<3)", "", NA, "1e-2")), limit = 0.2
    ),
    Surv(c(0.5, 1, 2.4, 0.5, 0.2, 3, NA, NA, 0.01), c(0, 0, 1, 0, 0, 0, 1, 1, 1), type = "left")
  )
  expect_equal(
    as_censored(c("<1,5", ">100", "1,250"), dec = ","),
    Surv(c(NA, 100, 1.25), c(1.5, NA, 1.25), type = "interval2")
  )
  expect_refusal(as_censored(c("1", "1,250")), "\"1,250\" at position 2")
  expect_refusal(as_censored(c("BDL", "ND"), limit = c(1, NA)), "\"ND\" at position 2")
  for (text in c("5%", "1 2", ">3 U", "<", "Inf", "1.2.3", "0x1A")) {
    expect_refusal(as_censored(text), text)
  }
})

test_that("each group is its own call, and one that fails says why", {
  data <- rbind(chickwts, data.frame(weight = 5, feed = "none"))
  expect_warning(
    result <- lr_predict(
      weight ~ 1, "gamma", data = data, by = "feed", B = 999, method = "bootstrap", seed = 2
    ),
    "1 could not"
  )
  expect_identical(names(result), c("feed", result_columns, "n", "censored", "problem"))
  own <- lr_predict(
    data$weight[data$feed == "linseed"], "gamma", B = 999, method = "bootstrap", seed = 2
  )
  stored <- unserialize(serialize(result, NULL))
  expect_identical(ends(stored[3, ]), ends(own))
  expect_identical(summary(subset(stored, feed == "linseed"))$parameters, summary(own)$parameters)
  expect_match(result$problem[7], "at least 2 observations")
  expect_output(print(result), "each of 6 groups")
  expect_identical(nrow(glance(result)), 6L)
  withr::local_pdf(NULL)
  expect_silent(plot(result))
  expect_identical(
    lr_predict(weight ~ 1, data = chickwts, by = feed),
    lr_predict(weight ~ 1, data = chickwts, by = "feed")
  )
  expect_refusal(lr_predict(weight ~ 1, data = data, by = "food"), "Did you mean \"feed\"")
  expect_refusal(lr_predict(weight ~ 1, data = data, by = "feed", level = 95), "`level`")
  judged <- lr_assess(
    result, newdata = data.frame(feed = c("none", "horsebean", "casein"), weight = 300)
  )
  expect_identical(judged$outside, c(NA, TRUE, FALSE))
})

test_that("a value on a bound has the p-value of its level", {
  results <- list(
    lr_predict(lives, "weibull", seed = 1),
    lr_predict(lives, "gamma", target = california(), side = "upper", seed = 1),
    lr_predict(lives, target = share_of(0.9)),
    lr_predict(cars$dist, "lognormal", equal_tails = FALSE),
    lr_predict(lives, "weibull", age = c(20, 50), method = "limit")
  )
  for (result in results) {
    judged <- lr_assess(result, result$upper)
    expect_close(judged$p_value, 1 - result$level, 1e-3)
    expect_false(any(judged$outside))
  }
  for (result in list(lr_predict(24, "poisson"), lr_predict(1:50, "nonparametric"))) {
    judged <- lr_assess(result, 0:60)
    expect_identical(judged$outside, judged$p_value <= 0.05)
  }
})

test_that("new samples meet the bounds at their own predictors", {
  result <- lr_predict(dist ~ poly(speed, 2), data = cars, newdata = data.frame(speed = 10))
  new <- data.frame(speed = c(10, 21.5), dist = c(80, 80))
  want <- predict(lm(dist ~ poly(speed, 2), cars), new, interval = "prediction")[, "upr"]
  expect_close(lr_assess(result, newdata = new)$upper, want, 1e-9)
  limit <- lr_predict(lives, "lognormal", side = "upper")
  expect_identical(
    lr_assess(limit, as_censored(c("<5", "<900", ">900")))$outside, c(FALSE, NA, TRUE)
  )
})

test_that("power is the noncentral t's, however it is found", {
  n <- length(lives)
  want <- pt(qt(0.95, n - 1), n - 1, 0:3 / sqrt(1 + 1 / n), lower.tail = FALSE)
  expect_close(lr_power(lr_predict(lives, side = "upper"), 0:3)$power, want, 1e-8)
  expect_close(lr_power(lr_predict(lives, side = "lower"), -(0:3))$power, want, 1e-8)
  simulated <- lr_power(lr_predict(lives, side = "upper", method = "integrated", seed = 1), 0:3)
  expect_true(all(abs(simulated$power - want) < 4 * simulated$se))
  found <- lr_power(lr_predict(lives, "exponential", side = "upper"), ratio = 3, seed = 1)
  expect_lt(
    abs(found$power - pf(qf(0.95, 2, 2 * n) / 3, 2, 2 * n, lower.tail = FALSE)), 4 * found$se
  )
  expect_close(lr_power(lr_predict(1:39, "nonparametric"), 0)$power, 0.05, 1e-8)
  curve <- lr_power(lr_predict(24, "poisson", side = "upper"))
  expect_true(curve$power[1] < 0.05 && !is.unsorted(round(curve$power, 12)))
  withr::local_pdf(NULL)
  expect_silent(plot(curve))
})

test_that("plans on counts cover, and an estimate outside its bound is not printed", {
  found <- lr_coverage(
    "poisson", list(lambda = 30), 1, target = at_least(1, 2, 5), side = "upper",
    method = c("auto", "plugin"), seed = 1
  )
  expect_identical(abs(found$coverage - 0.955) < 0.012, c(TRUE, FALSE))
  first <- lr_predict(lives, "lognormal", side = "upper", target = at_least(1, 1000))
  expect_false(any(grepl("estimate", capture.output(first))))
})

test_that("only a closed end puts a value outside", {
  expect_false(lr_assess(lr_predict(lives, "lognormal", side = "upper"), -1)$outside)
})
