# Says in words what a result predicts, and what it rests on.

whole <- function(x) format(x, big.mark = ",", scientific = FALSE, trim = TRUE)

counted <- function(count, noun) paste0(whole(count), " ", noun, if (count != 1) "s")

percent <- function(level) paste0(vapply(100 * level, format, "", digits = 10), "%")

# Enough for a level that was typed, and four of the tail of one that was computed.
digits_of <- function(level) 3 - floor(log10(pmax(1 - level, 1e-16)))

# The numbers of units and of censored units.
sample_sizes <- function(spec) {
  weights <- spec$weights %||% rep(1, length(spec$lower))
  c(units = sum(weights), censored = sum(weights[which(spec$lower != spec$upper)]))
}

batch_words <- function(spec) {
  kinds <- unique(stats::na.omit(spec$labels$batch_is))
  if (!length(batch_parts(spec)) || length(kinds) != 1L) {
    return(NULL)
  }
  several <- !is.null(spec$target) && is.null(spec$target[["m"]])
  if (kinds == "partly observed") {
    " in the batches named, and in new ones otherwise,"
  } else if (kinds == "observed") {
    " in this batch"
  } else if (is_quantile(spec)) {
    " over all batches"
  } else {
    if (several) ", each from a new batch," else " from a new batch"
  }
}

# `table` holds the bounds as text.
headline <- function(x, table, analysis) {
  spec <- analysis$spec
  bound <- function(end) {
    if (nrow(x) > 1L || is.null(table) || is.na(x$lower)) {
      return(paste0("`", end, "`"))
    }
    paste(c(trimws(table[[end]]), value_unit(spec)), collapse = " ")
  }
  place <- switch(analysis$request$side,
    lower = paste("at least", bound("lower")),
    upper = paste("at most", bound("upper")),
    paste("between", bound("lower"), "and", bound("upper"))
  )
  guarantee <- unique(stats::na.omit(x$guarantee))
  qualifier <- if (identical(guarantee, "conservative")) {
    "at least "
  } else if ("approximate" %in% guarantee) {
    "about "
  }
  levels <- unique(x$level)
  sureness <- if (length(levels) == 1L) {
    paste0(qualifier, percent(signif(levels, digits_of(levels))), " confidence")
  } else {
    paste0(qualifier, "the confidence in `level`")
  }
  several <- length(unique(point_of(analysis, analysis$rows))) > 1L
  spec$labels <- lapply(spec$labels, `[`, point_of(analysis, analysis$rows))
  paste0(
    "With ", sureness, ", ", subject_of(spec), if (is_quantile(spec)) " is " else " will be ",
    place, ".",
    if (several) " This holds at each row alone, not at all rows at once."
  )
}

basis_line <- function(analysis) {
  spec <- analysis$spec
  notes <- c(
    censoring_counts(spec),
    units_where(spec, spec$entry > if (is_positive(spec)) 0 else -Inf, "entered late"),
    units_where(spec, spec$upper == Inf & spec$in_service == 0, "no longer in service"),
    if (!is.null(spec$dropped)) paste(counted(spec$dropped, "missing value"), "dropped")
  )
  is_regression <- has_predictors(spec[names(spec) != "structure"])
  paste0(
    "Based on the ", spec$family,
    if (is_regression) paste(" regression of", spec$response) else " family", " and ",
    counted(sample_sizes(spec)[["units"]], "observation"),
    batch_counts(spec), structure_words(spec),
    if (length(notes)) paste0(" (", toString(notes), ")"), ".", scheme_assumed(analysis),
    sprintf(" Unit: %s.", data_unit(spec)),
    if (isTRUE(analysis$found$outdated)) paste0(" ", outdated_tolerance),
    if (analysis$found$stopped_short) {
      paste0(
        " The simulation stopped short, at its cap of ", whole(analysis$found$replicates),
        " replicates. ", tail_precision(analysis$found$tail_error), "."
      )
    }
  )
}

