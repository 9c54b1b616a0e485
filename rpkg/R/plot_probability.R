# The probability plot: the data against the quantiles of the fitted law.

probability_scene <- function(spec) {
  spec <- life_analysis(spec)
  spec[c("target", "age")] <- NULL
  spec$new_batch <- if (!is.null(spec$batch)) NA_real_
  positions <- list2DF(engine("positions", spec))
  if (!nrow(positions)) {
    abort("data", "The data hold no failure to plot. Use `type = \"statistic\"`.")
  }
  if (nrow(positions) > 2000L) {
    positions <- positions[unique(round(seq(1, nrow(positions), length.out = 2000L))), ]
  }
  fitted <- engine("quantiles", spec, list(at = positions$probability))
  ends <- range(fitted, positions$value, finite = TRUE)
  log <- is_positive(spec) && ends[1] > 0
  new_scene(
    paste("Probability plot for the", spec$family, "family"), value_label(spec, "Fitted quantile"),
    value_label(spec, "Data"), layer("line", "accent", x = ends, y = ends),
    layer("point", "main", x = fitted, y = positions$value), log = if (log) "xy" else ""
  )
}
