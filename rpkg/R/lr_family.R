#' A family of your own
#'
#' Defines a continuous family by its density and a way to draw from it. [lr_predict()] then finds
#' the statistic by numerical profiling and calibrates it by the bootstrap.
#'
#' @param log_density A function that returns the log density of each value in its first argument.
#'   The parameters come either as arguments named like `start`, or as one named vector.
#' @param random A function of a count `n` and the parameters, given in the same way, that returns
#'   `n` draws.
#' @param start Named starting values near the fit, or a function of the data that returns them.
#' @param vary The name or position of the mean-like parameter that is freed for the future value.
#' @param ... Must be empty.
#' @param lower,upper Named bounds on parameters, such as `c(shape = 0)`. A parameter with none is
#'   kept positive if it starts so and the density is not finite when it is 0.
#' @param support The two ends of the range of values. `NULL` means positive values if the data are
#'   positive and the density at their negatives is not finite, and otherwise all values.
#' @param name A name for printing.
#' @param cdf A function like `log_density` that returns the chance of at most each value. With it
#'   the family takes censoring, late entry, `age`, [lr_failures()] and [lr_coverage()]. All its
#'   bounds then come from the quantile statistic; see [lr_methods].
#'
#' @details The support must not depend on the parameters, and the density must be smooth in them.
#'   It takes no predictors and no mean as target. Without a `cdf` the data must be complete, and if
#'   the statistic is not unimodal, the interval spans the whole region, with a warning.
#'
#'   For censored data, a function given as `start` gets each failure, and each row of survivors
#'   once, without their status. With few failures the default simulates, which takes seconds.
#'
#'   The functions run on R's own thread, some hundreds of times for each replicate, so try a small
#'   `B` first. They draw from R's default generator, seeded for the call, whatever [RNGkind()] is.
#'   An error in one of them comes back with the class `lrpredict_error_callback`. Their warnings
#'   are muffled, since the search tries impossible parameters.
#' @return An object of class `lr_family`, for the `family` argument of [lr_predict()].
#' @examples
#' inverse_gaussian <- lr_family(
#'   log_density = function(x, mean, shape) {
#'     0.5 * log(shape / (2 * pi * x^3)) - shape * (x - mean)^2 / (2 * mean^2 * x)
#'   },
#'   random = function(n, mean, shape) {
#'     v <- mean * rnorm(n)^2 / (2 * shape)
#'     root <- 1 + v + sqrt(v * (v + 2))
#'     mean * ifelse(runif(n) < root / (1 + root), 1 / root, root)
#'   },
#'   start = function(x) c(mean = mean(x), shape = 1 / mean(1 / x - 1 / mean(x))),
#'   vary = "mean",
#'   lower = c(mean = 0, shape = 0),
#'   name = "inverse Gaussian"
#' )
#' lr_predict(rivers, inverse_gaussian, B = 399, seed = 1)
#' @export
lr_family <- function(
  log_density, random, start, vary, ..., lower = NULL, upper = NULL, support = NULL,
  name = "custom", cdf = NULL
) {
  check_dots(..., .formals = names(formals(lr_family)))
  absent <- c(
    log_density = missing(log_density), random = missing(random), start = missing(start),
    vary = missing(vary)
  )
  if (any(absent)) {
    abort("argument", "`", names(which(absent))[1], "` is missing. See `?lr_family`.")
  }
  if (!all(vapply(list(log_density, random, cdf %||% random), is.function, NA))) {
    abort("argument", "`log_density`, `random` and any `cdf` must be functions. See `?lr_family`.")
  }
  if (
    !is.null(support) &&
      (length(support <- check_numbers(support, "support")) != 2L || anyNA(support))
  ) {
    abort("argument", "`support` must be two numbers, such as `c(0, Inf)`.")
  }
  if (!is.character(name) || length(name) != 1L) {
    abort("argument", "`name` is ", shown(name), ". Give one string.")
  }
  family <- list(
    log_density = log_density, random = random, start = start, vary = vary, lower = lower,
    upper = upper, support = support, name = as_utf8(name)
  )
  family$cdf <- cdf
  if (!is.function(start)) {
    parameter_setup(family, start)
  }
  structure(family, class = "lr_family")
}

#' @export
print.lr_family <- function(x, ...) {
  cat("<lr_family> ", x$name, ", varying ", format(x$vary), "\n", sep = "")
  invisible(x)
}

