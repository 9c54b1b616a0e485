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
  check_dropped_evenly(spec, dropped)
  spec$was_censored <- NULL
  spec$dropped <- sum(dropped)
  spec$weights <- replace(spec$weights %||% rep(1, count), dropped, 0)
  spec
}

# Survivors often have no date, and nondetects no value. Dropping them leaves the failures alone.
check_dropped_evenly <- function(spec, dropped) {
  censored <- spec$was_censored %||% (spec$lower != spec$upper)
  units <- function(rows) sum((spec$weights %||% 1) * rows, na.rm = TRUE)
  all <- c(units(censored), units(!censored))
  lost <- c(units(censored & dropped), units(!censored & dropped))
  if (engine("is_dropped_unevenly", list(lost = lost, all = all))) {
    warn(
      "dropped_censored", "`na.rm` drops ", whole(lost[1]), " of the ", whole(all[1]), " censored ",
      "units, but only ", whole(lost[2]), " of the ", whole(all[2]), " others, which biases the ",
      "result. Give each survivor the age that it has reached in service, and each nondetect its ",
      "detection limit."
    )
  }
}
