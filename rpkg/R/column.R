# The one reader of R's columns. Every role goes through it: response, times, predictors, weights,
# sizes, ages, horizons and known parameters.

# `x` without the classes that only say how it is stored. Those that give it a meaning stay: Date,
# POSIXct, difftime, units and factor.
plain_column <- function(x) {
  if (!is.object(x)) {
    return(x)
  }
  if (inherits(x, "integer64")) {
    # Loading the package registers its method.
    require_package("bit64", "An integer64 vector")
    class(x) <- "integer64"
    return(structure(suppressWarnings(as.double(x)), dim = dim(x), dimnames = dimnames(x)))
  }
  if (inherits(x, c("haven_labelled", "labelled_spss"))) {
    return(without_user_missing(as.vector(unclass(x)), attributes(x)))
  }
  if (inherits(x, "difftime")) {
    return(.difftime(as.vector(unclass(x), "double"), attr(x, "units")))
  }
  if (inherits(x, "POSIXlt")) as.POSIXct(x) else x
}

# `codes` holds haven's `na_values` and `na_range`.
without_user_missing <- function(values, codes) {
  if (is.null(codes)) {
    return(values)
  }
  range <- codes[["na_range"]]
  in_range <- if (is.null(range)) FALSE else values >= range[1] & values <= range[2]
  replace(values, which(values %in% codes[["na_values"]] | in_range), NA)
}

# The values of `x` as doubles, in its own unit.
as_numbers <- function(x, argument, logical_ok = FALSE) {
  if (is.object(x) || !is.null(dim(x))) {
    x <- unwrap(x, argument)
  }
  if (length(x) > 1e8) {
    abort("limit", "`", argument, "` has ", length(x), " values; the limit is 1e8. Use a subset.")
  }
  if (is.null(x)) {
    abort(
      "data", "`", argument, "` is NULL, as a column that does not exist is. Check its name, the ",
      "separator that the file was read with, and whether there are lines above its header."
    )
  }
  if (is.character(x)) {
    explain_text(x, argument, "text")
  }
  if (!is.numeric(x) && !(is.logical(x) && (logical_ok || all(is.na(x))))) {
    abort("data", "`", argument, "` is of type ", typeof(x), ". Give a numeric vector.")
  }
  as.double(x)
}

# Counts, with any that arithmetic left a hair off a whole number put back on it.
as_counts <- function(values) {
  whole <- round(values)
  if (identical(values, whole)) {
    return(values)
  }
  near <- which(abs(values - whole) < pmin(1e-9 * pmax(1, whole), 1e-3))
  replace(values, near, whole[near])
}

only_column <- function(x, argument) {
  check_not_flattened(x, argument)
  if (length(dim(x)) > 2L || length(dim(x)) == 2L && ncol(x) != 1L) {
    abort(
      "data", "`", argument, "` has ", prod(dim(x)[-1]), " columns, but one is needed. Pick one, ",
      "or use a formula for predictors and `Surv()` for censoring."
    )
  }
  if (is.data.frame(x)) only_column(x[[1]], argument) else x
}

# `rbind()` leaves a Surv column as a plain matrix, which no longer says how it was censored.
check_not_flattened <- function(x, argument) {
  layouts <- list(c("time", "status"), c("start", "stop", "status"), c("time1", "time2", "status"))
  if (is.matrix(x) && !inherits(x, "Surv") && any(vapply(layouts, identical, NA, colnames(x)))) {
    abort(
      "data", "`", argument, "` is a Surv column that `rbind()` has flattened to a matrix, so it ",
      "no longer says how it is censored. Bind the tables first, and then call `Surv()` or ",
      "`as_censored()` on their plain columns."
    )
  }
}

