# Times whole calls of the installed package against baselines timed in the same run.
# Usage: Rscript benches/calls.R [targets] [sizes] [models] [structures] [lives] [defaults]
# [others] [groups] [scaling] [study]. The default is all of them.
library(survival)
library(lrpredict)
parts <- commandArgs(trailingOnly = TRUE)
wanted <- function(part) !length(parts) || part %in% parts
options(lrpredict.threads = 1)
set.seed(1)

# The median seconds for each call. They take turns, and each is compared with the first call of its
# own round, so a change in machine speed between rounds does not move their ratio.
seconds <- function(..., rounds = 31L) {
  calls <- lapply(substitute(list(...))[-1], function(code) as.function(list(code), globalenv()))
  elapsed <- function(call, times) {
    start <- Sys.time()
    for (i in seq_len(times)) {
      call()
    }
    as.numeric(Sys.time() - start, units = "secs") / times
  }
  times <- vapply(calls, function(call) ceiling(0.1 / min(elapsed(call, 1L), elapsed(call, 2L))), 0)
  each <- rbind(replicate(rounds, mapply(elapsed, calls, times)))
  median(each[1, ]) * apply(each, 1, function(own) median(own / each[1, ]))
}

duration <- function(time) {
  unit <- findInterval(time, c(1e-3, 1)) + 1L
  paste(signif(time * c(1e6, 1e3, 1)[unit], 3), c("µs", "ms", "s")[unit])
}

row <- function(...) cat("|", paste(..., sep = " | "), "|\n")

header <- function(...) {
  cat("\n| ", paste(..., sep = " | "), " |\n", strrep("|---", ...length()), "|\n", sep = "")
}

missed <- new.env()

judge <- function(work, ratio, target) {
  if (ratio <= as.numeric(target)) {
    return(target)
  }
  missed[[work]] <- ratio
  paste(target, "(missed)")
}

versus <- function(work, baseline, times, target) {
  ratio <- times[1] / times[2]
  row(
    work, duration(times[1]), baseline, duration(times[2]), signif(ratio, 3),
    judge(work, ratio, target)
  )
}

fans <- Surv(genfan$hours, genfan$status)
lives <- rweibull(30, 2)
amounts <- rgamma(30, 2)
normal <- rnorm(20)
line <- lm(y ~ 1, data.frame(y = normal))
new_row <- data.frame(x = 1)
lm_interval <- function() predict(line, new_row, interval = "prediction")

# One replicate of the same bootstrap. An ordinary fit stands in for the dearer full model.
survreg_replicate <- function() {
  draws <- rweibull(31, 2)
  vapply(list(draws[-31], draws), function(x) survreg(Surv(x) ~ 1)$loglik[1], 0)
}

