# Random terms such as `(1 | batch)` in a formula, and the batches that they name.

# The `formula` without its random terms, and those as `random`.
split_random <- function(formula) {
  bars <- Filter(is_bar, formula_terms(formula[[3]]))
  if (length(bars)) {
    formula[[3]] <- without_bar(formula[[3]]) %||% 1
  }
  list(formula = formula, random = do.call(c, lapply(bars, random_terms)))
}

# The independent terms that one bar stands for. Each has its `batch`, and its `effects` unless
# those are an intercept alone. `a/b` is `a` and `a:b`, and `||` makes a term of each effect.
random_terms <- function(bar) {
  terms_of <- function(side) with_formula_context(stats::terms(stats::as.formula(call("~", side))))
  labels_of <- function(side) lapply(attr(terms_of(side), "term.labels"), str2lang)
  slopes <- labels_of(bar[[2]])
  has_intercept <- attr(terms_of(bar[[2]]), "intercept") == 1L
  if (!length(labels_of(bar[[3]])) || !(length(slopes) || has_intercept)) {
    abort(
      "argument", "The random term `", deparse1(bar), "` has no batch or no effect. Write it as ",
      "`(1 | batch)` or `(x | batch)`."
    )
  }
  effects <- if (call_name(bar) == "||") {
    c(if (has_intercept) list(NULL), lapply(slopes, function(slope) call("+", 0, slope)))
  } else {
    list(if (!identical(bar[[2]], 1)) bar[[2]])
  }
  do.call(c, lapply(labels_of(bar[[3]]), function(batch) {
    lapply(effects, function(own) list(role = "effects", batch = batch, effects = own))
  }))
}

# The model with its random `terms`, each of which has its `batch_labels` and any `model` of its
# effects. One intercept alone is the model's own batch, and anything else is a structure.
with_random_terms <- function(model, terms) {
  if (length(terms) == 1L && is.null(terms[[1]]$model)) {
    c(model, terms[[1]][c("batch", "batch_labels")])
  } else {
    c(model, if (length(terms)) list(sides = terms))
  }
}

# A bar anywhere but in a sum stays, and is refused with the other special terms.
without_bar <- function(side) {
  name <- if (is.call(side)) call_name(side) else ""
  if (name == "(" && is_bar(side[[2]])) {
    return(NULL)
  }
  if (!name %in% c("+", "-") || length(side) != 3L) {
    return(side)
  }
  right <- if (name == "+") without_bar(side[[3]]) else side[[3]]
  left <- without_bar(side[[2]])
  if (is.null(right)) left else as.call(c(side[[1]], left %||% 1, right))
}

# Each row's batch as text. `a:b` is the batch that both name together.
batch_labels <- function(expression, data, scope) {
  if (is.call(expression) && call_name(expression) == ":") {
    parts <- lapply(as.list(expression)[-1], batch_labels, data, scope)
    return(ifelse(is.na(parts[[1]]) | is.na(parts[[2]]), NA, paste0(parts[[1]], ":", parts[[2]])))
  }
  values <- with_context(
    "data", paste0("The batch `", deparse1(expression), "` could not be evaluated"),
    plain_column(eval(expression, data, scope))
  )
  labels <- as.character(values)
  # As an integer 100000 is written so, and as a double "1e+05".
  if (is.numeric(values)) ifelse(is.na(values), NA, sprintf("%.15g", values)) else labels
}

check_takes_batches <- function(family) {
  if (family$is_count) {
    abort(
      "unsupported", "The ", family$name, " family cannot take a batch term. Use one of ",
      quoted(families_taking("batches")), ", or give one count for each batch to \"negbin\" or ",
      "\"betabinomial\"."
    )
  }
}

# The analysis, or a part of its structure, with the batches of a random `term` on `count` rows.
with_batches <- function(part, term, count) {
  name <- deparse1(term$batch, backtick = TRUE)
  if (length(term$batch_labels) != count) {
    abort(
      "data", "`", name, "` has ", length(term$batch_labels), " values for ", count,
      " rows. Give each row its batch."
    )
  }
  part$batch_levels <- unique(term$batch_labels[!is.na(term$batch_labels)])
  part$batch <- as.double(match(term$batch_labels, part$batch_levels))
  part$batch_name <- name
  part
}

with_new_batches <- function(spec, newdata, scope) {
  batch <- str2lang(spec$batch_name)
  new <- rep(NA_character_, length(spec$complete))
  if (!is.null(newdata) && all(variables_in(batch) %in% names(newdata))) {
    newdata <- as_table(newdata)
    newdata <- newdata[rep_len(seq_len(nrow(newdata)), length(new)), , drop = FALSE]
    new <- batch_labels(batch, newdata, scope)
    unlabelled <- setdiff(variables_in(batch), names(spec$labels))
    spec$labels <- c(spec$labels, vector_columns(newdata, unlabelled))
  }
  spec$new_batch <- as.double(match(new, spec$batch_levels))[spec$complete]
  spec
}

# Says which rows are of new batches, once it is known which rows of the data count.
label_batches <- function(spec) {
  is_observed <- function(part) part$new_batch %in% part$batch[(spec$weights %||% 1) > 0]
  observed <- rowMeans(do.call(cbind, lapply(batch_parts(spec), is_observed)))
  kind <- c("new", "partly observed", "observed")[1 + (observed > 0) + (observed == 1)]
  spec$labels$batch_is <- replace(rep(NA_character_, length(spec$complete)), spec$complete, kind)
  spec
}

# The columns that name a batch.
batch_variables <- function(spec) {
  unique(unlist(lapply(batch_parts(spec), function(part) all.vars(str2lang(part$batch_name)))))
}
