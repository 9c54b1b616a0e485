#' Predict several future values
#'
#' Values for the `target` argument of [lr_predict()].
#'
#' * `mean_of(m)` is the mean of `m` future values, for the normal, exponential and gamma families.
#' * `geomean_of(m)` is their geometric mean, for the lognormal.
#' * `at_least(k, of, occasions)` is a retesting plan: at least `k` of `of` future values lie within
#'   the bounds, on every occasion.
#' * `california(of, occasions)`: the first value lies within the bounds, or else all the others do.
#' * `modified_california(occasions)`: the first does, or else two of three more do.
#' * `share_of(p)` gives tolerance bounds, which hold at least the share `p` of all future values. A
#'   lower bound with `share_of(0.9)` is the B10 life with confidence `level`.
#' * `quantile_of(p)` gives confidence limits for the quantile `p`: `quantile_of(0.1)` for a B10
#'   life, or `quantile_of(0.99)` for the 100-year level of yearly maxima.
#'
#' Plans serve every family, counts included. `share_of()` and `quantile_of()` serve every
#' continuous one. All are exact for complete, independent normal and lognormal data, and for the
#' nonparametric family. With a known shape, so are one tolerance bound and the limits for a
#' quantile, except for the GEV and the GPD.
#'
#' The result's `estimate` is the fitted quantile for `quantile_of()`. For the other targets it is
#' still the median of one value.
#'
#' @param m The number of future values.
#' @param k How many must lie within the bounds.
#' @param of The most that are taken on each occasion.
#' @param occasions The number of occasions. A plan may have up to 1e6 values in all.
#' @param each `NULL` for a plan on single values, or a `mean_of()` or `geomean_of()`.
#' @param p The share of all values, between 0 and 1.
#' @return An object of class `lr_target`.
#' @examples
#' lr_predict(precip, target = mean_of(5))
#' lr_predict(rivers, "lognormal", side = "upper", target = at_least(1, of = 3, occasions = 2))
#' lr_predict(precip, side = "upper", target = at_least(1, of = 2, each = mean_of(2)))
#' lr_predict(precip, target = share_of(0.9))
#' lr_predict(Nile, "gev", target = quantile_of(0.99))
#' @name targets
NULL

new_target <- function(..., kind, each = NULL) {
  if (!is.null(each) && !(inherits(each, "lr_target") && !is.null(each[["m"]]))) {
    abort(
      "argument", "`each` must be a `mean_of()` or a `geomean_of()`. Give one, or leave it out."
    )
  }
  counts <- list(...)
  target <- c(list(kind = kind), Map(check_whole, counts, names(counts), most = 1e9))
  target$each <- each
  structure(target, class = "lr_target")
}

#' @rdname targets
#' @export
mean_of <- function(m) new_target(kind = "mean", m = if (!missing(m)) m)

#' @rdname targets
#' @export
geomean_of <- function(m) new_target(kind = "geomean", m = if (!missing(m)) m)

#' @rdname targets
#' @export
at_least <- function(k, of, occasions = 1, each = NULL) {
  plan <- new_target(
    kind = "at_least", k = if (!missing(k)) k, of = if (!missing(of)) of, occasions = occasions,
    each = each
  )
  if (plan$k > plan$of) {
    abort("argument", "`k` is ", plan$k, " but `of` is only ", plan$of, ". `k` cannot exceed `of`.")
  }
  plan
}

#' @rdname targets
#' @export
california <- function(of = 3, occasions = 1, each = NULL) {
  new_target(kind = "california", of = check_whole(of, "of", 2), occasions = occasions, each = each)
}

#' @rdname targets
#' @export
modified_california <- function(occasions = 1, each = NULL) {
  new_target(kind = "modified_california", occasions = occasions, each = each)
}

#' @rdname targets
#' @export
share_of <- function(p) share_target("share", if (!missing(p)) p)

#' @rdname targets
#' @export
quantile_of <- function(p) share_target("quantile", if (!missing(p)) p)

share_target <- function(kind, p) {
  p <- check_numbers(p, "p")
  if (length(p) != 1L || !isTRUE(p > 0 && p < 1)) {
    abort("argument", "`p` is ", shown(p), ". Give one share between 0 and 1, such as 0.9.")
  }
  structure(list(kind = kind, p = p), class = "lr_target")
}

is_on_means <- function(spec) !is.null(spec$target[["m"]] %||% spec$target$each)

is_quantile <- function(spec) identical(spec$target$kind, "quantile")

check_target <- function(target) {
  if (!is.null(target) && !inherits(target, "lr_target")) {
    abort(
      "argument", "`target` is ", shown(target),
      ". Use `mean_of()`, `at_least()`, `share_of()` or another of `?targets`."
    )
  }
  target
}

#' @export
format.lr_target <- function(x, ...) {
  average <- function(x) if (x$kind == "mean") "mean" else "geometric mean"
  if (!is.null(x[["m"]])) {
    return(paste("the", average(x), "of the next", whole(x[["m"]]), "values"))
  }
  noun <- function(plural) {
    if (is.null(x$each)) {
      paste0("value", plural)
    } else {
      paste0(average(x$each), plural, " of ", whole(x$each$m))
    }
  }
  paste0(
    switch(x$kind,
      share = paste("at least", percent(x$p), "of all future values"),
      quantile = paste("the", percent(x$p), "quantile"),
      at_least = paste0(
        if (x$k == x$of) "all " else paste("at least", whole(x$k), "of "), whole(x$of), " future ",
        noun("s")
      ),
      california = paste0(
        "the first future ", noun(""), " (or else all of ", whole(x$of - 1), " more)"
      ),
      paste0("the first future ", noun(""), " (or else 2 of 3 more)")
    ),
    if (isTRUE(x$occasions > 1)) paste(" on each of", whole(x$occasions), "occasions")
  )
}

#' @export
print.lr_target <- function(x, ...) {
  cat("<lr_target> ", format(x), "\n", sep = "")
  invisible(x)
}
