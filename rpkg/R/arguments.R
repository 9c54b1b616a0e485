# The arguments in `...`: which are known, where they are looked up, and what was meant by others.

# What to write in place of another package's argument. Dropping one would change the analysis.
foreign_arguments <- local({
  fixes <- list(
    "Give censored data as a `Surv()`: `Surv(x, !censored, type = \"left\")` for nondetects." =
      c("censored", "censoring.side", "detected", "status", "event"),
    "Select the rows first, as in `data = subset(data, ...)`." = "subset",
    "Write it into the formula with `offset()`, or for counts use `exposure`." = "offset",
    "Name the distribution with `family`." = c("dist", "distr", "distribution"),
    "Use `level`, which is 1 - alpha." = "alpha",
    "Use `level`." = c("conf.level", "conf", "confidence"),
    "Use `side`, which is \"two-sided\", \"lower\" or \"upper\"." =
      c("pi.type", "ti.type", "alternative", "sides", "tail"),
    "For several future values use `target = at_least(k, of = m, occasions = r)`." =
      c("k", "m", "r", "rule"),
    "Use `target = mean_of()` or `target = geomean_of()`." = c("n.mean", "n.geomean"),
    "Use `new_exposure`." = "n.sum",
    "Use `na.rm = TRUE` to drop missing values." = "na.action",
    "Use `B` for the number of bootstrap replicates." = c("nboot", "R"),
    "Give a known parameter with `fixed`, as in `fixed = list(sd = 2)`." =
      c("sd", "sigma", "shape", "scale"),
    "Use `se` for each row's known standard error, which is the root of its variance." =
      c("sei", "vi"),
    "Use `ahead`, with `correlation = \"ar1\"`." = c("n.ahead", "h"),
    "It is not needed: the result is always a prediction interval." = "interval"
  )
  stats::setNames(rep(names(fixes), lengths(fixes)), unlist(fixes))
})

# Refuses what is in `...` unless it is named in `.allowed`, without evaluating any of it.
check_dots <- function(..., .allowed = character(), .formals = character()) {
  if (!...length()) {
    return(invisible())
  }
  names <- ...names() %||% character(...length())
  if (any(is.na(names) | !nzchar(names))) {
    abort(
      "argument", "An argument has no name. Name it, as in `level = 0.9`, or put ",
      "several values of the data together with `c()`."
    )
  }
  for (name in names[!names %in% .allowed]) {
    known <- setdiff(c(.allowed, .formals), "...")
    abort("argument", "`", name, "` is not an argument.", fix_for_unknown(name, known))
  }
  if (anyDuplicated(names)) {
    abort("argument", "`", names[anyDuplicated(names)], "` is given twice. Give it once.")
  }
}

fix_for_unknown <- function(name, known) {
  if ("family" %in% known && name %in% names(foreign_arguments)) {
    return(paste0(" ", foreign_arguments[[name]]))
  }
  hint <- suggestion(name, known, mark = "`")
  if (nzchar(hint)) {
    hint
  } else if (length(known)) {
    paste0(" The arguments are ", toString(paste0("`", known, "`")), ".")
  } else {
    " This function takes no others."
  }
}

# The arguments in `...`, with `data` and `newdata`. `.frame` is where the user wrote them.
read_dots <- function(..., data, newdata, .frame) {
  expressions <- as.list(substitute(list(...)))[-1]
  data <- evaluate("data", data)
  newdata <- evaluate("newdata", newdata)
  values <- lapply(seq_along(expressions), function(index) {
    name <- names(expressions)[index]
    table <- if (name %in% row_arguments) data else if (name %in% c("new_se", "ahead")) newdata
    look_up(name, expressions[[index]], ...elt(index), table, .frame)
  })
  sizes <- expressions[intersect(c("size", "exposure"), names(expressions))]
  extra <- structure(values, names = names(expressions), sizes = if (length(sizes)) sizes[[1]])
  extra$data <- data
  extra$newdata <- newdata
  extra
}

# A bare name of a column of `data` stands for that column.
read_by <- function(expression, value, data) {
  is_column <- is.name(expression) && as.character(expression) %in% names(data)
  if (is_column) as.character(expression) else evaluate("by", value)
}

# Those that have a value for each row of the data.
row_arguments <- c("size", "exposure", "in_service", "id", "se", "mode")

evaluate <- function(argument, code) {
  with_context("argument", paste0("`", argument, "` could not be evaluated"), code)
}

# Evaluates an argument in `data` if it names a column there, and otherwise as usual.
look_up <- function(argument, expression, value, data, frame) {
  columns <- if (!is.null(data)) intersect(variables_in(expression), names(data))
  if (!length(columns)) {
    return(evaluate(argument, value))
  }
  evaluate(argument, eval(expression, lapply(as.list(data)[columns], plain_column), frame))
}

# The variables that an expression reads: in `d$x` that is `d` alone.
variables_in <- function(expression) {
  if (!is.call(expression)) {
    return(if (is.name(expression)) setdiff(as.character(expression), ""))
  }
  parts <- as.list(expression)[-1]
  parts <- switch(call_name(expression),
    `$` = ,
    `@` = parts[1],
    `::` = ,
    `function` = NULL,
    parts
  )
  unique(unlist(lapply(parts, variables_in), use.names = FALSE))
}

# The name of the function that `call` calls, without its package.
call_name <- function(call) {
  head <- call[[1]]
  if (is.call(head) && call_name(head) %in% c("::", ":::")) {
    head <- head[[3]]
  }
  if (is.name(head)) as.character(head) else ""
}

# Refuses the `given` arguments that are not NULL, since they do not apply to `subject`.
check_unused <- function(given, subject, fix = "Leave it out.") {
  for (name in names(given)) {
    if (!is.null(given[[name]])) {
      abort("unsupported", "`", name, "` does not apply to ", subject, ". ", fix)
    }
  }
}
