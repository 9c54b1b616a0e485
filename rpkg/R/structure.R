# The structure of an analysis: random terms, `se`, `spread` and `correlation`. See also `lives.R`.
#
# `spec$structure` is a list of parts, each with a `role`. A part has the same fields as an analysis
# has for its own design and batch, so the same code narrows it to some points or gives it new rows.

structure_arguments <- c("se", "new_se", "spread", "correlation", "ahead")

# So many steps ahead, a series has forgotten its last value.
far_ahead <- 1e6

# Whether the quantile statistic is the only one that the analysis has.
is_standalone <- function(spec) {
  is_extreme <- is.null(spec$custom) && spec$family %in% families_taking("known_shape")
  !is.null(c(spec$structure, spec$custom$cdf)) || !is.null(spec[["batch"]]) && is_on_means(spec) ||
    is_extreme && (has_predictors(spec) || "shape" %in% names(spec$fixed))
}

part_of <- function(spec, role) Find(function(part) part$role == role, spec$structure)

# Those parts, and the analysis itself, that have a batch.
batch_parts <- function(spec) {
  Filter(function(part) !is.null(part[["batch"]]), c(list(spec), spec$structure))
}

# Checks the arguments that ask for a structure, before anything is built from them.
check_structure <- function(extra, family, has_model) {
  if (!any(names(extra) %in% structure_arguments)) {
    return(invisible())
  }
  if (is.null(extra[["se"]])) {
    check_unused(extra["new_se"], "data with no `se`", "Give the data's standard errors too.")
  }
  if (is.null(extra[["correlation"]])) {
    check_unused(extra["ahead"], "rows that are not a series", "Give `correlation = \"ar1\"` too.")
  } else {
    check_choice(extra[["correlation"]], "correlation", "ar1")
  }
  if (!has_model) {
    check_unused(extra["spread"], "a sample with no formula", "Write `y ~ 1`, and give `data`.")
  }
  if (family$is_count) {
    check_unused(
      extra[structure_arguments], paste("the", family$name, "family"),
      paste0("Use one of ", quoted(families_taking("series")), ".")
    )
  }
}

# The model of a one-sided `formula`, for `count` rows of `data`.
side_model <- function(formula, data, count) {
  scope <- list2env(list(.response = numeric(count)), parent = environment(formula))
  formula <- stats::as.formula(call("~", quote(.response), formula[[2]]), scope)
  with_formula_context(evaluate_formula(formula, data))
}

spread_model <- function(spread, model, data) {
  if (!inherits(spread, "formula") || length(spread) != 2L || "." %in% all.vars(spread) ||
        any(vapply(formula_terms(spread[[2]]), is_bar, NA))) {
    abort(
      "argument", "`spread` must be a one-sided formula that names its predictors, as in ",
      "`spread = ~ x`."
    )
  }
  if (is.null(model$is_formula)) {
    # A fit brings the variables that its own terms use.
    data <- c(
      lapply(model$variables, take_rows, model$rows), if (is.null(model$is_blank)) model$frame
    )
    for (name in setdiff(variables_in(spread[[2]]), c(names(data), "pi"))) {
      abort(
        "data", "`spread` uses `", name, "`, which the fit has not kept. Pass the formula and ",
        "`data` in place of the fit."
      )
    }
  }
  side_model(spread, data, nrow(model$frame))
}

# The model with `sides`: the role of each part that has a design or a batch, and its `model`.
with_sides <- function(model, extra) {
  if (!is.null(extra[["spread"]])) {
    spread <- list(role = "spread", model = spread_model(extra[["spread"]], model, extra$data))
    model$sides <- c(model$sides, list(spread))
  }
  model
}

# The rows to predict at, which all parts must share. They are the data's own if any part has
# predictors, and one row serves each of several values of `ahead` or `new_se`.
shared_newdata <- function(model, extra) {
  newdata <- extra$newdata
  if (is.null(newdata)) {
    models <- c(list(model), Filter(length, lapply(model$sides, `[[`, "model")))
    names_in <- function(model) variables_in(attr(stats::delete.response(model$terms), "variables"))
    columns <- do.call(c, lapply(models, function(own) observed_predictors(own, names_in(own))))
    if (length(columns) && !is.null(extra[["correlation"]])) {
      abort("argument", "A series with predictors needs their future values. Give `newdata`.")
    }
    newdata <- list2DF(as.list(columns)[unique(names(columns))], if (!length(columns)) 1L else 0L)
  }
  newdata <- as_table(newdata)
  count <- max(lengths(extra[c("ahead", "new_se")]))
  if (nrow(newdata) == 1L && count > 1L) newdata[rep(1L, count), , drop = FALSE] else newdata
}

