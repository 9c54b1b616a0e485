#' Read laboratory results
#'
#' Turns the text of a laboratory export into a [survival::Surv()] object for [lr_predict()].
#'
#' | Text | Meaning |
#' |---|---|
#' | `1.2`, `2.4 J` | a detected value |
#' | `<0.5`, `< 1`, `0.5 U`, `0.5 UJ`, `ND<0.5` | a nondetect, at that limit |
#' | `ND`, `BDL`, `U` | a nondetect, at `limit` |
#' | `>100` | a value above that |
#' | blank, `NA` | missing |
#'
#' Case and spaces do not matter. Anything else is an error that quotes the text and its position.
#'
#' @param text A character vector or a factor. Numbers are taken as detected values.
#' @param limit The detection limit of each result that states none: one number, or one for each.
#' @param dec The decimal mark, `"."` or `","`. The other one is refused, since `"1,250"` could mean
#'   either.
#' @return A `Surv` object as long as `text`.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' as_censored(c("<0.5", "1.2", "2.4 J", "0.5 U", "ND", ""), limit = 0.2)
#' as_censored(c("< 0,5", "1,25"), dec = ",")
#' @export
as_censored <- function(text, limit = NULL, dec = ".") {
  require_package("survival", "`as_censored()`")
  check_choice(dec, "dec", c(".", ","))
  text <- plain_column(only_column(if (!missing(text)) text, "text"))
  if (is.character(text) || is.factor(text)) {
    results <- read_results(as_utf8(as.character(text)), dec)
  } else {
    results <- list(value = as_numbers(text, "text"), below = FALSE, above = FALSE)
  }
  if (!length(results$value)) {
    abort("data", "`text` is empty. Give at least one result.")
  }
  value <- with_limits(results, limit, text)
  below <- rep_len(results$below, length(value))
  if (!any(results$above)) {
    survival::Surv(value, !below, type = "left")
  } else if (!any(below)) {
    survival::Surv(value, !results$above)
  } else {
    survival::Surv(replace(value, below, NA), replace(value, results$above, NA), type = "interval2")
  }
}

# Each result's `value`, which is NA if it has none, and whether it lies `below` or `above` that.
read_results <- function(text, dec) {
  blank <- "[[:space:]\u00a0\u202f]"
  plain <- toupper(trimws(text, whitespace = blank))
  number <- paste0("([-+]?(?:[0-9]+[", dec, "]?[0-9]*|[", dec, "][0-9]+)(?:E[-+]?[0-9]+)?)")
  word <- "(?:N[.]?D[.]?|BDL)"
  matches <- function(...) {
    grepl(paste0("^", paste(..., sep = paste0(blank, "*")), "$"), plain, perl = TRUE)
  }
  below <- matches(paste0(word, "?"), "(?:<=?|\u2264)", number, "(?:U?J?)") |
    matches(number, "UJ?") | matches(word, "[(]", "<?", number, "[)]") |
      matches(paste0("(?:", word, "|UJ?)"))
  above <- matches("(?:>=?|\u2265)", number, "J?")
  missing <- is.na(plain) | plain %in% c("", "NA")
  value <- rep(NA_real_, length(text))
  found <- regexpr(number, plain, perl = TRUE)
  value[which(found > 0L)] <- as.numeric(chartr(",", ".", regmatches(plain, found)))
  odd <- which(!(missing | below | above | matches(number, "J?")) | is.infinite(value))[1]
  if (!is.na(odd)) {
    abort(
      "data", "`text` is ", quoted(text[odd]), " at position ", odd, ", ",
      result_mend(plain[odd], dec)
    )
  }
  list(value = value, below = below, above = above)
}

result_mend <- function(text, dec) {
  other <- setdiff(c(".", ","), dec)
  if (grepl(paste0("[0-9]*[", other, "][0-9]"), text)) {
    return(paste0(
      "whose \"", other,
      "\" may be a decimal mark or a thousands separator. For the first give `dec = \"",
      other, "\"`; for the second remove it with `gsub()`."
    ))
  }
  "which is not a result such as \"1.2\", \"<0.5\", \"0.5 U\" or \"ND\". Correct it, or make it NA."
}

with_limits <- function(results, limit, text) {
  value <- results$value
  if (!is.null(limit)) {
    limit <- as_numbers(check_unitless(limit, "limit"), "limit")
    if (!length(limit) %in% c(1L, length(value))) {
      abort(
        "argument", "`limit` has ", length(limit), " values for ", length(value),
        " results. Give one, or one for each."
      )
    }
  }
  needed <- results$below & is.na(value)
  value[needed] <- rep_len(limit %||% NA_real_, length(value))[needed]
  odd <- which(needed & !(is.finite(value) & value > 0))[1]
  if (!is.na(odd)) {
    abort(
      "data", "`text` is ", quoted(as.character(text)[odd]), " at position ", odd, ", a nondetect ",
      "that states no limit. Give its detection limit, a positive number, in `limit`."
    )
  }
  value
}
