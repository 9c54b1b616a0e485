# The study of intervals whose two ends must hold a target together. Base R draws the data, and each
# sample contributes the chance, by a textbook cdf, that its interval holds.
library(lrpredict)

gev_quantile <- function(p, shape) ((-log(p))^-shape - 1) / shape
gev_cdf <- function(y, shape) exp(-pmax(1 + shape * y, 0)^(-1 / shape))

stopped_at <- function(life, limit) survival::Surv(pmin(life, limit), life <= limit)

# A 95% interval whose two ends hold a target together. `passes` takes one value's chance.
both_ends <- function(target, passes, analyse, cdf) {
  function(predict) {
    result <- analyse(predict, target = target, level = 0.95)
    rep(passes(cdf(result$upper) - cdf(result$lower)), 2)
  }
}

of_maxima <- function(predict, ...) predict(gev_quantile(runif(60), 0.1), "gev", ...)
of_lives <- function(predict, ...) predict(stopped_at(rweibull(30, 2), 0.83), "weibull", ...)
of_batches <- function(predict, ...) {
  batch <- rep(1:6, each = 4)
  y <- 0.8 * rnorm(6)[batch] + 0.6 * rnorm(24)
  predict(y ~ (1 | batch), data = data.frame(y, batch), ...)
}

joint_cells <- list(
  "Share 0.9; 30 Weibull lives; half censored" =
    both_ends(share_of(0.9), function(p) p >= 0.9, of_lives, function(y) pweibull(y, 2)),
  "Share 0.9; 6 batches of 4" = both_ends(share_of(0.9), function(p) p >= 0.9, of_batches, pnorm),
  "All of 5; 6 batches of 4" = both_ends(at_least(5, 5), function(p) p^5, of_batches, pnorm),
  "All of 50; GEV; n = 60" =
    both_ends(at_least(50, 50), function(p) p^50, of_maxima, function(y) gev_cdf(y, 0.1)),
  "1 of 2 on 10 occasions; GEV; n = 60" = both_ends(
    at_least(1, 2, 10), function(p) (1 - (1 - p)^2)^10, of_maxima, function(y) gev_cdf(y, 0.1)
  )
)

# One cell's coverage over the samples that are not refused. `...` goes to each call.
measure_cell <- function(cell, nsim, ...) {
  one <- function(seed, ...) {
    set.seed(seed)
    notes <- new.env()
    with_settings <- function(analyse, ...) {
      settings <- list(..., seed = seed, threads = 1)
      function(..., level = 0.9) {
        result <- do.call(analyse, c(list(..., level = level), settings))
        notes$simulated <- result$method[1] == "constrained"
        result
      }
    }
    note <- function(warning) {
      notes$warned <- TRUE
      invokeRestart("muffleWarning")
    }
    holds <- tryCatch(
      withCallingHandlers(
        cell(with_settings(lr_predict, ...)),
        lrpredict_warning = note
      ),
      lrpredict_error_no_fit = function(error) c(NA, NA)
    )
    c(holds, isTRUE(notes$warned), isTRUE(notes$simulated))
  }
  cores <- if (.Platform$OS.type == "unix") parallel::detectCores() else 1L
  runs <- parallel::mclapply(seq_len(nsim), one, ..., mc.cores = cores)
  runs <- vapply(runs, identity, numeric(4))
  kept <- runs[, !is.na(runs[1, ])]
  errors <- apply(kept[1:2, ], 1, sd) / sqrt(ncol(kept))
  data.frame(
    coverage_lower = mean(kept[1, ]), coverage_upper = mean(kept[2, ]), se_lower = errors[1],
    se_upper = errors[2], simulated = mean(kept[4, ]), warned = mean(kept[3, ]),
    refused = 1 - ncol(kept) / nsim, nsim = nsim
  )
}

measure_cells <- function(cells) {
  rows <- lapply(cells, measure_cell, nsim = 2000, B = 99)
  cbind(cell = names(cells), do.call(rbind, unname(rows)))
}
