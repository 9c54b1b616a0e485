# The analysis of a fleet: its data, and which failures its forecast counts.

fleet_arguments <- c("horizon", "max_age", "in_service", "shipments", "cumulative")

# `family` is NULL if the user gave none.
describe_fleet <- function(x, family, extra, weights, fixed, censoring, na_rm) {
  shipments <- check_shipments(extra$shipments)
  spec <- if (is_model(x)) {
    fleet_regression(x, family, extra, shipments, weights, na_rm)
  } else {
    check_unused(
      extra[c("data", "spread")], "field data with no formula", "Write `Surv(age, failed) ~ 1`."
    )
    fleet_sample(x, family, extra, weights, na_rm)
  }
  if (!is.null(spec$fixed)) {
    check_unused(list(fixed = fixed), "a fit whose scale is fixed already")
  }
  spec$fixed <- spec$fixed %||% check_fixed(fixed)
  spec$kind <- "fleet"
  spec$censoring <- check_censoring(censoring)
  spec$max_age <- min(check_max_age(extra$max_age %||% Inf, spec$unit), spec$chart$max_age)
  spec$in_service <- check_in_service(extra$in_service, spec, if (is_model(x)) x)
  spec <- by_unit(add_life_parts(spec, extra, x), extra[["id"]], is_fleet = TRUE)
  if (!is.null(shipments)) {
    spec$shipment_times <- in_unit(shipments[["time"]], spec$unit, "shipments$time")
    spec$shipment_units <- as_counts(as_numbers(shipments[["units"]], "shipments$units"))
  }
  add_periods(spec, in_unit(extra$horizon, spec$unit, "horizon"), extra$cumulative %||% TRUE)
}

check_field_data <- function(x, argument = "x") {
  check_not_flattened(x, argument)
  if (!inherits(x, c("Surv", "Surv2", "lr_nevada"))) {
    abort("data", "`x` must say which units are still in service. Give `Surv(age, failed)`.")
  }
}

fleet_sample <- function(x, family, extra, weights, na_rm) {
  if (is.data.frame(x)) {
    x <- only_column(x, "x")
  }
  check_field_data(x)
  if (inherits(x, "lr_nevada")) {
    check_unused(extra["in_service"], "a warranty chart", "End its warranty with `max_age`.")
    x$max_age <- min(x$max_age, check_cover(extra$max_age %||% Inf))
  }
  spec <- add_weights(as_response(x), weights, na_rm)
  family <- check_family(family %||% "weibull")
  spec$family <- family$name
  spec$custom <- family$custom
  spec
}

fleet_regression <- function(x, family, extra, shipments, weights, na_rm) {
  if (!inherits(x, c("formula", "survreg"))) {
    abort("unsupported", "`x` is ", shown(x), ". Give a `Surv()`, a formula or a `survreg()` fit.")
  }
  family <- family %||% if (inherits(x, "formula")) "weibull"
  given <- list(data = extra$data, newdata = shipments, spread = extra[["spread"]])
  spec <- describe_regression(x, family, given, weights, na_rm, TRUE)
  if (!is.null(shipments) && !all(spec$complete)) {
    abort(
      "data", "A predictor is missing in row ", which(!spec$complete)[1],
      " of `shipments`. Give it."
    )
  }
  if (is.null(shipments)) {
    without_new_rows <- function(part) {
      utils::modifyList(part, list(new_design = numeric(), new_offset = NULL))
    }
    spec$structure <- if (!is.null(spec$structure)) lapply(spec$structure, without_new_rows)
    spec <- without_new_rows(spec)
  }
  spec[!names(spec) %in% c("complete", "labels")]
}

check_shipments <- function(shipments) {
  if (!is.null(shipments) &&
        !(is.list(shipments) && all(c("time", "units") %in% names(shipments)))) {
    abort(
      "argument", "`shipments` must have the columns `time` and `units`, as in ",
      "`data.frame(time = 0:5, units = 800)`."
    )
  }
  if (length(shipments[["time"]])) as_table(shipments)
}

check_in_service <- function(in_service, spec, fit) {
  if (is.null(in_service)) {
    return(NULL)
  }
  flags <- without_dropped_rows(as_numbers(in_service, "in_service", logical_ok = TRUE), spec, fit)
  if (length(flags) == 1L) rep(flags, length(spec$lower)) else flags
}

add_periods <- function(spec, horizon, cumulative) {
  spec$horizon <- horizon
  spec$labels <- list(horizon = horizon)
  if (!check_flag(cumulative, "cumulative")) {
    spec$start <- c(0, sort(horizon))[rank(horizon, ties.method = "first")]
    spec$labels <- list(start = spec$start, horizon = horizon)
  }
  spec
}

check_max_age <- function(max_age, unit = NULL) {
  if (length(max_age) != 1L) {
    abort("argument", "`max_age` is ", shown(max_age), ". Give one age.")
  }
  in_unit(max_age, unit, "max_age")
}
