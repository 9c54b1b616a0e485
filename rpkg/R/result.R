# Builds the result, and finds the details behind it again.

result_columns <- c("estimate", "lower", "upper", "level", "method", "guarantee")

predict_analysis <- function(spec, request, threads) {
  request <- with_count_method(request, spec)
  runnable <- if (is.null(spec$complete)) spec else with_some_row(spec)
  found <- engine("predict", runnable, request, threads)
  if (is.null(found)) {
    request$seed <- new_seed()
    found <- engine("predict", runnable, request, threads)
  }
  for (index in seq_along(found$warnings)) {
    warning <- found$warnings[[index]]
    message <- paste0(at_rows(spec, warning$points), warning$message)
    found$warnings[[index]]$message <- message
    warn(warning$kind, message)
  }
  if (!is.null(spec[["rank"]])) {
    request$level <- found$parameters[found$parameter_names == "level_achieved"]
  }
  if (!is.null(spec$custom)) {
    found$coefficient_names <- the$parameter_names
  }
  if (!is.null(spec$complete)) {
    found <- restore_rows(found, spec$complete, length(request$level))
  }
  new_result(list(version = result_version, spec = spec, request = request, found = found))
}

# The request that repeats a result's method.
settled_request <- function(analysis) {
  request <- analysis$request
  if (request$method == "auto") {
    request$method <- same_method(analysis$spec, analysis$found$method)
  }
  request
}

uses_quantile_statistic <- function(analysis) {
  method <- analysis$found$method
  method %in% c("modified", "constrained") ||
    is_standalone(analysis$spec) ||
    (method == "limit" && !is.null(analysis$spec$target[["p"]]))
}

new_result <- function(analysis) {
  table <- result_table(analysis)
  attributes(table) <- list(
    names = names(table), row.names = c(NA, -length(table$lower)),
    class = c("lr_prediction", "data.frame"), analysis = analysis
  )
  table
}

# The columns of the whole result.
result_table <- function(analysis) {
  found <- analysis$found
  level <- analysis$request$level
  rows <- length(found$lower)
  table <- list(
    estimate = found$estimate, lower = found$lower, upper = found$upper,
    level = rep_len(level, rows), method = rep_len(found$method, rows), guarantee = found$guarantee
  )
  for (mode in names(found[["by_mode"]])) {
    table[[paste0("estimate_", mode)]] <- rep(found$by_mode[[mode]], each = length(level))
  }
  if (!length(analysis$spec$labels)) {
    return(table)
  }
  labels <- lapply(analysis$spec$labels, rep, each = length(level))
  names(labels) <- make.unique(c(result_columns, names(labels)))[-seq_along(result_columns)]
  c(labels, table)
}

# If every row of `newdata` has a missing value, a row of the data stands in, so that the model is
# still fitted and checked.
with_some_row <- function(spec) {
  if (is.null(spec$complete) || any(spec$complete)) {
    return(spec)
  }
  row <- which((spec$weights %||% 1) > 0)[1]
  spec$new_sizes <- if (!is.null(spec$sizes)) 1
  spec$age <- spec$new_precision <- NULL
  at_row_of_data(spec, row)
}

# The analysis of a value like this `row` of the data, but from a new batch or the far future.
at_row_of_data <- function(spec, row) {
  if (!is.null(spec$structure)) {
    spec$structure <- lapply(spec$structure, at_row_of_data, row)
  }
  spec$new_design <- if (!is.null(spec$design)) matrix(spec$design, ncol = spec$columns)[row, ]
  spec$new_offset <- spec$offset[row]
  spec$new_batch <- if (!is.null(spec[["batch"]])) NA_real_
  spec$new_se <- spec[["se"]][row]
  spec$ahead <- if (identical(spec$role, "series")) far_ahead
  spec
}

# Puts rows of NA where `newdata` had missing values.
restore_rows <- function(found, complete, levels) {
  present <- rep(complete, each = levels)
  index <- ifelse(present, cumsum(present), NA_integer_)
  by_row <- c(
    "estimate", "lower", "upper", "guarantee", "lower_threshold", "upper_threshold", "lower_se",
    "upper_se"
  )
  found[by_row] <- lapply(found[by_row], `[`, index)
  found
}

# The analysis behind `x`, with `rows` saying which of its rows `x` has. It is NULL if `x` has lost
# columns, was edited, or has rows of another analysis.
details <- function(x) {
  if (!is.null(attr(x, "groups"))) {
    return(only_group(x))
  }
  analysis <- attr(x, "analysis")
  intact <- all(result_columns %in% names(x)) && is.numeric(c(x$estimate, x$lower, x$upper))
  if (is.null(analysis) || !intact || !nrow(x)) {
    return(NULL)
  }
  analysis <- in_current_format(analysis)
  analysis$rows <- row_ids(x, analysis)
  if (!anyNA(analysis$rows)) analysis
}

require_details <- function(x, purpose) {
  if (!inherits(x, "lr_prediction")) {
    abort("argument", purpose, " needs a result of `lr_predict()`, but got one ", shown(x), ".")
  }
  if (has_groups(x)) {
    abort(
      "argument", purpose, " needs one group that was analysed. Select its rows, as in `x[1, ]`."
    )
  }
  details(x) %||%
    abort(
      "argument", purpose,
      " needs the result of one analysis, but this one was edited or combined ",
      "with others. Use the result as it was returned, or some of its rows."
    )
}

plain_table <- function(x) {
  attr(x, "analysis") <- attr(x, "groups") <- attr(x, "unit") <- NULL
  class(x) <- "data.frame"
  x
}
