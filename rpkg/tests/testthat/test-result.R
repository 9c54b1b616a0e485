test_that("a result says what it is", {
  expect_snapshot({
    lr_predict(c(precip, NA), na.rm = TRUE)
    lr_predict(7, "binomial", size = 50, new_size = 80, method = "conditional", side = "upper")
    lr_predict(sort(rivers), "lognormal", target = at_least(1, 3, 2), level = c(0.9, 0.999999))
    lr_failures(fans, c(1000, 5000), method = "limit")
    lr_predict(1000 + c(12, 15, 11, 18, 14) / 1000)
    lr_predict(Surv(pmax(lives, 50), lives > 50, type = "left"), "lognormal", seed = 1)
    lr_predict(Surv(pmin(lives, lives[9]), lives <= lives[9]), "weibull", seed = 1)
    lr_predict(3e11, "poisson", exposure = as.difftime(2, units = "days"), method = "limit")
    summary(lr_predict(lives, "exponential"))
    summary(lr_predict(lives, "weibull", seed = 1))
  })
})

test_that("rows keep their details, and a mixture claims none", {
  result <- lr_predict(lives, "weibull", level = c(0.8, 0.9), seed = 1)
  expect_identical(summary(result[2, ])$table$upper_se, summary(result)$table$upper_se[2])
  mixed <- rbind(result, lr_predict(lives))
  expect_identical(mixed$method, c("bootstrap", "bootstrap", "exact"))
  expect_false(any(grepl("weibull", capture.output(mixed))))
  expect_refusal(glance(mixed), "one analysis")
  expect_output(print(result[c("lower", "upper")]), "lower")
})

test_that("results tidy, and work in grouped pipelines", {
  result <- lr_predict(fans, "weibull", seed = 1)
  expect_identical(class(tidy(result)), "data.frame")
  expect_identical(unlist(glance(result)[c("nobs", "censored")]), c(nobs = 70, censored = 58))
  skip_if_not_installed("dplyr")
  grouped <- dplyr::group_by(iris, Species)
  want <- vapply(split(iris$Petal.Width, iris$Species), function(x) lr_predict(x)$upper, 0)
  expect_equal(dplyr::summarise(grouped, lr_predict(Petal.Width))$upper, unname(want))
  expect_equal(dplyr::group_modify(grouped, ~ lr_predict(.x$Petal.Width))$upper, unname(want))
})

test_that("results hold nothing but data", {
  is_plain <- function(x) {
    parts <- c(if (is.list(x)) unclass(x), attributes(x)[names(attributes(x)) != "names"])
    (is.null(x) || is.atomic(x) || is.list(x)) && all(vapply(parts, is_plain, NA))
  }
  expect_true(is_plain(lr_predict(lm(mpg ~ poly(wt, 2) + factor(cyl), mtcars))))
  expect_true(is_plain(lr_failures(fans, 100, B = 399)))
})

test_that("rows with equal values are still told apart", {
  data <- data.frame(y = c(1, 2, 3, 1, 2, 3), group = rep(c("a", "b"), each = 3))
  result <- lr_predict(y ~ group, data = data, newdata = data[c(1, 4), ], level = c(0.8, 0.9))
  subsets <- list(
    result[4, ], result[3:4, ][-1, ], tail(result, 1), rbind(result[1, ], result)[5, ]
  )
  if (requireNamespace("dplyr", quietly = TRUE)) {
    subsets <- c(subsets, list(dplyr::filter(result, group == "b", level == 0.9)))
  }
  for (subset in subsets) {
    study <- lr_coverage(subset, nsim = 20, seed = 1)
    expect_identical(list(study$group, study$level), list("b", 0.9))
  }
})

test_that("binding keeps units", {
  in_unit <- function(unit) lr_predict(as.difftime(lives, units = unit), "weibull", B = 399)
  expect_identical(tidy(rbind(in_unit("days"), in_unit("days")))$unit, c("days", "days"))
  mixed <- rbind(rbind(in_unit("days"), in_unit("hours")), lr_predict(lives))
  expect_identical(mixed$unit, c("days", "hours", NA))
  expect_identical(tidy(mixed)$unit, mixed$unit)
})

test_that("tidy follows broom's conventions", {
  data <- data.frame(y = as.difftime(lives, units = "days"), unit = c("a", "b"))
  table <- tidy(lr_predict(y ~ unit, data = data, newdata = data[2, ]), conf.int = TRUE)
  expect_identical(c(table$unit, table$unit.1), c("b", "days"))
  expect_identical(class(tidy(lr_coverage("binomial", list(prob = 0.5), 5))), "data.frame")
})

test_that("summary() says why the method was chosen", {
  says <- function(result, words) {
    expect_match(paste(capture.output(summary(result)), collapse = " "), words)
  }
  says(lr_predict(lives), "Method: exact. A closed form")
  says(lr_predict(lives, method = "limit"), "Method: limit. It was asked for")
  says(lr_predict(lives, "weibull", seed = 1), "Method: bootstrap. No closed form")
  says(lr_predict(lives, "weibull", level = 0.999, seed = 1), "Method: integrated. The level")
  says(lr_failures(fans, 5000), "Method: modified. A fleet's")
  says(lr_predict(lives, "gev", seed = 1), "Method: constrained. The family's shape")
})
