#' Prediction intervals and bounds
#'
#' Bounds a future value from a sample, censored data, counts, a formula or a fitted model, by
#' inverting a likelihood ratio statistic.
#'
#' @param x The data. One of:
#'   * numbers: a vector, time series, one-column matrix or data frame, `difftime` or `units`;
#'   * a [survival::Surv()] object with right, left or interval censoring;
#'   * a formula, whose response may be either of these;
#'   * a fit from [lm()], [glm()] or [survival::survreg()].
#' @param family A name from [lr_families()], in any case and with or without hyphens, or an
#'   [lr_family()]. With a formula it may also be a [stats::family] object.
#' @param ... Arguments for some kinds of data, all given by name:
#'   * `age`: predict the failure time of a unit that has survived to this age. Several ages give
#'     several rows.
#'   * `size`, `new_size`: the binomial trials behind each count, and behind the future one.
#'   * `exposure`, `new_exposure`: the same for Poisson counts. Both default to 1.
#'   * `correct`: for counts, whether the `"limit"` and `"bootstrap"` regions are joined with the
#'     continuity-corrected ones. The default is `TRUE`.
#'   * `data`, `newdata`: the data of a formula, and the rows to predict at. Without `newdata`, the
#'     data's own rows are used.
#'   * `link`: for a gamma formula, `"log"` (default), `"inverse"` or `"identity"`; for a binomial
#'     one, `"logit"` (default), `"probit"` or `"cloglog"`.
#'   * `new_weights`: the precision weights of the new values, for a weighted `lm` fit.
#' @param level The coverage probability. Several levels share one set of replicates.
#' @param side `"two-sided"`, `"lower"` or `"upper"`. The open end of a one-sided result is the end
#'   of the support.
#' @param equal_tails If `FALSE`, the two bounds have equal likelihood ratio, not equal tails.
#' @param method The calibration; see Methods.
#' @param B The number of bootstrap replicates, if the method draws any.
#' @param seed A whole number. `NULL` takes one from R's stream, so [set.seed()] works. A given
#'   seed, or a method that draws nothing, leaves R's stream alone.
#' @param fixed A known parameter: `list(sd = )` for the normal, `list(sdlog = )` for the lognormal,
#'   `list(shape = )` for the gamma and the Weibull.
#' @param target What to predict: `NULL` for the next value, or [mean_of()], [geomean_of()] or
#'   [at_least()].
#' @param weights Frequency counts. With a formula they are looked up in `data`.
#' @param censoring How bootstrap samples are censored; see Censoring.
#' @param na.rm Whether to drop missing values. The printed result says how many were dropped.
#' @param threads The most threads to use. `NULL` follows `options(lrpredict.threads)`, and
#'   otherwise takes every core. It never changes a result.
#'
#' @section Methods:
#' `"auto"` takes the first of these that applies, except that counts take `"limit"`.
#'
#' | `method` | Applies to | `guarantee` |
#' |---|---|---|
#' | `"exact"` | closed forms; normal and lognormal plans | `exact` |
#' | `"conditional"` | a complete gamma sample, with one side or equal tails | `approximate` |
#' | `"conditional"` | pooled counts | `conservative` |
#' | `"bootstrap"` | everything | `exact-mc` for a pivot, else `approximate` |
#' | `"limit"` | everything; the large-sample law | `approximate` |
#' | `"plugin"` | everything but `equal_tails = FALSE`; covers too little | `approximate` |
#'
#' Each tail of the gamma's conditional 95% bound was within 0.001 of nominal in simulations with
#' `n` from 3 to 10 and shapes from 0.01 to 10,000.
#'
#' `exact-mc` means that the only error is the simulation's, which [summary()] reports. The
#' statistic is a pivot for complete data from a location-scale family (on the log scale for the
#' Weibull, Frechet and loglogistic), and for one such sample stopped at a failure number. Every
#' guarantee assumes that the family is right: check it with `plot(result, "probability")`. To
#' measure an approximate one for your data, use [lr_coverage()].
#'
#' @section Censoring:
#' With `"failure"`, bootstrap samples stop at the same failure number as the data. With `"time"`,
#' a censored unit keeps its limit, an observed one draws a limit from the Kaplan-Meier estimate of
#' the limits, and inspected units keep their schedule. `"auto"` means `"failure"` when every
#' censored unit sits at the last failure time.
#'
#' @section Regression:
#' The location of `y`, or of `log(y)` for a positive family, is linear in the predictors. Gamma,
#' Poisson and binomial models are generalized linear models. The weights of an `lm` fit are
#' precision weights; all other weights are frequencies. A row of `newdata` with a missing value
#' gives a row of `NA`. For a predicted count below about 10, the default `"limit"` lower bound can
#' cover too little; `"bootstrap"` does better. Features of a fit that cannot be honoured, such as
#' strata or a quasi family, are refused.
#'
#' @return A data frame of class `lr_prediction` with one row for each level, within each row of
#'   `newdata`, age or new size. Its columns are `estimate` (the fitted median; for counts, the
#'   mean), `lower`, `upper`, `level`, `method` and `guarantee`, after any that identify the row.
#'   It is plain R data, and holds the data that it was made from.
#' @references Tian, Q., Nordman, D. J. and Meeker, W. Q. (2021). *Constructing Prediction
#'   Intervals Using the Likelihood Ratio Statistic.* arXiv:2109.13970.
#' @seealso [summary.lr_prediction()], [plot.lr_prediction()], [lr_failures()], [lr_coverage()]
#' @examples
#' lr_predict(precip)
#' lr_predict(rivers, "weibull", side = "upper", level = c(0.9, 0.99), seed = 1)
#'
#' # Counts
#' lr_predict(7, "binomial", size = 50, new_size = 80)
#' lr_predict(24, "poisson", exposure = 5, new_exposure = 1)
#'
#' # Regression
#' lr_predict(lm(dist ~ speed, cars), newdata = data.frame(speed = c(10, 20)))
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#'
#' # Censored lives, and the life of a fan that has run for 5000 hours
#' fans <- with(survival::genfan, survival::Surv(hours, status))
#' lr_predict(fans, "weibull", side = "lower", age = c(0, 5000), seed = 1)
#' @export
lr_predict <- function(
  x, family = "normal", ..., level = 0.95, side = "two-sided", equal_tails = TRUE, method = "auto",
  B = 9999, seed = NULL, fixed = NULL, target = NULL, weights = NULL, censoring = "auto",
  na.rm = FALSE, threads = NULL
) {
  frame <- parent.frame()
  extra <- if (...length()) {
    check_dots(..., .allowed = c(extra_arguments, "by"), .formals = names(formals(lr_predict)))
    read_dots(..., .frame = frame)
  }
  if (missing(x)) {
    abort("argument", "`x` is missing. Give the data, a formula or a fitted model.")
  }
  request <- new_request(level, side, equal_tails, method, B, missing(B), seed)
  x <- read_x(substitute(x), x, frame)
  weights <- if (!missing(weights)) {
    look_up("weights", substitute(weights), weights, extra$data, frame)
  }
  if (!is.null(extra[["rank"]]) && !missing(level)) {
    check_unused(list(level = level), "a given `rank`, which decides it", "Leave out one of them.")
  }
  family <- if (!missing(family)) family
  if (!is.null(extra[["by"]])) {
    describe <- function(x, extra, weights) {
      describe_analysis(x, family, extra, weights, fixed, target, censoring, na.rm)
    }
    return(predict_groups(x, extra, weights, na.rm, describe, request, threads))
  }
  spec <- describe_analysis(x, family, extra, weights, fixed, target, censoring, na.rm)
  predict_analysis(spec, request, threads)
}
