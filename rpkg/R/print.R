#' Print and summarise a prediction
#'
#' `print()` says what is predicted, how sure it is, and what it rests on. `summary()` adds the
#' fitted parameters, why the method was chosen, the formulas of statistic and pivot, and for a
#' bootstrap `B`, the seed, the redrawn replicates and the Monte Carlo standard error of each bound.
#'
#' If one sample strays from its family farther than 99% of that family's own samples do, the print
#' says so. It leaves out an `estimate` that lies outside the bounds of a plan, since that is the
#' median of one value. For several groups, `summary()` is [glance()].
#'
#' Rows of a result keep these details. A result that was edited, or bound to another by [rbind()],
#' prints as a plain table; if the units differ, `rbind()` adds a column for them.
#'
#' @param x,object A result of [lr_predict()] or [lr_failures()].
#' @param digits The number of significant digits to show. `NULL` shows enough to tell the bounds
#'   apart, and no more than their Monte Carlo error supports.
#' @param ... For `print()`, passed to [print.data.frame()]. For `summary()`, must be empty.
#' @return `print()` returns `x` invisibly. `summary()` returns a list with the `table` (which gains
#'   `lower_se` and `upper_se` if they were simulated), `family`, `parameters`, `statistic`,
#'   `pivot`, `method`, `reason`, `B`, `tail_error` (of the integrated bootstrap), `seed`,
#'   `redrawn` and `warnings`.
#' @examples
#' summary(lr_predict(precip, "weibull", seed = 1))
#' @export
print.lr_prediction <- function(x, digits = NULL, ...) {
  analysis <- details(x)
  grouped <- has_groups(x)
  errors <- if (grouped) group_errors(x) else standard_errors(analysis)
  table <- shown_table(plain_table(x), errors, digits)
  if (grouped) {
    say(group_lines(x), "")
  } else if (!is.null(analysis)) {
    say(
      headline(x, table, analysis), basis_line(analysis), never_line(x, analysis),
      misfit_line(analysis$spec), ""
    )
  } else if (!is.null(unit_of_result(x)) && !has_unit_column(x)) {
    say(paste0("Unit: ", unit_of_result(x), "."), "")
  }
  if (estimate_misleads(x, analysis %||% Find(Negate(is.null), attr(x, "groups")$analyses))) {
    table$estimate <- NULL
  }
  if (!is.null(attr(x, "groups")) && is.character(table[["problem"]])) {
    table$problem <- if (!all(is.na(table$problem))) shortened(table$problem)
  }
  print(table, digits = digits %||% usual_digits(), ...)
  invisible(x)
}

# The median of one value may lie far outside the bounds on, say, the first of many.
estimate_misleads <- function(x, analysis) {
  !is.null(analysis$spec$target) && !is_quantile(analysis$spec) &&
    any(x$estimate < x$lower | x$estimate > x$upper, na.rm = TRUE)
}

shortened <- function(text) {
  ifelse(is.na(text), "", ifelse(nchar(text) > 30L, paste0(strtrim(text, 27L), "..."), text))
}

usual_digits <- function() max(3L, getOption("digits") - 2L)

standard_errors <- function(analysis) {
  lapply(analysis$found[c("lower_se", "upper_se")], `[`, analysis$rows)
}

# The table with its estimates, bounds and levels as text. `errors` has `lower_se` and `upper_se`.
shown_table <- function(table, errors, digits) {
  columns <- c("estimate", "lower", "upper")
  if (all(columns %in% names(table)) && all(vapply(table[columns], is.numeric, NA))) {
    finite <- lapply(table[columns], function(x) replace(x, !is.finite(x), NA))
    width <- do.call(pmax, c(finite, na.rm = TRUE)) - do.call(pmin, c(finite, na.rm = TRUE))
    for (name in columns) {
      table[[name]] <- if (is.null(digits)) {
        supported_digits(table[[name]], width, errors[[paste0(name, "_se")]] %||% NA)
      } else {
        format(table[[name]], digits = digits)
      }
    }
  }
  # Rounding would show 0.999999 as 1.
  if (is.numeric(table[["level"]])) {
    table$level <- format(signif(table$level, digits_of(table$level)), digits = 15)
  }
  table
}

# Each value down to the first digit of its `error`, but always to two digits of the `width`.
supported_digits <- function(values, width, error) {
  place <- function(x) replace(floor(log10(abs(x))), !is.finite(log(abs(x))), NA)
  digits <- pmin(usual_digits(), place(values) - place(error) + 1, na.rm = TRUE)
  digits <- pmin(pmax(digits, place(values) - place(width) + 2, 2, na.rm = TRUE), 15)
  # A count, or a value of the data, is shown as it is.
  is_short <- values == signif(values, digits) & abs(place(values)) < 5
  is_whole <- (is_short | values == round(values) & abs(values) < 1e15) %in% TRUE
  rounded <- ifelse(is_whole, values, signif(values, digits))
  one <- function(value, digits, is_whole) {
    if (is_whole || !is.finite(value)) {
      return(format(value, scientific = FALSE, digits = 15))
    }
    decimals <- digits - 1 - place(value)
    if (abs(place(value)) > 7) {
      formatC(value, digits = digits - 1, format = "e")
    } else {
      formatC(value, digits = max(decimals, 0), format = "f")
    }
  }
  as.character(unlist(Map(one, rounded, digits, is_whole)))
}
