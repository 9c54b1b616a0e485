test_that("ordinary containers give the same interval", {
  x <- c(3L, 8L, 9L, 14L, 30L)
  want <- ends(lr_predict(as.double(x)))
  for (data in list(x, ts(x), matrix(x), data.frame(x), I(x), array(x), table(rep(1:5, x)))) {
    expect_identical(ends(lr_predict(data)), want)
  }
  for (package in c("tibble", "haven", "bit64")) {
    skip_if_not_installed(package)
  }
  others <- list(tibble::tibble(x), haven::labelled(x, c(low = 3L)), bit64::as.integer64(x))
  for (data in others) {
    expect_identical(ends(lr_predict(data)), want)
  }
  coded <- haven::labelled_spss(c(x, 99L), na_values = 99L)
  expect_identical(ends(lr_predict(coded, na.rm = TRUE)), want)
})

test_that("units are reported and converted", {
  hours <- as.difftime(lives, units = "hours")
  aged <- lr_predict(hours, "exponential", age = as.difftime(2, units = "days"))
  expect_identical(ends(aged), ends(lr_predict(lives, "exponential", age = 48)))
  expect_output(print(aged), "Unit: hours")
  expect_refusal(lr_predict(lives, "exponential", age = hours[1]), "no unit")
  skip_if_not_installed("units")
  metres <- units::as_units(lives, "m")
  known <- lr_predict(metres, fixed = list(sd = units::as_units(0.03, "km")))
  expect_close(ends(known), ends(lr_predict(lives, fixed = list(sd = 30))), 1e-12)
  expect_identical(tidy(known)$unit, "m")
})

test_that("hostile values give an ordered interval or a classed error", {
  withr::local_seed(1)
  pool <- c(NaN, NA, Inf, -Inf, -1, 0, 5e-324, 1e-310, 1e308, rep(c(1, 1, 2, 3, 7.5, 40), 5))
  levels <- c(0, 1e-300, 1e-9, 0.9, 0.9, 0.9, 1 - 1e-15, 1, NaN)
  cases <- expand.grid(
    family = lr_families()$family, n = c(0, 1, 2, 3, 5, 5), side = c("two-sided", "upper"),
    method = c("auto", "exact", "conditional", "bootstrap", "limit", "plugin"),
    stringsAsFactors = FALSE
  )
  outcomes <- unlist(.mapply(
    function(family, n, side, method) {
      sizes <- if (family == "binomial") list(size = sample(pool, 1), new_size = sample(pool, 1))
      arguments <- list(sample(pool, n), family, level = sample(levels, 1), side = side, B = 39)
      tryCatch(
        {
          result <- suppressWarnings(do.call(lr_predict, c(arguments, method = method, sizes)))
          if (isTRUE(result$lower <= result$upper)) "ordered" else "disordered"
        },
        lrpredict_error_internal = function(error) "bug",
        lrpredict_error = function(error) "refused"
      )
    },
    cases, NULL
  ))
  expect_setequal(outcomes, c("ordered", "refused"))
})

test_that("ordinary values are answered by every family, and one bad one is refused", {
  withr::local_seed(1)
  for (family in lr_families()$family) {
    sizes <- if (the$families[[family]]$has_trials) list(size = 60, new_size = 60)
    run <- function(x) {
      suppressWarnings(do.call(lr_predict, c(list(x, family, level = 0.8, B = 39), sizes)))
    }
    for (attempt in 1:5) {
      x <- sample(2:50, 12)
      result <- run(x)
      expect_true(result$lower <= result$estimate && result$estimate < result$upper, label = family)
    }
    for (bad in c(NA, NaN, Inf, -Inf)) {
      expect_refusal(run(replace(x, 4, bad)), "position 4")
    }
  }
})

test_that("an argument of the wrong kind is always a classed error", {
  wrong <- list("a", NA, c(1, 2, NA), list(1), sum, -1, factor("a"), matrix(1:4, 2), 1i, quote(a))
  arguments <- c(
    "family", "level", "side", "equal_tails", "method", "B", "fixed", "target", "weights",
    "censoring", "na.rm", "threads", "age", "newdata", "size"
  )
  for (name in arguments) {
    for (value in wrong) {
      call <- modifyList(list(lives, family = "weibull"), setNames(list(value), name))
      expect_error(do.call(lr_predict, call, quote = TRUE), class = "lrpredict_error")
    }
  }
  for (value in c(wrong[-6], list(NULL, Sys.Date(), iris, TRUE))) {
    expect_error(do.call(lr_predict, list(value), quote = TRUE), class = "lrpredict_error")
  }
})

