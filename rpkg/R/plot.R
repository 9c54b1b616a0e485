#' Plot a prediction
#'
#' @param x,object A result of [lr_predict()], [lr_failures()] or [lr_compare()].
#' @param type What to draw. The default is `"band"` for a regression, `"series"` for a series,
#'   `"fan"` for several horizons or a chart, and otherwise `"statistic"`. Several groups or
#'   families are drawn side by side; select one's rows for its own plots.
#'   * `"statistic"`: the curve D(y) with its thresholds and the bounds, for the result's first
#'     prediction. Subset the result to choose another.
#'   * `"data"`: the data with the bounds.
#'   * `"band"`: the intervals against a predictor, age or new size.
#'   * `"series"`: a series in order of time, with the intervals ahead of it.
#'   * `"fan"`: the intervals of [lr_failures()] against the horizon. For a warranty chart they
#'     follow the past returns, seen and fitted.
#'   * `"probability"`: probability paper, on which the fitted distribution is a straight line. Each
#'     point of a sample from that distribution falls within the envelope 95% of the time, so a few
#'     points outside are normal, and a run of them speaks against the family. Censored data are
#'     placed by the Kaplan-Meier or Turnbull estimate. Each level of a factor and each `age` has
#'     its own line, up to seven. Numeric predictors are removed by moving the data to one row's
#'     values. Each failure mode has its own line, and all together, or a defective fraction, bend.
#'   * `"return"`: the value that is exceeded once in so many observations, such as the 100-year
#'     level of yearly maxima, against that period. Its band joins the limits of `quantile_of()` at
#'     each period alone. It is for the result's first prediction.
#' @param ... For `plot()`, graphical parameters such as `main` or `xlim`. For `autoplot()`, must be
#'   empty.
#' @return `plot()` returns `x` invisibly. `autoplot()` returns a ggplot.
#' @examples
#' result <- lr_predict(rivers, "lognormal")
#' plot(result)
#' plot(result, "data")
#' plot(result, "probability")
#' plot(lr_predict(Nile, "gev"), "return")
#' plot(lr_predict(dist ~ speed, data = cars, newdata = data.frame(speed = 4:25)))
#' @export
plot.lr_prediction <- function(x, type = NULL, ...) {
  draw_base(prediction_scene(x, type), ...)
  invisible(x)
}

#' @rdname plot.lr_prediction
#' @exportS3Method ggplot2::autoplot
autoplot.lr_prediction <- function(object, type = NULL, ...) {
  check_dots(..., .formals = "type")
  draw_ggplot(prediction_scene(object, type))
}

prediction_scene <- function(x, type) {
  if (has_groups(x) && is.null(type)) {
    return(group_scene(x, level_title(x, "bounds (triangles) and estimates"), NULL))
  }
  analysis <- require_details(x, "A plot")
  spec <- analysis$spec
  known <- !is.na(x$lower)
  if (!any(known)) {
    abort("argument", "Every row of the result is missing, so there is nothing to plot.")
  }
  rows <- analysis$rows[known]
  x <- plain_table(x)[known, ]
  points <- point_of(analysis, rows)
  types <- plot_types(spec, any(points != points[1]))
  first <- points == points[1]
  at_first <- at_points(spec, points[1])
  switch(check_choice(type %||% types[1], "type", unique(types)),
    statistic = statistic_scene(x[first, ], at_first, analysis, rows[first]),
    return = return_scene(x[first, ], at_first, analysis$request),
    data = data_scene(x[first, ], at_first, analysis$request$side),
    probability = probability_scene(at_points(spec, unique(points))),
    series = series_scene(x, spec, points, analysis$request$side),
    fan = fan_scene(x, spec, points, analysis$request$side),
    band_scene(x, spec, lapply(spec$labels, `[`, points), analysis$request$side)
  )
}

level_title <- function(x, what) {
  levels <- unique(x$level)
  if (length(levels) > 4L) {
    paste("The", what)
  } else {
    paste(toString(percent(signif(levels, digits_of(levels)))), what)
  }
}

