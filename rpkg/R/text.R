# Explains why a column that should hold numbers was read as text.

# Each pattern that keeps `read.csv()` from reading a number, with its mend.
text_causes <- list(
  c(
    "^(<|\u2264)|^(n\\.?d\\.?|bdl|lod|loq|non-?detect|not detected)$",
    "a nondetect. Enter it at its detection limit with `Surv(value, detected, type = \"left\")`"
  ),
  c("^(>|\u2265)|^[0-9.]+\\+$", "a right-censored value. Enter it with `Surv(time, failed)`"),
  c(
    "^[-+]?[0-9]{1,3}(\\.[0-9]{3})+,[0-9]+$",
    "a number with thousands separators and a decimal comma. Drop the dots and use `dec = \",\"`"
  ),
  c(
    "^[-+]?([0-9]+,([0-9]{1,2}|[0-9]{4,})|(0|[0-9]{4,}),[0-9]+)(e[-+]?[0-9]+)?$",
    "a number with a decimal comma. Read the file with `read.csv2()` or `dec = \",\"`"
  ),
  c(
    "^[-+]?[0-9]{1,3}(([ '\u00a0\u202f][0-9]{3})+([.,][0-9]+)?|(,[0-9]{3})+(,[0-9]{3}|\\.[0-9]+))$",
    "a number with thousands separators. Remove them with `gsub()`, then use `as.numeric()`"
  ),
  c(
    "^[-+]?[0-9]{1,3},[0-9]{3}$",
    paste(
      "a number with a thousands separator or a decimal comma. Remove separators with `gsub()`, or",
      "read the file with `dec = \",\"`"
    )
  ),
  c(
    "^(|-+|\\.|\\?|n/?a|#n/a|null|missing)$",
    "a mark for a missing value. List it in `na.strings`, and use `na.rm = TRUE`"
  )
)

explain_text <- function(x, argument, what) {
  text <- trimws(as_utf8(x))
  odd <- which(!is.na(text) & is.na(suppressWarnings(as.numeric(text))))
  lead <- paste0("`", argument, "` is ", what, ", not numbers")
  if (!length(odd)) {
    convert <- if (what == "text") "as.numeric(" else "as.numeric(as.character("
    abort("data", lead, ". Convert it with `", convert, argument, if (what != "text") ")", ")`.")
  }
  found <- function(at) paste0(lead, ": ", quoted(text[at]), " at position ", at)
  for (cause in text_causes) {
    at <- odd[grepl(cause[1], text[odd], ignore.case = TRUE)]
    if (length(at)) abort("data", found(at[1]), " is ", cause[2], ".")
  }
  abort("data", found(odd[1]), " is not a number. Correct it, then convert with `as.numeric()`.")
}
