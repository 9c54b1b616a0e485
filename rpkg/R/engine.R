# The one way into the engine, with its interrupts, progress and seeds.

# The parts of an analysis that only R uses. The engine gets all the rest, and refuses any key or
# value that it does not know.
presentation <- c(
  "labels", "predictors", "response", "complete", "dropped", "unit", "custom", "batch_name",
  "batch_levels", "chart", "formula", "reader", "times"
)

engine_input <- function(spec) {
  if (!is.null(spec$structure)) {
    spec$structure <- lapply(spec$structure, function(part) {
      engine_input(c(part, name = if (!is.null(part$batch_name)) as_utf8(part$batch_name)))
    })
  }
  if (!is.null(spec$custom)) {
    spec$callback <- family_callback(spec$custom)
    spec$has_cdf <- !is.null(spec$custom$cdf)
  }
  spec[is.na(match(names(spec), presentation))]
}

# Runs a task and returns its value, or raises its error. A missing seed is returned, not raised.
engine <- function(task, spec, request = list(), threads = NULL) {
  if (is.null(threads)) {
    threads <- getOption("lrpredict.threads")
  }
  if (!is.null(threads)) {
    threads <- check_whole(threads, "threads")
  }
  # A family of the user's own draws from R's generator.
  if (!is.null(spec$custom) && !is.null(request$seed)) {
    local_seed(request$seed)
  }
  value <- .Call(wrap__call_engine, task, engine_input(spec), request, threads, poll)
  if (!is.null(the$bar) && is.null(the$span)) {
    close_progress()
  }
  if (is.list(value) && !is.null(value[["error"]])) engine_failure(value) else value
}

engine_failure <- function(failure) {
  condition <- the$stopped
  the$stopped <- NULL
  if (failure$error == "seed_needed") {
    return(NULL)
  }
  if (failure$error != "interrupted") {
    abort(failure$error, failure$message)
  }
  if (inherits(condition, "error")) {
    stop(condition)
  }
  signalCondition(condition %||% structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

# Evaluates `code` on the engine's behalf. An error or interrupt is kept for `engine_failure()`,
# since it must not jump over the engine's frames.
guarded <- function(code, on_error = identity) {
  keep <- function(condition) {
    the$stopped <- if (inherits(condition, "error")) on_error(condition) else condition
    NULL
  }
  tryCatch(code, error = keep, interrupt = keep)
}

poll <- function(share, seconds) {
  guarded({
    .C(lrpredict_check_interrupt)
    show_progress(share, seconds)
    TRUE
  })
}

# `the$span` places the running call within a longer job.
show_progress <- function(share, seconds) {
  span <- the$span %||% list(from = 0, width = 1, seconds = 0, show = wants_progress())
  if (span$show && span$seconds + seconds > 2) {
    the$bar <- the$bar %||% utils::txtProgressBar(style = 3, width = 40, file = stderr())
    utils::setTxtProgressBar(the$bar, span$from + span$width * share)
  }
}

wants_progress <- function() isTRUE(getOption("lrpredict.progress", interactive()))

close_progress <- function() {
  if (!is.null(the$bar)) {
    utils::setTxtProgressBar(the$bar, 1)
    close(the$bar)
  }
  the$bar <- the$span <- NULL
}

new_seed <- function() as.double(sample.int(.Machine$integer.max, 1L))

# Seeds R's default generator until the caller returns, then puts the user's own back.
local_seed <- function(seed, frame = parent.frame()) {
  global <- globalenv()
  saved <- global$.Random.seed
  kinds <- RNGkind()
  restore <- function() {
    if (is.null(saved)) {
      # Without a stream to put back, nothing else holds the kinds.
      suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
      rm(".Random.seed", envir = global)
    } else {
      global$.Random.seed <- saved
      # This makes R read the kinds back from it.
      RNGkind()
    }
  }
  do.call(on.exit, list(as.call(list(restore)), add = TRUE), envir = frame)
  set.seed(seed %% .Machine$integer.max, "Mersenne-Twister", "Inversion", "Rejection")
}
