# The analysis of a formula or a fitted model.

describe_regression <- function(x, family, extra, weights, na_rm, is_fleet = FALSE) {
  model <- if (inherits(x, "formula")) {
    check_unused(
      extra["new_weights"], "a formula, whose `weights` are frequencies",
      "For precision weights, fit with `lm(weights = )` and pass the fit."
    )
    read_formula(x, family %||% "normal", extra, weights)
  } else {
    fit <- read_fit(x, family)
    check_unused_by_fit(c(extra, list(weights = weights)))
    fit
  }
  family <- check_family(model$family)
  name <- names(model$frame)[1]
  response <- model$response %||% model$frame[[1]]
  if (is_fleet) {
    check_field_data(response, name)
    random <- model[["batch"]] %||% model$sides
    check_unused(list(`(1 | batch)` = random), "a fleet", "Make it a plain predictor.")
  }
  check_structure(extra, family, has_model = TRUE)
  model <- with_sides(model, extra)
  if (length(model$sides) || !is.null(c(extra[["se"]], extra[["correlation"]]))) {
    extra$newdata <- shared_newdata(model, extra)
  }
  spec <- if (isTRUE(family$has_trials)) {
    binomial_response(response, name, model$trials, is.null(extra$size))
  } else {
    as_response(response, name, family$is_count)
  }
  spec <- c(spec, design_parts(model, extra$newdata), model$settings, list(family = family$name))
  spec$custom <- family$custom
  spec$reader <- if (!is_fleet) response_reader(model, attr(extra, "sizes"))
  spec <- with_rows_for(spec, extra[c("age", "new_size", "new_exposure")])
  if (family$is_count) {
    spec <- add_sizes(spec, family, extra)
  }
  sides <- c(list(model[c("batch", "batch_labels")]), model$sides)
  others <- c(
    model$frame[-1], size_column(spec, family), structure_columns(sides, extra, length(spec$lower))
  )
  spec <- add_random_and_spread(spec, model, family, extra$newdata)
  spec <- add_weights(spec, model$weights, na_rm, others, name)
  add_precision(if (length(batch_parts(spec))) label_batches(spec) else spec, extra$new_weights)
}

add_random_and_spread <- function(spec, model, family, newdata) {
  if (is.null(model$batch_labels) && is.null(model$sides)) {
    return(spec)
  }
  check_takes_batches(family)
  if (!is.null(model$batch_labels)) {
    spec <- with_batches(spec, model, length(spec$lower))
  }
  add_sides(spec, model$sides, newdata, environment(model$terms))
}

# One new row serves each of several ages or future sizes.
with_rows_for <- function(spec, by_row) {
  count <- max(lengths(by_row), 1L)
  if (length(spec$complete) != 1L || count == 1L) {
    return(spec)
  }
  spec$new_design <- rep(spec$new_design, each = count)
  for (name in intersect(c("new_offset", "complete"), names(spec))) {
    spec[[name]] <- rep(spec[[name]], count)
  }
  sizes <- by_row[lengths(by_row) > 1L & names(by_row) %in% c("new_size", "new_exposure")]
  sizes <- lapply(sizes, function(size) as.double(plain_column(size)))
  spec$labels <- c(lapply(spec$labels, rep, count), sizes)
  spec
}

check_unused_by_fit <- function(given) {
  fixes <- c(
    data = "Give the rows to predict at as `newdata`.", link = "Refit with that link.",
    size = "Give the future trials as `new_size`.",
    exposure = "Give the future exposure as `new_exposure`, or in `newdata` for an offset.",
    weights = "Refit with them, or give the new values' precision weights as `new_weights`."
  )
  for (name in names(fixes)) {
    check_unused(given[name], "a fitted model, which brings its own", fixes[[name]])
  }
}

add_precision <- function(spec, new_weights) {
  if (!is.null(new_weights)) {
    spec$new_precision <- per_new_row(
      check_numbers(new_weights, "new_weights"), spec$complete, "new_weights"
    )
  } else if (!is.null(spec$precision)) {
    warn(
      "weights",
      "The fit is weighted, and new values are taken to have weight 1. Give `new_weights`."
    )
  }
  spec
}
