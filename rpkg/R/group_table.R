# Puts all that a formula reads for each row into one table, so that `by` can split it.

# The `formula` and its `table`: `data`, with any variable or column that has a value for each row
# but lives outside it.
formula_table <- function(formula, data, spread = NULL) {
  table <- if (!is.null(data)) as_table(data)
  formula <- without_dot(formula, table)
  scope <- environment(formula) %||% globalenv()
  extractions <- outside_extractions(formula, names(table))
  read <- function(call) plain_column(tryCatch(eval(call, scope), error = function(error) NULL))
  outside <- c(
    read_variables(setdiff(variables_in(formula), names(table)), NULL, scope),
    if (inherits(spread, "formula")) {
      others <- setdiff(variables_in(spread), c(names(table), variables_in(formula)))
      read_variables(others, NULL, environment(spread))
    },
    stats::setNames(lapply(extractions, read), vapply(extractions, deparse1, ""))
  )
  count <- nrow(table) %||% max(vapply(Filter(is.atomic, outside), NROW, 0L), 0L)
  table <- table %||% data.frame(row.names = seq_len(count))
  outside <- only_rows(outside, count)
  for (name in names(outside)) {
    table[[name]] <- outside[[name]]
  }
  formula[] <- as.list(as_columns(formula, names(outside)))
  list(formula = formula, table = table)
}

is_extraction <- function(call) is.call(call) && call_name(call) %in% c("$", "@", "[[", "[", "with")

# The calls such as `d$x` that read none of these `columns`.
outside_extractions <- function(call, columns) {
  if (!is.call(call)) {
    return(NULL)
  }
  if (is_extraction(call) && (call_name(call) == "with" || !any(variables_in(call) %in% columns))) {
    return(list(call))
  }
  unique(unlist(lapply(as.list(call)[-1], outside_extractions, columns)))
}

# The `call`, with each such part that is now one of these `columns` made a name.
as_columns <- function(call, columns) {
  if (!is.call(call)) {
    return(call)
  }
  if (is_extraction(call) && deparse1(call) %in% columns) {
    return(as.name(deparse1(call)))
  }
  as.call(lapply(as.list(call), as_columns, columns))
}

# The `formula` and `table` with the response as a column, and its `reader`. It is computed from all
# rows at once, since `Surv()` guesses its coding from the rows that it sees. If it cannot be, the
# groups in which it fails get their `errors`, and it is computed from the others.
computed_once <- function(whole, rows) {
  if (length(whole$formula) != 3L || is.name(whole$formula[[2]])) {
    return(whole)
  }
  model_of <- function(rows) {
    alone <- whole$formula
    alone[[3]] <- 1
    with_formula_context(evaluate_formula(alone, whole$table[rows, , drop = FALSE]))
  }
  used <- seq_len(nrow(whole$table))
  model <- tryCatch(model_of(used), lrpredict_error = identity)
  if (inherits(model, "error")) {
    error_of <- function(rows) {
      own <- tryCatch(suppressWarnings(model_of(rows)), lrpredict_error = identity)
      if (inherits(own, "error")) own
    }
    whole$errors <- lapply(rows, error_of)
    used <- sort(unlist(rows[!lengths(whole$errors)]))
    if (length(used) %in% c(0L, length(unlist(rows)))) {
      stop(model)
    }
    model <- model_of(used)
  }
  if (nrow(model$frame) != length(used)) {
    abort(
      "data", "The response has ", nrow(model$frame), " values for the ", length(used), " rows ",
      "that `by` splits. Make it a column of `data`."
    )
  }
  name <- names(model$frame)[1]
  whole$table[[name]] <- take_rows(model$frame[[1]], match(seq_len(nrow(whole$table)), used))
  whole$formula[[2]] <- as.name(name)
  c(whole, list(reader = response_reader(model)))
}
