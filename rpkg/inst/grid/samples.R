# The kinds of data that predict a measurement or a life.
#
# A layout takes a true distribution, and whether the size is the hard one. It returns:
# - `draw()`, which gives each unit's `lower` and `upper` end, and perhaps its `entry` age;
# - `analyse(response, ...)`, the call that a user would make;
# - `truth(drawn)`, the distribution of one future value;
# - `p`, the quantile that users of such data ask for, if that is not a B10 life.

shifted <- function(distribution, shift = 0) {
  list(
    cdf = function(y) distribution$cdf(y, shift),
    cdf_of_mean = function(y, m) distribution$cdf_of_mean(y, m, shift)
  )
}

one_sample <- function(distribution, draw, ...) {
  list(draw = draw, analyse = lr_predict, truth = function(drawn) shifted(distribution), ...)
}

# The sample size. Ranks need 99 values to reach a level of 0.99 at all. A study of other sizes
# gives the distribution a factor, `times`.
size_for <- function(distribution, is_hard, ordinary, hard, hard_with_shape = hard) {
  n <- if (isTRUE(distribution$is_ranks)) {
    if (is_hard) 100 else 400
  } else if (isTRUE(distribution$has_shape)) {
    if (is_hard) hard_with_shape else 2 * ordinary
  } else {
    if (is_hard) hard else ordinary
  }
  round(n * c(distribution$times, 1)[1])
}

exactly <- function(values) list(lower = values, upper = values)

stopped_at <- function(lives, limit) {
  list(lower = pmin(lives, limit), upper = ifelse(lives <= limit, lives, Inf))
}

complete_sample <- function(distribution, is_hard) {
  n <- size_for(distribution, is_hard, 30, 5, 20)
  one_sample(distribution, function() exactly(distribution$quantile(runif(n))))
}

# Half of the units fail, or one in six.
time_censored <- function(distribution, is_hard) {
  n <- size_for(distribution, is_hard, 40, 30)
  limit <- distribution$quantile(if (is_hard) 1 / 6 else 0.5)
  one_sample(distribution, function() stopped_at(distribution$quantile(runif(n)), limit))
}

# The test stops at failure 20 of 40, or 5 of 30.
failure_censored <- function(distribution, is_hard) {
  n <- size_for(distribution, is_hard, 40, 30)
  failures <- round(n * if (is_hard) 1 / 6 else 0.5)
  one_sample(distribution, function() {
    lives <- distribution$quantile(runif(n))
    stopped_at(lives, sort(lives)[failures])
  })
}

nondetects <- function(distribution, is_hard) {
  n <- size_for(distribution, is_hard, 30, 25)
  limit <- distribution$quantile(if (is_hard) 0.8 else 0.3)
  draw <- function() {
    values <- distribution$quantile(runif(n))
    list(lower = ifelse(values > limit, values, -Inf), upper = pmax(values, limit))
  }
  one_sample(distribution, draw, p = 0.9)
}

inspected <- function(lives, times) {
  cell <- findInterval(lives, times) + 1L
  list(lower = c(-Inf, times)[cell], upper = c(times, Inf)[cell])
}

# Six inspections see 85% fail, or four see one in six.
intervals <- function(distribution, is_hard) {
  n <- size_for(distribution, is_hard, 40, 30)
  times <- distribution$quantile(if (is_hard) (1:4) / 24 else seq(0.1, 0.85, 0.15))
  one_sample(distribution, function() inspected(distribution$quantile(runif(n)), times))
}

# The units enter before the median life, or all after it.
late_entry <- function(distribution, is_hard) {
  n <- size_for(distribution, is_hard, 40, 25)
  passed <- if (is_hard) seq(0.5, 0.9, length.out = n) else seq(0.01, 0.5, length.out = n)
  entry <- distribution$quantile(passed)
  draw <- function() c(exactly(distribution$quantile(runif(n, passed, 1))), list(entry = entry))
  one_sample(distribution, draw)
}

# Four stresses, and a prediction one step below the lowest.
regression <- function(distribution, n, observe) {
  x <- rep_len(0:3, n)
  list(
    draw = function() observe(distribution$quantile(runif(n), -0.3 * x)),
    analyse = function(response, ...) lr_predict(response ~ x, ..., newdata = data.frame(x = -1)),
    truth = function(drawn) shifted(distribution, 0.3)
  )
}

predictors <- function(distribution, is_hard) {
  regression(distribution, size_for(distribution, is_hard, 32, 8, 20), exactly)
}

# The test stops when half of all units are expected to have failed, or six.
accelerated_test <- function(distribution, is_hard) {
  n <- size_for(distribution, is_hard, 40, 32)
  excess <- function(age) mean(distribution$cdf(age, -0.3 * 0:3)) - if (is_hard) 6 / 32 else 0.5
  limit <- uniroot(excess, distribution$quantile(c(1e-6, 0.9), c(-0.9, 0)))$root
  regression(distribution, n, function(lives) stopped_at(lives, limit))
}

# The life of a unit that survived a time-censored test.
remaining_life <- function(distribution, is_hard) {
  passed <- if (is_hard) 1 / 6 else 0.5
  age <- distribution$quantile(passed)
  list(
    draw = time_censored(distribution, is_hard)$draw,
    analyse = function(response, ...) lr_predict(response, ..., age = age),
    truth = function(drawn) list(cdf = function(y) (distribution$cdf(y) - passed) / (1 - passed))
  )
}

# Counts with a mean of 15, or about five events in all.
counts <- function(distribution, is_hard, slope = 0) {
  x <- seq(-1, 1, length.out = if (is_hard) 5 else 20)
  mean <- if (is_hard) 1 else 15
  link <- if (is.null(distribution$size)) poisson() else binomial()
  most <- if (is.null(distribution$size)) 1 else distribution$size
  mean_at <- function(x) most * link$linkinv(link$linkfun(mean / most) + slope * x)
  analyse <- function(response, ...) {
    sizes <- if (most > 1) list(size = most, new_size = most)
    model <- if (slope) list(response ~ x, newdata = data.frame(x = 1.3)) else list(response)
    do.call(lr_predict, c(model, sizes, list(...)))
  }
  list(
    draw = function() list(lower = as.double(distribution$draw(mean_at(x)))), analyse = analyse,
    truth = function(drawn) {
      list(cdf = function(y) distribution$cdf(y, mean_at(1.3)), is_count = TRUE)
    }
  )
}

counts_with_predictors <- function(distribution, is_hard) counts(distribution, is_hard, 0.5)