if (wanted("targets")) {
  few <- amounts[1:20]
  fifty <- rgamma(50, 2)
  cohort <- Surv(c(qweibull(runif(15, 0, 0.1), 2), qweibull(0.1, 2)), rep(1:0, c(15, 1)))
  units <- c(rep(1, 15), 135)
  ahead <- qweibull(0.2, 2) - qweibull(0.1, 2)
  plan <- at_least(1, of = 3, occasions = 2)
  header("Work", "Time", "Baseline", "Its time", "Ratio", "Target")
  times <- seconds(
    lr_predict(lives, "weibull", seed = 1), rweibull(31 * 9999, 2), survreg_replicate()
  )
  versus("Weibull, n = 30, B = 9999", "`rweibull(31 * 9999, 2)`", times, "0.7")
  versus("The same", "9999 × two `survreg` fits", times[c(1, 3)] * c(1, 9999), "0.000667")
  versus(
    "The same, B = 99999, two threads", "one thread",
    seconds(
      lr_predict(lives, "weibull", B = 99999, seed = 1, threads = 2),
      lr_predict(lives, "weibull", B = 99999, seed = 1)
    ),
    "0.65"
  )
  versus(
    "Gamma bootstrap, n = 30, B = 9999", "`rgamma(31 * 9999, 2)`",
    seconds(
      lr_predict(amounts, "gamma", method = "bootstrap", seed = 1), rgamma(31 * 9999, 2)
    ),
    "0.5"
  )
  versus(
    "Normal closed form, n = 20", "`predict.lm`", seconds(lr_predict(normal), lm_interval()), "0.3"
  )
  versus(
    "Gamma conditional, n = 20", "`predict.lm`", seconds(lr_predict(few, "gamma"), lm_interval()),
    "2"
  )
  versus(
    "Normal 1-of-3 plan on 2 occasions, upper", "`predict.lm`",
    seconds(
      lr_predict(normal, side = "upper", target = plan), lm_interval()
    ),
    "5"
  )
  versus(
    "The same, two-sided", "`predict.lm`",
    seconds(lr_predict(normal, target = plan), lm_interval()), "5"
  )
  versus(
    "Fleet of 150 with 15 failures, limit", "`predict.lm`",
    seconds(
      lr_failures(cohort, ahead, weights = units, method = "limit"), lm_interval()
    ),
    "1"
  )
  versus(
    "The same, bootstrap, B = 2000", "`predict.lm`",
    seconds(
      lr_failures(cohort, ahead, weights = units, method = "bootstrap", B = 2000, seed = 1),
      lm_interval()
    ),
    "30"
  )
  versus(
    "Generalized gamma, n = 50, B = 2000", "`rgamma(51 * 2000, 2)`",
    seconds(
      lr_predict(fifty, "gengamma", B = 2000, seed = 1), rgamma(51 * 2000, 2)
    ),
    "25"
  )
}

# The timing loops move R's stream by a varying amount, so data that decide a cost are seeded anew.
if (wanted("sizes")) {
  set.seed(1)
  header("Work", "Time", "Baseline", "Its time", "Ratio", "Target")
  cost <- function(method) {
    bound <- function(seed) lr_predict(lives, "weibull", method = method, seed = seed)$upper
    time <- system.time(bounds <- vapply(1:400, bound, 0))[["elapsed"]]
    time / 400 * c(1, var(bounds))
  }
  costs <- cbind(cost("integrated"), cost("bootstrap"))
  work <- "Weibull, n = 30: time × variance of the upper bound"
  ratio <- costs[2, 1] / costs[2, 2]
  row(
    work, duration(costs[1, 1]), "the plain bootstrap", duration(costs[1, 2]), signif(ratio, 3),
    judge(work, ratio, "0.2")
  )
  rows <- data.frame(x = rnorm(20000))
  rows$y <- rweibull(20000, 2, exp(rows$x))
  versus(
    "Weibull regression, 20,000 rows, one new row", "one `survreg` fit",
    seconds(
      lr_predict(y ~ x, "weibull", data = rows, newdata = new_row, seed = 1),
      survreg(Surv(y) ~ x, rows), rounds = 5L
    ),
    "10"
  )
  in_service <- function(life, age) Surv(pmin(life, age), life < age)
  field <- in_service(rweibull(72000, 1.5, 540), rep(1:36, 2000))
  versus(
    "Fleet of 72,000 rows, 36 ages, 500 failures, 12 horizons", "one `survreg` fit",
    seconds(lr_failures(field, 1:12, seed = 1), survreg(field ~ 1), rounds = 3L), "2"
  )
  young <- in_service(rgamma(2000, 2), runif(2000, 0, 0.55))
  versus(
    "Gamma, 2000 distinct censoring ages, 4% failed", "one Weibull `survreg` fit",
    seconds(lr_predict(young, "gamma", seed = 1), survreg(young ~ 1), rounds = 5L), "50"
  )
  for (size in c(3000, 30000)) {
    counts <- data.frame(a = rnorm(size), b = runif(size))
    counts$y <- rpois(size, exp(1 + 0.3 * counts$a + counts$b))
    fit <- glm(y ~ a + b, poisson, counts)
    versus(
      paste("Poisson glm, all of its own", size, "rows"), "the `glm()` fit",
      seconds(lr_predict(fit), glm(y ~ a + b, poisson, counts), rounds = 3L), "20"
    )
  }
}

