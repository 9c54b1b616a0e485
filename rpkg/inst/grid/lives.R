# The kinds of lives and extremes that are more than one location and scale. Each is a layout, as in
# samples.R. Most give a plainer layout another distribution, and its call one more argument.

with_arguments <- function(layout, ...) {
  arguments <- list(...)
  analyse <- layout$analyse
  layout$analyse <- function(response, ...) do.call(analyse, c(list(response, ...), arguments))
  layout
}

# Three in ten units can fail. An infinite upper bound holds even the others.
only_some <- function(distribution) {
  list(
    cdf = function(y, shift = 0) ifelse(y == Inf, 1, 0.3 * distribution$cdf(y, shift)),
    quantile = function(p, shift = 0) distribution$quantile(pmin(p / 0.3, 1), shift)
  )
}

# The test ends when this share of the defective units have `failed`: 30 of them, or 6, and 6
# more for a predictor.
defective_layout <- function(distribution, is_hard, failed, shifts = 0) {
  lives <- only_some(distribution)
  failures <- (if (is_hard) 6 else 30) + 6 * any(shifts != 0)
  shift <- rep_len(shifts, round(failures / (0.3 * failed)))
  limit <- distribution$quantile(failed)
  draw <- function() stopped_at(lives$quantile(runif(shift), shift), limit)
  analyse <- function(response, ...) {
    if (any(shift != 0)) {
      lr_predict(response ~ shift, ..., newdata = data.frame(shift = 0), defective = TRUE)
    } else {
      lr_predict(response, ..., defective = TRUE)
    }
  }
  truth <- list(cdf = lives$cdf, cdf_of_lower = function(y) 0.3 * distribution$cdf(y))
  list(draw = draw, analyse = analyse, truth = function(drawn) truth)
}

levelled_off <- function(distribution, is_hard) defective_layout(distribution, is_hard, 0.95)

not_levelled_off <- function(distribution, is_hard) defective_layout(distribution, is_hard, 0.4)

defective_with_predictors <- function(distribution, is_hard) {
  defective_layout(distribution, is_hard, 0.9, c(-0.4, 0, 0.4))
}

# The test stops at failure 20 of 120 units, or 5 of 40, or else at the last that there is.
defective_until_failure <- function(distribution, is_hard) {
  layout <- levelled_off(distribution, is_hard)
  layout$draw <- function() {
    lives <- only_some(distribution)$quantile(runif(if (is_hard) 40 else 120))
    stopped_at(lives, max(head(sort(lives[lives < Inf]), if (is_hard) 5 else 20)))
  }
  layout
}

# The cohorts have seen these shares of their defective units fail, 20 in all, or 6.
defective_fleet_of <- function(distribution, is_hard, passed) {
  n <- 3 * round((if (is_hard) 6 else 20) / (0.3 * sum(passed)))
  list(
    distribution = only_some(distribution), n = n, age = rep_len(distribution$quantile(passed), n),
    shift = 0, horizon = diff(distribution$quantile(c(0.2, 0.7)))
  )
}

defective_fleet <- function(distribution, is_hard) {
  layout_of_fleet(defective_fleet_of(distribution, is_hard, c(0.2, 0.6, 0.98)), defective = TRUE)
}

young_defective_fleet <- function(distribution, is_hard) {
  layout_of_fleet(defective_fleet_of(distribution, is_hard, c(0.1, 0.2, 0.3)), defective = TRUE)
}

# Both modes have a chance of 0.3 of failing by the `middle` age, but the second comes on later,
# unless the family has only one shape.
two_modes <- function(distribution) {
  power <- if (isTRUE(distribution$has_known_scale)) 1 else 2
  middle <- distribution$quantile(0.3)
  survival <- function(y, shift) {
    second <- distribution$cdf(middle * (y / exp(shift) / middle)^power)
    (1 - distribution$cdf(y, shift)) * (1 - second)
  }
  draw <- function(shift) {
    first <- distribution$quantile(runif(shift))
    second <- middle * (distribution$quantile(runif(shift)) / middle)^(1 / power)
    list(lives = exp(shift) * pmin(first, second), mode = ifelse(first < second, "a", "b"))
  }
  list(cdf = function(y, shift = 0) 1 - survival(y, shift), draw = draw, middle = middle)
}

stopped_modes <- function(modes, shift, limit) {
  drawn <- modes$draw(shift)
  c(stopped_at(drawn$lives, limit), drawn["mode"])
}

# Half of the units fail: 30 of them, or 8.
modes_layout <- function(distribution, is_hard, shifts = 0) {
  modes <- two_modes(distribution)
  shift <- rep_len(shifts, (if (is_hard) 16 else 60) + 6 * any(shifts != 0))
  analyse <- function(response, ...) {
    if (any(shift != 0)) {
      lr_predict(
        response ~ shift, ..., newdata = data.frame(shift = 0.3), mode = alternating(response)
      )
    } else {
      lr_predict(response, ..., mode = alternating(response))
    }
  }
  list(
    draw = function() stopped_modes(modes, shift, modes$middle), analyse = analyse,
    truth = function(drawn) list(cdf = function(y) modes$cdf(y, max(shifts)))
  )
}

