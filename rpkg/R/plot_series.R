# A series in order of time, with the bounds ahead of it.

series_scene <- function(x, spec, points, side) {
  part <- part_of(spec, "series")
  count <- length(spec$lower)
  clock <- part$times %||% c(1, 1)
  time <- function(row) clock[1] + (row - 1) * clock[2]
  rows <- observations(spec)
  ahead <- part$ahead[cumsum(spec$complete %||% rep(TRUE, max(points)))[points]]
  ends <- drawn_ends(x, side)
  # A mean is drawn at the middle of its values.
  at <- time(count + ahead + ((spec$target[["m"]] %||% 1) - 1) / 2)
  order <- order(at)
  is_joined <- any(at != at[1])
  band <- function(i) {
    layer(
      if (is_joined) "ribbon" else "range", "main", x = at[i], ymin = ends$low[i],
      ymax = ends$high[i]
    )
  }
  # A line ends at each gap.
  runs <- unname(split(rows, cumsum(c(1, diff(rows$row) > 1))))
  run <- function(rows) {
    layer(if (nrow(rows) > 1L) "line" else "point", "muted", x = time(rows$row), y = rows$value)
  }
  do.call(new_scene, c(
    list(
      level_title(x, "bounds ahead of the series"), if (is.null(part$times)) "Row" else "Time",
      value_label(spec, spec$response %||% "Value")
    ),
    lapply(runs, run), lapply(unname(split(order, x$level[order])), band),
    list(layer(if (is_joined) "line" else "point", "main", x = at[order], y = x$estimate[order]))
  ))
}