if (wanted("models")) {
  header("Work", "Time", "Baseline", "Its time", "Ratio", "Target")
  absence <- Days ~ Eth + Sex + Age + Lrn
  versus(
    "Negative binomial regression, `quine`, one new row", "one `glm.nb` fit",
    seconds(
      lr_predict(absence, "negbin", data = MASS::quine, newdata = MASS::quine[1, ], seed = 1),
      MASS::glm.nb(absence, MASS::quine), rounds = 5L
    ),
    "50"
  )
  versus(
    "Six batches, `Dyestuff`", "one `lmer` fit",
    seconds(
      lr_predict(Yield ~ (1 | Batch), data = lme4::Dyestuff, seed = 1),
      lme4::lmer(Yield ~ (1 | Batch), lme4::Dyestuff), rounds = 5L
    ),
    "50"
  )
  versus(
    "The same `quine` regression, all 146 rows", "one `glm.nb` fit",
    seconds(
      lr_predict(absence, "negbin", data = MASS::quine), MASS::glm.nb(absence, MASS::quine),
      rounds = 5L
    ),
    "30"
  )
  set.seed(1)
  maxima <- evd::rgev(100, shape = 0.1)
  versus(
    "GEV, n = 100", "one `evd::fgev` fit",
    seconds(lr_predict(maxima, "gev"), evd::fgev(maxima), rounds = 5L), "2"
  )
  times <- seconds(
    lr_predict(fans, "weibull", side = "lower", target = share_of(0.9)),
    lr_failures(fans, 1:12 * 1000), survreg(fans ~ 1), rounds = 5L
  )
  versus("B10 of the fans", "one `survreg` fit", times[c(1, 3)], "2")
  versus("The fans, 12 horizons", "one `survreg` fit", times[2:3], "20")
}

in_seconds <- function(times, target) {
  header("Work", "Time", "Target (s)")
  for (index in seq_along(times)) {
    work <- names(times)[index]
    row(
      work, duration(times[work]), judge(work, times[work], rep_len(target, length(times))[index])
    )
  }
}

if (wanted("structures")) {
  set.seed(1)
  header("Work", "Time", "Baseline", "Its time", "Ratio", "Target")
  slopes <- Reaction ~ Days + (Days | Subject)
  sleep <- lme4::sleepstudy
  times <- seconds(
    lr_predict(slopes, data = sleep, newdata = data.frame(Days = 9)),
    lr_predict(slopes, data = sleep, newdata = sleep), lme4::lmer(slopes, sleep), rounds = 5L
  )
  versus("Random slopes, `sleepstudy`, one new row", "one `lmer` fit", times[c(1, 3)], "1")
  versus("The same, its own 180 rows", "one `lmer` fit", times[2:3], "20")
  lots <- data.frame(lot = rep(1:2000, each = 10), x = runif(20000))
  lots$y <- rnorm(2000)[lots$lot] + rnorm(2000)[lots$lot] * lots$x + rnorm(20000)
  versus(
    "Random slopes, 2000 batches of 10", "one `lmer` fit",
    seconds(
      lr_predict(y ~ x + (x | lot), data = lots, newdata = new_row),
      lme4::lmer(y ~ x + (x | lot), lots), rounds = 3L
    ),
    "3"
  )
  errors <- runif(13, 0.1, 0.6)
  effects <- rnorm(13, sd = sqrt(0.3 + errors^2))
  series <- arima.sim(list(ar = 0.6), 10000)
  times <- seconds(
    "13 studies" = lr_predict(effects, se = errors, seed = 1),
    "A series of 100" = lr_predict(series[1:100], correlation = "ar1", seed = 1),
    "A series of 10,000" = lr_predict(series, correlation = "ar1", seed = 1), rounds = 3L
  )
  in_seconds(times, c("0.5", "0.5", "2"))
}

