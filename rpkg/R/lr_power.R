#' The chance of an alarm
#'
#' Gives the chance that the target of a prediction fails when all future values are shifted, on
#' every occasion. With no shift that is one minus the level.
#'
#' @param result A result of [lr_predict()], or some of its rows.
#' @param shift Shifts in standard deviations of `y`, or of `log(y)` for a family of positive
#'   values. A fall is negative. The default runs from 0 to 5 towards the bound.
#' @param ratio In place of `shift`, factors on positive values or on the rate of counts.
#' @param ... Must be empty. For `plot()`, graphical parameters.
#' @param nsim,seed The number of simulated samples, where the power is not exact, and their seed.
#'   `NULL` takes the result's seed, or else one from R's stream.
#' @param threads As in [lr_predict()].
#' @details Like the level, the power is a mean over samples of the same size, at the fitted
#'   parameters. It is exact for pooled counts, and for values, means and plans from complete,
#'   independent normal or lognormal data. For `share_of()` and `quantile_of()` it is simulated. A
#'   nonparametric bound has no distribution of its own, so its power is that for normal data.
#' @return A data frame of class `lr_power`, with `shift` or `ratio`, `level`, `power` and its Monte
#'   Carlo standard error `se`, after any columns that identify the prediction.
#' @examples
#' limit <- lr_predict(precip, side = "upper", level = 0.99, target = at_least(1, of = 2))
#' lr_power(limit, shift = 2:4)
#' plot(lr_power(limit))
#' @export
lr_power <- function(
  result, shift = NULL, ratio = NULL, ..., nsim = 2000, seed = NULL, threads = NULL
) {
  check_dots(..., .formals = names(formals(lr_power)))
  if (!is.null(ratio)) {
    check_unused(list(shift = shift), "a call with `ratio`", "Give one of the two.")
  }
  settings <- list(nsim = check_whole(nsim, "nsim", 2, 1e7))
  settings$seed <- if (!is.null(seed)) check_whole(seed, "seed", -2^53, 2^53)
  one <- function(analysis) power_table(analysis, shift, ratio, settings, threads)
  table <- if (!missing(result) && has_groups(result)) {
    bind_groups(result, one, reserved = c("shift", "ratio"))
  } else {
    one(require_details(if (!missing(result)) result, "`lr_power()`"))
  }
  structure(table, class = c("lr_power", "data.frame"))
}

power_table <- function(analysis, shift, ratio, settings, threads) {
  steps <- seq(0, 5, 0.25) * if (analysis$request$side == "lower") -1 else 1
  change <- power_changes(analysis$spec, shift, ratio, steps)
  cell <- analysis_cell(analysis)
  request <- c(utils::modifyList(analysis$request, settings), change)
  request$level <- unique(result_table(analysis)$level[analysis$rows])
  found <- engine("power", cell$spec, request, threads) %||%
    engine("power", cell$spec, replace(request, "seed", new_seed()), threads)
  levels <- length(request$level)
  rows <- length(found$value)
  named_table(c(
    lapply(cell$points, function(column) rep(rep(column, each = levels), length.out = rows)),
    lapply(change, rep, each = rows / length(change[[1]])),
    list(level = rep_len(request$level, rows), power = found$value, se = found$se)
  ))
}

#' @rdname lr_power
#' @param x,object A result of `lr_power()`.
#' @export
plot.lr_power <- function(x, ...) {
  draw_base(power_scene(x), ...)
  invisible(x)
}

#' @rdname lr_power
#' @exportS3Method ggplot2::autoplot
autoplot.lr_power <- function(object, ...) {
  check_dots(...)
  draw_ggplot(power_scene(object))
}

power_scene <- function(x) {
  # A predictor may have the other of the two names, and comes before this column.
  name <- rev(intersect(names(x), c("shift", "ratio")))[1]
  if (is.na(name) || is.null(x$power) || !nrow(x)) {
    abort("argument", "The power table has lost its rows or columns. Plot it as it was returned.")
  }
  x <- plain_table(x)[order(x[[name]]), ]
  keys <- x[setdiff(names(x), c(name, "power", "se"))]
  curves <- unname(split(x, row_keys(c(keys, list(0)))))
  colours <- if (length(curves) %in% 2:length(series)) series[seq_along(curves)]
  layers <- Map(function(curve, colour) {
    layer(if (nrow(curve) > 1L) "line" else "point", colour, x = curve[[name]], y = curve$power)
  }, curves, colours %||% "main")
  titles <- list(
    "Power", c(shift = "Shift (standard deviations)", ratio = "Ratio to the background")[[name]],
    "Chance of an alarm"
  )
  scene <- do.call(new_scene, c(titles, layers, list(layer("hline", "muted", y = 0:1))))
  varying <- names(Filter(function(column) length(unique(column)) > 1L, keys))
  label <- function(curve) {
    toString(paste(varying, vapply(curve[1, varying, drop = FALSE], format, "")))
  }
  with_key(scene, if (length(colours)) vapply(curves, label, ""), colours)
}
