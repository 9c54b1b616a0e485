# What lies behind a result: parameters, formulas and simulation error.

fitted_parameters <- function(analysis) {
  found <- analysis$found
  coefficients <- found$coefficients
  if (length(coefficients)) {
    names(coefficients) <- found$coefficient_names %||% analysis$spec$terms
  }
  c(coefficients, stats::setNames(found$parameters, found$parameter_names))
}

#' @rdname print.lr_prediction
#' @export
summary.lr_prediction <- function(object, ...) {
  check_dots(...)
  if (has_groups(object) && !all(is.na(object$method))) {
    return(glance(object))
  }
  analysis <- details(object)
  if (is.null(analysis)) {
    return(summary(plain_table(object)))
  }
  spec <- analysis$spec
  found <- analysis$found
  simulated <- !is.na(found$redrawn)
  table <- plain_table(object)
  errors <- standard_errors(analysis)
  said <- c(
    headline(object, shown_table(table, errors, NULL), analysis), basis_line(analysis),
    never_line(object, analysis), misfit_line(spec)
  )
  if (estimate_misleads(object, analysis)) {
    said <- c(said, "`estimate` is the median of one value, not of this target.")
  }
  if (simulated) {
    table[names(errors)] <- errors
  }
  structure(
    class = "summary.lr_prediction",
    c(
      list(
        headline = said, table = table,
        family = spec$family, parameters = fitted_parameters(analysis), fixed = names(spec$fixed),
        method = found$method, reason = found$reason %||% NA_character_,
        B = found$replicates, tail_error = found$tail_error,
        seed = if (simulated) analysis$request$seed else NA_real_, redrawn = found$redrawn,
        warnings = vapply(found$warnings, `[[`, "", "message")
      ),
      if (uses_quantile_statistic(analysis)) quantile_formulas(spec) else formulas(spec)
    )
  )
}

quantile_formulas <- function(spec) {
  statistic <- if (is.null(spec$target[["p"]])) {
    "D = 2 (max l - max [l - z^2 / 2]), where z is the normal score of P(target <= y)"
  } else {
    "D = 2 (max l - max l with the quantile held at y)"
  }
  list(statistic = statistic, pivot = NA_character_)
}

# The registry's formulas describe one complete sample and its next value.
formulas <- function(spec) {
  general <- lengths(spec[c("custom", "upper", "entry", "design", "age", "horizon")])
  if ((any(general > 0L) || is_on_means(spec)) && !is_nonparametric(spec)) {
    return(list(
      statistic = "D = 2 (max l(full) - max l(reduced)), where the full model frees the mean of y",
      pivot = NA_character_
    ))
  }
  family <- the$families[[spec$family]]
  has_pivot <- !family$pivot_needs_fixed || !is.null(spec$fixed)
  list(statistic = family$statistic, pivot = if (has_pivot) family$pivot else NA_character_)
}

#' @export
print.summary.lr_prediction <- function(x, digits = NULL, ...) {
  say(x$headline, "")
  print(shown_table(x$table, x$table, digits), digits = digits %||% usual_digits(), ...)
  digits <- digits %||% usual_digits()
  if (length(x$parameters)) {
    fixed <- paste(paste(x$fixed, collapse = " and "), if (length(x$fixed) > 1L) "are" else "is")
    say("", paste0("Fitted parameters", if (length(x$fixed)) paste0(" (", fixed, " fixed)"), ":"))
    print(x$parameters, digits = digits)
  }
  say(
    "", if (isTRUE(!is.na(x$reason))) paste0("Method: ", x$method, ". ", x$reason),
    paste("Statistic:", x$statistic), if (!is.na(x$pivot)) paste("Pivot:", x$pivot),
    if (!is.na(x$B)) {
      paste0(
        "Bootstrap: B = ", format(x$B, scientific = FALSE), ", seed ",
        format(x$seed, scientific = FALSE), ", ", whole(x$redrawn),
        " redrawn. `lower_se` and `upper_se` are the Monte Carlo standard errors of the bounds.",
        if (isTRUE(x$tail_error >= 0)) paste0(" ", tail_precision(x$tail_error), ".")
      )
    },
    sprintf("Warning: %s", x$warnings)
  )
  invisible(x)
}
