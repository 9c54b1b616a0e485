# The methods of `kinds.R` for the failures of a fleet.

#' @export
subject_of.lr_fleet <- function(spec) {
  paste0(
    "the number of units in service", if (!is.null(spec$shipment_units)) " or yet to be shipped",
    " that fail ",
    if (is.null(spec$start)) "within the horizon" else "from the start to the horizon"
  )
}

#' @export
point_fields.lr_fleet <- function(spec) c("start", "horizon")

# The life distribution, at the predictors of the first row.
#' @export
fitted_part.lr_fleet <- function(spec) {
  spec <- at_row_of_data(spec, which((spec$weights %||% 1) > 0)[1])
  spec$kind <- "measurements"
  spec[c("horizon", "start", "max_age", "in_service", "shipment_times", "shipment_units")] <- NULL
  spec
}

#' @export
power_changes.lr_fleet <- function(spec, shift, ratio, steps) {
  abort("unsupported", "A fleet's forecast has no power curve. Judge a count with `lr_assess()`.")
}

#' @export
plot_types.lr_fleet <- function(spec, has_several) {
  c(if (has_several || !is.null(spec$chart)) "fan", "statistic", "fan", "probability")
}

#' @export
value_label.lr_fleet <- function(spec, name) "Failures"

# The units that can fail in the first period.
#' @export
most_count.lr_fleet <- function(spec) {
  start <- spec$start[1] %||% 0
  serving <- spec$upper == Inf & spec$lower + start < spec$max_age & (spec$in_service %||% 1) != 0
  times <- spec$shipment_times
  shipped <- spec$shipment_units[times < spec$horizon[1] & start - times < spec$max_age]
  sum((spec$weights %||% 1) * serving, shipped, na.rm = TRUE)
}
