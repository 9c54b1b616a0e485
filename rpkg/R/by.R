# Runs one analysis for each group of `by`.

predict_groups <- function(x, extra, weights, na_rm, describe, request, threads) {
  data <- split_groups(x, extra, check_flag(na_rm, "na.rm"))
  extra[["by"]] <- NULL
  take <- function(column, rows) if (NROW(column) == data$count) take_rows(column, rows) else column
  outcomes <- with_progress(seq_along(data$rows), wants_progress(), function(index) {
    rows <- data$rows[[index]]
    own <- extra
    for (name in intersect(row_arguments, names(extra))) {
      own[[name]] <- take(extra[[name]], rows)
    }
    own$data <- data$table[rows, , drop = FALSE]
    own$newdata <- group_newdata(extra$newdata, data$keys[index, , drop = FALSE])
    outcome <- try_analysis(
      describe(if (is.null(own$data)) take(x, rows) else x, own, take(weights, rows)), request,
      threads
    )
    # The first group that draws takes a seed from R's stream, and the rest share it.
    request$seed <<- outcome$analysis$request$seed %||% request$seed
    outcome
  })
  report_problems(outcomes, "groups")
  new_grouped_result(data$keys, outcomes, lengths(data$rows), request$level)
}

# The groups' `keys`, each one's `rows`, and for a formula the `table` that those are rows of.
split_groups <- function(x, extra, na_rm) {
  if (is_model(x) && !inherits(x, "formula") || inherits(x, "lr_nevada")) {
    abort(
      "unsupported", "`by` does not apply to a fitted model or a chart. Give a formula and `data`."
    )
  }
  table <- if (inherits(x, "formula")) formula_table(x, extra$data)
  count <- NROW(table %||% x)
  keys <- group_columns(extra[["by"]], table, count)
  known <- stats::complete.cases(keys)
  if (!all(known) && !na_rm) {
    abort(
      "data", "`by` is missing at position ", which(!known)[1],
      ". Use `na.rm = TRUE` to drop such rows."
    )
  }
  if (!any(known)) {
    abort("data", "`by` has no groups. Give data with at least one row.")
  }
  order <- do.call(order, c(unname(keys), list(na.last = NA, method = "radix")))
  labels <- row_keys(keys)[order]
  rows <- unname(split(order, match(labels, labels)))
  keys <- keys[vapply(rows, `[`, 0L, 1L), , drop = FALSE]
  list(table = table, count = count, rows = rows, keys = keys)
}

# `data`, with any variable of the formula that has a value for each row but lives outside it.
formula_table <- function(formula, data) {
  table <- if (!is.null(data)) as_table(data)
  outside <- read_variables(setdiff(all.vars(formula), names(table)), NULL, environment(formula))
  count <- nrow(table) %||% max(vapply(outside, NROW, 0L), 0L)
  table <- table %||% data.frame(row.names = seq_len(count))
  outside <- only_rows(outside, count)
  for (name in names(outside)) {
    table[[name]] <- outside[[name]]
  }
  table
}

group_columns <- function(by, table, count) {
  if (is.character(by) && (all(by %in% names(table)) || length(by) != count)) {
    by <- named_columns(by, table)
  }
  columns <- lapply(if (is.list(by)) by else list(group = by), plain_column)
  if (!all(length(columns) > 0L, vapply(columns, is.atomic, NA), lengths(columns) == count)) {
    abort(
      "argument", "`by` must name columns of `data`, or give a group for each of the ", count,
      " rows."
    )
  }
  names(columns) <- names(columns) %||% paste0("group", seq_along(columns))
  list2DF(columns)
}

named_columns <- function(names, table) {
  for (name in setdiff(names, names(table))) {
    abort(
      "argument", "`by` names \"", name, "\", which is not a column of `data`.",
      suggestion(name, as.character(names(table))),
      " Give a formula with `data`, or a group for each row."
    )
  }
  as.list(table)[unique(names)]
}

# New rows that name their groups go to those alone.
group_newdata <- function(newdata, key) {
  shared <- intersect(names(key), names(newdata))
  if (!length(shared)) {
    return(newdata)
  }
  newdata <- as_table(newdata)
  newdata[group_labels(newdata[shared]) == group_labels(key[shared]), , drop = FALSE]
}

# Keys that are equal however a group's name is stored: as a number, text or factor.
group_labels <- function(columns) {
  text <- function(column) {
    column <- plain_column(column)
    if (is.numeric(column)) sprintf("%.15g", column) else as.character(column)
  }
  row_keys(lapply(columns, text))
}

# The `analysis` of `spec` or its `error`, with the `problem` that either had.
try_analysis <- function(spec, request, threads) {
  outcome <- list()
  note <- function(condition) outcome$problem <<- c(outcome$problem, conditionMessage(condition))
  withCallingHandlers(
    tryCatch(
      {
        outcome$spec <- spec
        outcome$analysis <- attr(predict_analysis(spec, request, threads), "analysis")
      },
      lrpredict_error = function(error) {
        outcome$error <<- error
        note(error)
      }
    ),
    lrpredict_warning = function(warning) {
      note(warning)
      invokeRestart("muffleWarning")
    }
  )
  outcome$problem <- if (length(outcome$problem)) {
    paste(outcome$problem, collapse = " ")
  } else {
    NA_character_
  }
  outcome
}

# A mistake in the call fails every part alike, and is raised as it is.
raise_shared_error <- function(outcomes) {
  errors <- lapply(outcomes, `[[`, "error")
  is_call_error <- vapply(
    errors, inherits, NA, paste0("lrpredict_error_", c("argument", "unsupported"))
  )
  is_shared <- length(errors) > 1L && length(unique(lapply(errors, `[[`, "message"))) == 1L &&
    all(vapply(outcomes, function(outcome) is.null(outcome$spec), NA))
  if (all(is_call_error) || is_shared) {
    stop(errors[[1]])
  }
}

report_problems <- function(outcomes, parts) {
  raise_shared_error(outcomes)
  problems <- vapply(outcomes, `[[`, "", "problem")
  failed <- vapply(outcomes, function(outcome) is.null(outcome$analysis), NA)
  warned <- sum(!is.na(problems) & !failed)
  if (any(!is.na(problems))) {
    warn(
      "groups", "Of ", length(outcomes), " ", parts, ", ",
      paste(
        c(
          if (any(failed)) paste(sum(failed), "could not be analysed"),
          if (warned) paste(warned, "gave a warning")
        ),
        collapse = " and "
      ),
      ". The column `problem` gives each reason and its mend."
    )
  }
}
