# The cells of the grid: every family with each kind of data and each target that it takes.

# A kind of data `needs` these features of `lr_families()`, and takes the `targets` named.
kind <- function(layout, needs = character(), targets = usual_targets, is_count = FALSE) {
  list(layout = layout, needs = needs, targets = targets, is_count = is_count)
}

usual_targets <- c("next value", "mean", "all of 20", "quantile")
# Retesting plans are for monitoring, whose data are of these kinds.
monitoring_targets <- c(usual_targets, "California")

fleet_kind <- function(layout, needs = NULL) kind(layout, c("fleets", needs), "failures")

# These models take no mean.
life_kind <- function(layout, needs, targets = setdiff(usual_targets, "mean")) {
  kind(layout, needs, targets)
}

kinds_of_data <- list(
  "complete" = kind(complete_sample, targets = monitoring_targets),
  "time-censored" = kind(time_censored, "censoring"),
  "failure-censored" = kind(failure_censored, "censoring"),
  "nondetects" = kind(nondetects, "censoring", monitoring_targets),
  "intervals" = kind(intervals, "censoring"),
  "late entry" = kind(late_entry, "late_entry"),
  "predictors" = kind(predictors, "predictors"),
  "accelerated test" = kind(accelerated_test, c("predictors", "censoring")),
  "remaining life" = kind(remaining_life, "age", setdiff(usual_targets, "mean")),
  "new batch" = kind(new_batch, "batches", monitoring_targets),
  "observed batch" = kind(observed_batch, "batches"),
  "batches with predictors" = kind(batches_with_predictors, c("batches", "predictors")),
  "random slopes" = kind(random_slopes, "random_effects"),
  "observed slope" = kind(observed_slope, "random_effects"),
  "nested batches" = kind(nested_batches, "random_effects"),
  "new run of an observed day" = kind(new_run_of_observed_day, "random_effects"),
  "crossed batches" = kind(crossed_batches, "random_effects"),
  "changing spread" = kind(any_changing_spread, "spread"),
  "slopes and spread" = kind(slopes_and_spread, c("random_effects", "spread")),
  "studies" = kind(studies, "standard_errors"),
  "studies that agree" = kind(studies_that_agree, "standard_errors"),
  "many studies" = kind(many_studies, "standard_errors"),
  "studies with predictors" = kind(studies_with_predictors, c("standard_errors", "predictors")),
  "studies in batches" = kind(studies_in_batches, c("standard_errors", "batches")),
  "studies with spread" = kind(studies_with_spread, c("standard_errors", "spread")),
  "series" = kind(series, "series", monitoring_targets),
  "series with a trend" = kind(series_with_trend, c("series", "predictors")),
  "series with gaps" = kind(series_with_gaps, "series"),
  "counts" = kind(counts, targets = monitoring_targets, is_count = TRUE),
  "counts with predictors" = kind(counts_with_predictors, "predictors", is_count = TRUE),
  "fleet of one age" = fleet_kind(one_cohort),
  "fleet of three ages" = fleet_kind(three_cohorts),
  "fleet half retired" = fleet_kind(half_retired),
  "fleet with shipments" = fleet_kind(with_shipments),
  "fleet with a warranty period" = fleet_kind(warranty_period),
  "fleet in a later period" = fleet_kind(later_period),
  "fleet of two designs" = fleet_kind(two_designs, "predictors"),
  "fleet entering late" = fleet_kind(fleet_entering_late, "late_entry"),
  "fleet by periods" = fleet_kind(fleet_by_periods, "censoring"),
  "known shape" = kind(known_shape, "known_shape"),
  "censored with spread" = kind(censored_with_spread, c("spread", "late_entry")),
  "fleet with spread" = fleet_kind(fleet_with_spread, "spread"),
  "defective" = life_kind(levelled_off, "defective"),
  "defective but not level" = life_kind(not_levelled_off, "defective", "quantile"),
  "defective with predictors" = life_kind(defective_with_predictors, "defective", "quantile"),
  "defective until a failure" = life_kind(defective_until_failure, "defective"),
  "defective fleet" = fleet_kind(defective_fleet, "defective"),
  "young defective fleet" = fleet_kind(young_defective_fleet, "defective"),
  "two modes" = life_kind(modes_layout, "modes"),
  "modes until a failure" = life_kind(modes_until_failure, "modes"),
  "modes with predictors" = life_kind(modes_with_predictors, "modes", "quantile"),
  "fleet with two modes" = fleet_kind(fleet_with_modes, "modes")
)

# A family takes a target if it has one of these features. The others need none.
target_features <- list(
  "mean" = c("mean", "geometric_mean"), "all of 20" = "plans", "California" = "plans",
  "quantile" = "quantiles"
)

# The Frechet is the Weibull of 1 / y, which turns a time limit into a detection limit. Nothing
# mirrors an age that a unit has reached, or a stop at a failure.
is_mirrored <- function(family, data) {
  of_ages <- c("late_entry", "age", "fleets", "defective", "modes")
  family == "frechet" && !any(of_ages %in% kinds_of_data[[data]]$needs) &&
    data != "failure-censored"
}

cells_of_family <- function(family, features) {
  is_count <- family %in% names(count_distributions)
  stopifnot(
    "a family has no distribution" = is_count || family %in% names(continuous_distributions)
  )
  takes <- function(target) {
    !target %in% names(target_features) || any(target_features[[target]] %in% features)
  }
  cells <- Map(function(data, kind) {
    if (kind$is_count == is_count && all(kind$needs %in% features) && !is_mirrored(family, data)) {
      expand.grid(
        size = c("ordinary", "hard"), target = Filter(takes, kind$targets), data = data,
        family = family, stringsAsFactors = FALSE
      )[4:1]
    }
  }, names(kinds_of_data), kinds_of_data)
  do.call(rbind, unname(cells))
}

# A data frame with a row for each cell. It stops if `table` has a feature that no cell uses.
grid_cells <- function(table = lr_families()) {
  takes <- as.matrix(Filter(is.logical, table))
  used <- unlist(c(lapply(kinds_of_data, `[[`, "needs"), target_features))
  stopifnot("a feature is in no cell" = all(colnames(takes) %in% used))
  families <- table$family
  stand_ins <- ifelse(families %in% names(same_after_logs), same_after_logs[families], families)
  cells <- lapply(unique(stand_ins), function(family) {
    cells_of_family(
      family, colnames(takes)[colSums(takes[stand_ins == family, , drop = FALSE]) > 0]
    )
  })
  with_cdf <- c("censoring", "age", "late_entry", "fleets", "plans", "quantiles")
  # With no cdf, the other targets use the paper's statistic, for which the Weibull's cells stand.
  without_cdf <- cells_of_family("custom without cdf", "quantiles")
  without_cdf <- without_cdf[without_cdf$target == "quantile", ]
  cells <- c(cells, list(cells_of_family("custom", with_cdf), without_cdf))
  structure(do.call(rbind, cells), row.names = seq_len(sum(vapply(cells, nrow, 0L))))
}

cell_names <- function(cells) {
  do.call(paste, c(cells[c("family", "data", "target", "size")], sep = "; "))
}