statistic_scene <- function(x, spec, analysis, rows) {
  found <- analysis$found
  statistic <- function(y) abs(inverted_statistic(analysis, spec, y))
  bounds <- c(x$lower, x$upper)
  discrete <- is_discrete(spec)
  thresholds <- if (discrete && uses_quantile_statistic(analysis)) {
    ifelse(rep(c("upper", "lower"), each = nrow(x)) == analysis$request$side, Inf, NA)
  } else if (discrete) {
    abs(c(found$lower_threshold[rows], found$upper_threshold[rows]))
  } else {
    statistic(bounds)
  }
  closed <- !is.infinite(thresholds) & is.finite(bounds)
  axis <- if (discrete) {
    count_axis(c(bounds[closed], x$estimate), spec)
  } else {
    value_axis(bounds[closed], spec, is_quantile(spec) && uses_quantile_statistic(analysis))
  }
  d <- statistic(axis$y)
  shown <- d <= 3 * max(thresholds[closed], 2, na.rm = TRUE)
  new_scene(
    level_title(x, "bounds on the likelihood ratio curve"), value_label(spec, axis$label), "D",
    layer(if (length(d) < 80L) "point" else "line", "main", x = axis$y[shown], y = d[shown]),
    layer("hline", "muted", y = thresholds), layer("vline", "accent", x = bounds[closed]),
    log = axis$log
  )
}

inverted_statistic <- function(analysis, spec, y) {
  at <- list(at = as.double(y))
  if (uses_quantile_statistic(analysis)) {
    engine("inverted_statistic", spec, c(settled_request(analysis), at))
  } else {
    engine("statistic", spec[names(spec) != "target" | !is_quantile(spec)], at)
  }
}

count_axis <- function(counts, spec) {
  y <- grid_over(range(counts) + c(-2, 2))
  list(y = unique(round(pmin(pmax(y, 0), most_count(spec)))), log = "", label = "Future count")
}

# `is_profile` says that the curve is the profile likelihood ratio of a quantile.
value_axis <- function(bounds, spec, is_profile) {
  middle <- if (is_profile) spec$target$p else c(0.05, 0.95)
  span <- c(bounds, engine("quantiles", spec, list(at = middle)))
  # Under a defective fraction all of those may be infinite.
  span <- if (any(is.finite(span))) span else observations(spec)$value
  span <- range(span[is.finite(span) & (span > 0 | !is_positive(spec))])
  if (span[1] == span[2]) {
    span <- span * c(0.2, 5)
  }
  log <- is_positive(spec) && span[1] > 0 && span[2] > 8 * span[1]
  list(
    y = if (log) exp(grid_over(log(span))) else grid_over(span), log = if (log) "x" else "",
    label = if (is_profile) sub("the ", "", format(spec$target)) else "Future value"
  )
}

# A grid that reaches a little past both ends.
grid_over <- function(ends) {
  seq(ends[1] - 0.2 * diff(ends), ends[2] + 0.2 * diff(ends), length.out = 201L)
}

# The rows that count, with one value to draw for each and a shape that shows its censoring.
observations <- function(spec) {
  rows <- data.frame(
    lower = spec$lower, upper = spec$upper %||% spec$lower, weight = spec$weights %||% 1
  )
  rows$value <- ifelse(
    rows$lower == -Inf, rows$upper,
    ifelse(rows$upper == Inf, rows$lower, rows$lower / 2 + rows$upper / 2)
  )
  rows$exact <- rows$lower == rows$upper
  rows$row <- seq_len(nrow(rows))
  rows[rows$weight > 0, ]
}

data_scene <- function(x, spec, side) {
  rows <- observations(spec)
  scale <- data_scale(spec)
  rows$value <- rows$value * rep_len(scale$factor, length(spec$lower))[rows$row]
  breaks <- pretty(range(rows$value), min(30, 2 * log2(nrow(rows)) + 2))
  if (length(breaks) == 1L) {
    breaks <- breaks + c(-0.5, 0.5)
  }
  bin <- findInterval(rows$value, breaks, all.inside = TRUE, left.open = TRUE)
  bin <- factor(bin, seq_along(breaks[-1]))
  height <- function(weights) as.vector(tapply(weights, bin, sum, default = 0))
  bars <- function(colour, from, to) {
    shown <- to > from
    layer(
      "bar", colour, xmin = breaks[-length(breaks)][shown], xmax = breaks[-1][shown],
      ymin = from[shown], ymax = to[shown]
    )
  }
  exact <- height(rows$weight * rows$exact)
  new_scene(
    paste0(level_title(x, "bounds and the data"), if (!all(rows$exact)) " (grey: censored)"),
    value_label(spec, scale$label), "Observations",
    bars("main", 0 * exact, exact), bars("muted", exact, height(rows$weight)),
    layer("vline", "accent", x = c(if (side != "upper") x$lower, if (side != "lower") x$upper))
  )
}