unwrap <- function(x, argument) {
  x <- plain_column(only_column(x, argument))
  if (is.factor(x)) {
    explain_text(as.character(x), argument, "a factor")
  }
  if (isS4(x) || is_instant(x)) {
    abort(
      "data", "`", argument, "` is ", shown(x), ". Give plain numbers; for dates, the time ",
      "elapsed since a start, as from `difftime()`."
    )
  }
  as.vector(unclass(x))
}

is_instant <- function(x) inherits(x, c("Date", "POSIXt"))

unit_of <- function(x) {
  if (!is.object(x)) {
    NULL
  } else if (is.data.frame(x) && length(x) == 1L) {
    unit_of(x[[1]])
  } else if (inherits(x, "difftime")) {
    attr(x, "units")
  } else if (inherits(x, "units")) {
    require_package("units", "A vector with units")
    unit <- as.character(units(x))
    if (unit != "1") unit
  }
}

seconds_in <- c(secs = 1, mins = 60, hours = 3600, days = 86400, weeks = 604800)

# The values of `x` in the data's `unit`. Plain numbers are taken to be in it already. A
# `difference`, such as an sd, takes no offset: one degree Celsius is then 1.8 Fahrenheit.
in_unit <- function(x, unit, argument, difference = FALSE) {
  own <- unit_of(x)
  if (is.null(own)) {
    return(check_numbers(x, argument))
  }
  if (is.null(unit)) {
    abort(
      "argument", "`", argument, "` is in ", own, ", but the data have no unit. Give a plain ",
      "number in the data's unit."
    )
  }
  values <- as_numbers(x, argument)
  with_context(
    "argument", paste0("`", argument, "` in ", own, " cannot be put in ", unit),
    change_unit(values, own, unit) - if (difference) change_unit(0, own, unit) else 0,
    "Give it in the data's unit."
  )
}

change_unit <- function(values, from, to) {
  if (from == to) {
    return(values)
  }
  # The units package does not know difftime's names, so those go by way of seconds.
  factors <- seconds_in[c(from, to)]
  units <- ifelse(is.na(factors), c(from, to), "s")
  factors[is.na(factors)] <- 1
  values <- values * factors[[1]]
  if (units[1] != units[2]) {
    values <- units::as_units(values, units[[1]])
    units(values) <- units::as_units(units[[2]])
  }
  as.vector(unclass(values)) / factors[[2]]
}

# New values of a predictor, in the type and unit that it has in the data, `like`.
convert_like <- function(x, like, name) {
  x <- plain_column(x)
  unit <- unit_of(like)
  if (is.logical(x) && all(is.na(x)) && is.null(dim(like))) {
    # A column of nothing but NA is logical, whatever it stands for.
    return(like[rep(NA_integer_, length(x))])
  }
  if (is_instant(x) || is_instant(like)) {
    return(convert_instant(x, like, name))
  }
  if (is.null(c(unit, unit_of(x)))) {
    return(x)
  }
  values <- in_unit(x, unit, name)
  if (inherits(like, "difftime")) .difftime(values, unit) else units::as_units(values, units(like))
}

# A date and a time of day meet on the clock of the time zone that the time is in.
convert_instant <- function(x, like, name) {
  if (!is_instant(x) || !is_instant(like)) {
    abort(
      "data", "`", name, "` is of class \"", class(x)[1], "\" in `newdata` but \"", class(like)[1],
      "\" in the data. Give both the same type, for dates with `as.Date()` or `as.POSIXct()`."
    )
  }
  if (inherits(like, "Date")) {
    if (inherits(x, "Date")) {
      return(x)
    }
    clock <- as.POSIXlt(x)
    return(as.Date(clock) + (clock$hour + (clock$min + clock$sec / 60) / 60) / 24)
  }
  zone <- attr(like, "tzone")[1] %||% ""
  if (inherits(x, "Date")) {
    x <- as.POSIXct(format(x), tz = zone, format = "%Y-%m-%d") + 86400 * as.double(x) %% 1
  }
  .POSIXct(as.double(x), zone)
}
