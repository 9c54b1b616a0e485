#' The built-in families
#'
#' @return A data frame with a row for each family: its name, `aliases`, `support` and `parameters`;
#'   the parameter that can be `fixed`; whether it takes `censoring`; whether [lr_failures()] can
#'   use it for `fleets`; the one-sample `statistic` and closed-form `pivot`, as text; and whether
#'   it takes `predictors` (and, if it is continuous, `age` and late entry).
#' @examples
#' lr_families()[c("family", "support", "parameters")]
#' @export
lr_families <- function() {
  column <- function(name, type = "") {
    join <- function(value) if (length(value) == 1L) value else toString(value)
    vapply(the$families, function(family) join(family[[name]]), type, USE.NAMES = FALSE)
  }
  data.frame(
    family = column("name"), aliases = column("aliases"), support = column("support"),
    parameters = column("parameters"), fixed = column("fixable"),
    censoring = column("censoring", NA), fleets = column("fleets", NA),
    statistic = column("statistic"), pivot = column("pivot"), predictors = column("predictors", NA)
  )
}
