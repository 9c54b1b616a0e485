# Probability paper: the data against percent, on scales that make the fitted distribution a
# straight line.

# More curves than this cannot be told apart.
most_curves <- 7L

# `spec` is narrowed to the result's points.
probability_scene <- function(spec) {
  ages <- utils::head(unique(spec$age), most_curves)
  spec <- without_known_effects(fit_alone(at_points(spec, 1L)))
  groups <- paper_groups(spec)
  positions <- lapply(groups, paper_positions)
  seen <- unlist(lapply(positions, `[[`, "probability"))
  if (!length(seen)) {
    abort("data", "The data hold no failure to plot. Use `type = \"statistic\"`.")
  }
  quantiles <- function(spec, at) engine("quantiles", spec, list(at = at))
  log <- is_positive(spec)
  # The paper is the family's own, on which a mixture bends.
  paper <- without_life_parts(spec)
  height <- function(p) (if (log) base::log else identity)(quantiles(paper, p))
  span <- stats::qlogis(
    range(seen[seen < 1], 0.05, if (max(seen) > 0.05) 0.5, if (length(ages)) 0.9)
  ) + c(-0.4, 0.4)
  grid <- stats::plogis(seq(span[1], span[2], length.out = 200L))
  curve <- function(spec, colour) {
    x <- quantiles(spec, grid)
    is_shown <- is.finite(x)
    list(layer("line", colour, x = x[is_shown], y = height(grid)[is_shown]))
  }
  is_one <- length(groups) == 1L
  layers <- Map(function(group, points, colour) {
    c(paper_layers(points, height, colour), curve(group$spec, if (is_one) "accent" else colour))
  }, groups, positions, if (is_one) "main" else series[seq_along(groups)])
  labels <- c(
    unlist(lapply(groups[!is_one], `[[`, "label")), sprintf("age %s", plain_numbers(ages))
  )
  colours <- rep_len(series, length(labels))
  aged <- Map(
    function(age, colour) curve(replace(spec, "age", age), colour), ages,
    utils::tail(colours, length(ages))
  )
  scene <- do.call(new_scene, c(
    list(paper_title(spec), value_label(spec, paper_axis(spec, groups)), "Percent at or below"),
    unlist(c(layers, aged), FALSE), list(log = if (log) "x" else "")
  ))
  scene$yticks <- percent_ticks(range(grid), height)
  with_key(scene, labels, colours)
}

paper_axis <- function(spec, groups) {
  name <- if (is.null(spec$response) || grepl("(", spec$response, fixed = TRUE)) {
    "Value"
  } else {
    spec$response
  }
  paste0(name, if (isTRUE(groups[[1]]$is_moved)) ", moved to one row's predictors")
}

paper_title <- function(spec) {
  request <- new_request(0.5, "upper", TRUE, "plugin", 1, NULL)
  found <- engine("predict", spec, request)
  values <- if (is.null(spec$custom)) found$parameters else found$coefficients
  names <- if (is.null(spec$custom)) found$parameter_names else the$parameter_names
  fit <- toString(paste(names, plain_numbers(signif(values, 4))))
  paste0(
    "Probability paper for the ", spec$family, " family",
    if (has_envelope(spec)) ", with a pointwise 95% envelope",
    if (nchar(fit) <= 80L) paste0("\n", fit)
  )
}

# The envelope's samples are independent, and come from a built-in family with one scale.
has_envelope <- function(spec) is.null(c(spec$custom, spec[["batch"]])) && !is_standalone(spec)

# The sets of rows that are drawn apart: each distinct row of predictors if they are few, or else
# each level of a factor. Each has the analysis at its own first row.
paper_groups <- function(spec) {
  if (!has_predictors(spec) || is_standalone(spec)) {
    is_moved <- has_predictors(spec) || !is.null(part_of(spec, "errors"))
    one_mode <- function(name) list(spec = of_one_mode(spec, name), label = name)
    modes <- lapply(utils::head(mode_names(spec), most_curves - 1L), one_mode)
    return(c(list(list(spec = spec, is_moved = is_moved, label = "all modes")), modes))
  }
  used <- rep_len((spec$weights %||% 1) > 0, length(spec$lower))
  count <- function(columns) if (length(columns)) length(unique(row_keys(columns)[used])) else Inf
  columns <- spec$predictors
  is_moved <- count(columns) > most_curves
  if (is_moved) {
    is_factor <- function(column) !is.numeric(unclass(column)) || is.factor(column)
    columns <- Filter(
      function(column) is_factor(column) && count(list(column)) <= most_curves, columns
    )
    columns <- if (count(columns) <= most_curves) columns else utils::head(columns, 1L)
  }
  if (!length(columns)) {
    return(list(list(spec = spec, is_moved = TRUE)))
  }
  keys <- row_keys(columns)
  lapply(which(used)[!duplicated(keys[used])], function(row) {
    spec$new_design <- matrix(spec$design, ncol = spec$columns)[row, ]
    spec$new_offset <- spec$offset[row]
    values <- vapply(columns, function(column) format(column[row]), "")
    list(
      spec = spec, rows = as.double(keys == keys[row]), is_moved = is_moved,
      label = toString(paste(names(columns), values))
    )
  })
}

paper_positions <- function(group) {
  request <- list(rows = group$rows)
  points <- list2DF(c(
    engine("positions", group$spec, request),
    if (has_envelope(group$spec)) engine("envelope", group$spec, request)
  ))
  # Every point of the tails stays, where a misfit shows.
  at <- seq_len(nrow(points))
  points[pmin(at, rev(at)) <= 500L | at %% ceiling(nrow(points) / 1000) == 0L, ]
}

paper_layers <- function(points, height, colour) {
  y <- height(points$probability)
  list(
    if (!is.null(points$lower)) {
      layer("polygon", colour, x = c(points$lower, rev(points$upper)), y = c(y, rev(y)))
    },
    layer("point", colour, x = points$value, y = y)
  )
}

# Round percentages within `range`, the roundest first, as long as they stay apart.
percent_ticks <- function(range, height) {
  percent <- c(
    50, 10, 90, 1, 99, 0.1, 99.9, 10^-(2:6), 99.99, 5, 95, 20, 80, 30, 70, 2, 98, 0.5, 0.2, 0.05,
    0.02
  )
  percent <- percent[percent >= 100 * range[1] & percent <= 100 * range[2]]
  at <- height(percent / 100)
  kept <- integer()
  for (index in seq_along(at)) {
    if (all(abs(at[kept] - at[index]) > diff(height(range)) / 16)) kept <- c(kept, index)
  }
  stats::setNames(at[kept], plain_numbers(percent[kept]))
}
