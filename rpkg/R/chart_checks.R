# What a warranty chart must not hold: totals, units in service, and other layouts.

no_blanks <- function(cells) replace(cells, is.na(cells), 0)

check_no_totals <- function(cells) {
  counts <- no_blanks(cells)
  is_named_total <- function(names) {
    grepl("^\\W*((grand|sub)\\W*)?(total|sum(s|me|ma)?([^a-z]|$))", names, ignore.case = TRUE)
  }
  # Where the others are at least two, a last line that adds them up is no accident.
  ends_in_total <- function(x) {
    nrow(x) > 2L && sum(x[nrow(x), ] > 0) > 1L && all(2 * x[nrow(x), ] == colSums(x))
  }
  is_total_row <- row(cells) %in% which(is_named_total(rownames(cells))) |
    row(cells) == nrow(cells) & ends_in_total(counts)
  refuse_cell(counts, counts > 0 & is_total_row, "which is in a total row. Remove that row.")
  is_total_column <- col(cells) %in% which(is_named_total(colnames(cells))) |
    col(cells) == ncol(cells) & ends_in_total(t(counts)) & sum(counts[, ncol(cells)]) > 20
  refuse_cell(
    counts, counts > 0 & is_total_column, "which is in a total column. Remove that column."
  )
}

in_service_names <- paste0(
  "in\\W?_?(service|field|use|operation)|remain|surviv|at\\W?_?risk|suspen|running|active|",
  "balance|unfailed|(not|un)\\W?_?returned|(^|[^a-z])left$"
)

# The chart without any column of the units that each shipment has left. That follows from the
# rest, and must agree with it.
without_units_in_service <- function(cells, shipped) {
  counts <- no_blanks(cells)
  names <- colnames(cells) %||% character(ncol(cells))
  is_named <- grepl(in_service_names, names, ignore.case = TRUE)
  if (!any(is_named)) {
    # No period returns just what is left of every shipment, and more than all the others did.
    largest <- which.max(colSums(counts))
    is_rest <- nrow(cells) > 1L && ncol(cells) > 1L && all(rowSums(counts) == shipped) &&
      largest %in% c(1L, ncol(cells)) && sum(counts[, largest]) > sum(counts) / 2
    return(if (is_rest) cells[, -largest, drop = FALSE] else cells)
  }
  left <- shipped - rowSums(counts[, !is_named, drop = FALSE])
  refuse_cell(
    counts, col(cells) %in% which(is_named) & !is.na(cells) & counts != left,
    paste(
      "which is a column of units in service, and is not that shipment less its returns. Check the",
      "row. If units have left service in other ways, give `lr_failures()` a `Surv()` and",
      "`in_service` in place of a chart."
    )
  )
  cells[, !is_named, drop = FALSE]
}

refuse_transposed <- function(skipped) {
  cells <- c("returns", "returns[, -1]", paste0("returns[, -(1:", skipped, ")]"))
  abort(
    "data", "`returns` is transposed: it has a row for each period of return, and a column for ",
    "each shipment. Give `lr_nevada(shipped, t(", cells[min(skipped, 2L) + 1L], "))`."
  )
}

# `age` is each cell's period of life, from 1.
is_transposed <- function(cells, age) {
  counts <- no_blanks(cells)
  any(counts[age < 1] > 0) && any(age > 1) && !any(counts[age > 1] > 0)
}

# The checks that name a cell, in the chart as the user gave it.
check_cells <- function(cells, shipped, age) {
  counts <- no_blanks(cells)
  refuse_cell(
    counts, counts > 0 & age < 1,
    paste(
      "which is before that shipment. Give the columns by calendar period, not by age. Label the",
      "rows and columns with their months, or give a row for each period, with 0 in `shipped` if",
      "nothing was."
    )
  )
  so_far <- counts %*% upper.tri(diag(ncol(counts)), diag = TRUE)
  refuse_cell(
    counts, so_far > shipped,
    "which makes more returns than that shipment had units. Check the row against `shipped`."
  )
}

# Warns of what is probably a slip, in a chart whose row i starts in column i.
check_aligned <- function(cells, shipped) {
  if (ncol(cells) > 1L && all(is.na(cells[, ncol(cells)]))) {
    warn(
      "blank_period",
      "The last period of `returns` is blank, and is taken to have had no returns. ",
      "If it has not ended, remove its column; if it has, write 0 in it."
    )
  }
  if (starts_blank(cells, col(cells) - row(cells) + 1, shipped)) {
    warn(
      "blank_period", "Every shipment's first period in `returns` is blank, and is taken to have ",
      "had no returns. If returns start in the next column, remove the first; if not, write 0 ",
      "there."
    )
  }
  chart <- list(shipped = as.double(shipped), returns = as.double(no_blanks(cells)))
  if (engine("looks_cumulative", chart)) {
    warn(
      "cumulative", "`returns` looks cumulative: no row ever falls, and its steps fit far better ",
      "as returns than its cells do. Each cell must hold one period's returns. For a matrix of ",
      "running totals with 0 for blanks, give `returns - cbind(0, returns[, -ncol(returns)])`."
    )
  }
}

# Whether each shipment's first period is left blank, in a chart that writes out all later ones.
starts_blank <- function(cells, age, shipped) {
  counted <- shipped[row(cells)] > 0
  first <- cells[age == 1 & counted]
  later <- cells[age > 1 & counted & col(cells) < ncol(cells)]
  length(first) > 2L && all(is.na(first[-1])) && !isTRUE(first[1] > 0) && !anyNA(later)
}
