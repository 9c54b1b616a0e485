# The least coverage that a bound may have, before two standard errors are allowed.
floor_of <- function(rows) {
  ifelse(rows$level == 0.99, 0.98, ifelse(rows$size == "hard", 0.93, 0.94))
}

least_coverage <- function(rows) pmin(rows$coverage_lower, rows$coverage_upper)

is_under_floor <- function(rows) least_coverage(rows) < floor_of(rows) - 2 * rows$se
