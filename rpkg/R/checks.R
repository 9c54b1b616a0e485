# Checks of type and length. The engine checks values.

check_flag <- function(x, argument) {
  if (!is.logical(x) || length(x) != 1L || is.na(x)) {
    abort("argument", "`", argument, "` is ", shown(x), ". It must be TRUE or FALSE.")
  }
  x
}

check_choice <- function(x, argument, choices) {
  is_word <- is.character(x) && length(x) == 1L && !is.na(x)
  if (!is_word || !any(x == choices)) {
    hint <- if (is_word) suggestion(x, choices)
    abort(
      "argument", "`", argument, "` is ", shown(x), ".", hint, " Use one of ", quoted(choices), "."
    )
  }
  x
}

check_numbers <- function(x, argument) {
  if (!is.null(attributes(x))) {
    x <- plain_column(check_unitless(x, argument))
    if (is.data.frame(x) || is.numeric(x)) {
      x <- as_numbers(x, argument)
    }
  }
  if (!is.numeric(x)) {
    abort("argument", "`", argument, "` is ", shown(x), ". It must be numeric.")
  }
  as.double(x)
}

check_unitless <- function(x, argument) {
  if (!is.null(unit_of(x))) {
    abort(
      "argument", "`", argument, "` is in ", unit_of(x), ", but it has no unit. Give plain numbers."
    )
  }
  x
}

check_whole <- function(x, argument, least = 1, most = Inf) {
  if (is.object(x)) {
    x <- check_numbers(x, argument)
  }
  whole <- is.numeric(x) && length(x) == 1L && is.finite(x) && x == trunc(x)
  if (!whole || x < least) {
    abort(
      "argument", "`", argument, "` is ", shown(x), ". It must be one whole number",
      if (least > 0) paste0(", ", least, " or more"), "."
    )
  }
  if (x > most) {
    abort(
      "limit", "`", argument, "` is ", shown(x), ", above the limit of ", shown(most), ". Lower it."
    )
  }
  as.double(x)
}

check_family <- function(family) {
  if (is.character(family) && length(family) == 1L && !is.na(family)) {
    return(the$families[[family]] %||% engine("family", list(family = as_utf8(family))))
  }
  if (inherits(family, "lr_family")) {
    return(list(name = family$name, is_count = FALSE, custom = family))
  }
  abort(
    "argument", "`family` is ", shown(family), ". Give one name from `lr_families()`, or an ",
    "`lr_family()`.",
    if (is.data.frame(family)) {
      " Write `data = ` for the data of a formula, and `newdata = ` for the rows to predict at."
    }
  )
}

check_fixed <- function(fixed, unit = NULL) {
  if (!length(fixed)) {
    return(NULL)
  }
  if (length(fixed) == 2L && setequal(names(fixed), c("threshold", "shape"))) {
    return(c(check_known_value(fixed[1], unit), check_known_value(fixed[2], unit)))
  }
  check_known_value(fixed, unit)
}

check_known_value <- function(fixed, unit) {
  name <- names(fixed)
  if (length(fixed) != 1L || is.null(name) || is.na(name) || length(fixed[[1]]) != 1L) {
    abort(
      "argument", "`fixed` must name one known value, as in `list(sd = 2)` or `list(shape = 3)`."
    )
  }
  value <- if (is.list(fixed)) fixed[[1]] else fixed
  unit <- if (name != "shape") unit
  if (is.null(unit)) {
    check_unitless(value, "fixed")
  }
  stats::setNames(in_unit(value, unit, "fixed", difference = name != "threshold"), as_utf8(name))
}

method_names <- c(
  "auto", "exact", "conditional", "bootstrap", "integrated", "modified", "constrained", "limit",
  "plugin", "outer"
)

# What a plain bootstrap draws if `B` is NULL.
default_replicates <- 9999

new_request <- function(
  level, side, equal_tails, method, replicates, seed, methods = method_names
) {
  side <- check_choice(side, "side", c("two-sided", "lower", "upper"))
  if (!check_flag(equal_tails, "equal_tails") && side != "two-sided") {
    abort(
      "unsupported",
      "`equal_tails = FALSE` applies only to a two-sided interval. Leave out one of the two."
    )
  }
  list(
    level = check_numbers(level, "level"), side = side, equal_tails = equal_tails,
    method = check_choice(method, "method", methods),
    B = check_whole(replicates %||% default_replicates, "B", most = 1e8),
    adaptive = is.null(replicates),
    seed = if (!is.null(seed)) check_whole(seed, "seed", -2^53, 2^53)
  )
}
