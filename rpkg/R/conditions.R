# Classed errors and warnings. Messages are pasted, never formatted, so users' text stays text.

new_error <- function(kind, message, ...) {
  class <- c(paste0("lrpredict_error_", kind), "lrpredict_error")
  errorCondition(message, ..., class = class, call = user_call())
}

abort <- function(kind, ...) stop(new_error(kind, paste0(...)))

warn <- function(kind, ...) {
  class <- c(paste0("lrpredict_warning_", kind), "lrpredict_warning")
  warning(warningCondition(paste0(...), class = class, call = user_call()))
}

# The call by which the user entered the package: the latest one of an exported function or method
# that the package did not make itself.
user_call <- function() {
  package <- topenv()
  is_ours <- function(frame) frame > 0L && identical(topenv(sys.frame(frame)), package)
  names <- c(getNamespaceExports(package), getNamespaceInfo(package, "S3methods")[, 3])
  public <- mget(names, package, ifnotfound = list(NULL))
  parents <- sys.parents()
  call <- NULL
  for (frame in rev(seq_along(parents))) {
    if (is_ours(frame) && any(vapply(public, identical, NA, sys.function(frame)))) {
      call <- sys.call(frame)
      if (!is_ours(parents[frame])) break
    }
  }
  attr(call, "srcref") <- NULL
  call
}

# Evaluates `code`, and gives an error from outside the package our class and a lead-in.
with_context <- function(kind, lead, code, fix = "") {
  tryCatch(code, error = function(error) {
    if (inherits(error, "lrpredict_error")) {
      stop(error)
    }
    cause <- sub("[.]?\\s*$", ".", conditionMessage(error))
    stop(new_error(kind, trimws(paste0(lead, ": ", cause, " ", fix)), parent = error))
  })
}

quoted <- function(words) toString(paste0("\"", words, "\""))

# A value as a message shows it.
shown <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (!is.atomic(x) || is.object(x)) {
    paste0("of class \"", class(x)[1], "\"")
  } else if (length(x) != 1L) {
    paste("of length", length(x))
  } else if (is.character(x) && !is.na(x)) {
    quoted(x)
  } else {
    format(x, digits = 15)
  }
}

# " Did you mean ...?" for the closest choice, if one is close.
suggestion <- function(word, choices, mark = "\"") {
  if (!validEnc(word) || !nzchar(word)) {
    return("")
  }
  plain <- function(x) tolower(gsub("[^[:alnum:]]", "", x))
  distance <- drop(utils::adist(plain(word), plain(choices)))
  holds <- vapply(plain(choices), grepl, NA, x = plain(word), fixed = TRUE) & nchar(choices) > 3L
  close <- which(distance <= pmin(2, nchar(choices) / 2) | holds | startsWith(choices, word))
  if (!length(close)) {
    return("")
  }
  paste0(" Did you mean ", mark, choices[close[which.min(distance[close])]], mark, "?")
}

require_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort("unsupported", purpose, " needs the ", package, " package. Install it.")
  }
}
