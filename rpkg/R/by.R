# Runs one analysis for each group of `by`.

# Those arguments that may have a value for each row of `newdata`.
new_row_arguments <- c("age", "new_size", "new_exposure", "new_weights", "new_se", "ahead")

predict_groups <- function(x, extra, weights, na_rm, describe, request, threads) {
  data <- split_groups(x, extra, check_flag(na_rm, "na.rm"))
  new_rows <- new_rows_of_groups(extra$newdata, data$keys)
  extra[["by"]] <- NULL
  if (!is.null(new_rows)) {
    extra$newdata <- as_table(extra$newdata)
  }
  describe_group <- function(index) {
    if (!is.null(data$errors[[index]])) {
      stop(data$errors[[index]])
    }
    rows <- data$rows[[index]]
    own <- take_arguments(extra, row_arguments, rows, data$count)
    if (!is.null(new_rows)) {
      own <- take_arguments(
        own, c("newdata", new_row_arguments), new_rows[[index]], nrow(extra$newdata)
      )
    }
    own$data <- data$table[rows, , drop = FALSE]
    given <- take_arguments(list(x = x, weights = weights), c("x", "weights"), rows, data$count)
    describe(data$formula %||% given$x, own, given$weights)
  }
  outcomes <- with_progress(seq_along(data$rows), wants_progress(), function(index) {
    outcome <- try_analysis(describe_group(index), request, threads)
    # The first group that draws takes a seed from R's stream, and the rest share it.
    request$seed <<- outcome$analysis$request$seed %||% request$seed
    with_users_rows(outcome, data$rows[[index]], new_rows[[index]])
  })
  report_problems(outcomes, "groups")
  new_grouped_result(data$keys, outcomes, lengths(data$rows), request$level, data$reader)
}

# The arguments, with those `names` that have `count` rows cut down to these `rows`.
take_arguments <- function(arguments, names, rows, count) {
  for (name in intersect(names, names(arguments))) {
    if (NROW(arguments[[name]]) == count && !is.language(arguments[[name]])) {
      arguments[[name]] <- take_rows(arguments[[name]], rows)
    }
  }
  arguments
}

# A group's messages count its own rows. This makes them name those of the user's tables.
with_users_rows <- function(outcome, rows, new_rows) {
  if (is.na(outcome$problem)) {
    return(outcome)
  }
  renumber <- function(text, pattern, rows) {
    found <- gregexpr(pattern, text, perl = TRUE)
    numbers <- as.integer(regmatches(text, found)[[1]])
    regmatches(text, found) <- list(ifelse(numbers <= length(rows), rows[numbers], numbers))
    text
  }
  is_about <- function(arguments) any(startsWith(outcome$problem, paste0("`", arguments, "`")))
  positions <- if (is_about(new_row_arguments)) new_rows else if (!is_about("level")) rows
  of_data <- "(?<=at position )[0-9]+|(?<=in row )[0-9]+(?= of `data`)"
  text <- renumber(outcome$problem, of_data, positions)
  outcome$problem <- renumber(text, "(?<=in row )[0-9]+(?= of `newdata`)", new_rows)
  if (!is.null(outcome$error)) {
    outcome$error$message <- outcome$problem
  }
  outcome
}

# The groups' `keys` and each one's `rows`. A formula adds what `computed_once()` gives.
split_groups <- function(x, extra, na_rm) {
  if (is_model(x) && !inherits(x, "formula") || inherits(x, "lr_nevada")) {
    abort(
      "unsupported", "`by` does not apply to a fitted model or a chart. Give a formula and `data`."
    )
  }
  whole <- if (inherits(x, "formula")) formula_table(x, extra$data, extra[["spread"]])
  count <- NROW(whole$table %||% x)
  keys <- group_columns(extra[["by"]], whole$table, count)
  missing <- which(Reduce(`|`, lapply(keys, is.na)))
  if (length(missing) && !na_rm) {
    abort(
      "data", "`by` is missing at position ", missing[1], ". Use `na.rm = TRUE` to drop such rows."
    )
  }
  if (length(missing) == count) {
    abort("data", "`by` has no groups. Give data with at least one row.")
  }
  order <- key_order(keys)
  labels <- row_keys(keys)[order]
  rows <- unname(split(order, match(labels, labels)))
  keys <- keys[vapply(rows, `[`, 0L, 1L), , drop = FALSE]
  check_labels(keys)
  c(list(count = count, rows = rows, keys = keys), if (!is.null(whole)) computed_once(whole, rows))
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
      ". The column `problem` gives each reason and its fix."
    )
  }
}
