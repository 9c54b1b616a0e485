# The kinds of normal data whose rows are not independent, or not alike. Each is a layout, as in
# samples.R, for the lognormal family: the values are drawn on the log scale.

# One future value with this `mean`. The values of a mean share the variance `shared`, and each has
# the variance `own` to itself.
lognormal_truth <- function(mean, shared, own) {
  cdf_of_mean <- function(y, m) plnorm(y, mean, sqrt(shared + own / m))
  list(cdf = function(y) cdf_of_mean(y, 1), cdf_of_mean = cdf_of_mean)
}

# `draw()` gives the `logs` of the data, and the `truth` that goes with them. `...` goes to
# `lr_predict()`.
normal_layout <- function(formula, data, draw, ...) {
  arguments <- list(...)
  analyse <- function(response, ...) {
    data$response <- response
    do.call(lr_predict, c(list(formula, data = data, ...), arguments))
  }
  exponentiated <- function() {
    drawn <- draw()
    c(exactly(exp(drawn$logs)), list(truth = drawn$truth))
  }
  list(draw = exponentiated, analyse = analyse, truth = function(drawn) drawn$truth, p = 0.9)
}

batches_of <- function(is_hard, ordinary, size) {
  data.frame(batch = rep(seq_len(if (is_hard) 3 else ordinary), each = size), x = seq_len(size) - 1)
}

# Eight batches of five values, or three. The batches hold 70% of the variance.
random_intercept <- function(is_hard, formula, slope, truth, ...) {
  data <- batches_of(is_hard, 8, 5)
  draw <- function() {
    effects <- rnorm(max(data$batch), sd = sqrt(0.7))
    logs <- slope * data$x + effects[data$batch] + rnorm(nrow(data), sd = sqrt(0.3))
    list(logs = logs, truth = truth(effects[1]))
  }
  normal_layout(formula, data, draw, ...)
}

new_batch <- function(distribution, is_hard) {
  random_intercept(is_hard, response ~ (1 | batch), 0, function(first) lognormal_truth(0, 0.7, 0.3))
}

observed_batch <- function(distribution, is_hard) {
  truth <- function(first) lognormal_truth(first, 0, 0.3)
  random_intercept(is_hard, response ~ (1 | batch), 0, truth, newdata = data.frame(batch = 1))
}

batches_with_predictors <- function(distribution, is_hard) {
  truth <- function(first) lognormal_truth(1.2, 0.7, 0.3)
  random_intercept(is_hard, response ~ x + (1 | batch), 0.2, truth, newdata = data.frame(x = 6))
}

# Twelve batches at six times, or three, and a prediction at the next time. The residual sd grows by
# `growth` a step on the log scale.
slopes_layout <- function(is_hard, is_observed, growth = 0) {
  data <- batches_of(is_hard, 12, 6)
  variance <- function(x) 0.2 * exp(2 * growth * x)
  draw <- function() {
    intercepts <- rnorm(max(data$batch), sd = 0.5)
    slopes <- rnorm(max(data$batch), sd = 0.15)
    line <- function(batch, x) intercepts[batch] + slopes[batch] * x
    list(
      logs = line(data$batch, data$x) + rnorm(nrow(data), sd = sqrt(variance(data$x))),
      truth = if (is_observed) {
        lognormal_truth(line(1, 6), 0, variance(6))
      } else {
        lognormal_truth(0, 0.5^2 + (6 * 0.15)^2, variance(6))
      }
    )
  }
  newdata <- data.frame(x = 6, batch = if (is_observed) 1 else NA)
  normal_layout(response ~ x + (x | batch), data, draw, newdata = newdata, spread = if (growth) ~x)
}

random_slopes <- function(distribution, is_hard) slopes_layout(is_hard, FALSE)

observed_slope <- function(distribution, is_hard) slopes_layout(is_hard, TRUE)

slopes_and_spread <- function(distribution, is_hard) slopes_layout(is_hard, FALSE, 0.1)

# Ten days, or three, of two runs of two values.
nested_layout <- function(is_hard, is_day_observed) {
  data <- expand.grid(value = 1:2, run = 1:2, day = seq_len(if (is_hard) 3 else 10))
  draw <- function() {
    days <- rnorm(max(data$day), sd = sqrt(0.5))
    runs <- rep(rnorm(nrow(data) / 2, sd = sqrt(0.25)), each = 2)
    list(
      logs = days[data$day] + runs + rnorm(nrow(data), sd = sqrt(0.25)),
      truth = lognormal_truth(days[1] * is_day_observed, if (is_day_observed) 0.25 else 0.75, 0.25)
    )
  }
  newdata <- data.frame(day = if (is_day_observed) 1 else NA)
  normal_layout(response ~ (1 | day / run), data, draw, newdata = newdata)
}

nested_batches <- function(distribution, is_hard) nested_layout(is_hard, FALSE)

new_run_of_observed_day <- function(distribution, is_hard) nested_layout(is_hard, TRUE)

