# The kinds of fleet. Each is a layout, as in samples.R, whose future value is a count of failures.
# A tenth of the units are expected to have failed: 20 of them, or 5.

# The distribution of the failures among units that have these `chances`.
binomial_sum <- function(chances) {
  masses <- 1
  for (chance in unique(chances)) {
    units <- sum(chances == chance)
    part <- dbinom(0:qbinom(1e-12, units, chance, lower.tail = FALSE), units, chance)
    sums <- outer(seq_along(masses), seq_along(part), `+`)
    masses <- as.vector(rowsum(as.vector(outer(masses, part)), as.vector(sums)))
  }
  cdf <- c(0, pmin(cumsum(masses), 1), 1)
  list(cdf = function(y) cdf[pmin(y + 2, length(cdf))], is_count = TRUE)
}

# `passed` holds the shares that have failed by each cohort's age. The horizon takes a unit of the
# middle age from 10% failed to 20%.
fleet_of <- function(distribution, is_hard, passed = c(0.05, 0.1, 0.15)) {
  n <- if (is_hard) 51 else 204
  list(
    distribution = distribution, n = n, age = rep_len(distribution$quantile(passed), n), shift = 0,
    horizon = diff(distribution$quantile(c(0.1, 0.2)))
  )
}

# Each unit's chance of failing between two ages, given that it has reached the age `reached`.
risks <- function(fleet, from = fleet$age, to = fleet$age + fleet$horizon, reached = fleet$age) {
  cdf <- function(age) fleet$distribution$cdf(age, fleet$shift)
  pmax(cdf(to) - cdf(from), 0) / (1 - cdf(reached))
}

# `...` goes to `lr_failures()`. `shipped` holds the chances of units that are not in the data.
layout_of_fleet <- function(fleet, chances = risks(fleet), ..., shipped = NULL) {
  arguments <- list(...)
  list(
    draw = function() {
      stopped_at(fleet$distribution$quantile(runif(fleet$n), fleet$shift), fleet$age)
    },
    analyse = function(response, ...) {
      do.call(lr_failures, c(list(response, fleet$horizon, ...), arguments))
    },
    truth = function(drawn) binomial_sum(c(chances[drawn$upper == Inf], shipped))
  )
}

one_cohort <- function(distribution, is_hard) layout_of_fleet(fleet_of(distribution, is_hard, 0.1))

three_cohorts <- function(distribution, is_hard) layout_of_fleet(fleet_of(distribution, is_hard))

half_retired <- function(distribution, is_hard) {
  fleet <- fleet_of(distribution, is_hard)
  is_serving <- rep_len(c(TRUE, FALSE), fleet$n)
  layout_of_fleet(fleet, risks(fleet) * is_serving, in_service = is_serving)
}

with_shipments <- function(distribution, is_hard) {
  fleet <- fleet_of(distribution, is_hard)
  layout_of_fleet(
    fleet, shipments = data.frame(time = 0, units = 2 * fleet$n),
    shipped = rep(distribution$cdf(fleet$horizon), 2 * fleet$n)
  )
}

warranty_period <- function(distribution, is_hard) {
  fleet <- fleet_of(distribution, is_hard)
  max_age <- distribution$quantile(0.18)
  layout_of_fleet(
    fleet, risks(fleet, to = pmin(fleet$age + fleet$horizon, max_age)), max_age = max_age
  )
}

later_period <- function(distribution, is_hard) {
  fleet <- fleet_of(distribution, is_hard)
  layout <- layout_of_fleet(
    fleet, risks(fleet, fleet$age + fleet$horizon, fleet$age + 2 * fleet$horizon)
  )
  layout$analyse <- function(response, ...) {
    lr_failures(response, fleet$horizon * 1:2, ..., cumulative = FALSE)[2, ]
  }
  layout
}

# The second design lives a fifth longer, and often has no failure in the hard size.
two_designs <- function(distribution, is_hard) {
  fleet <- fleet_of(distribution, is_hard)
  design <- rep_len(0:1, fleet$n)
  fleet$shift <- log(1.2) * (design - 0.5)
  layout <- layout_of_fleet(fleet)
  layout$analyse <- function(response, ...) lr_failures(response ~ design, fleet$horizon, ...)
  layout
}

# Half of the units came under observation at half their present age.
fleet_entering_late <- function(distribution, is_hard) {
  fleet <- fleet_of(distribution, is_hard)
  layout <- layout_of_fleet(fleet)
  entry <- fleet$age * rep_len(c(0, 0.5), fleet$n)
  layout$draw <- function() {
    lives <- distribution$quantile(runif(fleet$n, distribution$cdf(entry), 1))
    c(stopped_at(lives, fleet$age), list(entry = entry))
  }
  layout
}

# A warranty chart: failures are known by their period, and the cohorts are 4, 5 and 6 periods old.
fleet_by_periods <- function(distribution, is_hard) {
  period <- distribution$quantile(0.1) / 5
  fleet <- fleet_of(distribution, is_hard)
  fleet$age <- rep_len(period * 4:6, fleet$n)
  layout <- layout_of_fleet(fleet)
  layout$draw <- function() {
    periods <- floor(distribution$quantile(runif(fleet$n)) / period)
    has_failed <- period * periods < fleet$age
    list(
      lower = ifelse(has_failed, ifelse(periods > 0, period * periods, -Inf), fleet$age),
      upper = ifelse(has_failed, period * (periods + 1), Inf)
    )
  }
  layout
}