# Simulated data of the sizes that such analyses have in the textbooks.
if (wanted("lives")) {
  set.seed(1)
  early <- rweibull(28, 0.5, 28)
  chips <- function(end) {
    failed <- early[early < end]
    x <- Surv(c(failed, end), c(failed^0, 0))
    lr_failures(x, 8760, weights = c(failed^0, 4156 - length(failed)), defective = TRUE, seed = 1)
  }
  ages <- cbind(rweibull(38, 3.4, 31000), rweibull(38, 2.8, 33000), runif(38, 7000, 28000))
  cause <- max.col(-ages)
  absorbers <- Surv(apply(ages, 1, min), cause < 3)
  stress <- rep(1:5, 25)
  cycles <- rlnorm(125, 10 - stress, 0.7 - 0.08 * stress)
  fatigue <- Surv(pmin(cycles, 15000), cycles < 15000)
  year <- 1:86
  sea <- evd::rgev(86, 1.4 + 0.002 * year, 0.12, -0.12)
  own <- lr_family(
    function(x, p) dweibull(x, exp(p[1]), exp(p[2]), log = TRUE),
    function(n, p) rweibull(n, exp(p[1]), exp(p[2])), c(a = 0, b = 10), "b",
    cdf = function(x, p) pweibull(x, exp(p[1]), exp(p[2]))
  )
  times <- seconds(
    "A defective fraction: 28 of 4156 units fail" = chips(1370),
    "The same, before the failures level off" = chips(30),
    "Two modes in 38 units, a forecast" = lr_failures(absorbers, 10000, mode = cause, seed = 1),
    "The same, a unit's life" = lr_predict(absorbers, "weibull", mode = cause, seed = 1),
    "125 censored lives whose spread changes" =
      lr_predict(fatigue ~ stress, "lognormal", newdata = list(stress = 1), spread = ~stress),
    "A 100-year level from 86 maxima with a trend" =
      lr_predict(sea ~ year, "gev", newdata = list(year = 90), target = quantile_of(0.99)),
    "B10 of the fans, by a Weibull of one's own" =
      lr_predict(fans, own, side = "lower", target = share_of(0.9)),
    rounds = 3L
  )
  in_seconds(times, "1")
}

# The dearest default calls for one new row that are known, which must each take under two seconds.
if (wanted("defaults")) {
  set.seed(1)
  few_maxima <- evd::rgev(20, shape = 0.1)
  zeros <- data.frame(g = gl(2, 6), y = c(rep(0, 6), 3, 9, 1, 6, 4, 12))
  quietly <- function(...) suppressWarnings(lr_predict(..., seed = 1))
  times <- seconds(
    "GEV, n = 20" = quietly(few_maxima, "gev"),
    "GEV, `boot::aircondit`" = quietly(boot::aircondit$hours, "gev"),
    "Three-parameter Weibull, `rivers`" = quietly(rivers, "weibull3"),
    "Three-parameter Weibull, the fans" = quietly(fans, "weibull3"),
    "Gamma, the fans" = quietly(fans, "gamma"),
    "Beta-binomial, six counts, `new_size = 10000`" =
      quietly(c(9, 14, 6, 21, 11, 4), "betabinomial", size = 50, new_size = 10000),
    "Negative binomial, a group of zeros" =
      quietly(y ~ g, "negbin", data = zeros, newdata = zeros[1, ], new_exposure = 20),
    "Tolerance bounds, six batches" =
      quietly(Yield ~ (1 | Batch), data = lme4::Dyestuff, target = share_of(0.9)),
    rounds = 3L
  )
  in_seconds(times, "2")
}

