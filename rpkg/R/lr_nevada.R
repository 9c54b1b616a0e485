#' Read a warranty chart
#'
#' Reads a chart of shipments by return period, often called a Nevada chart, for [lr_failures()] and
#' [lr_predict()]. Ages are in periods.
#'
#' @param shipped The units in each shipment, one for each period in turn. A period without a
#'   shipment is 0.
#' @param returns A matrix or data frame with a row for each shipment and a column for each period.
#'   Row `i` starts in column `i`, which is the age interval (0, 1]. Cells before that may be blank,
#'   `NA` or 0, and a blank after it is no return. Leading columns of labels are skipped. Leave out
#'   totals, and periods that have not ended.
#' @param max_age The periods of cover. Ages are capped there, so a later return counts as having
#'   outlasted the cover. [lr_failures()] takes it from here, and caps at its own `max_age` too.
#' @return An object of class `lr_nevada`. [as.data.frame()] gives its `units` by age interval.
#' @examples
#' returns <- rbind(c(3, 6, 8, 11), c(NA, 4, 9, 10), c(NA, NA, 1, 5), c(NA, NA, NA, 6))
#' chart <- lr_nevada(c(1200, 1500, 900, 2000), returns)
#' chart
#' forecast <- lr_failures(chart, 1:4, max_age = 12, cumulative = FALSE, seed = 1)
#' plot(forecast)
#' @export
lr_nevada <- function(shipped, returns, max_age = Inf) {
  if (missing(shipped) || missing(returns)) {
    abort("argument", "Both `shipped` and `returns` are needed. Give them.")
  }
  shipped <- as_counts(as_numbers(check_unitless(shipped, "shipped"), "shipped"))
  odd <- which(!is_count(shipped))[1]
  if (!is.na(odd)) {
    abort(
      "data", "`shipped` is ", shown(shipped[odd]), " at position ", odd, ". Give a whole number ",
      "of units, and 0 for a period without a shipment."
    )
  }
  cells <- chart_cells(returns, shipped)
  check_no_totals(cells, shipped)
  check_cells(cells, shipped)
  cells[is.na(cells)] <- 0
  structure(
    list(shipped = shipped, returns = cells, max_age = check_cover(max_age)), class = "lr_nevada"
  )
}

is_count <- function(x) is.finite(x) & x >= 0 & x == round(x)

check_cover <- function(max_age) {
  max_age <- check_max_age(max_age)
  if (!isTRUE(max_age > 0)) {
    abort("argument", "`max_age` is ", shown(max_age), ". It must be positive; Inf means no limit.")
  }
  max_age
}

#' @export
as.data.frame.lr_nevada <- function(x, ...) {
  age <- col(x$returns) - row(x$returns) + 1
  covered <- x$returns * (age >= 1 & age - 1 < x$max_age)
  present <- pmax(ncol(age) - seq_along(x$shipped) + 1, 0)
  rows <- data.frame(
    lower = c(age - 1, pmin(present, x$max_age)),
    upper = c(pmin(age, x$max_age), rep(Inf, length(present))),
    units = c(covered, x$shipped - rowSums(covered))
  )
  rows <- rows[rows$units > 0, ]
  if (!nrow(rows)) {
    return(rows)
  }
  stats::aggregate(units ~ lower + upper, rows, sum)
}

#' @export
print.lr_nevada <- function(x, ...) {
  say(paste0(
    "A warranty chart of ", counted(sum(x$shipped), "unit"), " in ",
    counted(length(x$shipped), "shipment"), ", with ", counted(sum(x$returns), "return"), " in ",
    counted(ncol(x$returns), "period"), ".",
    if (is.finite(x$max_age)) paste0(" Cover ends after ", counted(x$max_age, "period"), ".")
  ))
  invisible(x)
}

chart_response <- function(chart) {
  rows <- as.data.frame(chart)
  list(lower = rows$lower, upper = rows$upper, weights = rows$units, chart = unclass(chart))
}
