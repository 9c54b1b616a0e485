# The methods of `kinds.R` for continuous data.

#' @export
subject_of.lr_measurements <- function(spec) {
  has_age <- !is.null(spec$age)
  subject <- if (!is.null(spec$target)) {
    format(spec$target)
  } else if (has_age) {
    "the failure time"
  } else if (identical(unique(part_of(spec, "errors")$new_se), 0)) {
    "the true effect in a new study"
  } else if (any(part_of(spec, "series")$ahead != 1)) {
    "the value `ahead` steps on"
  } else {
    "the next value"
  }
  is_later <- !is.null(spec$target) && is.null(spec$target[["p"]]) &&
    any(part_of(spec, "series")$ahead != 1)
  paste0(
    subject, if (has_age) " of a unit that has reached this age", batch_words(spec),
    if (is_later) ", starting `ahead` steps on,"
  )
}

#' @export
is_discrete.lr_measurements <- function(spec) FALSE

#' @export
value_unit.lr_measurements <- function(spec) spec$unit

#' @export
read_future.lr_measurements <- function(spec, y) {
  if (is.null(unit_of(y))) as_numbers(y, "y") else in_unit(y, spec$unit, "y")
}

#' @export
new_values.lr_measurements <- function(spec, y, trials, is_response) {
  if (!inherits(y, "Surv")) {
    return(new_values.lr_analysis(spec, y))
  }
  ends <- surv_response(y, "y")
  convert <- function(x) {
    if (is.null(ends$unit)) x else change_unit(x, ends$unit, spec$unit %||% ends$unit)
  }
  data.frame(lower = convert(ends$lower), upper = convert(ends$upper %||% ends$lower))
}

#' @export
plot_types.lr_measurements <- function(spec, has_several) {
  if (is_nonparametric(spec)) {
    return("data")
  }
  series <- if (!is.null(part_of(spec, "series"))) "series"
  c(series, plot_types.lr_analysis(spec), "probability", "return")
}
