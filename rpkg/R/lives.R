# The parts of a structure that only lives have: a defective fraction, and failure modes.

life_arguments <- c("defective", "mode")

# The mode of each row as text. A survivor has none, whatever its label.
read_modes <- function(mode, spec) {
  if (!is.null(spec$chart)) {
    check_unused(list(mode = mode), "a warranty chart, whose returns have no exact ages")
  }
  mode <- key_column(mode)
  if (!is.atomic(mode) || length(mode) != length(spec$lower)) {
    abort(
      "argument", "`mode` has ", length(mode), " values for ", length(spec$lower), " rows. Give ",
      "the mode of each row, or the name of its column without quotes."
    )
  }
  labels <- replace(group_labels(list(mode)), is.na(mode), NA)
  is_survivor <- (spec$upper %||% spec$lower) %in% Inf
  is_unknown <- !is_survivor & (spec$weights %||% 1) > 0 & labels %in% c(NA, "")
  for (at in which(is_unknown)) {
    abort(
      "data", "`mode` is missing at position ", at, ", which is a failure. Dropping it would ",
      "lengthen the lives. Give such failures a mode of their own, such as \"unknown\"."
    )
  }
  replace(labels, is_survivor | is.na(labels), "")
}

# `fit` is the user's first argument.
add_life_parts <- function(spec, extra, fit) {
  if (check_flag(extra[["defective"]] %||% FALSE, "defective")) {
    spec$structure <- c(spec$structure, list(list(role = "defective")))
  }
  if (!is.null(extra[["mode"]])) {
    mode <- read_modes(without_dropped_rows(extra[["mode"]], spec, fit), spec)
    spec$structure <- c(spec$structure, list(list(role = "modes", mode = mode)))
  }
  spec
}

# A value for each row of a `survreg()` fit, if it was given for the rows that the fit dropped too.
without_dropped_rows <- function(values, spec, fit) {
  dropped <- if (inherits(fit, "survreg")) fit$na.action
  if (length(dropped) && length(values) == length(spec$lower) + length(dropped)) {
    values <- values[-dropped]
  }
  values
}

mode_names <- function(spec) {
  labels <- as.character(part_of(spec, "modes")$mode[(spec$weights %||% 1) > 0])
  sort(setdiff(labels, ""), method = "radix")
}

# The same lives under the family alone.
without_life_parts <- function(spec) {
  parts <- Filter(function(part) !part$role %in% c("defective", "modes"), spec$structure)
  spec$structure <- if (length(parts)) parts
  spec
}

# The lives as one mode sees them: a failure by any other only ends a unit's observation.
of_one_mode <- function(spec, name) {
  spec$upper <- replace(spec$upper %||% spec$lower, part_of(spec, "modes")$mode != name, Inf)
  without_life_parts(spec)
}

# What an infinite life in a result means.
never_line <- function(x, analysis) {
  closed <- c(x$estimate, x$lower, if (analysis$request$side != "lower") x$upper)
  if (!is.null(part_of(analysis$spec, "defective")) && Inf %in% closed) {
    fraction <- fitted_parameters(analysis)[["fraction"]]
    paste0(
      "In the fit a fraction of ", percent(signif(fraction, 2)), " can fail. An infinite life, or ",
      "`Inf`, is that of a unit which never fails."
    )
  }
}
