#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' Tidy a prediction
#'
#' @param x A result of [lr_predict()] or [lr_failures()]; for `tidy()`, of [lr_coverage()] too.
#' @param ... Not used. As broom's conventions ask, it takes arguments meant for other methods.
#' @return `tidy()` gives the intervals as a plain data frame, with a `unit` column if the data had
#'   one (`unit.1` beside a predictor of that name). `glance()` gives one row: the `family`, `method` and `side`; the numbers of observations
#'   (`nobs`), `censored` and `dropped`; the bootstrap's `B`, `seed` and `redrawn`; the `unit`; and
#'   the fitted parameters.
#' @examples
#' result <- lr_predict(precip, "gamma", level = c(0.9, 0.95))
#' tidy(result)
#' glance(result)
#' @export
tidy.lr_prediction <- function(x, ...) {
  counts <- isTRUE(attr(x, "analysis")$spec$kind != "measurements")
  if (counts || is.null(unit_of_result(x))) plain_table(x) else with_unit_column(x)
}

#' @rdname tidy.lr_prediction
#' @export
tidy.lr_coverage <- function(x, ...) plain_table(x)

#' @rdname tidy.lr_prediction
#' @export
glance.lr_prediction <- function(x, ...) {
  if (has_groups(x)) {
    return(bind_groups(x, glance))
  }
  analysis <- require_details(x, "`glance()`")
  spec <- analysis$spec
  sizes <- sample_sizes(spec)
  summary <- summary(x)
  row <- list(
    family = spec$family, method = analysis$found$method, side = analysis$request$side,
    nobs = sizes[["units"]], censored = sizes[["censored"]], dropped = spec$dropped %||% 0L,
    B = summary$B, seed = summary$seed, redrawn = summary$redrawn,
    unit = spec$unit %||% NA_character_
  )
  row <- c(row, as.list(summary$parameters))
  list2DF(stats::setNames(row, make.unique(names(row))))
}
