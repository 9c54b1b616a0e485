#' @section Errors and warnings:
#' Every error inherits from `lrpredict_error`, and has one of the classes
#' `lrpredict_error_data`, `_argument`, `_unsupported`, `_no_fit`, `_limit`, `_callback` and
#' `_internal`. Every warning inherits from `lrpredict_warning`; `vignette("lrpredict")` says what
#' to do about each.
#'
#' @section Limits:
#' More than 1e8 observations, `B` above 1e8 and counts above 2^53 are refused at once, as is a
#' simulation that would take hours. Below these
#' limits memory grows with `n + B`, and every long call stops on Ctrl-C.
#'
#' @section Options:
#' * `lrpredict.threads`: the default for `threads`.
#' * `lrpredict.progress`: whether calls that run over two seconds show a progress bar. The default
#'   is [interactive()].
#'
#' @useDynLib lrpredict, .registration = TRUE
#' @keywords internal
"_PACKAGE"

# The registry, read once, and the state of the running call.
the <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  families <- engine("families", list())
  names(families) <- vapply(families, `[[`, "", "name")
  the$families <- families
}

`%||%` <- function(x, default) if (is.null(x)) default else x
