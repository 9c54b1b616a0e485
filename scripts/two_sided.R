# The study of intervals whose two ends must hold a target together. Base R draws the data, and each
# sample contributes the chance, by a textbook cdf, that its interval holds.
# It is part of studies.R, which defines `grid`.
library(lrpredict)
gev <- grid$continuous_distributions$gev

# Each kind of data: `analyse` draws a sample and predicts from it, and `cdf` is the truth.
maxima <- list(
  analyse = function(...) lr_predict(gev$quantile(runif(60)), "gev", ...), cdf = gev$cdf
)
censored_lives <- list(
  analyse = function(...) {
    lr_predict(grid$as_surv(grid$stopped_at(rweibull(30, 2), 0.83)), "weibull", ...)
  },
  cdf = function(y) pweibull(y, 2)
)
six_batches <- list(
  analyse = function(...) {
    batch <- rep(1:6, each = 4)
    y <- 0.8 * rnorm(6)[batch] + 0.6 * rnorm(24)
    lr_predict(y ~ (1 | batch), data = data.frame(y, batch), ...)
  },
  cdf = pnorm
)

# The coverage of a 95% interval, over the samples that are not refused. `passes` turns one value's
# chance of lying inside into the target's.
joint_coverage <- function(kind, target, passes, nsim = 2000) {
  one <- function(seed) {
    set.seed(seed)
    notes <- new.env()
    note <- function(warning) {
      notes$warned <- TRUE
      invokeRestart("muffleWarning")
    }
    result <- withCallingHandlers(
      kind$analyse(target = target, B = 99, seed = seed, threads = 1),
      lrpredict_warning = note
    )
    c(
      holds = passes(kind$cdf(result$upper) - kind$cdf(result$lower)),
      simulated = result$method == "constrained", warned = isTRUE(notes$warned)
    )
  }
  unless_refused <- function(seed) {
    tryCatch(one(seed), lrpredict_error_no_fit = function(error) numeric())
  }
  cores <- if (.Platform$OS.type == "unix") parallel::detectCores() else 1L
  runs <- parallel::mclapply(seq_len(nsim), unless_refused, mc.cores = cores)
  kept <- vapply(Filter(length, runs), identity, numeric(3))
  data.frame(
    coverage = mean(kept["holds", ]), se = sd(kept["holds", ]) / sqrt(ncol(kept)),
    simulated = mean(kept["simulated", ]), warned = mean(kept["warned", ]),
    refused = 1 - ncol(kept) / nsim, nsim = nsim
  )
}

two_sided_study <- function() {
  rows <- list(
    "Share 0.9; 30 Weibull lives; half censored" =
      joint_coverage(censored_lives, share_of(0.9), function(p) p >= 0.9),
    "Share 0.9; 6 batches of 4" = joint_coverage(six_batches, share_of(0.9), function(p) p >= 0.9),
    "All of 5; 6 batches of 4" = joint_coverage(six_batches, at_least(5, 5), function(p) p^5),
    "All of 50; GEV; n = 60" = joint_coverage(maxima, at_least(50, 50), function(p) p^50),
    "1 of 2 on 10 occasions; GEV; n = 60" =
      joint_coverage(maxima, at_least(1, 2, 10), function(p) (1 - (1 - p)^2)^10)
  )
  cbind(cell = names(rows), do.call(rbind, unname(rows)))
}
