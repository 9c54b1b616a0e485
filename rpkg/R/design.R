# Design matrices for the data and for the rows to predict at.
#
# A model has its `frame` and `terms`. Its `variables` are the columns that the terms were computed
# from, if they are known, and `rows` says which of their rows the frame holds.

design_parts <- function(model, newdata) {
  design <- model$design %||% with_context(
    "data", "The design matrix could not be built", design_of(model, model$terms, model$frame)
  )
  offset <- model[["offset"]] %||% offset_of(model$frame)
  terms <- stats::delete.response(model$terms)
  names <- c(variables_in(attr(terms, "variables")), variables_in(model$offset_call))
  if (is.null(newdata) && ncol(design) == 1L && !length(names)) {
    newdata <- data.frame(row.names = 1L)
  }
  observed <- observed_predictors(model, names)
  if (is.null(newdata)) {
    new <- list(design = design, offset = offset)
    complete <- stats::complete.cases(design, offset)
    # As in `predict()`, a fit made with `na.exclude` keeps the places of the rows that it dropped.
    place <- stats::napredict(model$na_action, seq_along(complete))
    labels <- with_excluded_rows(observed, place, model)
    rows <- complete[place] %in% TRUE
  } else {
    newdata <- check_newdata(newdata, model, names)
    new <- new_rows(model, terms, attr(design, "contrasts") %||% model$contrasts, newdata)
    rows <- complete <- stats::complete.cases(new$design, new$offset)
    labels <- vector_columns(newdata, names)
  }
  list(
    columns = as.double(ncol(design)), terms = as_utf8(colnames(design)),
    design = as.double(design),
    offset = offset, new_design = as.double(new$design[complete, ]),
    new_offset = new$offset[complete], complete = rows, response = names(model$frame)[1],
    labels = labels, predictors = observed, formula = deparse1(stats::formula(model$terms))
  )
}

design_of <- function(model, terms, frame, contrasts = model$contrasts) {
  stats::model.matrix(terms, frame, contrasts.arg = contrasts)
}

offset_of <- function(frame) {
  at <- c(attr(attr(frame, "terms"), "offset"), which(names(frame) == "(offset)"))
  Reduce(`+`, lapply(at, function(index) as_numbers(frame[[index]], names(frame)[index], TRUE)))
}

vector_columns <- function(data, names) {
  columns <- as.list(data)[intersect(names, names(data))]
  Filter(function(column) is.atomic(column) && is.null(dim(column)), columns)
}

observed_predictors <- function(model, names) {
  if (is.null(model$variables)) {
    return(if (is.null(model$is_blank)) vector_columns(model$frame, names))
  }
  lapply(vector_columns(model$variables, names), `[`, model$rows)
}

with_excluded_rows <- function(observed, place, model) {
  if (!anyNA(place) || is.null(model$variables)) {
    return(lapply(observed, `[`, place))
  }
  rows <- model$rows[place]
  rows[is.na(place)] <- match(names(sort(model$na_action)), model$row_names)
  lapply(model$variables[names(observed)], `[`, rows)
}
