#' Compare families
#'
#' Fits several families to the same data, and sets their fit and their bounds side by side.
#'
#' @inheritParams lr_predict
#' @param x The data or formula, as for [lr_predict()] or [lr_failures()].
#' @param families Names from [lr_families()], or a list that may also hold an [lr_family()]. `NULL`
#'   tries those that suit the data, as the table in [lr_families()] says. Counts are known by
#'   `size`, `exposure` or their `new_` forms.
#' @param ... The further arguments of [lr_predict()], but not `by`. With `horizon`, those of
#'   [lr_failures()].
#' @details A difference in AIC under about 2 is no evidence, and one over 10 is strong. Where
#'   families that fit equally well disagree on a bound, the data do not settle it: take the wider.
#'   No level allows for the choice of the family itself.
#' @return A result like that of `by`, with rows for each `family`, the best first, and its `logLik`
#'   and `AIC`. A family that fails has `NA` and its reason in `problem`, where warnings go too. One
#'   family's rows are a result like any other.
#' @examples
#' families <- lr_compare(rivers, c("normal", "lognormal", "gamma", "frechet"), seed = 1)
#' families
#' plot(families)
#' @export
lr_compare <- function(
  x, families = NULL, ..., level = 0.95, side = "two-sided", equal_tails = TRUE, method = "auto",
  B = NULL, seed = NULL, target = NULL, weights = NULL, censoring = "auto", na.rm = FALSE,
  threads = NULL, data = NULL, newdata = NULL
) {
  allowed <- c(setdiff(extra_arguments, c("rank", "new_weights")), fleet_arguments)
  check_dots(..., .allowed = allowed, .formals = names(formals(lr_compare)))
  frame <- parent.frame()
  extra <- read_dots(..., data = data, newdata = newdata, .frame = frame)
  x <- if (!missing(x)) read_x(substitute(x), x, frame)
  if (is.null(x) || inherits(x, "lr_prediction") || is_model(x) && !inherits(x, "formula")) {
    abort("argument", "`x` must be the data or a formula, since a fit has one family. Give those.")
  }
  request <- new_request(level, side, equal_tails, method, B, seed)
  weights <- look_up("weights", substitute(weights), weights, extra$data, frame)
  describe <- function(family) {
    describe_either(x, family, extra, weights, NULL, target, censoring, na.rm)
  }
  families <- check_families(families %||% suitable_families(describe, extra))
  outcomes <- with_progress(families, wants_progress(), function(family) {
    outcome <- try_analysis(describe(family), request, threads)
    request$seed <<- outcome$analysis$request$seed %||% request$seed
    outcome
  })
  raise_shared_error(outcomes)
  comparison(names(families), outcomes, request$level)
}

check_families <- function(families) {
  families <- if (inherits(families, "lr_family")) list(families) else as.list(families)
  entries <- lapply(families, check_family)
  if (length(unique(vapply(entries, `[[`, NA, "is_count"))) != 1L) {
    abort(
      "argument",
      "`families` must be all for counts or all for measurements, since a chance and a ",
      "density cannot be compared. Give at least one, of one kind."
    )
  }
  names(families) <- vapply(entries, `[[`, "", "name")
  families[!duplicated(entries)]
}

suitable_families <- function(describe, extra) {
  is_given <- function(...) any(c(...) %in% names(extra))
  compared <- Filter(function(family) family$compared != "never", the$families)
  asked <- c(
    defective = isTRUE(extra[["defective"]]), modes = is_given("mode"), spread = is_given("spread")
  )
  compared <- compared[families_taking(names(which(asked)), compared)]
  if (is_given("horizon")) {
    return(families_taking("fleets", compared))
  }
  if (is_given(size_arguments)) {
    has_trials <- is_given("size", "new_size")
    return(names(Filter(function(one) one$is_count && one$has_trials == has_trials, compared)))
  }
  continuous_families(describe("normal"), Filter(function(one) !one$is_count, compared))
}

# The least complete sample in which a third parameter is tried.
large_sample <- 30

continuous_families <- function(spec, compared) {
  rows <- observations(spec)
  # Standard errors are those of y for one family, and of log y for another.
  is_positive <- all(rows$upper > 0 & (rows$lower >= 0 | rows$lower == -Inf)) &&
    is.null(part_of(spec, "errors"))
  used <- c(
    censoring = !all(rows$exact), predictors = has_predictors(spec), age = !is.null(spec$age),
    late_entry = !is.null(spec$entry), batches = !is.null(spec$batch),
    random_effects = !is.null(part_of(spec, "effects")),
    standard_errors = !is.null(part_of(spec, "errors")),
    series = !is.null(part_of(spec, "series"))
  )
  is_large <- !any(used) && is.null(spec$structure) && sum(rows$weight) >= large_sample
  suits <- function(family) {
    (is_positive || !family$positive) && (is_large || family$compared == "always")
  }
  families_taking(names(which(used)), Filter(suits, compared))
}

comparison <- function(names, outcomes, level) {
  measures <- do.call(rbind.data.frame, lapply(outcomes, function(outcome) {
    if (is.null(outcome$spec)) {
      return(list(logLik = NA_real_, AIC = NA_real_))
    }
    fit_measures(outcome$spec)[c("logLik", "AIC")]
  }))
  order <- order(measures$AIC)
  result <- new_grouped_result(data.frame(family = names[order]), outcomes[order], NA, level)
  groups <- attr(result, "groups")
  table <- groups$table[!names(groups$table) %in% c("n", "censored")]
  groups$table <- list2DF(c(table[1], measures[order[groups$group], ], table[-1]))
  structure(groups$table, class = class(result), groups = groups)
}
