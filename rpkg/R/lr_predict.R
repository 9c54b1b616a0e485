#' Prediction intervals and bounds
#'
#' Bounds a future value from a sample, censored data, counts, a formula or a fitted model, by
#' inverting a likelihood ratio statistic.
#'
#' @param x The data. One of:
#'   * numbers: a vector, time series, one-column matrix or data frame, `difftime` or `units`;
#'   * a [survival::Surv()] object with right, left or interval censoring, or with late entry as
#'     `Surv(entry, exit, failed)`; see also [as_censored()] and [lr_nevada()];
#'   * a formula, whose response may be either of these, and which may have random terms such as
#'     `(1 | batch)`;
#'   * a fit from [lm()], [glm()], `MASS::glm.nb()`, `lme4::lmer()` or [survival::survreg()].
#' @param family A name from [lr_families()], in any case and with or without hyphens, or an
#'   [lr_family()]. With a formula it may also be a [stats::family] object.
#' @param ... Arguments for some kinds of data, all given by name:
#'   * `age`: predict the failure time of a unit that has survived to this age. Several ages give
#'     several rows.
#'   * `size`, `new_size`: the trials behind each binomial or beta-binomial count, and behind the
#'     future one.
#'   * `exposure`, `new_exposure`: the same for Poisson and negative binomial counts. Both default
#'     to 1.
#'   * `correct`: for binomial and Poisson counts, whether the `"limit"` and bootstrap regions are
#'     joined with the continuity-corrected ones. The default, `NULL`, joins them. `TRUE` or `FALSE`
#'     also makes `"auto"` mean `"limit"`.
#'   * `link`: for a gamma formula, `"log"` (default), `"inverse"` or `"identity"`; for one of
#'     trials, `"logit"` (default), `"probit"` or `"cloglog"`.
#'   * `new_weights`: the precision weights of the new values, for a weighted `lm` fit.
#'   * `id`: the unit of each start-stop row; see [lr_failures()].
#'   * `spread`: a one-sided formula for the log of the scale; see [lr_regression].
#'   * `se`, `new_se`: known standard errors of the rows and of the new values; see [lr_batches].
#'   * `correlation = "ar1"`, `ahead`: a series, and the steps to predict; see [lr_batches].
#'   * `defective`, `mode`: whether only a fraction can fail, and each failure's mode; see
#'     [lr_censoring].
#'   * `rank`: for the nonparametric family, the order statistic to use, counted from the end.
#'     `level` in the result is then the level achieved.
#' @param data The data of a formula. Arguments with a value for each row are looked up there too.
#' @param newdata The rows to predict at. Without it, the data's own rows are used.
#' @param by The names of columns of `data`, or a group for each value; see [lr_groups].
#' @param level The coverage probability. Several levels share one set of replicates.
#' @param side `"two-sided"`, `"lower"` or `"upper"`. The open end of a one-sided result is the end
#'   of the support.
#' @param equal_tails If `FALSE`, the two bounds have equal likelihood ratio, not equal tails.
#' @param method How the bounds are calibrated; see [lr_methods].
#' @param B The number of bootstrap replicates, if the method draws any. With `NULL` a plain
#'   bootstrap draws 9999, and the integrated and constrained ones choose their own. A number also
#'   keeps `"auto"` from putting the integrated bootstrap in the plain one's place.
#' @param seed A whole number. `NULL` takes one from R's stream, so [set.seed()] works. A given
#'   seed, or a method that draws nothing, leaves R's stream alone.
#' @param fixed A known parameter: `list(sd = )` for the normal, `list(sdlog = )` for the lognormal,
#'   `list(shape = )` for the gamma, the Weibull, the GEV and the GPD. The GPD also takes
#'   `threshold`, which is 0 by default.
#' @param target What to predict: `NULL` for the next value, or a mean, a retesting plan, a share
#'   of all future values or a quantile; see [targets].
#' @param weights Frequency counts. With a formula they are looked up in `data`.
#' @param censoring How bootstrap samples are censored; see [lr_censoring].
#' @param na.rm Whether to drop missing values. The printed result says how many were dropped.
#' @param threads The most threads to use. `NULL` follows `options(lrpredict.threads)`, and
#'   otherwise takes every core. It never changes a result.
#'
#' @section Further topics:
#' * [lr_methods]: how `"auto"` chooses, and what each method guarantees.
#' * [lr_censoring]: censored data, late entry, a defective fraction and failure modes.
#' * [lr_regression]: predictors, a changing spread, and trends in extremes.
#' * [lr_batches]: random effects, studies with known errors, and series.
#' * [lr_groups]: one analysis for each group, with `by`.
#'
#' @return A data frame of class `lr_prediction` with one row for each level, within each row of
#'   `newdata`, age or new size. Its columns are `estimate` (the fitted median; for counts, the
#'   mean; for `quantile_of()`, that quantile), `lower`, `upper`, `level`, `method` and `guarantee`,
#'   after any that identify the row.
#'   It is plain R data, and holds the data that it was made from. The nonparametric `estimate` is
#'   the sample's median, and `NA` where censoring hides that.
#' @references Tian, Q., Nordman, D. J. and Meeker, W. Q. (2021). *Constructing Prediction
#'   Intervals Using the Likelihood Ratio Statistic.* arXiv:2109.13970.
#' @seealso [summary.lr_prediction()], [plot.lr_prediction()], [lr_assess()], [lr_failures()]
#' @examples
#' lr_predict(precip)
#' lr_predict(rivers, "weibull", side = "upper", level = c(0.9, 0.99), seed = 1)
#'
#' # Counts
#' lr_predict(7, "binomial", size = 50, new_size = 80)
#' lr_predict(24, "poisson", exposure = 5, new_exposure = 1)
#' lr_predict(discoveries, "negbin", seed = 1)
#'
#' # Groups and batches
#' lr_predict(weight ~ 1, data = chickwts, by = "feed")
#' lr_predict(Speed ~ (1 | Expt), data = morley, seed = 1)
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
  B = NULL, seed = NULL, fixed = NULL, target = NULL, weights = NULL, censoring = "auto",
  na.rm = FALSE, threads = NULL, data = NULL, newdata = NULL, by = NULL
) {
  frame <- parent.frame()
  extra <- if (any(...length() > 0L, !missing(data), !missing(newdata))) {
    check_dots(..., .allowed = extra_arguments, .formals = names(formals(lr_predict)))
    read_dots(..., data = data, newdata = newdata, .frame = frame)
  }
  if (!missing(by)) {
    extra$by <- read_by(substitute(by), by, extra$data)
  }
  if (missing(x)) {
    abort("argument", "`x` is missing. Give the data, a formula or a fitted model.")
  }
  request <- new_request(level, side, equal_tails, method, B, seed)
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
