# The conditional cdf, from its definition by R's own special functions and quadrature.
conditional_cdf <- function(x, y) {
  n <- length(x)
  k <- function(u) -(log((n + 1) * u) + n * log((n + 1) * (1 - u) / n)) / n
  u <- y / (sum(x) + y)
  total <- log(mean(x)) - mean(log(x)) + k(u)
  log_h <- Vectorize(function(s) {
    score <- function(t) digamma(n * exp(t)) - digamma(exp(t)) - log(n) - s
    a <- exp(uniroot(score, c(-10, 25), tol = 1e-12)$root)
    n *
      lgamma(a) -
      lgamma(n * a) +
      n * (a - 1) * (s + log(n)) -
      0.5 * log(trigamma(a) - n * trigamma(n * a))
  })
  edge <- function(range) uniroot(function(u) k(u) - total + 1e-7, range, tol = 1e-15)$root
  density <- function(u) exp((n - 1) * log1p(-u) + log_h(total - k(u)) - log_h(total))
  mass <- function(from, to) integrate(density, from, to, rel.tol = 1e-8)$value
  below <- mass(edge(c(1e-12, 1 / (n + 1))), u)
  below / (below + mass(u, edge(c(1 / (n + 1), 1 - 1e-12))))
}

test_that("conditional bounds solve the conditional law", {
  for (x in list(lives[c(1, 5, 9, 12, 14)], lives)) {
    result <- lr_predict(x, "gamma", level = 0.9)
    expect_identical(c(result$method, result$guarantee), c("conditional", "approximate"))
    expect_close(vapply(ends(result), conditional_cdf, 0, x = x), c(0.05, 0.95), 1e-4)
  }
})

test_that("conditional bounds reach the true quantiles at n = 1e6, for any shape", {
  for (shape in c(0.03, 1, 1e4)) {
    bounds <- ends(lr_predict(qgamma(ppoints(1e6), shape), "gamma"))
    expect_close(pgamma(bounds, shape), c(0.025, 0.975), 1e-3)
  }
})

test_that("a huge shape gives the normal interval, even from two values", {
  x <- c(-1, 1)
  expect_close(ends(lr_predict(1e7 + x, "gamma")) - 1e7, ends(lr_predict(x)), 1e-3)
})

test_that("the generalized gamma is accurate where lambda is zero", {
  x <- exp(qnorm(ppoints(40)))
  result <- lr_predict(x, "gengamma", method = "plugin")
  expect_lt(abs(summary(result)$parameters[["lambda"]]), 1e-6)
  expect_close(ends(result), ends(lr_predict(x, "lognormal", method = "plugin")), 1e-6)
})

test_that("a generalized gamma fit on its bound says so", {
  expect_warning(
    result <- lr_predict(ppoints(20), "gengamma", B = 399, seed = 1),
    class = "lrpredict_warning_shape_at_bound"
  )
  expect_equal(summary(result)$parameters[["lambda"]], 12)
})