# Checks starting values, and lines `vary` and the bounds up with them.
parameter_setup <- function(family, start) {
  start <- unlist(start)
  if (!is.numeric(start) || !length(start)) {
    abort("argument", "`start` must give numbers, such as `c(mean = 1, shape = 2)`.")
  }
  # A named value from quantile() or coef() would otherwise be called "mean.50%".
  names <- sub("[.]([0-9.]+%|[(]Intercept[)])$", "", names(start) %||% character(length(start)))
  vary <- family$vary
  varied <- match(vary, if (is.character(vary)) names else seq_along(start))
  if (length(varied) != 1L || is.na(varied)) {
    abort(
      "argument", "`vary` is ", shown(vary), ". It must be one of the parameters in `start`: ",
      quoted(names), "."
    )
  }
  bounds <- function(argument, default) {
    given <- check_numbers(unlist(family[[argument]]) %||% numeric(), argument)
    at <- match(names(family[[argument]]), names)
    if (is.null(names(family[[argument]])) && length(given) == length(start)) {
      at <- seq_along(start)
    }
    if (length(at) != length(given) || anyNA(at)) {
      abort("argument", "`", argument, "` must name parameters in `start`: ", quoted(names), ".")
    }
    replace(rep(default, length(start)), at, given)
  }
  list(
    start = stats::setNames(as.double(start), names), varied = as.double(varied),
    lower = bounds("lower", -Inf), upper = bounds("upper", Inf)
  )
}

# `f` as a function of its first argument and one named vector.
with_parameter_vector <- function(f, names) {
  if (!all(names %in% names(formals(f))[-1])) {
    return(f)
  }
  arguments <- lapply(seq_along(names), function(i) call("[[", quote(parameters), i))
  body <- as.call(c(quote(f), quote(first), stats::setNames(arguments, names)))
  as.function(c(formals(function(first, parameters) NULL), body))
}

# Fills in the ranges that were not stated, from where the density stops being finite.
guess_ranges <- function(setup, support, x, log_density) {
  is_finite <- function(x, parameters) {
    tryCatch(is.finite(log_density(x, parameters)), error = function(error) FALSE)
  }
  start <- setup$start
  for (i in which(start > 0 & setup$lower == -Inf & setup$upper == Inf)) {
    if (!any(is_finite(x, replace(start, i, 0)))) setup$lower[i] <- 0
  }
  # A unit may be censored at age 0.
  is_positive_only <- function(x) length(x) && !any(is_finite(-x, start))
  setup$support <- support %||% c(if (all(x >= 0) && is_positive_only(x[x > 0])) 0 else -Inf, Inf)
  setup
}

# The function through which the engine reaches a family: see `guarded()` for how it fails.
family_callback <- function(family) {
  log_density <- random <- cdf <- names <- NULL
  checked <- function(values, count, task) {
    if (!is.numeric(values) || length(values) != count) {
      abort(
        "callback", "`", task, "` must return ", count, " numbers here, but its result is ",
        shown(values), ". It must be vectorised."
      )
    }
    as.double(values)
  }
  for_each_set <- function(f, x, parameters, task) {
    sets <- matrix(parameters, length(names), dimnames = list(names, NULL))
    values <- vector("list", ncol(sets))
    for (i in seq_along(values)) {
      values[[i]] <- f(x, sets[, i])
    }
    checked(values[[which.max(lengths(values) != length(x))]], length(x), task)
    as.double(unlist(values, use.names = FALSE))
  }
  tasks <- list(
    start = function(x, parameters) {
      setup <- parameter_setup(
        family, if (is.function(family$start)) family$start(x) else family$start
      )
      names <<- the$parameter_names <- names(setup$start)
      log_density <<- with_parameter_vector(family$log_density, names)
      random <<- with_parameter_vector(family$random, names)
      cdf <<- if (!is.null(family$cdf)) with_parameter_vector(family$cdf, names)
      guess_ranges(setup, family$support, x, log_density)
    },
    log_density = function(x, parameters) for_each_set(log_density, x, parameters, "log_density"),
    cdf = function(x, parameters) for_each_set(cdf, x, parameters, "cdf"),
    random = function(x, parameters) {
      checked(random(x, stats::setNames(parameters, names)), x, "random")
    }
  )
  function(task, x, parameters) {
    guarded(suppressWarnings(tasks[[task]](x, parameters)), function(error) {
      if (inherits(error, "lrpredict_error")) {
        return(error)
      }
      new_error(
        "callback", paste0("The family's `", task, "` function failed: ", conditionMessage(error)),
        parent = error
      )
    })
  }
}
