kinds_of <- function(code) {
  kinds <- character()
  withCallingHandlers(code, lrpredict_warning = function(warning) {
    kinds <<- c(kinds, sub("lrpredict_warning_", "", class(warning)[1]))
    invokeRestart("muffleWarning")
  })
  kinds
}

alarm_rate <- function(code, kind, times = 1000) {
  run <- as.function(list(substitute(code)), parent.frame())
  mean(replicate(times, kind %in% kinds_of(run())))
}

# A rate of 0.05 has a standard error of 0.007 here.
test_that("the overdispersion test holds its size, and finds threefold variance", {
  withr::local_seed(1)
  exposure <- rexp(200)
  x <- 1:20 / 20
  expect_lt(alarm_rate(lr_predict(rpois(200, exposure / 10), "poisson", exposure = exposure), "overdispersed"), 0.07)
  expect_lt(alarm_rate(lr_predict(rbinom(30, 3, 0.1), "binomial", size = 3, new_size = 3), "overdispersed"), 0.07)
  expect_lt(alarm_rate(lr_predict(rpois(20, exp(3 * x)) ~ x, "poisson", newdata = list(x = 1)), "overdispersed"), 0.07)
  expect_gt(alarm_rate(lr_predict(rnbinom(10, mu = 30, size = 15), "poisson"), "overdispersed"), 0.7)
})

test_that("for large counts it is Pearson's test at 5%", {
  spread <- function(p) round(1e6 + 1e3 * sqrt(qchisq(p, 9) / 9) * scale(1:10)[, 1])
  expect_warning(lr_predict(spread(0.952), "poisson"), "negbin")
  expect_silent(lr_predict(spread(0.948), "poisson"))
})

test_that("tied last failures mean a time limit, and one on a coarse grid is queried", {
  weibull <- function(x, ...) lr_predict(x, "weibull", B = 999, seed = 1, ...)
  tied <- Surv(c(3, 7, 7, 10, rep(12, 23)), rep(1:0, c(7, 20)))
  expect_identical(ends(weibull(tied)), ends(weibull(tied, censoring = "time")))
  expect_identical(weibull(tied, censoring = "failure")$guarantee, "exact-mc")
  for (unit in c(1, 0.1, 1 / 7, 24)) {
    days <- Surv(unit * c(3, 5, 8, rep(12, 31)), rep(1:0, c(4, 30)))
    expect_warning(weibull(days), "`censoring = \"time\"`")
    expect_silent(weibull(days, censoring = "failure"))
  }
  expect_silent(weibull(Surv(pmin(lives, lives[6]), lives <= lives[6])))
})
