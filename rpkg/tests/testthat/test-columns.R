# Each type turns plain numbers into a column that means the same.
column_types <- function() {
  start <- as.POSIXct("2024-01-01", tz = "Asia/Tokyo")
  list(
    plain = identity,
    integer = as.integer,
    integer64 = bit64::as.integer64,
    labelled = function(x) haven::labelled(x, c(first = x[1])),
    spss = function(x) haven::labelled_spss(x, na_values = -9),
    hours = function(x) as.difftime(x, units = "hours"),
    days = function(x) as.difftime(x / 24, units = "days"),
    hms = function(x) hms::hms(hours = x),
    h = function(x) units::as_units(x, "h"),
    min = function(x) units::as_units(60 * x, "min"),
    metres = function(x) units::as_units(x, "m"),
    Date = function(x) as.Date("2024-01-01") + x,
    POSIXct = function(x) start + 86400 * x,
    POSIXlt = function(x) as.POSIXlt(start + 86400 * x)
  )
}

# How many of a type's own units make one plain number.
own_scale <- c(days = 1 / 24, hms = 3600, min = 60)

# Each role takes the data's type `a` and the new values' type `b`. `k` is the scale of `a`.
roles_for <- function(x, y) {
  failed <- rep_len(c(1, 1, 0), length(x))
  bounds <- function(result) c(result$lower, result$upper)
  limit <- function(...) bounds(lr_predict(..., method = "limit"))
  table <- function(...) list2DF(list(...))
  list(
    response = function(a, b, k) limit(a(x)) / k,
    response_in_data = function(a, b, k) limit(v ~ y, data = table(v = a(x), y = y)) / k,
    times = function(a, b, k) {
      stored <- tryCatch(survival::Surv(a(x), failed), error = function(error) "not a Surv")
      limit(stored, "weibull") / k
    },
    intervals = function(a, b, k) {
      bounds(lr_predict(
        survival::Surv(a(x), b(x + 3), type = "interval2"), "weibull", method = "limit"
      ))
    },
    predictor = function(a, b, k) {
      limit(y ~ v, data = table(v = a(x), y = y), newdata = table(v = b(7)))
    },
    in_a_fit = function(a, b, k) {
      data <- table(v = a(x), y = y)
      limit(tryCatch(lm(y ~ v, data), error = function(error) "no fit"), newdata = table(v = b(7)))
    },
    weights = function(a, b, k) limit(y, weights = a(x)),
    sizes = function(a, b, k) limit(y, "binomial", size = a(x + 30), new_size = b(40)),
    exposure = function(a, b, k) limit(y, "poisson", exposure = a(x), new_exposure = b(48)),
    age = function(a, b, k) limit(a(x), "weibull", age = b(12)) / k,
    horizon = function(a, b, k) {
      lr_failures(survival::Surv(a(x), failed), b(6), method = "limit")$estimate
    },
    max_age = function(a, b, k) {
      lr_failures(survival::Surv(a(x), failed), b(99), max_age = b(60), method = "limit")$estimate
    },
    fixed = function(a, b, k) limit(a(x), fixed = list(sd = b(5))) / k
  )
}

test_that("every column type in every role gives the plain result or a classed refusal", {
  for (package in c("bit64", "haven", "hms", "units")) {
    skip_if_not_installed(package)
  }
  withr::local_seed(1)
  types <- column_types()
  scale <- function(type) if (type %in% names(own_scale)) own_scale[[type]] else 1
  unitless <- names(types)[1:5]
  pairs <- expand.grid(a = names(types), b = names(types), stringsAsFactors = FALSE)
  # A plain number is in the data's own unit, so it means another thing where that is scaled.
  pairs <- pairs[!(pairs$a %in% names(own_scale) & pairs$b %in% unitless), ]
  roles <- roles_for(sort(sample(2:50, 9)) + 0, rpois(9, 12) + 0)
  for (role in names(roles)) {
    run <- function(a, b) {
      k <- scale(a)
      if (role == "intervals") {
        # The two ends share the unit of the first that has one.
        return(roles[[role]](types[[a]], types[[b]]) / if (a %in% unitless) scale(b) else k)
      }
      roles[[role]](types[[a]], types[[b]], k)
    }
    want <- suppressWarnings(run("plain", "plain"))
    mixed <- role == "intervals" & pairs$a %in% unitless & pairs$b %in% names(own_scale)
    tried <- pairs[!mixed & (pairs$a == pairs$b | runif(nrow(pairs)) < 0.4), ]
    outcome <- mapply(function(a, b) {
      tryCatch(
        if (isTRUE(all.equal(suppressWarnings(run(a, b)), want))) "right" else "wrong",
        lrpredict_error_internal = function(error) "bug",
        lrpredict_error = function(error) "refused"
      )
    }, tried$a, tried$b)
    expect_identical(tried[!outcome %in% c("right", "refused"), ], tried[0, ], label = role)
    stored_as <- setdiff(unitless, if (role == "times") "integer64")
    plain <- tried$a %in% stored_as & tried$b %in% stored_as
    expect_true(all(outcome[plain] == "right") || role == "in_a_fit", label = role)
  }
})

trend <- c(10, 12, 15, 16, 19, 20, 23, 24, 27, 28)
on_day_ten <- unname(predict(lm(trend ~ u, list(u = 0:9)), list(u = 10), interval = "p")[1, 2:3])

test_that("dates, times and durations convert to the data's type", {
  start <- as.POSIXct("2024-01-01", tz = "America/New_York")
  at <- function(formula, t, new) {
    ends(lr_predict(formula, data = data.frame(t), newdata = data.frame(t = new)))
  }
  times <- start + 86400 * 0:9
  expect_equal(at(trend ~ t, times, as.Date("2024-01-11")), on_day_ten)
  expect_equal(at(trend ~ t, as.Date("2024-01-01") + 0:9, start + 864000), on_day_ten)
  expect_equal(at(trend ~ I(t - start), times, start + 864000), on_day_ten)
  expect_equal(at(trend ~ as.numeric(t - start), times, start + 864000), on_day_ten)
  weeks <- as.difftime(10, units = "weeks")
  expect_equal(at(trend ~ t, as.difftime(7 * 0:9, units = "days"), weeks), on_day_ten)
  expect_refusal(at(trend ~ t, times, 10), "same type")
  expect_refusal(at(trend ~ I(t - mean(t)), 0:9, 10), "all its rows")
})

test_that("user-missing codes are missing in predictors and in times", {
  skip_if_not_installed("haven")
  data <- data.frame(y = c(trend, 14), u = haven::labelled_spss(c(0:9, 99), na_range = c(90, 99)))
  result <- lr_predict(y ~ u, data = data, newdata = list(u = 10), na.rm = TRUE)
  expect_equal(ends(result), on_day_ten)
  stored <- Surv(haven::labelled_spss(c(lives, 999), na_values = 999))
  expect_identical(ends(lr_predict(stored, na.rm = TRUE)), ends(lr_predict(lives)))
})

test_that("an sd is a difference, and a shape has no unit", {
  skip_if_not_installed("units")
  warm <- units::as_units(lives, "degF")
  known <- lr_predict(warm, fixed = list(sd = units::as_units(1, "degC")))
  expect_equal(ends(known), ends(lr_predict(lives, fixed = list(sd = 1.8))))
  expect_refusal(lr_predict(warm, "weibull", fixed = list(shape = warm[1])), "no unit")
})
