shipped <- c(1200, 1500, 900, 2000)
returns <- rbind(c(3, 6, 8, 11), c(NA, 4, 9, 10), c(NA, NA, 1, 5), c(NA, NA, NA, 6))
chart <- lr_nevada(shipped, returns)

late <- withr::with_seed(3, {
  units <- data.frame(entry = runif(400, 0, 1.2), life = rweibull(400, 2), site = c("a", "b"))
  units <- units[units$life > units$entry, ]
  transform(units, exit = pmin(life, entry + 0.2), failed = life < entry + 0.2)
})

test_that("a chart is its age intervals, however a spreadsheet leaves it", {
  expect_equal(as.data.frame(chart), data.frame(
    lower = c(0:3, 1:4), upper = c(1:4, rep(Inf, 4)),
    units = c(14, 20, 18, 11, 1994, 894, 1477, 1172)
  ))
  text <- data.frame(month = month.abb[1:4], ifelse(is.na(returns), "", returns))
  dated <- data.frame(
    as.Date("2026-01-01") + 31 * 0:3, shipped, replace(returns, is.na(returns), 0)
  )
  for (same in list(text, dated, cbind(202601:202604, returns))) {
    expect_identical(as.data.frame(lr_nevada(shipped, same)), as.data.frame(chart))
  }
  expect_equal(as.data.frame(lr_nevada(shipped, returns, 2))$units, c(14, 20, 1994, 3572))
  idle <- lr_nevada(c(50, 0, 40), rbind(c(1, NA, 2), 0, c(0, 0, 1)))
  expect_equal(as.data.frame(idle)$units, c(2, 2, 39, 47))
  expect_identical(lr_predict(chart, "weibull", method = "limit")$method, "limit")
})

test_that("a wrong cell is named", {
  expect_refusal(lr_nevada(c(1200, 12, 900, 2000), returns), "row 2, period 3")
  expect_refusal(lr_nevada(shipped, replace(returns, 7, 2)), "row 3, period 2, which is before")
  expect_refusal(lr_nevada(shipped, replace(returns, 6, -1)), "row 2, period 2")
  expect_refusal(lr_nevada(shipped, rbind(returns, colSums(returns, TRUE))), "total row")
  expect_refusal(lr_nevada(shipped, cbind(returns, rowSums(returns, TRUE))), "total column")
  expect_warning(lr_nevada(shipped, cbind(returns, NA)), class = "lrpredict_warning_blank_period")
})

test_that("the expected count is the sum of each unit's risk", {
  coming <- data.frame(time = c(0, 0.3), units = c(40, 70), site = c("b", "a"))
  for (family in c("weibull", "gamma")) {
    forecast <- lr_failures(
      Surv(entry, exit, failed) ~ site, c(0.2, 0.5), family, data = late, max_age = 1.3,
      in_service = entry > 0.1, shipments = coming, cumulative = FALSE, method = "limit"
    )
    fit <- summary(forecast)$parameters
    cdf <- function(age, site) {
      mean <- exp(fit[[1]] + fit[[2]] * (site == "b"))
      age <- pmin(age, 1.3)
      if (family == "gamma") {
        pgamma(age / mean, fit[[3]], fit[[3]])
      } else {
        pweibull(age, fit[[3]], mean)
      }
    }
    risk <- function(age, site) {
      (cdf(age + 0.5, site) - cdf(age + 0.2, site)) / (1 - cdf(pmax(age, 0), site))
    }
    serving <- subset(late, !failed & entry > 0.1)
    want <- sum(risk(serving$exit, serving$site), coming$units * risk(-coming$time, coming$site))
    expect_close(forecast$estimate[2], want, 1e-7)
  }
})

