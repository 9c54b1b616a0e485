parts <- withr::with_seed(1, {
  times <- cbind(
    wear = rweibull(90, 4, 100), shock = rweibull(90, 1, 250), none = runif(90, 40, 130)
  )
  cause <- colnames(times)[max.col(-times)]
  data.frame(time = apply(times, 1, min), failed = cause != "none", cause)
})

forecast <- function(..., data = parts, horizon = c(10, 40)) {
  lr_failures(Surv(time, failed) ~ 1, horizon, data = data, mode = data$cause, ...)
}

surviving <- function(y, p) {
  pweibull(y, exp(p[1]), exp(p[2]), FALSE) * pweibull(y, exp(p[3]), exp(p[4]), FALSE)
}

hazard <- function(y, p) exp(p[1] - p[2]) * (y / exp(p[2]))^(exp(p[1]) - 1)

test_that("each mode has the fit that survreg gives with the others censored", {
  fits <- lapply(c("shock", "wear"), function(name) survreg(Surv(time, cause == name) ~ 1, parts))
  expected <- unlist(lapply(fits, function(fit) c(1 / fit$scale, exp(coef(fit)))))
  expect_named(coef(forecast()), c("shock:shape", "shock:scale", "wear:shape", "wear:scale"))
  expect_close(unname(coef(forecast())), unname(expected), 1e-6)
  expect_equal(c(logLik(forecast())), fits[[1]]$loglik[1] + fits[[2]]$loglik[1])
})

test_that("a unit's life has the statistic of brute force", {
  ln_likelihood <- function(p) {
    with(parts, sum(
      log(surviving(time, p)), log(hazard(time[cause == "shock"], p)),
      log(hazard(time[cause == "wear"], p[3:4]))
    ))
  }
  for (y in c(5, 150)) {
    found <- lr_statistic(Surv(time, failed) ~ 1, y, "weibull", data = parts, mode = cause)
    cdf <- function(p) 1 - surviving(y, p)
    expect_close(found, brute_statistic(ln_likelihood, cdf, c(0, 5.5, 1.4, 4.6)), 1e-5)
  }
})

test_that("the expected count of each mode is its integral, and they add up", {
  result <- forecast(horizon = c(10, 1e4))
  p <- log(coef(result))
  ages <- parts$time[!parts$failed]
  by_wear <- function(age, horizon) {
    density <- function(y) hazard(y, p[3:4]) * surviving(y, p) / surviving(age, p)
    integrate(density, age, min(age + horizon, 400))$value
  }
  expected <- vapply(c(10, 1e4), function(horizon) sum(vapply(ages, by_wear, 0, horizon)), 0)
  expect_close(result$estimate_wear, expected, 1e-3)
  expect_close(result$estimate_wear + result$estimate_shock, result$estimate, 1e-9)
  expect_match(printed(result[2, ]), "2 failure modes")
})

test_that("one mode is the plain model, with retirements, shipments and later periods", {
  settings <- list(
    Surv(time, failed) ~ 1, c(10, 40), data = parts, in_service = seq_len(90) %% 3 > 0,
    shipments = data.frame(time = 5, units = 200), cumulative = FALSE, max_age = 140
  )
  one <- do.call(lr_failures, c(settings, list(mode = rep("any", 90))))
  plain <- do.call(lr_failures, settings)
  expect_identical(ends(one), ends(plain))
  expect_close(lr_assess(one, c(3, 20))$p_value, lr_assess(plain, c(3, 20))$p_value, 1e-5)
})

# The standard errors are under 0.001, and the plug-in's upper bound misses by 0.013.
test_that("its coverage is simulated", {
  result <- lr_predict(Surv(time, failed) ~ 1, "weibull", data = parts, mode = cause, level = 0.9)
  found <- lr_coverage(result, method = c("modified", "plugin"), nsim = 1200, seed = 1)
  misses <- pmax(abs(found$coverage_lower - 0.95), abs(found$coverage_upper - 0.95))
  expect_identical(misses < 0.008, c(TRUE, FALSE))
})

test_that("probability paper has a curve for each mode, and one for all", {
  curves <- layers_of(forecast(), "probability", "line")
  expect_length(curves, 3)
  expect_true(all(curves[[1]]$x <= pmin(curves[[2]]$x, curves[[3]]$x)))
})

test_that("a rare or unknown mode is refused, with what to do", {
  first <- which(parts$failed)[1]
  labelled <- function(label) {
    forecast(data = transform(parts, cause = replace(cause, first, label)))
  }
  expect_refusal(labelled("100% rust"), "\"100% rust\" has 1 failure, too few")
  expect_refusal(labelled("rust"), "Merge it with \"shock\"")
  expect_refusal(labelled(NA), "a mode of their own")
  blank <- transform(parts, cause = factor(replace(cause, !failed, NA)))
  expect_identical(ends(forecast(data = blank)), ends(forecast()))
  expect_refusal(lr_failures(fans, 1000, mode = "a"), "1 values for 70 rows")
  inspected <- Surv(c(1, 2, 3, 4), c(2, 3, 4, NA), type = "interval2")
  expect_refusal(lr_failures(inspected, 1, mode = rep("a", 4)), "needs its exact age")
})
