# Finds the prediction that each new value is to be judged against.

# The result's point for each value, or NA where it has none.
matching_points <- function(analysis, values, newdata) {
  spec <- analysis$spec
  points <- unique(point_of(analysis, analysis$rows))
  labels <- lapply(spec$labels[names(spec$labels) != "batch_is"], `[`, points)
  named <- intersect(names(labels), names(newdata))
  if (any(batch_variables(spec) %in% setdiff(names(newdata), named))) {
    return(NA)
  }
  found <- if (length(named)) {
    matched_by(labels[named], newdata[named], points, is_whole = length(named) == length(labels))
  } else {
    paired_points(points, nrow(values))
  }
  sizes <- spec$new_sizes[if (is.null(spec$complete)) found else cumsum(spec$complete)[found]]
  if (!is.null(values$trials) && !isTRUE(all(values$trials == sizes))) NA else found
}

# The labels of the predictions that values with these `names` belong to. It is NULL unless the
# result's rows are levels of factors, and some name is one of those.
rows_named <- function(names, analysis) {
  points <- unique(point_of(analysis, analysis$rows))
  labels <- analysis$spec$labels[names(analysis$spec$labels) != "batch_is"]
  labels <- Filter(function(column) is.factor(column) || is.character(column), labels)
  at <- if (length(names) && length(labels)) groups_named(names, lapply(labels, `[`, points))
  if (all(is.na(at))) {
    return(NULL)
  }
  for (name in names[is.na(at)]) {
    abort(
      "data", "`y` has a value named ", quoted(name), ", which is not a row of this result. Name ",
      "each value by its row, or give `newdata` with the predictors."
    )
  }
  list2DF(lapply(labels, `[`, points[at]))
}

matched_by <- function(labels, columns, points, is_whole) {
  keys <- group_labels(labels)
  if (!is_whole && anyDuplicated(keys)) {
    abort(
      "data", "`newdata` does not say which row of the result each value belongs to. Give it all ",
      "the columns that come before `estimate`."
    )
  }
  points[match(group_labels(Map(convert_like, columns, labels, names(labels))), keys)]
}

paired_points <- function(points, values) {
  if (length(points) > 1L && !values %in% c(1L, length(points))) {
    abort(
      "argument", "`y` has ", values, " values for ", length(points), " predictions. Give one for ",
      "each, select one row of the result, or give `newdata` with the predictors."
    )
  }
  rep_len(points, max(values, length(points)))
}

# The same analysis at the rows of `newdata`. A result keeps its formula as text, which is trusted
# only if it gives the stored design back.
at_new_rows <- function(analysis, newdata, trials, frame, threads) {
  spec <- analysis$spec
  sizes <- trials %||% unique(spec$new_sizes)
  has_sizes <- !is.null(trials) || length(sizes) <= 1L
  renewed <- if (has_sizes) with_rows_of(spec, newdata, frame)
  parts <- lapply(spec$structure, with_rows_of, newdata, frame, length(spec$lower))
  if (is.null(renewed) || !all(lengths(parts))) {
    abort(
      "data", "`newdata` has rows that the result has no prediction for, and it cannot make them. ",
      "Give these rows to `lr_predict()` as `newdata`, and assess that result."
    )
  }
  renewed$structure <- parts
  spec <- with_point_columns(with_common_rows(renewed, newdata, frame), newdata)
  spec$new_sizes <- if (!is.null(sizes)) per_new_row(sizes, spec$complete, "new_size")
  if (length(batch_parts(spec))) {
    spec <- label_batches(spec)
  }
  request <- analysis$request
  request$level <- unique(list2DF(result_table(analysis))$level[analysis$rows])
  details(suppressWarnings(predict_analysis(spec, request, threads), classes = "lrpredict_warning"))
}

# An analysis of `count` rows, or a part of its structure, with its design at the rows of `newdata`.
# It is NULL if that cannot be made.
with_rows_of <- function(part, newdata, frame, count = length(part$lower)) {
  if (is.null(part$design) && (!is.null(part$role) || !is.null(part$structure))) {
    return(if (is.null(part$role)) replace(part, "labels", list(list())) else part)
  }
  design <- rebuilt_design(part, newdata, frame, count)
  for (name in c("new_design", "new_offset", "complete", "labels")) {
    part[[name]] <- design[[name]]
  }
  if (!is.null(design)) part
}

# `new_se` and `ahead` come from the columns of those names, or else are what all points had.
with_point_columns <- function(spec, newdata) {
  for (index in seq_along(spec$structure)) {
    for (name in intersect(c("new_se", "ahead"), names(spec$structure[[index]]))) {
      values <- newdata[[name]] %||% unique(spec$structure[[index]][[name]])
      if (is.null(newdata[[name]]) && (name == "ahead" || length(values) > 1L)) {
        abort("data", "`newdata` has rows that the result lacks. Give each its `", name, "`.")
      }
      spec$labels[[name]] <- rep_len(check_numbers(values, name), nrow(newdata))
      spec$structure[[index]][[name]] <- spec$labels[[name]][spec$complete %||% TRUE]
    }
  }
  spec
}

rebuilt_design <- function(spec, newdata, frame, count) {
  if (is.null(spec$formula) || !is.null(c(spec$age, spec$precision, spec$horizon))) {
    return(NULL)
  }
  formula <- stats::as.formula(spec$formula, frame)
  formula[[2]] <- quote(.response)
  data <- list2DF(c(spec$predictors, list(.response = numeric(count))))
  model <- tryCatch(evaluate_formula(formula, data), error = function(error) NULL)
  parts <- if (!is.null(model)) design_parts(model, newdata)
  is_same <- function(name) same_values(parts[[name]] %||% 0, spec[[name]] %||% 0)
  if (is_same("design") && is_same("offset")) parts
}
