test_that("a family takes a feature exactly where the table says so", {
  table <- lr_families()
  continuous <- table[!table$family %in% c("binomial", "poisson", "negbin", "betabinomial"), ]
  y <- qweibull(ppoints(60), 3)[order(sin(1:60))]
  data <- data.frame(y, x = cos(1:60), lot = gl(6, 10), seen = y < 1.3, from = y / 4)
  calls <- alist(
    censoring = predict(Surv(pmin(y, 1.3), seen) ~ 1), age = predict(y ~ 1, age = 0.5),
    predictors = predict(y ~ x, newdata = data[1, ]), batches = predict(y ~ (1 | lot)),
    late_entry = predict(Surv(from, y, rep(TRUE, 60)) ~ 1),
    mean = predict(y ~ 1, target = mean_of(3)), plans = predict(y ~ 1, target = at_least(1, 2)),
    geometric_mean = predict(y ~ 1, target = geomean_of(3)),
    random_effects = predict(y ~ (x | lot), newdata = data[1, ]),
    standard_errors = predict(y ~ 1, se = rep(0.1, 60)),
    spread = predict(y ~ 1, spread = ~x, newdata = data[1, ]),
    defective = predict(Surv(pmin(y, 1.3), seen) ~ 1, defective = TRUE),
    modes = predict(y ~ 1, mode = x > 0),
    known_shape = if (family %in% c("gev", "gpd")) predict(y ~ 1, fixed = list(shape = 0.1)),
    series = predict(y ~ 1, correlation = "ar1"),
    quantiles = predict(y ~ 1, target = quantile_of(0.5)),
    fleets = lr_failures(Surv(pmin(y, 1.3), seen) ~ 1, 0.1, family, data = data)
  )
  expect_setequal(names(calls), names(Filter(is.logical, table)))
  for (family in continuous$family) {
    predict <- function(...) {
      lr_predict(..., family = family, data = data, side = "lower", level = 0.8, B = 39, seed = 1)
    }
    works <- vapply(calls, function(call) {
      found <- tryCatch(suppressWarnings(eval(call)), lrpredict_error_unsupported = identity)
      inherits(found, "lr_prediction")
    }, NA)
    expect_equal(works, unlist(table[table$family == family, names(calls)]), label = family)
  }
})

test_that("the columns of earlier versions keep their places", {
  expect_equal(names(lr_families())[6:10], c(
    "censoring", "fleets", "statistic", "pivot", "predictors"
  ))
})
