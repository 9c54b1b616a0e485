# Which rows of its analysis a result holds, through subsetting and binding.
#
# A row's id is its place in the whole result. A point is one thing predicted: a row of `newdata`,
# an age, a size or a horizon. It has a row for each level.

# The recorded ids, if the rows are still those. Other packages subset without `[`, and their rows
# are found by all their columns. A row that is not found is NA.
row_ids <- function(x, analysis) {
  whole <- result_table(analysis)
  whole <- whole[intersect(names(whole), names(x))]
  own <- unclass(x)[names(whole)]
  ids <- analysis$rows %||% seq_along(whole$lower)
  if (identical(lapply(whole, `[`, ids), own)) {
    return(ids)
  }
  match(row_keys(own), row_keys(whole))
}

# Text that is equal just where the rows of these columns are.
row_keys <- function(columns) {
  exact <- function(column) {
    if (is.numeric(column) || is.double(column)) {
      sprintf("%a", as.double(column) + 0)
    } else {
      as_utf8(as.character(column))
    }
  }
  do.call(paste, c(unname(lapply(columns, exact)), sep = "\r"))
}

point_of <- function(analysis, rows) (rows - 1L) %/% length(analysis$request$level) + 1L

# The analysis narrowed to some of its points, which must be complete.
at_points <- function(spec, points) {
  spec$labels <- lapply(spec$labels, `[`, points)
  if (!is.null(spec$complete)) {
    points <- cumsum(spec$complete)[points]
    spec$complete <- rep(TRUE, length(points))
  }
  if (!is.null(spec$structure) && spec$kind != "fleet") {
    fields <- c("new_offset", "new_batch", "new_se", "ahead")
    spec$structure <- lapply(spec$structure, only_points, points, fields)
  }
  only_points(spec, points, point_fields(spec))
}

# An analysis, or a part of its structure, with these `points` of its new design and `fields`.
only_points <- function(part, points, fields) {
  if (!is.null(part$new_design) && !identical(part$kind, "fleet")) {
    part$new_design <- as.double(matrix(part$new_design, ncol = part$columns)[points, ])
  }
  for (name in intersect(fields, names(part))) {
    part[[name]] <- part[[name]][points]
  }
  part
}

#' @export
`[.lr_prediction` <- function(x, i, j, drop) {
  result <- NextMethod()
  if (is.data.frame(result) && !is.null(attr(x, "groups"))) {
    return(structure(result, groups = attr(x, "groups")))
  }
  analysis <- if (is.data.frame(result)) details(x)
  if (is.null(analysis)) {
    return(result)
  }
  by_row <- nargs() - as.integer(!missing(drop)) == 3L
  if (by_row && !missing(i)) {
    ids <- structure(list(id = analysis$rows), class = "data.frame", row.names = rownames(x))
    analysis$rows <- ids[i, "id"]
  }
  attr(result, "analysis") <- if (all(result_columns %in% names(result))) analysis
  result
}

# Rows of one analysis keep their details. Others keep their unit: as a column, if it differs.
#' @export
rbind.lr_prediction <- function(...) {
  parts <- list(...)
  is_result <- vapply(parts, inherits, NA, "lr_prediction")
  results <- parts[is_result]
  units <- vapply(results, function(result) unit_of_result(result) %||% NA_character_, "")
  mixed <- length(unique(units)) > 1L || any(vapply(results, has_unit_column, NA))
  parts[is_result] <- lapply(results, if (mixed) with_unit_column else plain_table)
  table <- do.call(rbind.data.frame, parts)
  groups <- unique(lapply(results, attr, "groups"))
  if (length(groups) == 1L && !is.null(groups[[1]])) {
    return(structure(table, class = c("lr_prediction", "data.frame"), groups = groups[[1]]))
  }
  analyses <- lapply(results, details)
  ids <- lapply(analyses, `[[`, "rows")
  shared <- unique(lapply(analyses, function(analysis) analysis[names(analysis) != "rows"]))
  structure(
    table, class = c("lr_prediction", "data.frame"),
    unit = if (mixed) NA_character_ else if (!is.na(units[1])) units[[1]],
    analysis = if (length(shared) == 1L && length(shared[[1]])) {
      c(shared[[1]], list(rows = unlist(ids, use.names = FALSE)))
    }
  )
}

# NA if the unit differs between rows, and so stands in the last column.
unit_of_result <- function(x) {
  attr(x, "analysis")$spec$unit %||% attr(x, "groups")$unit %||% attr(x, "unit", exact = TRUE)
}

has_unit_column <- function(x) identical(unit_of_result(x), NA_character_)

# A predictor may be called `unit` too, and keeps that name.
with_unit_column <- function(x) {
  table <- plain_table(x)
  if (!has_unit_column(x)) {
    name <- make.unique(c(names(table), "unit"))[ncol(table) + 1L]
    table[[name]] <- rep(unit_of_result(x) %||% NA_character_, nrow(table))
  }
  table
}

# The first of these readings of one column that has the fewest missing values.
most_complete <- function(readings) {
  readings[[which.min(vapply(readings, function(values) sum(is.na(values)), 0L))]]
}
