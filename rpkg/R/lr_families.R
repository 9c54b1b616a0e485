#' The built-in families
#'
#' @return A data frame with a row for each family: its name, `aliases`, `support` and `parameters`;
#'   the parameter that can be `fixed`; the one-sample `statistic` and closed-form `pivot`, as text;
#'   and a logical column for each feature in the table below.
#' @details
#' A family can take these features of the data: `censoring`, `predictors`, the remaining life at an
#' `age`, `late_entry`, and `fleets` in [lr_failures()]; `batches`, other `random_effects`,
#' `standard_errors` and a `series` ([lr_batches]); a changing `spread`, and a `known_shape` for
#' extremes ([lr_regression]); and a `defective` fraction or failure `modes` ([lr_censoring]).
#'
#' It can take these
#' [targets][at_least()]: a `mean`, a `geometric_mean`, `plans`, and `quantiles`, which include
#' tolerance bounds. A family of [your own][lr_family()] takes plans and quantiles, and with a
#' `cdf` also censoring, an age, late entry and fleets.
#'
#' `r lrpredict:::features_table()`
#' @examples
#' lr_families()[c("family", "support", "parameters")]
#' subset(lr_families(), fleets & mean)$family
#' @export
lr_families <- function() {
  column <- function(name) {
    join <- function(value) if (length(value) == 1L) value else toString(value)
    vapply(the$families, function(family) join(family[[name]]), "", USE.NAMES = FALSE)
  }
  features <- unique(unlist(lapply(the$families, `[[`, "features")))
  features <- lapply(stats::setNames(nm = features), function(feature) {
    names(the$families) %in% families_taking(feature)
  })
  fixed <- column("fixable")
  has_two <- features$known_shape & fixed != "shape"
  fixed[has_two] <- paste0(fixed[has_two], ", shape")
  # The columns of earlier versions keep their places.
  first <- c("censoring", "fleets", "predictors")
  data.frame(
    family = column("name"), aliases = column("aliases"), support = column("support"),
    parameters = column("parameters"), fixed = fixed, features[first[1:2]],
    statistic = column("statistic"), pivot = column("pivot"), features[first[3]],
    features[setdiff(names(features), first)]
  )
}

# The names of the families that take all these `features`.
families_taking <- function(features, among = the$families) {
  names(Filter(function(family) all(features %in% family$features), among))
}

# The table in the help, as Markdown.
features_table <- function() {
  rows <- vapply(the$families, function(family) {
    paste("|", family$name, "|", toString(family$features), "|", family$compared, "|")
  }, "")
  excluded <- Filter(length, engine("exclusions", list()))
  pairs <- paste("|", names(excluded), "|", vapply(excluded, toString, ""), "|")
  paste(collapse = "\n", c(
    "| Family | Takes | In `lr_compare()` |", "|---|---|---|", rows, "",
    "Features may be combined, except for these.", "", "| Feature | Not with |", "|---|---|", pairs
  ))
}
