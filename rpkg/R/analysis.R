# Gathers a call's arguments into the plain list that describes an analysis to the engine.
# Results keep this list, so it holds only R data.

size_arguments <- c("size", "new_size", "exposure", "new_exposure")

extra_arguments <- c(
  "age", "data", "newdata", "link", "new_weights", size_arguments, "correct", "rank", "id",
  "se", "new_se", "spread", "correlation", "ahead", "defective", "mode"
)

# `family` is NULL if the user gave none.
describe_analysis <- function(x, family, extra, weights, fixed, target, censoring, na_rm) {
  spec <- if (is_model(x)) {
    describe_regression(x, family, extra, weights, na_rm)
  } else {
    describe_sample(x, check_family(family %||% "normal"), extra, weights, na_rm)
  }
  if (!identical(censoring, "auto")) {
    spec$censoring <- check_censoring(censoring)
  }
  if (!is.null(fixed)) {
    if (!is.null(spec$fixed)) {
      check_unused(list(fixed = fixed), "a fit whose scale is fixed already")
    }
    # A shape, or the sd of a log, has no unit.
    spec$fixed <- check_fixed(fixed, if (!is_positive(spec)) spec$unit)
  }
  if (!is.null(target)) {
    spec$target <- check_target(target)
  }
  if (!is.null(spec$sizes)) {
    extra[["defective"]] <- if (!isFALSE(extra[["defective"]])) extra[["defective"]]
    check_unused(
      c(spec[c("fixed", "censoring")], extra[c("age", "rank", "id", life_arguments)]), "counts",
      "Leave it out, or choose a continuous family."
    )
    return(spec)
  }
  spec$kind <- "measurements"
  if (is.null(extra)) {
    return(spec)
  }
  spec$rank <- if (!is.null(extra[["rank"]])) check_whole(extra[["rank"]], "rank", most = 1e8)
  spec <- add_series(add_known_errors(spec, extra), extra, x)
  add_age(by_unit(add_life_parts(spec, extra, x), extra[["id"]]), extra)
}

is_model <- function(x) {
  is.call(x) ||
    (isS4(x) && !is.atomic(x)) ||
    (is.list(x) && is.object(x) && !inherits(x, c("data.frame", "POSIXlt", "AsIs", "lr_nevada")))
}

is_nonparametric <- function(spec) is.null(spec$custom) && spec$family == "nonparametric"

is_positive <- function(spec) is.null(spec$custom) && the$families[[spec$family]]$positive

describe_sample <- function(x, family, extra, weights, na_rm) {
  if (!is.null(extra)) {
    check_unused(
      extra[c("data", "newdata", "link", "new_weights")],
      "a sample with no formula or fitted model",
      "Give a formula as `x`, such as `y ~ 1` or `y ~ dose`."
    )
    check_structure(extra, family, has_model = FALSE)
  }
  spec <- as_response(x, logical_ok = family$is_count)
  if (family$is_count) {
    spec <- add_sizes(spec, family, extra)
  }
  spec$family <- family$name
  spec$custom <- family$custom
  others <- if (family$is_count) {
    size_column(spec, family)
  } else if (!is.null(extra[["se"]])) {
    structure_columns(NULL, extra, length(spec$lower))
  }
  add_weights(spec, weights, na_rm, others)
}

check_censoring <- function(censoring) {
  check_choice(censoring, "censoring", c("auto", "time", "failure"))
}

add_age <- function(spec, extra) {
  check_unused(
    extra[c(size_arguments, "correct")], paste("the", spec$family, "family"),
    "For counts, give `family = \"binomial\"` or `family = \"poisson\"`."
  )
  if (is.null(extra$age)) {
    return(spec)
  }
  age <- in_unit(extra$age, spec$unit, "age")
  if (!length(age)) {
    abort("argument", "`age` is empty. Give the age that the unit has reached.")
  }
  spec$age <- if (is.null(spec$complete)) age else per_new_row(age, spec$complete, "age")
  label <- if ("age" %in% names(spec$labels)) "age_reached" else "age"
  spec$labels[[label]] <- rep_len(age, max(length(age), length(spec$complete)))
  spec
}

# One value for each complete row of `newdata`.
per_new_row <- function(values, complete, argument) {
  if (length(values) != 1L && length(values) != length(complete)) {
    abort(
      "argument", "`", argument, "` has ", length(values), " values for ", length(complete),
      " rows of `newdata`. Give one value, or one for each row."
    )
  }
  rep_len(values, length(complete))[complete]
}

# A fleet if `extra` has a horizon, and otherwise what `lr_predict()` analyses.
describe_either <- function(x, family, extra, weights, fixed, target, censoring, na_rm) {
  if (is.null(extra$horizon)) {
    check_unused(extra[fleet_arguments], "an analysis with no `horizon`", "Give `horizon` too.")
    return(describe_analysis(x, family, extra, weights, fixed, target, censoring, na_rm))
  }
  unused <- extra[setdiff(extra_arguments, c("data", "id", "spread", life_arguments))]
  check_unused(c(unused, list(target = target)), "a fleet")
  describe_fleet(x, family, extra, weights, fixed, censoring, na_rm)
}
