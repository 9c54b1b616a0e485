# Expands the arguments of `lr_coverage()` into cells. Each has the engine's `task` and `spec`, the
# columns that name the `cell`, and those that name its `points`.

study_arguments <- list(
  measurements = c("fixed", "target", "age", "censored", "censoring"),
  batches = c("target", "batch_sizes", "correlation"),
  counts = c("target", "size", "exposure", "new_size", "new_exposure", "correct"),
  fleet = c("fixed", "horizon", "ages", "shares", "max_age")
)

# The cell of the `rows` of a result.
analysis_cell <- function(analysis) {
  points <- unique(point_of(analysis, analysis$rows))
  points <- points[(analysis$spec$complete[points] %||% TRUE)]
  if (!length(points)) {
    abort("argument", "The prediction has no complete row of `newdata`. Give it one.")
  }
  spec <- at_points(analysis$spec, points)
  list(
    task = "coverage", spec = spec,
    cell = list(family = spec$family, n = sample_sizes(spec)[["units"]]), points = spec$labels
  )
}

check_grid_values <- function(values, argument) {
  values <- check_numbers(values, argument)
  if (!length(values)) {
    abort("argument", "`", argument, "` is empty. Give at least one value.")
  }
  values
}

parameter_grid <- function(params) {
  if (is.numeric(params)) {
    params <- as.list(params)
  }
  if (!is.list(params) || (length(params) && !all(nzchar(names(params) %||% "")))) {
    abort("argument", "`params` must be a named list, such as `list(shape = 2, scale = 1)`.")
  }
  values <- lapply(params, check_grid_values, "params")
  if (is.data.frame(params)) list2DF(values) else cross(values)
}

cross <- function(values) {
  if (prod(lengths(values)) > 1e6) {
    abort("limit", "The study has over 1e6 cells. Use a smaller grid.")
  }
  if (length(values)) expand.grid(values, KEEP.OUT.ATTRS = FALSE) else data.frame(row.names = 1L)
}

study_cells <- function(family, params, n, extra) {
  if (!is.null(family$custom)) {
    abort(
      "unsupported",
      "`params` is only for built-in families. Give your own a `cdf`, and pass a result of it."
    )
  }
  kind <- if (family$is_count) {
    "counts"
  } else if (!is.null(extra[["batch_sizes"]] %||% extra[["correlation"]])) {
    "batches"
  } else if (is.null(extra[["horizon"]])) {
    "measurements"
  } else {
    "fleet"
  }
  subject <- c(
    counts = "counts", batches = "a study of batches",
    measurements = "a study with no `horizon` or counts", fleet = "a fleet"
  )[[kind]]
  check_unused(extra[setdiff(names(extra), study_arguments[[kind]])], subject)
  layout <- switch(kind,
    counts = count_layout(family, extra),
    batches = batch_layout(extra),
    measurements = sample_layout(extra),
    fleet = fleet_layout(extra)
  )
  params <- parameter_grid(params)
  grid <- cross(c(
    list(n = check_grid_values(n, "n")), layout$grid, list(row = seq_len(nrow(params)))
  ))
  lapply(seq_len(nrow(grid)), function(index) {
    sizes <- as.list(grid[index, names(grid) != "row", drop = FALSE])
    truth <- as.list(params[grid$row[index], , drop = FALSE])
    spec <- c(
      list(
        kind = if (kind == "batches") "measurements" else kind, family = family$name,
        params = unlist(truth), fixed = check_fixed(extra$fixed)
      ),
      sizes, layout$spec
    )
    if (kind == "counts") {
      spec[size_arguments] <- NULL
      spec$size <- sizes[[size_names(family)[1]]]
      spec$new_size <- sizes[[size_names(family)[2]]] %||% spec[["size"]] %||% sizes$n
    }
    list(
      task = "study", spec = spec, cell = c(family = family$name, truth, sizes),
      points = layout$points
    )
  })
}

count_layout <- function(family, extra) {
  # Pooled counts have `n` as their size.
  names <- size_names(family)[c(family$overdispersed, TRUE)]
  check_unused(extra[setdiff(size_arguments, names)], paste("the", family$name, "family"))
  sizes <- extra[intersect(names, names(extra))]
  if (!family$has_trials) {
    sizes[setdiff(names, names(sizes))] <- 1
  } else if (family$overdispersed && is.null(sizes[["size"]])) {
    abort("argument", "`size` is needed for the betabinomial family. Give each count's trials.")
  }
  list(
    grid = Map(check_grid_values, sizes, names(sizes)),
    spec = list(correct = check_correct(extra$correct, family), target = check_target(extra$target))
  )
}

batch_layout <- function(extra) {
  if (is.null(extra$batch_sizes) || is.null(extra$correlation)) {
    abort("argument", "A study of batches needs both `batch_sizes` and `correlation`. Give them.")
  }
  list(
    grid = list(correlation = check_grid_values(extra$correlation, "correlation")),
    spec = list(
      batch_sizes = check_grid_values(extra$batch_sizes, "batch_sizes"),
      target = check_target(extra$target)
    )
  )
}

sample_layout <- function(extra) {
  if (is.null(extra$censored)) {
    check_unused(extra["censoring"], "a study with no `censored` share")
  }
  age <- if (!is.null(extra$age)) check_grid_values(extra$age, "age")
  censoring <- check_choice(
    extra$censoring %||% "time", "censoring", c("time", "detection", "failure")
  )
  list(
    grid = if (!is.null(extra$censored)) {
      list(censored = check_grid_values(extra$censored, "censored"))
    },
    spec = list(censoring = censoring, target = check_target(extra$target), age = age),
    points = if (!is.null(age)) list(age = age)
  )
}

fleet_layout <- function(extra) {
  if (is.null(extra$ages)) {
    abort("argument", "`ages` is needed with `horizon`. Give each cohort's time in service.")
  }
  ages <- check_grid_values(extra$ages, "ages")
  horizon <- check_numbers(extra$horizon, "horizon")
  spec <- list(
    ages = ages,
    shares = check_numbers(extra$shares %||% rep(1, length(ages)), "shares"), horizon = horizon,
    max_age = check_max_age(extra$max_age %||% Inf)
  )
  list(spec = spec, points = list(horizon = horizon))
}
