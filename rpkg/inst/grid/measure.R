# Measures one cell. Base R draws the data, and each sample contributes the chance, by a textbook
# cdf, that its bounds hold. So nothing here rests on the engine's own simulator.

grid_levels <- c(0.95, 0.99)

# B is lowered to the first of these that the method takes: the plain bootstrap needs the second to
# reach a tail of 0.01. The choice of method stays that of a call with no B.
lowered_replicates <- c(39, 99)

# Where a replicate is dear, the constrained bootstrap gets the fewest that reach a tail of 0.05.
fewest_replicates <- 19

is_dear <- function(cell) {
  plain <- c("censoring", "predictors", "age", "late_entry", "fleets", "batches")
  cell$family %in% c("gengamma", "custom") || !all(kinds_of_data[[cell$data]]$needs %in% plain) ||
    cell$family %in% c("gev", "gpd") && "predictors" %in% kinds_of_data[[cell$data]]$needs
}

# These say only that B is low.
warnings_of_low_b <- c("few_replicates", "imprecise")

# A plan takes so many `values`. `passes` turns their chances of lying within a bound, a column for
# each, into the plan's. It has a call for each side, since its two-sided interval is not two
# one-sided bounds.
target_of <- function(name, family, p) {
  product <- function(chances) exp(rowSums(log(chances)))
  retested <- function(inside) {
    nth <- function(n) inside[, seq(n, 30, 3), drop = FALSE]
    product(nth(1) + (1 - nth(1)) * nth(2) * nth(3))
  }
  switch(name,
    "mean" = list(target = if (family == "lognormal") geomean_of(4) else mean_of(4), averaged = 4),
    "all of 20" = list(target = at_least(20, 20), values = 20, passes = product),
    "California" = list(target = california(3, 10), values = 30, passes = retested),
    "quantile" = list(target = quantile_of(p), p = p),
    list()
  )
}

# The chances that the lower bounds hold, and then that the upper ones do.
holds <- function(bounds, truth, target) {
  if (!is.null(target$passes) && !is.null(truth$paths)) {
    paths <- truth$paths(target$values)
    inside <- c(lapply(bounds$lower, `<=`, paths), lapply(bounds$upper, `>=`, paths))
    return(vapply(inside, function(own) mean(target$passes(own)), 0))
  }
  cdf <- if (!is.null(target$averaged)) {
    function(y) truth$cdf_of_mean(y, target$averaged)
  } else {
    c(if (!is.null(target[["p"]])) truth$cdf_of_all, truth$cdf)[[1]]
  }
  # A lower bound holds a count, or an infinite life, that is equal to it.
  below <- c(truth$cdf_of_lower, cdf)[[1]]
  inside <- c(1 - below(bounds$lower - !is.null(truth$is_count)), cdf(bounds$upper))
  if (!is.null(target[["p"]])) {
    as.double(inside >= rep(c(1 - target$p, target$p), each = length(bounds$lower)))
  } else if (is.null(target$passes)) {
    inside
  } else {
    target$passes(matrix(pmax(inside, 0), length(inside), target$values))
  }
}

as_surv <- function(drawn) {
  if (!is.null(drawn$entry)) {
    survival::Surv(drawn$entry, drawn$lower, drawn$upper < Inf)
  } else if (is.null(drawn$upper) || identical(drawn$lower, drawn$upper)) {
    drawn$lower
  } else {
    finite <- function(ends) replace(ends, is.infinite(ends), NA)
    survival::Surv(finite(drawn$lower), finite(drawn$upper), type = "interval2")
  }
}

# The analysis that a user's call describes to the engine. Each sample then only replaces its
# response, since reading a formula takes longer than most fits.
described_analysis <- function(layout, family, target) {
  settings <- list(family = family, side = "upper", level = 0.5, B = 19, seed = 1)
  settings$target <- target$target
  for (attempt in 1:200) {
    result <- tryCatch(
      suppressWarnings(do.call(layout$analyse, c(list(as_surv(layout$draw())), settings))),
      lrpredict_error_no_fit = identity, lrpredict_error_data = identity,
      lrpredict_error_limit = identity
    )
    if (is.data.frame(result)) {
      return(lrpredict:::analysis_cell(lrpredict:::details(result))$spec)
    }
  }
  stop(result)
}