design_fields <- c(
  "columns", "terms", "design", "offset", "new_design", "new_offset", "complete", "labels",
  "predictors", "formula"
)

add_sides <- function(spec, sides, newdata, scope) {
  spec$structure <- lapply(sides, function(side) {
    part <- c(list(role = side$role), if (!is.null(side$model)) design_parts(side$model, newdata))
    part <- part[intersect(c("role", design_fields), names(part))]
    if (is.null(side[["batch"]])) part else with_batches(part, side, length(spec$lower))
  })
  with_common_rows(spec, newdata, scope)
}

# Keeps the rows of `newdata` that are complete in every part, and gives each part its new batches.
with_common_rows <- function(spec, newdata, scope) {
  complete <- Reduce(`&`, Filter(length, lapply(c(list(spec), spec$structure), `[[`, "complete")))
  narrowed <- function(part) {
    if (!is.null(part$complete)) {
      part <- only_points(part, complete[part$complete], "new_offset")
    }
    part$complete <- complete
    if (is.null(part[["batch"]])) part else with_new_batches(part, newdata, scope)
  }
  parts <- lapply(spec$structure, narrowed)
  spec <- narrowed(spec)
  labels <- do.call(c, lapply(c(list(spec), parts), `[[`, "labels"))
  spec$labels <- as.list(labels)[unique(names(labels))]
  without_rows <- function(part) part[!names(part) %in% c("complete", "labels")]
  spec$structure <- if (length(parts)) lapply(parts, without_rows)
  spec
}

# The columns of the parts in which a missing value drops a row.
structure_columns <- function(sides, extra, count) {
  columns <- do.call(c, lapply(sides, function(side) {
    c(side$model$frame[-1], stats::setNames(list(side$batch_labels), deparse1(side[["batch"]])))
  }))
  if (!is.null(extra[["se"]]) && NROW(extra[["se"]]) == count) {
    columns$se <- as_numbers(extra[["se"]], "se")
  }
  columns <- Filter(length, columns)
  if (length(columns)) columns
}

# A value for each point, which also labels the rows of the result.
add_point_values <- function(spec, values, argument, is_label) {
  if (!length(values)) {
    abort("argument", "`", argument, "` is empty. Give at least one value.")
  }
  rows <- max(length(values), length(spec$complete))
  part <- length(spec$structure)
  spec$structure[[part]][[argument]] <- per_new_row(
    values, spec$complete %||% rep(TRUE, rows), argument
  )
  if (is_label) {
    spec$labels[[argument]] <- rep_len(values, rows)
  }
  spec
}

add_known_errors <- function(spec, extra) {
  if (is.null(extra[["se"]])) {
    return(spec)
  }
  # The errors of a positive family are those of its log, and have no unit.
  read <- function(x, argument) in_unit(x, if (!is_positive(spec)) spec$unit, argument, TRUE)
  errors <- read(extra[["se"]], "se")
  errors <- if (length(errors) == 1L) rep(errors, length(spec$lower)) else errors
  spec$structure <- c(spec$structure, list(list(role = "errors", se = errors)))
  new <- extra[["new_se"]]
  add_point_values(spec, read(new %||% 0, "new_se"), "new_se", !is.null(new))
}

# `x` is the user's first argument.
add_series <- function(spec, extra, x) {
  if (is.null(extra[["correlation"]])) {
    return(spec)
  }
  if (is_model(x) && !inherits(x, "formula") && !is.null(spec$dropped)) {
    abort(
      "unsupported", "The fit dropped rows with missing values, so the gaps in its series are ",
      "lost. Pass the formula and `data`, with `na.rm = TRUE`."
    )
  }
  if (!is.null(spec$target[["p"]])) {
    check_unused(extra["ahead"], "a share or a quantile, which is that of the whole series")
  }
  times <- if (stats::is.ts(x)) c(stats::tsp(x)[1], stats::deltat(x))
  part <- c(list(role = "series"), if (!is.null(times)) list(times = times))
  spec$structure <- c(spec$structure, list(part))
  ahead <- check_numbers(extra[["ahead"]] %||% seq_along(spec$complete %||% TRUE), "ahead")
  add_point_values(spec, ahead, "ahead", is.null(spec$target[["p"]]))
}

# The same analysis for a value about which the data's own errors say nothing: one from new batches,
# or from the far future of a series.
without_known_effects <- function(spec) {
  forget <- function(part) {
    part$new_batch <- if (!is.null(part$new_batch)) NA_real_ * part$new_batch
    part$ahead <- if (!is.null(part$ahead)) 0 * part$ahead + far_ahead
    part
  }
  spec$structure <- if (!is.null(spec$structure)) lapply(spec$structure, forget)
  forget(spec)
}
