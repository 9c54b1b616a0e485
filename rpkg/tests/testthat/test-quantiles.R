test_that("the fans' B10 life has its reference values", {
  b10 <- function(...) lr_predict(fans, "weibull", side = "lower", ...)
  expect_close(b10(target = share_of(0.9), method = "limit")$lower, 1666.834, 1e-5)
  expect_close(b10(target = share_of(0.9), method = "modified")$lower, 1572.407, 1e-5)
  quantile <- b10(target = quantile_of(0.1))
  expect_identical(quantile$lower, b10(target = share_of(0.9), method = "modified")$lower)
  fitted <- predict(survreg(fans ~ 1), data.frame(x = 1), type = "quantile", p = 0.1)
  expect_close(quantile$estimate, unname(fitted), 1e-6)
  expect_output(print(quantile), "the 10% quantile is at least 1572")
  expect_match(summary(quantile)$statistic, "quantile held at y")
})

test_that("a quantile is exact wherever a share is", {
  x <- women$height
  normal <- lr_predict(x, target = quantile_of(0.9))
  factors <- qt(c(0.025, 0.975), 14, qnorm(0.9) * sqrt(15)) / sqrt(15)
  expect_close(ends(normal), mean(x) + sd(x) * factors, 1e-7)
  exponential <- lr_predict(lives, "exponential", target = quantile_of(0.1))
  expect_close(ends(exponential), qexp(0.1) * sum(lives) / qgamma(c(0.975, 0.025), 14), 1e-9)
  expect_identical(c(normal$guarantee, exponential$guarantee), c("exact", "exact"))
  pivot <- lr_predict(lives, "weibull", target = quantile_of(0.1), seed = 1)
  expect_identical(pivot$guarantee, "exact-mc")
  exact <- lr_predict(lives, "weibull", target = quantile_of(0.1), method = "conditional")
  expect_close(ends(pivot), ends(exact), 0.05)
})

test_that("nonparametric limits for a quantile are the binomial ranks", {
  result <- lr_predict(rivers, "nonparametric", target = quantile_of(0.75))
  ranks <- c(qbinom(0.025, 141, 0.75), qbinom(0.975, 141, 0.75) + 1)
  expect_identical(ends(result), sort(rivers)[ranks])
  expect_equal(result$estimate, unname(quantile(rivers, 0.75)))
  median <- lr_predict(lives, "nonparametric", target = quantile_of(0.5), rank = 3)
  expect_equal(median$level, 1 - 2 * pbinom(2, 14, 0.5))
  expect_identical(ends(median), lives[c(3, 12)])
})

test_that("a quantile refuses what does not apply to it", {
  expect_refusal(quantile_of(90), "between 0 and 1")
  expect_refusal(lr_predict(lives, target = quantile_of(0.1), equal_tails = FALSE), "equal_tails")
  expect_refusal(lr_predict(1:9, "negbin", target = quantile_of(0.1)), "does not apply to counts")
  expect_refusal(lr_predict(lives, "uniform", method = "modified"), "\"exact\"")
})

test_that("a custom family has the tolerance bound of the built-in one", {
  own <- lr_family(
    function(x, p) dweibull(x, exp(p[1]), exp(p[2]), log = TRUE),
    function(n, p) rweibull(n, exp(p[1]), exp(p[2])), c(a = 0, b = 4), "b", support = c(0, Inf)
  )
  bounds <- function(family, ...) ends(lr_predict(lives, family, target = quantile_of(0.1), ...))
  expect_close(bounds(own), bounds("weibull", method = "modified"), 1e-4)
  simulated <- bounds(own, method = "constrained", B = 199, seed = 1)
  expect_close(simulated, bounds("weibull", method = "conditional"), 0.25)
})

test_that("both methods work with the tools, and only one draws", {
  withr::local_pdf(NULL)
  withr::local_seed(1)
  stream <- .Random.seed
  for (method in c("modified", "constrained")) {
    settings <- list(method = method, level = 0.8, B = 49, seed = if (method == "constrained") 1)
    results <- lapply(list(
      quote(lr_predict(fans, "weibull", target = quantile_of(0.1))),
      quote(lr_predict(Speed ~ (1 | Expt), data = morley, target = share_of(0.8))),
      quote(lr_predict(discoveries, "negbin")), quote(lr_failures(fans, 5000))
    ), function(call) eval(as.call(c(as.list(call), settings))))
    for (result in results) {
      expect_identical(result$method, method)
      judged <- lr_assess(result, c(ends(result) + c(0.5, -0.5) * 2, result$upper + 1))
      expect_identical(judged$p_value < 0.2, c(FALSE, FALSE, TRUE))
      expect_identical(judged$outside, c(FALSE, FALSE, TRUE))
      expect_silent(plot(result))
      expect_identical(lr_coverage(result, nsim = 4, seed = 1)$method, method)
    }
    power <- lr_power(results[[1]], shift = c(0, 3), nsim = 60, seed = 1)$power
    expect_true(power[1] < 0.4 && power[2] > 0.9)
    expect_identical(.Random.seed, stream)
  }
  groups <- lr_predict(weight ~ 1, "gamma", data = chickwts, by = "feed", target = quantile_of(0.5),
                       method = "modified")
  alone <- lr_predict(subset(chickwts, feed == "casein")$weight, "gamma", target = quantile_of(0.5),
                      method = "modified")
  expect_identical(ends(groups[1, ]), ends(alone))
})

