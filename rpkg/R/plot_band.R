# Intervals against a predictor, an age, a size or a horizon.

band_scene <- function(x, spec, labels, side) {
  name <- band_axis(labels)
  along <- if (is.null(name)) {
    stats::ave(x$level, x$level, FUN = seq_along)
  } else {
    as.double(labels[[name]])
  }
  joined <- !is.null(name) && any(along != along[1])
  low <- drawn_ends(x, side)$low
  high <- drawn_ends(x, side)$high
  order <- order(along)
  bands <- lapply(unname(split(order, x$level[order])), function(i) {
    layer(if (joined) "ribbon" else "range", "main", x = along[i], ymin = low[i], ymax = high[i])
  })
  estimate <- layer(
    if (joined) "line" else "point", "main", x = along[order], y = x$estimate[order]
  )
  data <- data_layers(spec, name)
  what <- c(lower = "lower bounds", upper = "upper bounds", "two-sided" = "intervals")[[side]]
  titles <- list(
    paste0(level_title(x, what), if (NROW(data$censored$data)) " (open points: censored)"),
    name %||% "Prediction",
    value_label(spec, spec$response %||% "Future value")
  )
  wide <- all(is_positive(spec), !is_discrete(spec), low > 0, max(high) > 30 * min(low))
  scene <- do.call(
    new_scene, c(titles, bands, unname(data), list(estimate, log = if (wide) "y" else ""))
  )
  if (is.null(name)) with_row_names(scene, labels, x$level == x$level[1]) else scene
}

with_row_names <- function(scene, labels, rows) {
  labels <- labels[names(labels) != "batch_is" | length(labels) == 1L]
  if (length(labels)) {
    scene$xticks <- category_ticks(do.call(paste, unname(lapply(labels, `[`, rows))))
    scene$xlab <- toString(names(labels))
  }
  scene
}

# An open end is drawn at the estimate.
drawn_ends <- function(x, side) {
  list(
    low = if (side == "upper") x$estimate else x$lower,
    high = if (side == "lower") x$estimate else x$upper
  )
}

# The name of the one numeric column that tells the rows apart, if there is one.
band_axis <- function(labels) {
  varying <- Filter(function(column) length(unique(column)) > 1L, labels)
  if (length(varying) <= 1L) {
    candidates <- Filter(is.numeric, if (length(varying)) varying else labels)
    if (length(candidates)) names(candidates)[1]
  }
}

data_layers <- function(spec, name) {
  predictors <- do.call(c, lapply(c(list(spec), spec$structure), `[[`, "predictors"))
  if (is.null(name) || is_discrete(spec) || is.null(predictors[[name]])) {
    return(NULL)
  }
  rows <- observations(spec)
  rows$x <- as.double(predictors[[name]])[rows$row]
  points <- function(rows, shape) layer("point", "muted", x = rows$x, y = rows$value, shape = shape)
  list(exact = points(rows[rows$exact, ], 16), censored = points(rows[!rows$exact, ], 1))
}
