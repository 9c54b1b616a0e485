library(survival)

ends <- function(result) c(result$lower, result$upper)

lives <- c(21, 33.5, 38.2, 47.9, 52.4, 55.1, 61.7, 66, 74.8, 83.3, 91.6, 104.2, 126.9, 170.5)

fans <- Surv(survival::genfan$hours, survival::genfan$status)

# Compares element by element, so that a tiny bound cannot hide behind a large one.
expect_close <- function(got, want, tolerance) {
  testthat::expect_length(got, length(want))
  testthat::expect_lte(max(ifelse(got == want, 0, abs(got / want - 1))), tolerance)
}

expect_refusal <- function(code, words) {
  testthat::expect_error(code, words, fixed = TRUE, class = "lrpredict_error")
}

# Runs R code in a new process and returns what it prints. `prefix` is shell code to run first.
in_new_r <- function(code, prefix = "") {
  script <- withr::local_tempfile(fileext = ".R")
  writeLines(c("library(lrpredict)", deparse(substitute(code))), script)
  rscript <- shQuote(file.path(R.home("bin"), "Rscript"))
  system(paste(prefix, rscript, shQuote(script), "2>&1"), intern = TRUE)
}

without_warning <- function(kind, code) {
  suppressWarnings(code, classes = paste0("lrpredict_warning_", kind))
}

kinds_of <- function(code) {
  kinds <- character()
  withCallingHandlers(code, lrpredict_warning = function(warning) {
    kinds <<- c(kinds, sub("lrpredict_warning_", "", class(warning)[1]))
    invokeRestart("muffleWarning")
  })
  kinds
}

alarm_rate <- function(code, kind, times = 1000) {
  run <- as.function(list(substitute(code)), parent.frame())
  mean(replicate(times, kind %in% kinds_of(run())))
}

layers_of <- function(result, type, kind) {
  layers <- Filter(function(layer) layer$kind == kind, prediction_scene(result, type)$layers)
  lapply(layers, `[[`, "data")
}

printed <- function(x) paste(capture.output(print(x)), collapse = " ")

# The least value of `f`, by base R's optimisers from each of the `starts`.
minimum <- function(f, ...) {
  finite <- function(p) min(suppressWarnings(f(p)), 1e10, na.rm = TRUE)
  from <- function(start) {
    rough <- nlminb(start, finite)$par
    optim(rough, finite, method = "BFGS", control = list(reltol = 1e-14))$value
  }
  min(vapply(list(...), from, 0))
}

# D by brute force, from a log likelihood and the chance that the target is at most some value.
brute_statistic <- function(ln_likelihood, cdf, start) {
  cost <- function(p) -2 * ln_likelihood(p)
  minimum(function(p) cost(p) + qnorm(cdf(p))^2, start) - minimum(cost, start)
}

# D at `y` for normal data, by dense matrices. The last row of `design`, and of what `covariance`
# gives, is the future value's. `z` is the normal score of a quantile.
dense_statistic <- function(values, design, covariance, y, start, z = NULL) {
  data <- seq_along(values)
  x <- design[data, , drop = FALSE]
  cost <- function(theta, penalty) {
    all <- covariance(theta)
    inverse <- solve(all[data, data])
    information <- crossprod(x, inverse %*% x)
    beta <- solve(information, crossprod(x, inverse %*% values))
    residuals <- values - x %*% beta
    carried <- all[-data, data] %*% inverse
    rest <- design[-data, ] - carried %*% x
    error <- y - design[-data, ] %*% beta - carried %*% residuals
    v <- all[-data, -data] - carried %*% all[data, -data]
    h <- rest %*% solve(information, t(rest))
    score <- if (is.null(z)) error / sqrt(v + h) else (error - z * sqrt(v)) / sqrt(h)
    logs <- log(det(information)) - determinant(inverse)$modulus
    c(logs + t(residuals) %*% inverse %*% residuals + penalty * score^2)
  }
  minimum(function(theta) cost(theta, 1), start) - minimum(function(theta) cost(theta, 0), start)
}