modes_until_failure <- function(distribution, is_hard) {
  layout <- modes_layout(distribution, is_hard)
  layout$draw <- function() {
    drawn <- two_modes(distribution)$draw(numeric(if (is_hard) 16 else 60))
    c(stopped_at(drawn$lives, sort(drawn$lives)[length(drawn$lives) / 2]), drawn["mode"])
  }
  layout
}

# Modes for the call that describes the analysis. Each sample then brings its own.
alternating <- function(response) rep_len(c("a", "b"), NROW(response))

modes_with_predictors <- function(distribution, is_hard) {
  modes_layout(distribution, is_hard, c(-0.3, 0, 0.3))
}

fleet_with_modes <- function(distribution, is_hard) {
  modes <- two_modes(distribution)
  n <- if (is_hard) 30 else 120
  fleet <- list(
    distribution = modes, age = rep_len(distribution$quantile(c(0.1, 0.2, 0.3)), n), shift = 0,
    horizon = diff(distribution$quantile(c(0.2, 0.35)))
  )
  layout <- layout_of_fleet(fleet)
  layout$draw <- function() stopped_modes(modes, numeric(n), fleet$age)
  layout$analyse <- function(response, ...) {
    lr_failures(response, fleet$horizon, ..., mode = alternating(response))
  }
  layout
}

# The spread, of the log for positive values, grows by half over the range of `x`. The location is 0
# on that scale, and stays.
widening <- function(distribution) {
  stretched <- function(y, factor) if (isTRUE(distribution$is_real)) factor * y else y^factor
  list(
    cdf = function(y, x) distribution$cdf(stretched(y, 1.5^-x)),
    cdf_of_mean = function(y, m, x) distribution$cdf_of_mean(stretched(y, 1.5^-x), m, 0),
    quantile = function(p, x) stretched(distribution$quantile(p), 1.5^x)
  )
}

# The prediction is at the wide end. This share of the units have `failed`, and half of them entered
# when the next share had.
spread_layout <- function(distribution, is_hard, failed = 1, entered = 0) {
  values <- widening(distribution)
  n <- size_for(distribution, is_hard, 32, 12, 20) / failed
  data <- data.frame(x = rep_len(0:3 / 3, n))
  passed <- rep_len(rep(c(0, entered), each = 4), n)
  draw <- function() {
    drawn <- stopped_at(values$quantile(runif(n, passed, 1), data$x), values$quantile(failed, 0))
    c(drawn, if (entered) list(entry = values$quantile(passed, data$x)))
  }
  analyse <- function(response, ...) {
    lr_predict(response ~ 1, ..., data = data, newdata = data.frame(x = 1), spread = ~x)
  }
  list(draw = draw, analyse = analyse, truth = function(drawn) shifted(values, 1))
}

any_changing_spread <- function(distribution, is_hard) {
  layout <- if (isTRUE(distribution$is_normal)) changing_spread else spread_layout
  layout(distribution, is_hard)
}

censored_with_spread <- function(distribution, is_hard) {
  spread_layout(distribution, is_hard, 0.8, 0.1)
}

# Two designs whose shapes differ. A fifth of the units have failed: 32, or 10.
fleet_with_spread <- function(distribution, is_hard) {
  x <- rep_len(0:1, if (is_hard) 48 else 156)
  fleet <- list(
    distribution = widening(distribution), n = length(x), shift = x,
    age = rep_len(distribution$quantile(c(0.1, 0.15, 0.25)), length(x)),
    horizon = diff(distribution$quantile(c(0.15, 0.3)))
  )
  layout <- layout_of_fleet(fleet)
  layout$analyse <- function(response, ...) {
    lr_failures(response ~ x, fleet$horizon, ..., spread = ~x)
  }
  layout
}

known_shape <- function(distribution, is_hard) {
  distribution$has_shape <- FALSE
  with_arguments(complete_sample(distribution, is_hard), fixed = list(shape = 0.1))
}

# A family of the user's own takes a hundred times as long, for its calls into R. The Weibull with a
# constant `spread` stands for it, since the same code gives it the same bounds.
as_own_family <- function(layout) {
  analyse <- layout$analyse
  layout$analyse <- function(response, ..., family) {
    analyse(response ~ 1, ..., family = "weibull", spread = ~1)
  }
  layout
}

with_own_density <- function(layout) {
  own_weibull <- lr_family(
    function(x, shape, scale) dweibull(x, shape, scale, log = TRUE),
    function(n, shape, scale) rweibull(n, shape, scale), function(x) c(shape = 1, scale = mean(x)),
    "scale"
  )
  layout$analyse <- function(response, ..., family) lr_predict(response, own_weibull, ...)
  layout
}