# Eight parts by six operators, or four by three.
crossed_batches <- function(distribution, is_hard) {
  data <- expand.grid(part = 1:(if (is_hard) 4 else 8), operator = 1:(if (is_hard) 3 else 6))
  draw <- function() {
    effects <- function(batch, variance) rnorm(max(batch), sd = sqrt(variance))[batch]
    logs <- effects(data$part, 0.5) + effects(data$operator, 0.25) + rnorm(nrow(data), sd = 0.5)
    list(logs = logs, truth = lognormal_truth(0, 0.75, 0.25))
  }
  normal_layout(response ~ (1 | part) + (1 | operator), data, draw)
}

# The sd doubles over the range of the data, and the prediction is at its wide end.
changing_spread <- function(distribution, is_hard) {
  data <- data.frame(x = seq(0, 1, length.out = if (is_hard) 10 else 40))
  draw <- function() {
    list(logs = rnorm(nrow(data), data$x, 0.5 * 2^data$x), truth = lognormal_truth(1, 0, 1))
  }
  normal_layout(response ~ x, data, draw, spread = ~x, newdata = data.frame(x = 1))
}

# The true effect in a new study. The standard errors run from 0.1 to 0.5. `between` is the sd of
# the true effects at a value of x, and `of_batches` the sd that each three studies share.
studies_layout <- function(studies, formula, between, of_batches = 0, ...) {
  data <- data.frame(x = rep_len(c(0, 1, 0.5), studies), batch = (seq_len(studies) - 1) %/% 3 + 1)
  se <- seq(0.1, 0.5, length.out = studies)
  draw <- function() {
    shared <- rnorm(max(data$batch), sd = of_batches)[data$batch]
    logs <- shared + rnorm(studies, sd = sqrt(between(data$x)^2 + se^2))
    list(logs = logs, truth = lognormal_truth(0, of_batches^2, between(1)^2))
  }
  normal_layout(formula, data, draw, se = se, newdata = data.frame(x = 1), ...)
}

studies <- function(distribution, is_hard) {
  studies_layout(if (is_hard) 5 else 20, response ~ 1, function(x) 0.4)
}

studies_that_agree <- function(distribution, is_hard) {
  studies_layout(if (is_hard) 5 else 20, response ~ 1, function(x) 0.1)
}

many_studies <- function(distribution, is_hard) {
  studies_layout(if (is_hard) 40 else 80, response ~ 1, function(x) 0.2)
}

studies_with_predictors <- function(distribution, is_hard) {
  studies_layout(if (is_hard) 6 else 20, response ~ x, function(x) 0.4)
}

studies_in_batches <- function(distribution, is_hard) {
  studies_layout(if (is_hard) 9 else 24, response ~ (1 | batch), function(x) 0.3, 0.3)
}

studies_with_spread <- function(distribution, is_hard) {
  studies_layout(if (is_hard) 12 else 30, response ~ 1, function(x) 0.3 * 2^x, spread = ~x)
}

# The values from five steps after an `error`, in a series with innovations of sd 1. A quantile is
# that of the whole series.
series_truth <- function(mean, error, phi) {
  cdf_of_mean <- function(y, m) {
    steps <- 4 + seq_len(m)
    covariance <- outer(steps, steps, function(a, b) phi^abs(a - b) - phi^(a + b)) / (1 - phi^2)
    plnorm(y, mean + mean(phi^steps) * error, sqrt(mean(covariance)))
  }
  paths <- function(count) {
    step <- function(errors, index) phi * errors + rnorm(errors)
    errors <- Reduce(step, seq_len(4 + count), rep(error, 200), accumulate = TRUE)
    exp(mean + do.call(cbind, errors[-(1:5)]))
  }
  list(
    cdf = function(y) cdf_of_mean(y, 1), cdf_of_mean = cdf_of_mean, paths = paths,
    cdf_of_all = function(y) plnorm(y, mean, sqrt(1 / (1 - phi^2)))
  )
}

# A hundred values with a correlation of 0.6, or twenty with one of 0.8.
series_layout <- function(is_hard, formula, ...) {
  data <- data.frame(time = seq_len(if (is_hard) 20 else 100))
  phi <- if (is_hard) 0.8 else 0.6
  draw <- function() {
    start <- rnorm(1, sd = sqrt(1 / (1 - phi^2)))
    errors <- as.vector(stats::filter(rnorm(nrow(data)), phi, "recursive", init = start))
    list(logs = errors, truth = series_truth(0, errors[nrow(data)], phi))
  }
  layout <- normal_layout(
    formula, data, draw, correlation = "ar1", newdata = data.frame(time = nrow(data) + 5), ...
  )
  analyse <- layout$analyse
  layout$analyse <- function(response, ..., target = NULL) {
    analyse(response, ..., target = target, ahead = if (is.null(target[["p"]])) 5)
  }
  layout
}

series <- function(distribution, is_hard) series_layout(is_hard, response ~ 1)

series_with_trend <- function(distribution, is_hard) series_layout(is_hard, response ~ time)

# Every fourth value is missing.
series_with_gaps <- function(distribution, is_hard) {
  series_layout(is_hard, response ~ 1, weights = rep_len(c(1, 0, 1, 1), if (is_hard) 20 else 100))
}
