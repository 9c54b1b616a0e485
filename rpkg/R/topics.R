# The help topics that go with `lr_predict()`.

#' Methods and their guarantees
#'
#' Each bound is where a likelihood ratio reaches a threshold. The `method` of [lr_predict()] and
#' [lr_failures()] says how that threshold is found. [summary()] says why `"auto"` chose as it did.
#'
#' @section The paper's statistic:
#' These calibrate the statistic of one future value, from Tian, Nordman and Meeker.
#'
#' | `method` | Applies to | `guarantee` |
#' |---|---|---|
#' | `"exact"` | closed forms; normal and lognormal targets | `exact` |
#' | `"exact"` | the nonparametric family | `conservative`; `exact` with `rank` and no ties |
#' | `"conditional"` | pooled binomial and Poisson counts | `conservative` |
#' | `"conditional"` | a complete gamma sample; log and logit count regressions | `approximate` |
#' | `"outer"` | probit, cloglog: limit or plugin, whichever is wider | `approximate` |
#' | `"bootstrap"` | any model of this statistic | `exact-mc` for a pivot, else `approximate` |
#' | `"integrated"` | the same | the same |
#' | `"limit"` | the same; the large-sample distribution | `approximate` |
#' | `"plugin"` | the same; fitted quantiles, which cover too little | `approximate` |
#'
#' `"auto"` takes the first that applies, except in the cases of the next section.
#' `"conditional"`, `"outer"` and `"plugin"` need one side or equal tails, and without those
#' binomial and Poisson counts take `"limit"`.
#'
#' `"conditional"` may also be asked for with one Weibull, sev, Gumbel or Frechet sample that is
#' complete or stopped at a failure number. It is then exact and needs no seed, for the next value,
#' for a quantile and for one tolerance bound.
#'
#' `"integrated"` is the bootstrap with the future value integrated out, which makes it far
#' steadier. It draws until each tail probability is known to 2% of itself. Its cap is from 2000 to
#' 500,000 replicates, by the cost of one, and the result says if it stopped there. Unless `B` is
#' given it takes the bootstrap's place for a tail under 0.005; for over 500 distinct rows or 5000
#' values; for overdispersed counts; and for California plans, plans on means or counts, and shares
#' and quantiles.
#'
#' `exact-mc` means that the only error is the simulation's, which [summary()] reports. The
#' statistic is a pivot for complete data from a location-scale family (on the log scale for the
#' Weibull, Frechet and loglogistic), and for one such sample stopped at a failure number. Every
#' guarantee assumes that the family is right: check it with `plot(result, "probability")` and
#' [lr_compare()]. To measure an approximate one for your data, use [lr_coverage()].
#'
#' @section The quantile statistic:
#' Where the answer depends mostly on the parameters, a bootstrap at the data's own fit covers too
#' little. These methods use a likelihood ratio for the target itself, and are `approximate`.
#'
#' * `"modified"` corrects that ratio for small samples, and needs no simulation.
#' * `"constrained"` simulates it at the parameters that each bound implies. Unless `B` is given it
#'   draws 1999 replicates, or more for a deep tail, or as few as 199 where they are costly.
#' * `"limit"` leaves it uncorrected, for `share_of()` and `quantile_of()`.
#'
#' They apply to overdispersed counts, plans on counts, fleets, batches, and every continuous family
#' but the uniform, the Pareto, `"exponential2"` and `"nonparametric"`. They take no precision
#' weights. A free spread needs two failures or detects.
#'
#' `"auto"` takes them for:
#'
#' * shares and quantiles that have no exact answer;
#' * fleets, batches, late entry, the GEV, the GPD and `"weibull3"`;
#' * censored data with predictors or a `target`, and plans on counts, if they hold under ten
#'   failures, detects or events, or under five for each parameter;
#' * a generalized gamma sample that is censored, or is small and has a plan;
#' * a large censored gamma sample, unless `B` is given;
#' * overdispersed counts, except one small sample that shows no clear overdispersion.
#'
#' Of the two it takes `"modified"` for a well-determined fit or large data, and otherwise
#' `"constrained"`. For those shares and quantiles, `"bootstrap"` and `"integrated"` mean
#' `"constrained"`. `equal_tails = FALSE` keeps the paper's statistic for values and plans, and for
#' a share it gives the same bounds as equal tails.
#'
#' @section Models that have only the quantile statistic:
#' These are the models of `spread`, `se`, `correlation`, `defective` and `mode`; random terms other
#' than one intercept, and a mean in batches; the GEV and the GPD with predictors or a known shape;
#' and a family of your own with a `cdf`. For them `"bootstrap"` and `"integrated"` mean
#' `"constrained"`, `"limit"` serves every target, and `equal_tails = FALSE` is refused. A fleet
#' with one of them has no `"plugin"`.
#' @name lr_methods
NULL

