# The return-level plot: the value that is exceeded once in so many observations, on average.

# `spec` is narrowed to one point, and `x` holds the result's rows there.
return_scene <- function(x, spec, request) {
  own <- if (is_quantile(spec)) 1 / (1 - spec$target$p)
  longest <- max(10 * sample_sizes(spec)[["units"]], 100)
  usual <- c(1.1, 1.5, outer(c(2, 5, 10), 10^(0:7)))
  periods <- sort(unique(c(usual[usual <= max(min(longest, 1e4), own)], own)))
  request <- band_request(request, unique(x$level), spec)
  bands <- do.call(rbind, lapply(periods, return_levels, spec, request))
  if (!any(is.finite(bands$estimate))) {
    abort("unsupported", "Every return level is infinite. Use `type = \"probability\"`.")
  }
  ends <- drawn_ends(bands, request$side)
  ribbon <- function(level) {
    at <- bands$level == level
    layer("ribbon", "main", x = bands$period[at], ymin = ends$low[at], ymax = ends$high[at])
  }
  seen <- if (!has_predictors(spec) && is.null(spec$age)) {
    engine("positions", without_known_effects(fit_alone(spec)), list(rows = NULL))
  }
  seen_periods <- 1 / (1 - as.double(seen$probability))
  shown <- seen_periods >= min(periods)
  scene <- do.call(new_scene, c(
    list(
      paste("Return levels, with", sub("^The ", "", level_title(x, "limits"))),
      "Return period (observations)", value_label(spec, spec$response %||% "Return level")
    ),
    lapply(unique(x$level), ribbon),
    list(
      layer("line", "main", x = bands$period, y = bands$estimate),
      layer("point", "muted", x = seen_periods[shown], y = as.double(seen$value)[shown]),
      layer("vline", "accent", x = as.double(own)),
      log = "x"
    )
  ))
  extent <- scene_extent(scene, "y")
  # The upper limit of a heavy tail would flatten all the rest.
  scene$log <- if (extent[1] > 0 && extent[2] > 20 * extent[1]) "xy" else "x"
  scene
}

# The band takes the result's method if that was chosen for a quantile, and otherwise the default.
band_request <- function(request, levels, spec) {
  if (!is_quantile(spec) && !request$method %in% c("modified", "constrained")) {
    request$method <- "auto"
  }
  utils::modifyList(request, list(level = levels, equal_tails = TRUE, seed = request$seed %||% 1))
}

return_levels <- function(period, spec, request) {
  spec$target <- quantile_of(1 - 1 / period)
  found <- engine("predict", spec, request)
  data.frame(period, level = request$level, found[c("estimate", "lower", "upper")])
}
