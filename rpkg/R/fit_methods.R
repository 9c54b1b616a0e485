#' The fit behind a prediction
#'
#' @param object A result of [lr_predict()] or [lr_failures()], or one group of one.
#' @param ... Must be empty, except that `nobs()` takes what [stats::AIC()] passes to it.
#' @return `coef()` gives any regression coefficients, then the family's other parameters.
#'   `logLik()` gives the maximum of the log likelihood on the data's own scale, with every
#'   constant, so that [stats::AIC()] can compare families; for batches it is that of ML, not REML.
#'   `nobs()` gives the number of units, censored ones included.
#' @examples
#' result <- lr_predict(rivers, "lognormal")
#' coef(result)
#' AIC(result)
#' @importFrom stats coef logLik nobs
#' @export
coef.lr_prediction <- function(object, ...) {
  check_dots(...)
  fitted_parameters(require_details(object, "`coef()`"))
}

#' @rdname coef.lr_prediction
#' @export
logLik.lr_prediction <- function(object, ...) {
  check_dots(...)
  log_likelihood(require_details(object, "`logLik()`")$spec)
}

#' @rdname coef.lr_prediction
#' @export
nobs.lr_prediction <- function(object, ...) {
  sample_sizes(require_details(object, "`nobs()`")$spec)[["units"]]
}

log_likelihood <- function(spec) {
  found <- engine("log_likelihood", fit_alone(spec))
  structure(found$value, df = found$df, nobs = sample_sizes(spec)[["units"]], class = "logLik")
}

# The analysis without anything that only its prediction needs.
fit_alone <- function(spec) {
  spec <- fitted_part(spec)
  spec[c("target", "age", "rank")] <- NULL
  spec
}

# The log likelihood and what follows from it, or NA where the data have no fit.
fit_measures <- function(spec) {
  found <- tryCatch(log_likelihood(spec), lrpredict_error = function(error) NULL)
  if (is.null(found)) {
    return(list(logLik = NA_real_, AIC = NA_real_, BIC = NA_real_))
  }
  list(logLik = as.double(found), AIC = stats::AIC(found), BIC = stats::BIC(found))
}

# A line for one sample that plainly does not fit. It is found when printing, to keep calls fast.
misfit_line <- function(spec) {
  is_one_sample <- !is_discrete(spec) && has_envelope(spec) && !has_predictors(spec)
  if (is_one_sample &&
        tryCatch(engine("misfit", fit_alone(spec)), lrpredict_error = function(error) FALSE)) {
    paste0(
      "The data plainly do not fit the ", spec$family, " family. Try others with `lr_compare()`."
    )
  }
}

has_predictors <- function(spec) {
  is_constant <- identical(spec$terms, "(Intercept)") && is.null(c(spec$offset, spec$precision))
  !is.null(spec$design) && !is_constant || any(vapply(spec$structure, has_predictors, NA))
}