#' Censored data, defective fractions and failure modes
#'
#' Give censored data to [lr_predict()] or [lr_failures()] as a [survival::Surv()] object.
#'
#' @section How simulated samples are censored:
#' With `censoring = "failure"`, they stop at the same failure number as the data. With `"time"`,
#' a censored unit keeps its limit, an observed one draws a limit from the Kaplan-Meier estimate of
#' the limits, and inspected units keep their schedule. `"auto"` means `"failure"` when every
#' censored unit sits at the last failure time, and only one failure does.
#'
#' @section Data that say little:
#' With no failure at all, the exponential and the Weibull with a known shape still bound life from
#' below. The nonparametric family takes censored values where their order is known.
#'
#' If every unit entered late, the data may say little of what happens before the entry ages. A
#' prediction for a younger unit then gets a warning, or is refused.
#'
#' @section A defective fraction:
#' With `defective = TRUE` only a fraction of the units can fail, and `coef()` gives it. The others
#' live for ever, so an estimate or a bound on life is `Inf` if it lies among them. Predictors act
#' on the lives of the units that can fail, and not on their share.
#'
#' The fraction shows only once the failures level off. Until then the bounds are wide, and never
#' inside those of the model in which every unit fails.
#'
#' @section Failure modes:
#' `mode` has each row's cause of failure, and is looked up in `data`. A survivor's is not read.
#' Each mode gets its own parameters, and the modes are taken to act independently. The bounds are
#' on a unit's life, or on the failures by all modes together. [lr_failures()] adds a column of
#' expected failures for each mode, such as `estimate_wear`.
#'
#' Each failure needs its exact age, and each mode needs as many failures as it has parameters.
#'
#' Both models take the Weibull, lognormal, loglogistic, Frechet and exponential families.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' # Patients with a blood disorder, who either progress to cancer or die first
#' patients <- subset(survival::mgus2, age < 55)
#' patients$cause <- ifelse(patients$pstat == 1, "progression", "death")
#' lr_failures(survival::Surv(ptime, pstat | death) ~ 1, 60, data = patients, mode = cause)
#'
#' # Recurrence of colon cancer, which many patients never have
#' colon <- subset(survival::colon, etype == 1)
#' coef(lr_failures(survival::Surv(time, status) ~ 1, 365, data = colon, defective = TRUE))
#' @name lr_censoring
NULL

#' Predictors and a changing spread
#'
#' Give [lr_predict()] a formula with `data`, or a fitted model, and the rows to predict at as
#' `newdata`.
#'
#' @section Predictors:
#' The location of `y`, or of `log(y)` for a positive family, is linear in the predictors. Gamma and
#' count models are generalized linear models. The weights of an `lm` fit are precision weights; all
#' other weights are frequencies. A row of `newdata` with a missing predictor gives a row of `NA`.
#' Features of a fit that cannot be honoured, such as strata or a quasi family, are refused.
#'
#' The predictors of the GEV act on its location. Those of the GPD act on the log of its scale, and
#' its threshold is the same for all rows.
#'
#' @section A changing spread:
#' `spread = ~ x` makes the log of the scale linear in its own predictors, which need not be those
#' of the formula. The scale is that of `y`, or of `log(y)` for a positive family, as in
#' [survival::survreg()]: for the Weibull it is 1 / shape. `coef()` names these coefficients with
#' `log_scale:`, or with `log_sd:` for the normal and the lognormal.
#'
#' It serves the location-scale families, censored or not, their fleets, and the GEV. For the GPD it
#' is another way to give the formula's predictors.
#' @examples
#' lr_predict(dist ~ speed, data = cars, newdata = data.frame(speed = c(5, 25)), spread = ~speed)
#'
#' flows <- data.frame(flow = c(Nile), year = 1871:1970)
#' lr_predict(flow ~ year, "gev", data = flows, newdata = data.frame(year = 1971))
#' @name lr_regression
NULL

#' Batches, studies and series
#'
#' [lr_predict()] has these models for complete normal and lognormal data whose rows are not alike
#' and independent. All but a series may be combined with one another, and with `spread`.
#'
#' @section Batches:
#' Write random terms as for `lme4::lmer()`, or pass its fit: `(1 | batch)`, slopes with
#' `(x | batch)` or `(x || batch)`, nested batches with `(1 | day/run)`, and crossed ones with
#' `(1 | part) + (1 | operator)`. Crossing may tie at most 500 effects together.
#'
#' A row of `newdata` that names an observed batch predicts the next value in it. Any other row, and
#' every row without `newdata`, predicts a value from a new batch; the column `batch_is` says which.
#' `mean_of(m)` is the mean of `m` values from one such batch. A plan for new batches takes each of
#' its values from another one.
#'
#' @section Studies:
#' `se` has each row's known standard error, as in a meta-analysis, and is looked up in `data`. For
#' the lognormal it is that of `log(y)`. `new_se` is that of the new value. Its default, 0, predicts
#' the true effect in a new study. Where the studies hardly differ, the bounds cover more than their
#' level.
#'
#' @section Series:
#' With `correlation = "ar1"` the rows are equally spaced and in order of time, and each error is
#' correlated with the one before. `ahead` is the number of steps past the last row; it is 1 by
#' default, or 1, 2, ... for the rows of `newdata`. With `na.rm = TRUE` a missing value leaves a gap
#' in time.
#'
#' A mean or a plan takes successive values, starting at `ahead`. A share or a quantile is that of
#' the series in the long run.
#' @examples
#' lr_predict(Speed ~ (1 | Expt), data = morley, target = mean_of(20))
#' lr_predict(weight ~ Time + (Time | Chick), data = ChickWeight, newdata = data.frame(Time = 21))
#' lr_predict(c(0.1, 0.9, 0.4, -0.2, 0.6), se = c(0.2, 0.3, 0.1, 0.2, 0.25), seed = 1)
#' plot(lr_predict(LakeHuron, correlation = "ar1", ahead = 1:5, seed = 1))
#' @name lr_batches
NULL

#' One analysis for each group
#'
#' @description
#' With `by`, [lr_predict()] gives each group the rows that its own call with the same seed would.
#' They start with the group's columns, and end with `n`, `censored` and `problem`. A group that
#' cannot be analysed has `NA` and its reason in `problem`, where warnings go too.
#'
#' Rows of `newdata` that name a group go to that group alone, and one that names no group of the
#' data is refused. One group's rows are a result like any other.
#'
#' The response is computed once from all rows, so every group shares one status coding. Labels that
#' differ only by case or spaces, and the empty label, are groups of their own, with a warning.
#'
#' @examples
#' lr_predict(weight ~ 1, data = chickwts, by = "feed")
#' @name lr_groups
NULL
