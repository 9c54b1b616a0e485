#' How many units of a fleet will fail
#'
#' From field data, bounds the number of units now in service that will fail within a horizon. The
#' units may have any mix of ages, and the cost follows failures and cohorts, not units.
#'
#' @inheritParams lr_predict
#' @param x The field data: a [survival::Surv()] object, a chart from [lr_nevada()], a formula with
#'   a `Surv()` response, or a [survival::survreg()] fit. Right-censored units are those still in
#'   service, at their present ages. Failures may be exact, left-censored or interval-censored. With
#'   late entry, `Surv(entry, exit, failed)`, give one row for each unit, or say with `id` which
#'   rows belong to one.
#' @param horizon The time ahead, in the units of `x`. Several horizons give one forecast each; the
#'   level holds for each alone, not for all at once.
#' @param family `"weibull"`, `"lognormal"`, `"loglogistic"`, `"frechet"`, `"exponential"`,
#'   `"gamma"`, or an [lr_family()] with a `cdf`.
#' @param ... Must be empty.
#' @param data The data of a formula. `weights`, `in_service`, `id` and `mode` are looked up there
#'   too.
#' @param weights How many units each row stands for.
#' @param max_age The age at which a unit's warranty ends. Later failures are not counted.
#' @param in_service For each row, whether its survivors are still at risk. Units that were retired
#'   inform the fit but are not in the forecast.
#' @param id For `Surv(start, stop, failed)` with several rows for a unit, as from
#'   [survival::survSplit()]: the unit of each row. Only its last row is then at risk. A unit can
#'   fail once.
#' @param shipments Units that enter service during the forecast: a data frame with the `time` ahead
#'   at which they do, their number of `units`, and any predictors of the formula.
#' @param cumulative If `FALSE`, each row counts the failures since the horizon before it.
#' @param method `"auto"` is `"modified"`, a likelihood ratio for the count that is corrected for
#'   few failures and needs no simulation. With no more failures than parameters, or a fit that
#'   allows no correction, it is `"constrained"`, which simulates that ratio. The other methods
#'   use the paper's statistic: `"limit"` takes the chi-square distribution, `"bootstrap"` and
#'   `"integrated"` simulate the fleet, `"outer"` takes whichever of the limit and a simulation is
#'   wider on each side, and `"plugin"` ignores the error of the fit and covers too little. See
#'   [lr_methods].
#' @param defective Whether only a fraction of the units can fail; see [lr_censoring].
#' @param mode Each row's failure mode, to give each mode its own parameters; see [lr_censoring].
#' @param spread A one-sided formula for the log of the scale, such as `~ design` for designs whose
#'   Weibull shapes differ; see [lr_regression].
#' @param fixed A known parameter, such as `list(shape = 2)` for the Weibull.
#'
#' @details With predictors, the result is one bound on the total of all units. A two-parameter
#'   family needs at least two failures. With a known Weibull shape, or the exponential, even a
#'   fleet with no failure has an upper bound. If no unit is left under warranty the answer is
#'   exactly 0.
#'
#'   A group with no failures adds nothing to the estimate or the lower bound. For the upper bound
#'   it is given half a failure, and the total is never under that group's own exact bound.
#'
#'   [lr_coverage()] measures the coverage for your own fleet, and [lr_compare()] shows how much the
#'   forecast rests on the family.
#' @return An `lr_prediction` with one row for each horizon and level; see [lr_predict()].
#'   `estimate` is the expected number of failures. With `mode`, further columns split it by mode.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' fans <- with(survival::genfan, survival::Surv(hours, status))
#' forecast <- lr_failures(fans, horizon = c(1000, 3000, 5000), level = 0.9)
#' forecast
#' plot(forecast)
#' @export
lr_failures <- function(
  x, horizon, family = "weibull", ..., data = NULL, weights = NULL, max_age = Inf,
  in_service = NULL, shipments = NULL, cumulative = TRUE, level = 0.95, side = "two-sided",
  equal_tails = TRUE, method = "auto", B = NULL, seed = NULL, fixed = NULL, censoring = "auto",
  na.rm = FALSE, threads = NULL, id = NULL, defective = FALSE, mode = NULL, spread = NULL
) {
  check_dots(..., .formals = names(formals(lr_failures)))
  if (missing(x) || missing(horizon)) {
    abort("argument", "Both the field data `x` and the time ahead `horizon` are needed. Give them.")
  }
  request <- new_request(level, side, equal_tails, method, B, seed)
  frame <- parent.frame()
  x <- read_x(substitute(x), x, frame)
  extra <- list(
    horizon = horizon, data = data, max_age = max_age, shipments = shipments,
    cumulative = cumulative, id = if (!missing(id)) look_up("id", substitute(id), id, data, frame),
    defective = defective, spread = spread,
    mode = if (!missing(mode)) look_up("mode", substitute(mode), mode, data, frame),
    in_service = if (!missing(in_service)) {
      look_up("in_service", substitute(in_service), in_service, data, frame)
    }
  )
  weights <- if (!missing(weights)) look_up("weights", substitute(weights), weights, data, frame)
  spec <- describe_fleet(x, if (!missing(family)) family, extra, weights, fixed, censoring, na.rm)
  predict_analysis(spec, request, threads)
}
