# Reads `newdata` so that each term means there what it meant in the data.

check_newdata <- function(newdata, model, names) {
  newdata <- as_table(newdata)
  if (!nrow(newdata)) {
    abort("argument", "`newdata` has no rows. Give at least one.")
  }
  known <- c(model$variables, model$frame)
  # Otherwise R would silently take a missing predictor from the workspace.
  for (name in setdiff(names, names(newdata))) {
    if (name %in% names(known) || NROW(get0(name, environment(model$terms))) == nrow(model$frame)) {
      abort("data", "`newdata` has no column `", name, "`. Add it.")
    }
  }
  for (name in intersect(names, names(newdata))) {
    column <- plain_column(newdata[[name]])
    if (name %in% names(known)) {
      column <- convert_like(column, known[[name]], name)
    } else if (is_instant(column) || !is.null(unit_of(column))) {
      abort(
        "data", "`", name, "` in `newdata` is ", shown(column), ", and the fit no longer shows ",
        "what type and unit it had in the data. Pass the formula and `data` in place of the fit."
      )
    }
    newdata[[name]] <- column
  }
  newdata
}

# A list as a data frame, with a matrix in it kept whole.
as_table <- function(newdata) {
  if (!is.list(newdata)) {
    abort("argument", "`newdata` is ", shown(newdata), ". Give a data frame with the predictors.")
  }
  if (is.data.frame(newdata)) {
    return(as.data.frame(newdata))
  }
  columns <- lapply(newdata, function(column) if (is.matrix(column)) I(column) else column)
  with_context(
    "argument", "`newdata` is not a table", as.data.frame(columns, check.names = FALSE),
    "Give columns of one length."
  )
}

new_rows <- function(model, terms, contrasts, newdata) {
  build <- function() {
    frame <- new_frame(model, terms, newdata)
    offset <- offset_of(frame)
    if (!is.null(model$offset_call)) {
      offset <- (offset %||% 0) +
        as_numbers(eval(model$offset_call, newdata, environment(terms)), "offset")
    }
    design <- design_of(model, terms, frame, contrasts)
    if (any(c(nrow(design), length(offset)[!is.null(offset)]) != nrow(newdata))) {
      stop("its rows do not match those of the predictors or the offset")
    }
    list(design = design, offset = offset)
  }
  with_context(
    "data", "`newdata` does not suit the model", build(),
    "Give the predictors as the data have them."
  )
}

new_frame <- function(model, terms, newdata) {
  expressions <- as.list(attr(terms, "predvars") %||% attr(terms, "variables"))[-1]
  names <- names(model$frame)[1L + seq_along(expressions)]
  columns <- Map(new_term, expressions, names, MoreArgs = list(model = model, newdata = newdata))
  # With each term standing for its own column, `model.frame()` only applies the levels.
  attr(terms, "predvars") <- as.call(c(quote(list), lapply(names, as.name)))
  table <- structure(
    columns, names = names, class = "data.frame", row.names = c(NA, -nrow(newdata))
  )
  frame <- stats::model.frame(terms, table, na.action = stats::na.pass, xlev = model$levels)
  stats::.checkMFClasses(vapply(model$frame[names], stats::.MFclass, ""), frame)
  frame
}

# One term at the new rows. R may choose a unit, or a centre, from all the rows that it is given, so
# they are put under the data's rows, whose values must then come out as they did.
new_term <- function(expression, name, model, newdata) {
  observed <- model$frame[[name]]
  compute <- function(data) eval(expression, data, environment(model$terms))
  own <- intersect(variables_in(expression), names(newdata))
  if (is.name(expression) || !length(own) || !all(own %in% names(model$variables))) {
    if (is.null(model$variables)) {
      check_constants(expression, name, model, own)
    }
    return(convert_like(compute(newdata), observed, name))
  }
  joined <- Map(stack_rows, model$variables[own], newdata[own])
  values <- convert_like(compute(joined), observed, name)
  if (!same_values(take_rows(values, model$rows), observed)) {
    abort(
      "data", "The term `", name, "` no longer gives the values that were fitted: it depends on ",
      "all its rows at once, or on a variable that has changed. Compute it as a column of the ",
      "data and of `newdata`."
    )
  }
  take_rows(values, NROW(model$variables[[own[1]]]) + seq_len(nrow(newdata)))
}

# Without the fit's data, a constant in a term can be checked only against the frame's columns.
check_constants <- function(expression, name, model, own) {
  constants <- setdiff(variables_in(expression), c(own, "pi"))
  if (!length(constants) || !length(own)) {
    return(invisible())
  }
  if (isTRUE(model$is_blank) || !all(own %in% names(model$frame))) {
    return(warn(
      "workspace", "The term `", name, "` takes `", constants[1], "` from the workspace, and the ",
      "fit's data are gone, so it cannot be checked. Pass the formula and `data` instead."
    ))
  }
  if (!same_values(eval(expression, model$frame, environment(model$terms)), model$frame[[name]])) {
    abort(
      "data", "`", constants[1], "` has changed since the term `", name, "` was fitted. Refit, ",
      "with its value written into the formula."
    )
  }
}

stack_rows <- function(old, new) {
  if (is.matrix(old)) {
    rbind(old, new)
  } else if (is.factor(old)) {
    labels <- c(as.character(old), as.character(new))
    factor(labels, union(levels(old), labels), ordered = is.ordered(old))
  } else if (is.character(old)) {
    c(old, as.character(new))
  } else if (is.numeric(old) && (is.factor(new) || is.character(new))) {
    # The level of `factor(dose)` may be given as its text.
    c(old, utils::type.convert(as.character(new), as.is = TRUE))
  } else {
    structure(c(old, new), tzone = attr(old, "tzone"))
  }
}

take_rows <- function(column, rows) {
  if (length(dim(column)) == 2L) column[rows, , drop = FALSE] else column[rows]
}

# Whether `values` agree with the `fitted` ones, wherever those are known.
same_values <- function(values, fitted) {
  if (length(values) != length(fitted)) {
    return(FALSE)
  }
  known <- !is.na(as.vector(unclass(fitted)))
  if (is.factor(fitted) || is.character(fitted)) {
    return(identical(as.character(values)[known], as.character(fitted)[known]))
  }
  values <- as.double(unclass(plain_column(values)))[known]
  fitted <- as.double(unclass(fitted))[known]
  finite <- fitted[is.finite(fitted)]
  margin <- if (length(finite)) 1e-7 * diff(range(finite)) + 1e-14 * max(abs(finite)) else 0
  isTRUE(all(values == fitted | abs(values - fitted) <= margin))
}
