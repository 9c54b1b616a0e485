# Runs the cells of a study, here or on the workers of a future plan.

run_job <- function(job, threads) {
  found <- engine(job$task, job$spec, with_count_method(job$request, job$spec), threads)
  labels <- c(lapply(job$cell, rep, length(found$point)), lapply(job$points, `[`, found$point))
  columns <- c(found[-1], labels)
  names(columns) <- make.unique(names(columns))
  list2DF(columns[c(seq_along(labels) + length(found) - 1L, seq_along(found[-1]))])
}

run_jobs <- function(jobs, threads, progress) {
  if (isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")) {
    # Options do not travel to workers.
    return(run_jobs_on_workers(jobs, threads %||% getOption("lrpredict.threads"), progress))
  }
  with_progress(jobs, progress, function(job) run_job(job, threads))
}

# Calls `f` on each of the `parts`, under one progress bar.
with_progress <- function(parts, progress, f) {
  on.exit(close_progress())
  start <- proc.time()[["elapsed"]]
  lapply(seq_along(parts), function(index) {
    seconds <- proc.time()[["elapsed"]] - start
    the$span <- list(
      from = (index - 1) / length(parts), width = 1 / length(parts), seconds = seconds,
      show = progress
    )
    show_progress(0, 0)
    f(parts[[index]])
  })
}

run_jobs_on_workers <- function(jobs, threads, progress) {
  require_package("future.apply", "Running a study under a future plan")
  tick <- if (progress && requireNamespace("progressr", quietly = TRUE)) {
    progressr::progressor(along = jobs)
  }
  future.apply::future_lapply(
    jobs, run_on_worker, threads = threads, tick = tick, future.scheduling = Inf
  )
}

run_on_worker <- function(job, threads, tick) {
  the$span <- list(show = FALSE)
  on.exit(close_progress())
  # A worker knows how many of its machine's cores are its own.
  result <- run_job(job, threads %||% future::availableCores()[[1]])
  if (!is.null(tick)) {
    tick()
  }
  result
}
