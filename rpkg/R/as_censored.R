#' Read laboratory results
#'
#' Turns the text of a laboratory export into a [survival::Surv()] object for [lr_predict()].
#'
#' | Text | Meaning |
#' |---|---|
#' | `1.2`, `2.4 J`, `2.4 J+`, `2.4 J-` | a detected value |
#' | `<0.5`, `0.5 U`, `0.5 UJ`, `ND<0.5`, `<LOQ (0.5)` | a nondetect, at that limit |
#' | `ND`, `U`, `BDL`, `BLQ`, `BQL`, `Not Detected` | a nondetect, at `limit` |
#' | `<LOD`, `<LOQ`, `<MDL`, `<RL` and their like | the same |
#' | `>100` | a value above that |
#' | blank, `NA` | missing |
#'
#' Case, spaces and byte-order marks do not matter. Anything else is an error that quotes the text
#' and its position. That includes the qualifiers R, B and E, and TNTC, since only you can say what
#' to do with those.
#'
#' @param text A character vector or a factor. Numbers are taken as detected values.
#' @param limit The detection limit of each result that states none: one number, or one for each. A
#'   blank result beside a limit of its own gets a warning, unless `flag` is given.
#' @param dec The decimal mark, `"."` or `","`. The other one is refused, since `"1,250"` could mean
#'   either.
#' @param flag For exports that keep the qualifier in a column of its own: that column, with words
#'   such as `U`, `<`, `J` or `Not Detected`; or `TRUE` for each nondetect. A flagged nondetect is
#'   censored at its result, or at `limit` if its result is blank or 0.
#' @return A `Surv` object as long as `text`.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' as_censored(c("<0.5", "1.2", "2.4 J", "0.5 U", "<LOQ", ""), limit = 0.2)
#' as_censored(c("< 0,5", "1,25"), dec = ",")
#' as_censored(c(3.1, NA, 1), limit = c(NA, 2, NA), flag = c("", "Not Detected", "U"))
#' @export
as_censored <- function(text, limit = NULL, dec = ".", flag = NULL) {
  require_package("survival", "`as_censored()`")
  check_choice(dec, "dec", c(".", ","))
  text <- plain_column(only_column(if (!missing(text)) text, "text"))
  results <- read_results(text, dec, "text")
  if (!nrow(results)) {
    abort("data", "`text` is empty. Give at least one result.")
  }
  limits <- read_limits(limit, dec, nrow(results))
  if (!is.null(flag)) {
    results <- with_flags(results, flag)
  }
  if (is.null(flag) && length(limit) > 1L) {
    check_blanks_beside_limits(results, limits)
  }
  value <- with_limits(results, limits, text)
  if (!any(results$above)) {
    survival::Surv(value, !results$below, type = "left")
  } else if (!any(results$below)) {
    survival::Surv(value, !results$above)
  } else {
    survival::Surv(
      replace(value, results$below, NA), replace(value, results$above, NA), type = "interval2"
    )
  }
}

# Each result's `value`, which is NA if it has none, and whether it lies `below` or `above` that.
read_results <- function(column, dec, argument) {
  if (!is.character(column) && !is.factor(column)) {
    value <- as_numbers(column, argument)
    return(data.frame(value, below = logical(length(value)), above = logical(length(value))))
  }
  text <- tidy_text(column)
  plain <- toupper(text)
  number <- paste0("([-+]?(?:[0-9]+[", dec, "]?[0-9]*|[", dec, "][0-9]+)(?:E[-+]?[0-9]+)?)")
  words <- lab_words
  matches <- function(...) is_whole_match(plain, paste(..., sep = " ?"))
  named <- paste0("(?:", words$nondetect, "|", words$limit, ")")
  estimated <- paste0("(?:", words$estimated, ")?")
  below <- matches(paste0(words$nondetect, "?"), words$under, number, words$after_limit) |
    matches(number, words$undetected) | matches(words$nondetect) | matches(words$undetected) |
    matches(paste0(words$under, "?"), named, "[(]", "<?", number, "[)]") |
    matches(words$under, number, "[(]", named, "[)]")
  above <- matches(words$over, number, estimated)
  missing <- is.na(plain) | plain %in% c("", "NA")
  value <- rep(NA_real_, length(text))
  found <- regexpr(number, plain, perl = TRUE)
  value[which(found > 0L)] <- as.numeric(chartr(",", ".", regmatches(plain, found)))
  odd <- which(!(missing | below | above | matches(number, estimated)) | is.infinite(value))[1]
  if (!is.na(odd)) {
    abort(
      "data", "`", argument, "` is ", quoted(text[odd]), " at position ", odd, ", ",
      result_fix(plain[odd], number, dec)
    )
  }
  data.frame(value, below, above)
}