batch_counts <- function(spec) {
  parts <- batch_parts(spec)
  names <- vapply(parts, `[[`, "", "batch_name")
  count <- function(part) whole(length(unique(part$batch[(spec$weights %||% 1) > 0])))
  counts <- vapply(parts[!duplicated(names)], count, "")
  if (length(counts) == 1L) {
    paste(" in", counts, "batches")
  } else if (length(counts)) {
    paste0(" in ", paste(counts, "batches of", unique(names), collapse = " and "))
  }
}

structure_words <- function(spec) {
  slopes <- unlist(lapply(batch_parts(spec), function(part) if (!is.null(part$role)) part$terms))
  spread <- part_of(spec, "spread")
  words <- c(
    if (any(slopes != "(Intercept)")) "random slopes",
    if (!is.null(part_of(spec, "errors"))) "known standard errors",
    if (!is.null(spread)) paste("a spread that follows", sub("^[^~]*~ *", "", spread$formula)),
    if (!is.null(part_of(spec, "series"))) "AR(1) correlation",
    if (!is.null(part_of(spec, "defective"))) "a defective fraction",
    if (!is.null(part_of(spec, "modes"))) counted(length(mode_names(spec)), "failure mode")
  )
  if (length(words)) paste0(", with ", paste(words, collapse = " and "))
}

units_where <- function(spec, holds, words) {
  units <- sum((spec$weights %||% 1) * holds, na.rm = TRUE)
  if (units > 0) paste(whole(units), words)
}

tail_precision <- function(error) {
  paste("Each tail probability is known to", percent(signif(error, 2)), "of itself or better")
}

# The numbers of units that were seen exactly, and that were censored in each way.
units_by_kind <- function(spec) {
  rows <- observations(spec)
  kind <- ifelse(rows$upper == Inf, "right", ifelse(rows$lower == -Inf, "left", "interval"))
  kind <- factor(replace(kind, rows$exact, "exact"), c("exact", "right", "left", "interval"))
  c(tapply(rows$weight, kind, sum, default = 0))
}

censoring_counts <- function(spec) {
  if (is.null(spec$upper)) {
    return(NULL)
  }
  units <- units_by_kind(spec)
  censored <- units[-1][units[-1] > 0]
  seen <- if (identical(names(censored), "left")) {
    "detect"
  } else if (identical(names(censored), "right")) {
    "failure"
  } else {
    "exact value"
  }
  c(
    if (units[["exact"]] || length(censored) == 1L) counted(units[["exact"]], seen),
    sprintf("%s %s-censored", whole(censored), names(censored))
  )
}

scheme_assumed <- function(analysis) {
  scheme <- analysis$found$censoring
  if (is.null(scheme) || is.na(scheme)) {
    return(NULL)
  }
  units <- units_by_kind(analysis$spec)
  causes <- c(right = "time limits", left = "detection limits", interval = "inspections")
  if (units[["interval"]] || (units[["left"]] && !units[["exact"]])) {
    units[["left"]] <- 0
    units[["interval"]] <- 1
  }
  paste0(
    " Censoring is taken to come from ",
    if (scheme == "failure") {
      "stopping at a set failure number"
    } else {
      paste(causes[units[names(causes)] > 0], collapse = " and ")
    },
    "."
  )
}

# "At temp = 150: ", for the complete `points` that a warning is about.
at_rows <- function(spec, points) {
  if (!length(points)) {
    return("")
  }
  rows <- which(spec$complete)[points]
  values <- Map(
    function(name, column) paste(name, "=", column[rows]), names(spec$labels), spec$labels
  )
  places <- if (length(values)) {
    do.call(paste, c(unname(values), sep = ", "))
  } else {
    paste("row", rows)
  }
  places <- unique(places)
  paste0(
    "At ", paste(utils::head(places, 3L), collapse = "; "), if (length(places) > 3L) " and others",
    ": "
  )
}

say <- function(...) writeLines(strwrap(c(...), width = getOption("width")))
