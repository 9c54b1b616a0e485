best <- function(f, start) {
  control <- list(fnscale = -1, reltol = 1e-14, maxit = 5000)
  optim(optim(start, f, control = control)$par, f, control = control)$value
}

test_that("the statistics are those of a brute-force likelihood", {
  x <- c(4, 15, 7, 17, 6, 12, 16, 8, 0)
  densities <- list(
    negbin = function(y, size, eta, ln_shape) {
      dnbinom(y, exp(ln_shape), mu = size * exp(eta), log = TRUE)
    },
    betabinomial = function(y, size, eta, ln_shape) {
      shapes <- exp(ln_shape) * plogis(c(eta, -eta))
      lbeta(y + shapes[1], size - y + shapes[2]) - lbeta(shapes[1], shapes[2])
    }
  )
  sizes <- list(list(exposure = 50, new_exposure = 40), list(size = 50, new_size = 40))
  for (family in 1:2) {
    for (y in c(1, 25)) {
      density <- densities[[family]]
      joint <- function(p) {
        sum(density(x, 50, p[1], p[2])) + density(y, 40, p[length(p) %% 2 * 2 + 1], p[2])
      }
      want <- 2 * (best(joint, c(-1.5, 2, -1)) - best(joint, c(-1.5, 2)))
      expect_close(
        do.call(lr_statistic, c(list(x, y, names(densities)[family]), sizes[[family]])), want, 1e-6
      )
    }
  }
})

test_that("a glm.nb fit is its formula, with its parameters", {
  skip_if_not_installed("MASS")
  insurance <- transform(MASS::Insurance, Claims = Claims * c(1, 3))
  model <- Claims ~ District + offset(log(Holders))
  fit <- MASS::glm.nb(model, insurance)
  result <- lr_predict(fit, newdata = insurance[5, ], seed = 1)
  expect_identical(result$method, "modified")
  expect_close(summary(result)$parameters, c(coef(fit), fit$theta), 1e-4)
  expect_identical(
    ends(result),
    ends(lr_predict(model, "negbin", data = insurance, newdata = insurance[5, ], seed = 1))
  )
  expect_identical(lr_predict(fit, newdata = insurance[5, ], method = "plugin")$upper,
    qnbinom(0.975, fit$theta, mu = result$estimate))
})

test_that("the two bootstraps agree, and weights are repeated counts", {
  x <- c(0, 2, 35, 9, 120, 14)
  at <- function(...) ends(lr_predict(x, "negbin", level = 0.8, seed = 1, ...))
  expect_equal(at(), at(B = 20000), tolerance = 0.06)
  expect_equal(
    lr_statistic(x, 50, "negbin", weights = rep(2, 6)), lr_statistic(c(x, x), 50, "negbin")
  )
})

# Each standard error is under 0.004, and the plug-in's upper bound covers under 0.92.
test_that("ten overdispersed counts give bounds that cover", {
  study <- function(...) {
    lr_coverage(
      ..., n = 10, level = 0.9, nsim = 400, B = 199, seed = 1, method = c("auto", "plugin")
    )
  }
  for (found in list(
    study("negbin", list(mu = 50, size = 2)),
    study("betabinomial", list(prob = 0.4, rho = 0.2), size = 60)
  )) {
    expect_lt(abs(found$coverage_upper[1] - 0.95), 0.012)
    expect_gt(found$coverage_lower[1], 0.938)
    expect_lt(found$coverage_upper[2], 0.938)
  }
})

test_that("counts that cannot show a dispersion get a reason", {
  expect_refusal(lr_predict(c(0, 0, 0), "negbin"), "Every count is zero")
  expect_refusal(lr_predict(24, "negbin"), "at least 2 counts")
  expect_refusal(lr_predict(c(0, 1, 1), "betabinomial", size = 1, new_size = 5), "one trial")
  wild <- function(...) lr_predict(c(0, 0, 0, 1e9, 0), "negbin", seed = 1, ...)
  expect_refusal(wild(method = "integrated"), "vary so much")
  expect_warning(unbounded <- without_warning("redrawn", wild()), "rule out no value")
  expect_identical(unbounded$upper, Inf)
  expect_refusal(lr_predict(glm(breaks ~ wool, quasipoisson, warpbreaks)), "\"negbin\"")
  expect_refusal(lr_predict(1:9, "negbin", correct = TRUE), "`correct` does not apply")
  even <- lr_predict(c(10, 11, 9, 10, 10, 12), "negbin", seed = 1)
  expect_identical(summary(even)$parameters[["size"]], Inf)
  expect_gte(even$upper, qpois(0.975, 62 / 6))
})
