weibull <- lr_family(
  function(x, shape, scale) dweibull(x, shape, scale, log = TRUE),
  function(n, shape, scale) rweibull(n, shape, scale),
  start = function(x) c(shape = 1, scale = mean(x)), vary = "scale"
)

normal_varying <- function(vary) {
  lr_family(
    function(x, p) dnorm(x, p[1], p[2], log = TRUE), function(n, p) rnorm(n, p[1], p[2]),
    start = function(x) c(mean = mean(x), sd = sd(x)), vary = vary, lower = c(sd = 0)
  )
}

test_that("a user's Weibull agrees with the built-in one", {
  y <- c(0.1, 20, 70, 300, 2000)
  for (unit in c(1, 1e-200)) {
    expect_close(
      lr_statistic(lives * unit, y * unit, weibull), lr_statistic(lives, y, "weibull"), 1e-6
    )
  }
  for (method in c("limit", "plugin")) {
    built_in <- lr_predict(lives, "weibull", method = method)
    expect_close(ends(lr_predict(lives, weibull, method = method)), ends(built_in), 1e-5)
  }
  # Four of its own standard errors.
  own <- summary(lr_predict(lives, weibull, level = 0.8, B = 999, seed = 1))$table
  built_in <- lr_predict(lives, "weibull", level = 0.8, B = 2e5, seed = 1)
  expect_true(all(abs(ends(own) - ends(built_in)) < 4 * c(own$lower_se, own$upper_se)))
})

test_that("a rate, which falls as values rise, gets the right sign", {
  gamma <- lr_family(
    function(x, shape, rate) dgamma(x, shape, rate, log = TRUE),
    function(n, shape, rate) rgamma(n, shape, rate), start = list(shape = 1, rate = 1), vary = 2
  )
  signed <- function(family) lr_statistic(lives, c(5, 200), family, signed = TRUE)
  expect_close(signed(gamma), signed("gamma"), 1e-6)
})

test_that("a seed fixes the result and leaves R's stream alone", {
  withr::local_seed(5)
  before <- .Random.seed
  first <- lr_predict(lives, normal_varying("mean"), level = 0.5, B = 39, seed = 2)
  expect_identical(.Random.seed, before)
  expect_identical(
    ends(lr_predict(lives, normal_varying("mean"), level = 0.5, B = 39, seed = 2)), ends(first)
  )
})

test_that("a statistic with two minima gives the hull and a warning", {
  kinds <- character()
  result <- withCallingHandlers(
    lr_predict(lives, normal_varying("sd"), B = 199, seed = 1),
    lrpredict_warning = function(warning) {
      kinds <<- c(kinds, class(warning)[1])
      invokeRestart("muffleWarning")
    }
  )
  expect_true("lrpredict_warning_not_unimodal" %in% kinds)
  expect_true(result$lower < mean(lives) - sd(lives) && result$upper > mean(lives) + sd(lives))
})

test_that("a failure in a callback comes back classed, with its text", {
  broken <- function(...) modifyList(weibull, list(...))
  expect_error(
    lr_predict(lives, broken(random = function(n, p) stop("100% wrong %s"))), "100% wrong %s",
    fixed = TRUE, class = "lrpredict_error_callback"
  )
  expect_refusal(lr_predict(lives, broken(log_density = function(x, p) 1)), "vectorised")
  expect_refusal(lr_predict(lives, broken(random = function(n, p) rep(NaN, n))), "`random`")
  twice <- function(x, p) dweibull(x, p[1], p[2], log = TRUE) + 1
  expect_refusal(lr_predict(lives, broken(log_density = twice)), "integrates to")
  expect_refusal(lr_predict(fans, weibull), "censored")
})

test_that("a bounded statistic gives the end of the support", {
  inverse_gaussian <- lr_family(
    function(x, p) 0.5 * log(p[2] / (2 * pi * x^3)) - p[2] * (x - p[1])^2 / (2 * p[1]^2 * x),
    function(n, p) stop("not needed"), start = function(x) c(mean = mean(x), shape = 10),
    vary = "mean"
  )
  x <- c(3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487)
  spread <- function(x) sum(1 / x - 1 / mean(x))
  closed_form <- function(y) 13 * log(spread(c(x, y)) / spread(x))
  y <- c(0.1, 50, 500, 1e6)
  expect_close(lr_statistic(x, y, inverse_gaussian), vapply(y, closed_form, 0), 1e-5)
  expect_identical(lr_predict(x, inverse_gaussian, method = "limit", level = 0.99)$upper, Inf)
  expect_lt(lr_predict(x, inverse_gaussian, method = "limit", level = 0.8)$upper, 1e3)
})

test_that("a seeded result does not depend on RNGkind(), and leaves it as it was", {
  at <- function(family) ends(lr_predict(lives, family, level = 0.5, B = 39, seed = 2))
  usual <- lapply(list("weibull", normal_varying("mean")), at)
  withr::local_seed(1, .rng_kind = "L'Ecuyer-CMRG", .rng_normal_kind = "Ahrens-Dieter")
  withr::defer(RNGkind("default", "default"), priority = "last")
  before <- .Random.seed
  expect_identical(lapply(list("weibull", normal_varying("mean")), at), usual)
  expect_identical(.Random.seed, before)
  rm(".Random.seed", envir = globalenv())
  at(normal_varying("mean"))
  expect_false(exists(".Random.seed", globalenv()))
  expect_identical(RNGkind()[1:2], c("L'Ecuyer-CMRG", "Ahrens-Dieter"))
})
