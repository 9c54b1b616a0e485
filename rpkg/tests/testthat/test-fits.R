limit_at <- function(x, ...) ends(lr_predict(x, ..., method = "limit"))

test_that("a fit keeps its own weights and response", {
  weight <- rep(1:2, 35)
  fit <- survreg(Surv(hours, status) ~ 1, survival::genfan, weights = weight)
  want <- limit_at(fans, "weibull", weights = weight)
  weight <- rev(weight)
  expect_equal(limit_at(fit), want)
  data <- warpbreaks
  fit <- glm(breaks ~ wool, poisson, data, model = FALSE, y = FALSE)
  want <- suppressWarnings(limit_at(breaks ~ wool, "poisson", data = data, newdata = data[1, ]))
  data$breaks <- 10 * data$breaks
  expect_equal(suppressWarnings(limit_at(fit, newdata = data[1, ])), want)
})

test_that("fits made in a loop predict from their own data", {
  cases <- list(
    list(Surv(time, status) ~ 1, survreg), list(Surv(time, status) ~ age, survreg),
    list(Surv(time, status) ~ factor(age > 60), survreg), list(time ~ age + meal.cal, lm),
    list(time ~ poly(age, 2), function(formula, data) lm(formula, data, model = FALSE))
  )
  new <- data.frame(age = 65, meal.cal = 900)
  parts <- split(survival::lung, survival::lung$sex)
  for (case in cases) {
    fits <- list()
    for (part in parts) {
      fits <- c(fits, list(case[[2]](case[[1]], part)))
    }
    family <- if (identical(case[[2]], survreg)) "weibull" else "normal"
    want <- limit_at(case[[1]], family, data = parts[[1]], newdata = new, na.rm = TRUE)
    expect_equal(limit_at(fits[[1]], newdata = new), want)
  }
})

test_that("what a fit did not keep, and the workspace no longer has, is refused", {
  data <- survival::lung
  fit <- survreg(Surv(time, status) ~ age + sex, data)
  data$age <- rev(data$age)
  expect_refusal(lr_predict(fit), "model = TRUE")
  power <- 2
  fit <- lm(dist ~ I(speed^power), cars)
  power <- 3
  expect_refusal(lr_predict(fit, newdata = cars[1, ]), "has changed")
  expect_refusal(lr_predict(loess(dist ~ speed, cars), data = cars), "\"loess\"")
})

test_that("na.exclude keeps the predictors of every row", {
  result <- without_warning(
    "spread", lr_predict(lm(Ozone ~ Wind, airquality, na.action = na.exclude))
  )
  expect_identical(result$Wind, airquality$Wind)
})

test_that("weights on a yes-or-no response are frequencies", {
  table <- as.data.frame(Titanic)
  fit <- glm(Survived ~ Sex, binomial, table, weights = Freq)
  result <- expect_silent(lr_predict(fit, newdata = list(Sex = "Male"), new_size = 100))
  expect_identical(glance(result)$nobs, 2201)
  expect_equal(result$estimate, 100 * 367 / 1731)
})

test_that("a factor response keeps its levels", {
  passed <- factor(rep("pass", 20), c("fail", "pass"))
  expect_identical(lr_predict(passed ~ 1, "binomial", new_size = 10)$estimate, 10)
  expect_refusal(lr_predict(droplevels(passed) ~ 1, "binomial"), "one level")
})

test_that("special terms are found by their calls", {
  data <- transform(survival::lung[1:100, ], cluster = inst, strata = sex)
  expect_refusal(lr_predict(time ~ age + cluster(cluster), data = data), "`cluster`")
  expect_refusal(lr_predict(time ~ survival::strata(strata), data = data), "`strata`")
  expect_refusal(lr_predict(time ~ I(age^2) * (age | sex), data = data), "age | sex")
  either <- lr_predict(time ~ strata + as.numeric(age > 70 | age < 50), data = data)
  expect_equal(either$estimate, unname(fitted(lm(time ~ sex + I(abs(age - 60) > 10), data))))
})