test_that("the return-level plot's band passes through the result", {
  result <- lr_predict(Nile, "gev", target = quantile_of(0.99))
  layers <- prediction_scene(result, "return")$layers
  band <- layers[[1]]$data
  at <- which.min(abs(band$x - 100))
  expect_equal(c(band$ymin[at], band$ymax[at]), ends(result))
  expect_false(is.unsorted(band$ymin) || is.unsorted(band$ymax))
  expect_identical(max(layers[[3]]$data$y), max(Nile))
  expect_refusal(plot(lr_failures(fans, 1000), "return"), "`type`")
})

# Half of all units fail unseen. The rule for two parameters would warn or refuse in 72% of samples.
test_that("a third parameter with few failures needs more of early life to be seen", {
  warns <- function(seed, passed) {
    withr::local_seed(seed)
    entry <- qweibull(passed, 2)
    lives <- Surv(entry, qweibull(runif(25, passed, 1), 2), rep(1, 25))
    kinds <- tryCatch(
      kinds_of(lr_predict(lives, "gengamma", method = "limit")),
      lrpredict_error_no_fit = function(error) "late_entry"
    )
    "late_entry" %in% kinds
  }
  late <- vapply(1:100, warns, NA, passed = seq(0.5, 0.9, length.out = 25))
  early <- vapply(1:100, warns, NA, passed = seq(1e-4, 0.01, length.out = 25))
  expect_gt(mean(late), 0.82)
  expect_lt(mean(early), 0.05)
})

test_that("late entry must determine the distribution below the entry ages", {
  entered <- function(seed) {
    withr::local_seed(seed)
    entry <- runif(25, 1, 2)
    Surv(entry, qlnorm(runif(25, plnorm(entry, 0, 0.5), 1), 0, 0.5), rep(1, 25))
  }
  expect_refusal(lr_predict(entered(22), "lognormal", side = "upper"), "entry ages")
  flat <- entered(2)
  expect_warning(
    lr_predict(flat, "lognormal", method = "limit"), class = "lrpredict_warning_late_entry"
  )
  shipped <- data.frame(time = 0, units = 10)
  expect_warning(
    lr_failures(flat, 1, "lognormal", shipments = shipped, method = "limit"),
    class = "lrpredict_warning_late_entry"
  )
  expect_silent(lr_predict(flat, "lognormal", age = 2, method = "modified"))
  expect_silent(lr_predict(flat, "lognormal", fixed = list(sdlog = 0.5), method = "modified"))
  early <- Surv(genfan$hours / 10, genfan$hours, genfan$status)
  expect_silent(lr_predict(early, "weibull", side = "lower"))
})

test_that("overdispersion never tightens a group of zeros or of full counts", {
  data <- data.frame(g = gl(2, 6), y = c(rep(0, 6), 3, 9, 1, 6, 4, 12))
  bounds <- function(y, family, ...) {
    data$y <- y
    ends(suppressWarnings(
      lr_predict(y ~ g, family, data = data, newdata = data[1, ], B = 199, seed = 1, ...)
    ))
  }
  poisson <- bounds(data$y, "poisson", new_exposure = 20)
  binomial <- bounds(20 - data$y, "binomial", size = 20, new_size = 200)
  for (method in c("auto", "modified", "bootstrap")) {
    expect_gte(bounds(data$y, "negbin", new_exposure = 20, method = method)[2], poisson[2])
    full <- bounds(20 - data$y, "betabinomial", size = 20, new_size = 200, method = method)
    expect_true(full[1] <= binomial[1] && full[2] == 200)
  }
})

test_that("a lower bound far past the longest life is extrapolation", {
  year <- Surv(c(2, 9, 30, 75, 160, 300, 365), rep(1:0, c(6, 1)))
  bound <- function(survivors) {
    lr_predict(year, "weibull", weights = c(rep(3, 6), survivors), side = "lower", seed = 1)
  }
  expect_warning(bound(6000), class = "lrpredict_warning_extrapolation")
  expect_silent(bound(200))
})

# The lognormal is a generalized gamma, so what its likelihood allows the larger family must allow.
test_that("a fit on the bound of a shape does not hide a better one inside", {
  failed <- c(0.3, 0.45, 0.6, 0.75)
  early <- Surv(c(failed, rep(0.81, 26)), 1:30 <= 4)
  bound <- function(family, root) {
    suppressWarnings(lr_predict(
      early, family, side = "lower", level = pnorm(root), target = quantile_of(0.1), age = 0.81,
      method = "limit"
    ))
  }
  wide <- bound("gengamma", 2)
  expect_equal(coef(wide)[["lambda"]], -12)
  deviance <- 2 * c(logLik(wide) - logLik(bound("lognormal", 2)))
  expect_lte(wide$lower, bound("lognormal", sqrt(4 - deviance))$lower)
})