test_that("text explains itself", {
  expect_snapshot(error = TRUE, {
    lr_predict(c("1.2", "<0.5", "3"))
    lr_predict(c("1.2", "ND"))
    lr_predict(c("12", ">100"))
    lr_predict(c("1,5", "2,25"))
    lr_predict(c("1.234,5", "7"))
    lr_predict(c("1,234,567", "12"))
    lr_predict(c("1,234", "12"))
    lr_predict(c("1", "n/a"))
    lr_predict(c("1", "5 %d%%"))
    lr_predict(c("1", "2"))
    lr_predict(factor(c(10, 20)))
  })
})

test_that("mistakes name their cause and fix", {
  expect_snapshot(error = TRUE, {
    lr_predict(lives, "weibul")
    lr_predict(lives, conf.level = 0.9)
    lr_predict(lives, level = 95)
    lr_predict(lives, side = "uper")
    lr_predict(lives, size = 3)
    lr_predict(lives, "weibull", method = "exact")
    lr_predict(lives, "weibull", level = 0.9999, B = 9999)
    lr_predict(lives, "gamma", fixed = list(sd = 1))
    lr_predict(lives, "weibull", target = mean_of(3))
    lr_predict(c(1, NA, 3))
    lr_predict(c(NA, 2, 0), "weibull", na.rm = TRUE)
    lr_predict(c(4, 4, 4), "gamma")
    lr_predict(2.5, "poisson")
    lr_predict(12, "binomial", size = 10, new_size = 5)
    lr_predict(fans, "pareto")
    lr_predict(Surv(1:3, factor(c("none", "wear", "crack"))))
    lr_predict(Surv(1:3, c(0, 0, 0)), "weibull")
    lr_predict(Surv(c(1, 3, 3), c(0, 1, 1)), "weibull")
    lr_failures(Surv(1:3, c(1, 0, 0)), 1)
    lr_failures(fans, -1)
  })
})

test_that("another package's argument points to ours", {
  fixes <- c(
    censored = "Surv(", subset = "subset(data", offset = "offset()", dist = "`family`",
    alpha = "1 - alpha", pi.type = "`side`", k = "at_least(", data = "formula"
  )
  for (name in names(fixes)) {
    expect_refusal(do.call(lr_predict, c(list(lives), setNames(1, name))), fixes[[name]])
  }
  fit <- lm(dist ~ speed, cars)
  expect_refusal(lr_predict(fit, cars[1, ]), "newdata")
  expect_refusal(lr_predict(fit, data = cars[1, ]), "newdata")
  expect_refusal(lr_predict(dist ~ speed, data = cars, subset = speed > 9), "subset(data")
})

test_that("a condition carries the user's call", {
  call_of <- function(code) conditionCall(tryCatch(code, condition = identity))
  expect_identical(call_of(lr_predict(1, "weibull")), quote(lr_predict(1, "weibull")))
  expect_identical(call_of(lr_coverage(lr_predict("a"))), quote(lr_predict("a")))
  expect_identical(call_of(lr_predict(2^(1:9), "poisson")), quote(lr_predict(2^(1:9), "poisson")))
})

test_that("messages speak of the data at hand", {
  nondetects <- function(x, detected) lr_predict(Surv(x, detected, type = "left"), "lognormal")
  expect_refusal(nondetects(c(0, 1.2, 0.8), c(0, 1, 1)), "limit is 0")
  expect_refusal(nondetects(c(2, 2, 2), c(0, 1, 1)), "only detects")
  expect_refusal(lr_failures(Surv(c(0, 1, 2, 3), c(1, 1, 1, 0)), 1), "failure at age 0")
  expect_refusal(lr_predict(lives ~ 1, "gamma", link = "logit"), "Use one of \"log\"")
  expect_identical(with(lr_families(), parameters[family == "uniform"]), "max")
})

test_that("passing a default changes no answer", {
  defaults <- function(f, except) {
    all <- formals(f)
    lapply(all[!vapply(all, is.name, NA) & !names(all) %in% c(except, "seed")], eval)
  }
  same <- function(f, ...) {
    given <- list(..., seed = 1)
    expect_identical(do.call(f, c(given, defaults(f, names(given)))), do.call(f, given))
  }
  same(lr_predict, x = lives, family = "weibull", level = 0.999)
  same(lr_failures, x = fans, horizon = 5000, method = "outer", level = 0.999)
  same(lr_compare, x = lives, families = c("normal", "weibull"), level = 0.999)
  expect_identical(lr_predict(7, "poisson", correct = NULL), lr_predict(7, "poisson"))
  given <- lr_predict(lives, "weibull", level = 0.992, B = 29999, seed = 1)
  expect_identical(given$method, "bootstrap")
})