test_that("sizes and exposures are looked up in the data, and given once", {
  data <- data.frame(y = c(9, 22, 29), hours = 1:3 * 100)
  want <- limit_at(60, "poisson", exposure = 600, new_exposure = 500)
  hours <- 1
  expect_identical(
    limit_at(y ~ 1, "poisson", data = data, exposure = hours, new_exposure = 500), want
  )
  fit <- glm(y ~ offset(log(hours)), poisson, data)
  expect_identical(limit_at(fit, newdata = list(hours = 500)), want)
  expect_warning(
    limit_at(fit, newdata = list(hours = 500), new_exposure = 500),
    class = "lrpredict_warning_offset"
  )
})

test_that("newdata may be a list that holds a matrix", {
  x <- as.matrix(mtcars[c("wt", "hp")])
  fit <- lm(mtcars$mpg ~ x)
  want <- predict(fit, list(x = x[1:2, ]), interval = "prediction")
  expect_equal(ends(lr_predict(fit, newdata = list(x = x[1:2, ]))), c(want[, 2:3]))
})

test_that("an lmer fit is read from its structure", {
  skip_if_not_installed("lme4")
  plain <- lme4::lmer(Reaction ~ Days + (1 | Subject), lme4::sleepstudy)
  dotted <- lme4::lmer(Reaction ~ . - Subject + (1 | Subject), lme4::sleepstudy)
  new <- data.frame(Days = 3)
  bounds <- function(fit) ends(without_warning("slopes", lr_predict(fit, newdata = new)))
  expect_equal(bounds(dotted), bounds(plain))
  # A tagged term leaves the formula looking like one random intercept.
  slopes <- lme4::lmer(Reaction ~ Days + (Days | Subject), lme4::sleepstudy)
  attr(slopes@frame, "formula") <- formula(plain)
  expect_refusal(bounds(slopes), "covariance is not supported")
  expect_refusal(
    lr_predict(Reaction ~ diag(1 + Days | Subject), data = lme4::sleepstudy), "random term"
  )
})

test_that("a survreg fit may store an interval from 0 as left-censored", {
  seen <- data.frame(from = c(0, lives[-14]), to = lives)
  fit <- survreg(Surv(replace(from, 1, NA), to, type = "interval2") ~ 1, seen)
  wanted <- lr_predict(fit, method = "modified")
  fit$call$formula <- Surv(from, to, type = "interval2") ~ 1
  fit$terms <- terms(model.frame(eval(fit$call$formula), seen))
  expect_equal(ends(lr_predict(fit, method = "modified")), ends(wanted))
})

test_that("a formula with no predictors takes several ages", {
  remaining <- function(x) lr_predict(x, "weibull", age = c(0, 2000, 5000), method = "modified")
  expect_equal(ends(remaining(fans ~ 1)), ends(remaining(fans)), tolerance = 1e-6)
})

test_that("every link that a refusal lists can be used", {
  data <- data.frame(x = 1:8, y = c(1, 3, 2, 5, 4, 7, 6, 9))
  for (family in c("gamma", "poisson", "binomial")) {
    sizes <- if (family == "binomial") list(size = 12, new_size = 12)
    with_link <- function(link) {
      arguments <- list(y ~ x, family, data = data, newdata = data[4, ], link = link, seed = 1)
      do.call(lr_predict, c(arguments, sizes))
    }
    advice <- sub(".*Use ", "", tryCatch(with_link("sqrt"), lrpredict_error = conditionMessage))
    links <- regmatches(advice, gregexpr("(?<=\")[a-z]+(?=\")", advice, perl = TRUE))[[1]]
    expect_gte(length(links), 1)
    for (link in links) {
      expect_gt(with_link(link)$upper, 4)
    }
  }
})