# What the engine finds, or NULL if it refuses these data.
bounds_of <- function(spec, side, level, method, seed, lowered) {
  request <- lrpredict:::new_request(level, side, TRUE, method, NULL, seed)
  for (replicates in lowered) {
    request$lowered_to <- replicates
    found <- .Call(lrpredict:::wrap__call_engine, "predict", spec, request, 1, function(...) TRUE)
    # A quantile has no future value to integrate out, so that bootstrap is the plain one.
    is_too_low <- identical(found[["method"]], "integrated") && !is.null(spec$target[["p"]])
    is_too_low <- is_too_low ||
      replicates == fewest_replicates && isTRUE(found[["method"]] %in% c("bootstrap", "integrated"))
    if (!is_too_low && !isTRUE(startsWith(as.character(found[["message"]]), "`B`"))) break
  }
  if (is.null(found[["error"]])) {
    found
  } else if (!found$error %in% c("no_fit", "data", "argument", "limit")) {
    stop(found$message)
  }
}

one_sample_result <- function(layout, spec, target, method, seed) {
  set.seed(seed)
  drawn <- layout$draw()
  fields <- intersect(names(drawn), c("lower", "upper", "entry"))
  spec[fields] <- drawn[fields]
  if (!is.null(drawn$mode)) {
    spec$structure[[1]]$mode <- drawn$mode
  }
  timed <- function(side, level) {
    start <- sum(proc.time()[1:2])
    found <- bounds_of(spec, side, level, method, seed, layout$lowered)
    if (!is.null(found)) c(found, seconds = sum(proc.time()[1:2]) - start)
  }
  calls <- if (is.null(target$passes)) {
    rep(list(timed("two-sided", 2 * grid_levels - 1)), 2)
  } else {
    list(timed("lower", grid_levels), timed("upper", grid_levels))
  }
  if (any(lengths(calls) == 0L)) {
    return(NULL)
  }
  field <- function(name) unlist(lapply(calls, `[[`, name), recursive = FALSE)
  bounds <- list(lower = calls[[1]]$lower, upper = calls[[2]]$upper)
  list(
    holds = holds(bounds, layout$truth(drawn), target), seconds = max(field("seconds")),
    method = calls[[2]]$method,
    warned = !all(vapply(field("warnings"), `[[`, "", "kind") %in% warnings_of_low_b)
  )
}

cell_layout <- function(cell, times = 1) {
  distribution <- c(continuous_distributions, count_distributions)[[cell$family]]
  # Ranks need 1980 values to hold all of 20 more at a level of 0.99.
  needs_many <- isTRUE(distribution$is_ranks) && cell$target == "all of 20"
  distribution$times <- if (needs_many) 20 else times
  layout <- kinds_of_data[[cell$data]]$layout(distribution, cell$size == "hard")
  if (cell$family == "custom") {
    layout <- as_own_family(layout)
  } else if (cell$family == "custom without cdf") {
    layout <- with_own_density(layout)
  }
  layout$lowered <- c(if (is_dear(cell)) fewest_replicates, lowered_replicates)
  layout[["p"]] <- c(distribution[["p"]], layout[["p"]], 0.1)[1]
  layout
}

# Each cell has seeds of its own, so that the errors of different cells are independent.
first_seed <- function(cell) {
  Reduce(function(sum, code) (31 * sum + code) %% 2e9, utf8ToInt(cell_names(cell)), 0)
}

# The rows of one cell, one for each level. Coverage is over the samples that are not refused.
measure_cell <- function(cell, nsim = 1000, method = "auto", times = 1) {
  layout <- cell_layout(cell, times)
  target <- target_of(cell$target, cell$family, layout[["p"]])
  set.seed(first_seed(cell))
  spec <- lrpredict:::engine_input(described_analysis(layout, cell$family, target))
  results <- lapply(first_seed(cell) + seq_len(nsim), function(seed) {
    one_sample_result(layout, spec, target, method, seed)
  })
  summarised(cell, Filter(length, results), nsim)
}

summarised <- function(cell, results, nsim) {
  column <- function(name, type) vapply(results, `[[`, type, name)
  chances <- column("holds", numeric(4))
  coverage <- matrix(rowMeans(chances), 2)
  errors <- matrix(apply(chances, 1, sd) / sqrt(ncol(chances)), 2)
  methods <- sort(table(column("method", "")), decreasing = TRUE)
  data.frame(
    cell, level = grid_levels, coverage_lower = coverage[, 1], coverage_upper = coverage[, 2],
    se = errors[cbind(1:2, max.col(-coverage, "first"))], warned = mean(column("warned", NA)),
    refused = 1 - length(results) / nsim, seconds = quantile(column("seconds", 0), 0.99)[[1]],
    method = paste(names(methods), collapse = " or "), nsim = nsim,
    row.names = NULL
  )
}