test_that("late entry divides the likelihood, in every model or none", {
  best <- function(extra) {
    ln_likelihood <- function(p) {
      tail <- function(age) pweibull(age, exp(p[1]), exp(p[2]), FALSE, TRUE)
      density <- dweibull(late$exit, exp(p[1]), exp(p[2]), TRUE)
      sum(ifelse(late$failed, density, tail(late$exit)) - tail(late$entry)) + extra(exp(p))
    }
    optim(c(0.5, 0), ln_likelihood, control = list(fnscale = -1, reltol = 1e-14))$value
  }
  want <- best(function(p) log(p[1]) - 1) - best(function(p) dweibull(2, p[1], p[2], TRUE) + log(2))
  data <- Surv(late$entry, late$exit, late$failed)
  expect_close(lr_statistic(data, 2, "weibull"), 2 * want, 1e-6)
  failures <- data[late$failed]
  rate <- summary(lr_predict(failures, "exponential", method = "limit"))$parameters
  expect_close(rate, 1 / mean(failures[, 2] - failures[, 1]), 1e-7)
  expect_refusal(lr_predict(failures, "pareto"), "late entry")
  expect_close(
    lr_predict(Surv(c(2, 3), c(5, 10), c(0, 0)), "exponential", side = "lower")$lower, 10 / 19, 1e-9
  )
})

# Each standard error is under 0.004.
test_that("forecasts with late entry, sites, retirements and shipments cover", {
  forecast <- lr_failures(
    Surv(entry, exit, failed) ~ site, 0.5, data = late, in_service = seq_along(exit) %% 3 > 0,
    shipments = data.frame(time = 0, units = 300, site = "a"), method = "limit"
  )
  found <- lr_coverage(
    forecast, method = c("auto", "plugin"), level = 0.9, B = 99, nsim = 300, seed = 1
  )
  expect_identical(abs(found$coverage_lower - 0.958) < 0.022, c(TRUE, FALSE))
  expect_identical(abs(found$coverage_upper - 0.958) < 0.022, c(TRUE, FALSE))
})

test_that("a survreg fit is its formula", {
  at <- function(x, ...) lr_failures(x, 500, ..., method = "limit")[result_columns]
  expect_equal(
    plain_table(at(survreg(Surv(time, status) ~ temp, imotor, dist = "lognormal"))),
    plain_table(at(Surv(time, status) ~ temp, "lognormal", data = imotor))
  )
})

test_that("failures that stop early earn a warning, and a chart is plotted with its past", {
  early <- Surv(c(seq(1, 60, length.out = 60), 1000), rep(1:0, c(60, 1)))
  expect_setequal(
    kinds_of(lr_failures(early, 500, weights = c(rep(1, 60), 4000), method = "limit")),
    c("lack_of_fit", "defective")
  )
  forecast <- lr_failures(chart, 1:3, cumulative = FALSE, method = "limit")
  past <- past_returns(attr(forecast, "analysis")$spec)
  expect_equal(past$seen, c(3, 10, 18, 32))
  expect_close(sum(past$fitted), 63, 0.01)
  withr::local_pdf(NULL)
  expect_silent(plot(forecast))
})

test_that("a design with no failures adds to the upper bound, not to the estimate", {
  field <- data.frame(
    age = c(1:8, 10, 10), failed = 1:10 < 9, units = c(rep(1, 8), 1e6, 2e5), new = 1:10 == 10
  )
  at <- function(y) {
    lr_statistic(
      Surv(age, failed) ~ new, y, "exponential", horizon = 10, data = field, weights = units
    )
  }
  # Both designs add the same share of their exposure, so the count is one Poisson's.
  expect_close(at(c(2, 20)), lr_statistic(8, c(2, 20), "poisson"), 1e-4)
  field$age[10] <- 0.1
  expect_warning(
    both <- lr_failures(
      Surv(age, failed) ~ new, 10, "exponential", data = field, weights = units, seed = 1
    ),
    class = "lrpredict_warning_empty_group"
  )
  expect_close(both$estimate, 8, 1e-4)
  expect_gt(both$upper, 150)
})
