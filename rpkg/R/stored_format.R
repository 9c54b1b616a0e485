# The layout of a result's "analysis" attribute, which users keep with `saveRDS()`. To change it,
# raise `result_version` and add the step from the format before.

result_version <- 2L

migrations <- list(
  # Format 1 left to the engine what "auto" meant. It is pinned to what it meant then.
  function(analysis) {
    spec <- analysis$spec
    analysis$request$method <- pinned_method(analysis)
    analysis$request$adaptive <- analysis$found$stopped_short <- FALSE
    analysis$found$replicates <- if (is.na(analysis$found$redrawn)) NA_real_ else analysis$request$B
    analysis$found$tail_error <- NA_real_
    if (!is.null(spec$upper)) {
      rows <- observations(spec)
      last <- max(rows$lower[rows$exact], -Inf)
      stopped <- all(rows$exact | (rows$upper == Inf & rows$lower == last)) && !all(rows$exact)
      scheme <- if (stopped && !identical(spec$censoring, "time")) "failure" else "time"
      analysis$spec$censoring <- analysis$found$censoring <- scheme
    }
    analysis
  }
)

pinned_method <- function(analysis) {
  if (analysis$spec$kind == "counts") analysis$found$method else analysis$request$method
}

in_current_format <- function(analysis) {
  if (analysis$version > result_version) {
    abort(
      "unsupported", "This result was made by a later version of lrpredict. Update the package."
    )
  }
  while (analysis$version < result_version) {
    analysis <- migrations[[analysis$version]](analysis)
    analysis$version <- analysis$version + 1L
  }
  analysis
}
