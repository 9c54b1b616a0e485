# Reads the cells of a warranty chart as a spreadsheet leaves them, and names any that are wrong.

blank_cells <- c("", "-", "NA", "\u2013")

# A numeric matrix with NA for blanks, and the rows' labels as its row names.
chart_cells <- function(returns, shipped) {
  if (length(dim(returns)) != 2L || !all(dim(returns))) {
    abort(
      "argument", "`returns` is ", shown(returns), ". Give a matrix or data frame with a row for ",
      "each shipment and a column for each period."
    )
  }
  labels <- if (!is.data.frame(returns) || .row_names_info(returns) > 0L) rownames(returns)
  columns <- lapply(seq_len(ncol(returns)), function(j) {
    plain_column(if (is.data.frame(returns)) returns[[j]] else returns[, j])
  })
  names(columns) <- colnames(returns)
  while (length(columns) > 1L && is_label_column(columns[[1]], shipped)) {
    labels <- labels %||% as.character(columns[[1]])
    columns <- columns[-1]
  }
  text <- matrix(
    unlist(lapply(columns, function(column) trimws(as_utf8(as.character(column))))), nrow(returns),
    dimnames = list(labels, names(columns))
  )
  cells <- array(as_counts(suppressWarnings(as.numeric(text))), dim(text), dimnames(text))
  refuse_cell(
    text, !is.na(text) & !text %in% blank_cells & !is_count(cells),
    "which is not a count of returns. Give a whole number, or leave it blank."
  )
  cells
}

# Only the first shipment can have returns in the first period, so a column that is filled with
# dates, words, rising numbers or the shipments themselves is not that period.
is_label_column <- function(column, shipped) {
  text <- trimws(as_utf8(as.character(column)))
  numbers <- suppressWarnings(as.numeric(text))
  filled <- !is.na(text) & !text %in% blank_cells
  is_words <- sum(filled & is.na(numbers)) > length(text) / 2
  is_rising <- length(text) > 2L && !anyNA(numbers) && !is.unsorted(numbers, strictly = TRUE)
  is_words || is_rising ||
    (length(text) > 1L && identical(numbers, shipped) && any(shipped[-1] > 0))
}

place_name <- function(kind, at, names) {
  paste0(kind, " ", at, if (isTRUE(nzchar(names[at]))) paste0(" (", names[at], ")"))
}

# Refuses the first of the `wrong` cells, by rows.
refuse_cell <- function(cells, wrong, problem) {
  at <- which(t(wrong), arr.ind = TRUE)
  if (nrow(at)) {
    abort(
      "data", "`returns` has ", shown(unname(cells[at[1, 2], at[1, 1]])), " in ",
      place_name("row", at[1, 2], rownames(cells)), ", ",
      place_name("period", at[1, 1], colnames(cells)), ", ", problem
    )
  }
}

check_no_totals <- function(cells, shipped) {
  counts <- replace(cells, is.na(cells), 0)
  is_named_total <- function(names) grepl("^\\W*(grand\\W*)?(total|sum)", names, ignore.case = TRUE)
  # Where the others are at least two, a last line that adds them up is no accident.
  ends_in_total <- function(x) {
    nrow(x) > 2L && sum(x[nrow(x), ] > 0) > 1L && all(2 * x[nrow(x), ] == colSums(x))
  }
  last_row <- row(cells) == nrow(cells)
  refuse_cell(
    counts,
    counts > 0 &
      (row(cells) %in% which(is_named_total(rownames(cells))) | last_row & ends_in_total(counts)),
    "which is in a total row. Remove that row."
  )
  refuse_cell(
    counts,
    counts > 0 & (col(cells) %in% which(is_named_total(colnames(cells))) |
                    col(cells) == ncol(cells) & ends_in_total(t(counts)) & sum(
                      counts[, ncol(cells)]
                    ) > 20),
    "which is in a total column. Remove that column."
  )
  if (nrow(cells) != length(shipped)) {
    abort(
      "data", "`returns` has ", nrow(cells), " rows but `shipped` has ", length(shipped),
      " values. Give one row for each shipment, and no total row."
    )
  }
}

check_cells <- function(cells, shipped) {
  counts <- replace(cells, is.na(cells), 0)
  refuse_cell(
    counts, counts > 0 & col(cells) < row(cells),
    paste(
      "which is before that shipment. Row i starts in period i: give a row for each period, with 0",
      "in `shipped` if nothing was, and columns by calendar period, not by age."
    )
  )
  so_far <- counts %*% upper.tri(diag(ncol(counts)), diag = TRUE)
  refuse_cell(
    counts, so_far > shipped,
    "which makes more returns than that shipment had units. Check the row against `shipped`."
  )
  if (ncol(cells) > 1L && all(is.na(cells[, ncol(cells)]))) {
    warn(
      "blank_period",
      "The last period of `returns` is blank, and is taken to have had no returns. ",
      "If it has not ended, remove its column; if it has, write 0 in it."
    )
  }
}
