# Reads survival's Surv objects. `Surv()` itself ignores units and storage classes, so wherever the
# call can be seen, its arguments are read before it runs.

is_surv_call <- function(expression, frame) {
  if (!is.call(expression)) {
    return(FALSE)
  }
  head <- expression[[1]]
  identical(head, quote(survival::Surv)) ||
    identical(head, quote(Surv)) &&
      isNamespaceLoaded("survival") &&
      identical(get0("Surv", frame, mode = "function"), survival::Surv)
}

# The `x` of the function that calls this one. If it was passed on through `...`, the place where
# it was written is unknown, and it is evaluated as usual.
read_x <- function(expression, value, frame) {
  if (!is_surv_call(expression, frame) || "..." %in% all.names(sys.call(sys.parent()))) {
    return(value)
  }
  expression[[1]] <- quote(Surv)
  with_context("data", "`Surv()` failed", eval(expression, list(Surv = typed_surv), frame))
}

typed_surv <- function(time, time2, event, type, origin) {
  call <- match.call(envir = parent.frame())
  given <- lapply(mget(names(call)[-1]), plain_column)
  second_is_time <- !missing(event) || isTRUE(startsWith(as.character(given$type), "int"))
  times <- intersect(c("time", if (second_is_time) "time2", "origin"), names(given))
  unit <- unlist(lapply(given[times], unit_of))[1]
  given[times] <- Map(function(x, name) {
    if (is.null(unit_of(x))) as_numbers(x, name) else in_unit(x, unit[[1]], name)
  }, given[times], times)
  inputs <- if (!is.null(unit)) list(time = list(units = unit[[1]]))
  structure(do.call(survival::Surv, given), inputAttributes = inputs)
}

surv_response <- function(x, argument) {
  type <- check_surv_type(attr(x, "type") %||% "mcounting", argument)
  inputs <- attr(x, "inputAttributes")
  columns <- unclass(x)
  # An integer64's bits, read as a double, are subnormal.
  subnormal <- any(columns != 0 & abs(columns) < 1e-315, na.rm = TRUE)
  if (subnormal || (length(inputs) && "integer64" %in% unlist(lapply(inputs, `[[`, "class")))) {
    abort(
      "data", "`", argument, "` is a Surv made from an integer64 vector, which `Surv()` garbles. ",
      "Convert its times and status with `as.double()` first."
    )
  }
  lower <- upper <- first <- without_user_missing(as.double(columns[, 1L]), inputs$time)
  if (type == "counting") {
    lower <- upper <- without_user_missing(as.double(columns[, 2L]), inputs$time2)
  }
  status <- columns[, ncol(columns)]
  missing <- is.na(status) | is.na(lower) | is.na(first)
  if (type == "left") {
    lower[status == 0] <- -Inf
  } else {
    upper[status == 0] <- Inf
  }
  if (type == "interval") {
    lower[status == 2] <- -Inf
    between <- which(status == 3)
    upper[between] <- without_user_missing(columns[between, 2L], inputs$time2)
    missing <- missing | is.na(upper)
  }
  lower[missing] <- upper[missing] <- NA
  unit <- inputs[["time"]]$units
  c(
    list(lower = lower), if (!identical(lower, upper)) list(upper = upper),
    if (type == "counting") list(entry = first),
    # For `drop_missing()`, which removes it.
    if (any(missing)) list(was_censored = status != 1),
    unit = if (!is.null(unit)) as.character(unit)
  )
}

check_surv_type <- function(type, argument) {
  if (!type %in% c("right", "left", "interval", "counting")) {
    abort(
      "unsupported", "`", argument, "` is a multi-state Surv object, which is what a factor ",
      "status makes. Give a status that is TRUE for a failure, as in ",
      "`Surv(time, status == \"failed\")`."
    )
  }
  type
}