result_fix <- function(text, number, dec) {
  other <- setdiff(c(".", ","), dec)
  if (grepl(paste0("[0-9]*[", other, "][0-9]"), text)) {
    return(paste0(
      "whose \"", other,
      "\" may be a decimal mark or a thousands separator. For the first give `dec = \"",
      other, "\"`; for the second remove it with `gsub()`."
    ))
  }
  qualifier_meaning(sub(paste0("^[<>]? ?", number), "", text, perl = TRUE)) %||% paste(
    "which is not a result such as \"1.2\", \"<0.5\", \"0.5 U\" or \"ND\". Correct it; if it is a",
    "nondetect, write \"<\" and its limit."
  )
}

read_limits <- function(limit, dec, count) {
  if (is.null(limit)) {
    return(rep(NA_real_, count))
  }
  limit <- plain_column(only_column(check_unitless(limit, "limit"), "limit"))
  limits <- read_results(limit, dec, "limit")$value
  check_one_or_each(limits, "limit", count)
}

check_one_or_each <- function(values, argument, count) {
  if (!length(values) %in% c(1L, count)) {
    abort(
      "argument", "`", argument, "` has ", length(values), " values for ", count,
      " results. Give one, or one for each."
    )
  }
  rep_len(values, count)
}

with_flags <- function(results, flag) {
  flags <- read_flags(check_one_or_each(flag_column(flag), "flag", nrow(results)))
  cannot_be_above <- results$below | is.na(results$value)
  odd <- which(flags$below & results$above | flags$above & cannot_be_above)[1]
  if (!is.na(odd)) {
    abort(
      "data", "`flag` at position ", odd, " does not agree with the result there. Write a value ",
      "under a limit as \"<\" and that limit, and one over it as \">\" and that limit."
    )
  }
  # Some exports put 0 where nothing was detected.
  results$value[which(flags$below & results$value <= 0)] <- NA
  data.frame(value = results$value, results[c("below", "above")] | flags)
}

flag_column <- function(flag) {
  flag <- plain_column(only_column(flag, "flag"))
  if (!is.logical(flag) && !is.character(flag) && !is.factor(flag)) {
    abort(
      "data", "`flag` is not text or logical, so it does not say which value means a nondetect. ",
      "Give qualifiers such as \"U\", or TRUE for each nondetect, as in `flag = detected == 0`."
    )
  }
  tidy_text(flag)
}

read_flags <- function(text) {
  plain <- toupper(replace(text, is.na(text), ""))
  any_of <- function(...) is_whole_match(plain, paste0("(?:", paste(..., sep = "|"), ")"))
  below <- any_of("TRUE", lab_words$under, lab_words$undetected, lab_words$nondetect)
  above <- any_of(lab_words$over, "(?:PRESENT )?ABOVE [A-Z ]*(?:LIMIT|RANGE)")
  detected <- any_of("", "NA", "FALSE", "=", "DETECT(?:ED)?", lab_words$estimated)
  odd <- which(!(below | above | detected))
  if (length(odd)) {
    abort(
      "data", "`flag` is ", quoted(text[odd[1]]), " at position ", odd[1], ", ",
      qualifier_meaning(plain[odd[1]]) %||% paste(
        "which is not a qualifier such as \"U\", \"J\" or \"<\". Give TRUE for each nondetect, as",
        "in `flag = detected == \"N\"`."
      )
    )
  }
  data.frame(below, above)
}

check_blanks_beside_limits <- function(results, limits) {
  blank <- which(is.na(results$value) & !results$below & !is.na(limits))
  if (length(blank)) {
    warn(
      "blank_result", "`text` is blank at position ", blank[1],
      if (length(blank) > 1L) paste(" and", whole(length(blank) - 1), "more"), ", beside a ",
      "`limit` of its own. That is probably a nondetect, but it is read as missing. Give the ",
      "export's qualifiers as `flag`, or TRUE for each nondetect; FALSE keeps a blank missing."
    )
  }
}

with_limits <- function(results, limits, text) {
  needed <- results$below & is.na(results$value)
  value <- replace(results$value, needed, limits[needed])
  odd <- which(needed & !(is.finite(value) & value > 0))[1]
  if (!is.na(odd)) {
    abort(
      "data", "`text` is ", quoted(tidy_text(text)[odd]), " at position ", odd, ", a nondetect ",
      "that states no limit. Give its detection limit, a positive number, in `limit`."
    )
  }
  value
}
