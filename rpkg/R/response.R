# The observed values, their censoring and their weights, as the engine takes them.

# A list of `lower` and, if anything is censored, `upper`, with the `unit`.
as_response <- function(x, argument = "x", logical_ok = FALSE) {
  if (is.double(x) && is.null(attributes(x)) && length(x) <= 1e8) {
    return(list(lower = x))
  }
  if (is.object(x)) {
    if (inherits(x, "lr_nevada")) {
      return(chart_response(x))
    }
    if (is.data.frame(x)) {
      x <- only_column(x, argument)
    }
    if (inherits(x, c("Surv", "Surv2"))) {
      return(surv_response(x, argument))
    }
  }
  c(list(lower = as_numbers(x, argument, logical_ok)), unit = unit_of(x))
}

# Adds the weights to a response. Rows with a missing value get weight 0 if `na_rm` allows it, which
# keeps the positions in messages those of the user's data. `others` are further named columns.
add_weights <- function(spec, weights, na_rm, others = NULL, argument = "x") {
  check_flag(na_rm, "na.rm")
  if (!is.null(spec$chart)) {
    check_unused(list(weights = weights), "a warranty chart, which has its own counts")
    return(spec)
  }
  if (is.null(weights) && is.null(others) && !anyNA(spec$lower)) {
    return(spec)
  }
  count <- length(spec$lower)
  if (!is.null(weights)) {
    weights <- as_counts(as_numbers(check_unitless(weights, "weights"), "weights"))
    if (length(weights) != count) {
      abort(
        "argument", "`weights` has ", length(weights), " values but `", argument, "` has ", count,
        ". Give one count for each."
      )
    }
    others$weights <- weights
  }
  spec$weights <- weights
  if (anyNA(spec$lower) || anyNA(others, recursive = TRUE)) {
    spec <- drop_missing(spec, c(stats::setNames(list(spec$lower), argument), others), na_rm)
  }
  spec
}

drop_missing <- function(spec, columns, na_rm) {
  count <- length(spec$lower)
  missing <- lapply(columns, function(column) rep_len(!stats::complete.cases(column), count))
  if (!na_rm) {
    first <- which(vapply(missing, any, NA))[1]
    abort(
      "data", "`", names(columns)[first], "` is missing at position ", which(missing[[first]])[1],
      ". Use `na.rm = TRUE` to drop missing values."
    )
  }
  dropped <- Reduce(`|`, missing)
  spec$dropped <- sum(dropped)
  spec$weights <- replace(spec$weights %||% rep(1, count), dropped, 0)
  spec
}