if (wanted("others")) {
  set.seed(1)
  stopped <- Surv(pmin(lives, 0.83), lives < 0.83)
  fleet <- Surv(c(runif(30, 1, 55), 1:60), rep(1:0, c(30, 60)))
  forecast <- function(survivors) {
    lr_failures(fleet, 12, weights = c(rep(1, 30), rep(round(survivors / 60), 60)), seed = 1)
  }
  hot <- data.frame(temp = 150)
  header("Work (default method, B = 9999)", "Time")
  times <- seconds(
    "Weibull, n = 30, half censored by time" = lr_predict(stopped, "weibull", seed = 1),
    "Lognormal, the same data" = lr_predict(stopped, "lognormal", seed = 1),
    "Gamma, the same data" = lr_predict(stopped, "gamma", seed = 1),
    "Generalized gamma, the same data" = suppressWarnings(lr_predict(
      stopped, "gengamma", seed = 1
    )),
    "Censored Weibull regression, `imotor`" = lr_predict(
      Surv(time, status) ~ temp, "weibull", data = imotor, newdata = hot, seed = 1
    ),
    "Fleet of 60 cohorts, 30 failures, 1000 survivors" = forecast(1e3),
    "The same with 10,000,000 survivors" = forecast(1e7),
    "Binomial, sizes 100" = lr_predict(30, "binomial", size = 100, new_size = 100),
    "Binomial, sizes 1e12" = lr_predict(3e11, "binomial", size = 1e12, new_size = 1e12), rounds = 3L
  )
  invisible(Map(row, names(times), duration(times)))
}

# Ten times the groups may take ten times as long, with a half to spare for a noisy machine.
if (wanted("groups")) {
  set.seed(1)
  wells <- function(count) {
    lr_predict(y ~ 1, data = data.frame(y = rnorm(8 * count), well = gl(count, 8)), by = "well")
  }
  some <- wells(300)
  many <- wells(3000)
  header("Work", "Time", "Baseline", "Its time", "Ratio", "Target")
  times <- seconds(
    summary(many), summary(some), lr_power(many, 0:2), lr_power(some, 0:2), rounds = 3L
  )
  versus("`summary()` of 3000 groups", "300 groups", times[1:2], "15")
  versus("`lr_power()` of 3000 groups", "300 groups", times[3:4], "15")
}

# Runs one Weibull bootstrap in a new R, and gives its time and how much it raised peak memory.
isolated <- function(n, replicates) {
  code <- bquote({
    peak <- function() {
      as.numeric(gsub("[^0-9]", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE)))
    }
    x <- rweibull(.(n), 2)
    warm_up <- lrpredict::lr_predict(x[1:9], "weibull", B = 999)
    before <- peak()
    time <- system.time(lrpredict::lr_predict(x, "weibull", B = .(replicates), threads = 1))
    cat(time[["elapsed"]], (peak() - before) / 1024, "\n")
  })
  output <- system2(file.path(R.home("bin"), "Rscript"), "-", input = deparse(code), stdout = TRUE)
  scan(text = output, quiet = TRUE)
}

if (wanted("scaling") && file.exists("/proc/self/status")) {
  header("n", "B", "Time", "For each value drawn", "Added peak memory")
  for (size in list(c(1e3, 9999), c(1e4, 9999), c(1e5, 9999), c(30, 1e5), c(30, 1e6), c(30, 1e7))) {
    cost <- isolated(size[1], size[2])
    row(
      size[1], size[2], duration(cost[1]), paste(signif(1e9 * cost[1] / prod(size), 2), "ns"),
      paste(round(cost[2], 1), "MB")
    )
  }
}

if (wanted("study")) {
  time <- system.time(lr_coverage(
    "gamma", list(shape = 1:3), c(4:10, 30, 50, 70, 90, 100), method = "bootstrap",
    level = c(0.8, 0.9), B = 2000, seed = 1, threads = 2
  ))
  cat(
    "\nThe paper's gamma study (36 cells, N = B = 2000), two threads:", duration(time[["elapsed"]]),
    "\n"
  )
}

if (length(missed)) {
  stop("Targets missed: ", paste(names(missed), collapse = "; "), call. = FALSE)
}
