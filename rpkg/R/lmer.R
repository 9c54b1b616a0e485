# Reads a fit from `lme4::lmer()`.

# A fit's random terms. Intercepts are read from the fit's structure, since a formula can write them
# in ways that differ between versions of lme4.
fitted_random_terms <- function(fit) {
  columns <- lme4::getME(fit, "cnms")
  if (all(unlist(columns) == "(Intercept)")) {
    return(lapply(names(columns), function(name) {
      is_column <- name %in% names(stats::model.frame(fit)) && !grepl("(", name, fixed = TRUE)
      list(role = "effects", batch = if (is_column) as.name(name) else str2lang(name))
    }))
  }
  plain_bar <- function(term) {
    tag <- call_name(term)
    if (!tag %in% c("|", "||", "us", "diag")) {
      abort(
        "unsupported", "The fit has the random term `", deparse1(term), "`, whose covariance is ",
        "not supported. Refit with `(x | batch)` or `(x || batch)`."
      )
    }
    switch(tag, us = term[[2]], diag = call("||", term[[2]][[2]], term[[2]][[3]]), term)
  }
  is_random <- function(term) is_bar(term) || is_tagged_bar(term)
  bars <- Filter(is_random, formula_terms(stats::formula(fit)[[3]]))
  terms <- do.call(c, lapply(lapply(bars, plain_bar), random_terms))
  if (all(vapply(terms, function(term) is.null(term$effects), NA))) {
    abort(
      "unsupported", "The fit has random slopes that its formula does not show, so their ",
      "covariance is not supported. Refit with `(x | batch)` or `(x || batch)`."
    )
  }
  terms
}

# The terms and frame of one part of a fit's `formula`, as they were in its model frame `whole`.
part_of_fit <- function(formula, whole) {
  all_terms <- attr(whole, "terms")
  variables <- function(terms, which = "variables") as.list(attr(terms, which))[-1]
  plain <- vapply(Filter(is.name, variables(all_terms)), as.character, "")
  terms <- stats::terms(without_dot(formula, whole[plain]))
  at <- match(lapply(variables(terms), deparse1), lapply(variables(all_terms), deparse1))
  attr(terms, "predvars") <- as.call(c(quote(list), variables(all_terms, "predvars")[at]))
  columns <- vapply(variables(terms), deparse1, "", backtick = FALSE)
  frame <- structure(whole[intersect(columns, names(whole))], terms = terms)
  list(terms = terms, frame = frame, levels = stats::.getXlevels(terms, frame))
}

# A random term with its batches, and with the model of any slopes.
with_fitted_rows <- function(term, fit) {
  whole <- stats::model.frame(fit)
  formula <- stats::formula(fit, fixed.only = TRUE)
  factors <- lme4::getME(fit, "flist")
  is_same <- function(name) setequal(all.vars(str2lang(name)), all.vars(term$batch))
  term$batch_labels <- if (all(all.vars(term$batch) %in% names(whole))) {
    batch_labels(term$batch, whole, environment(formula))
  } else {
    as.character(factors[[Position(is_same, names(factors))]])
  }
  if (!is.null(term$effects)) {
    formula[[3]] <- term$effects
    term$model <- part_of_fit(formula, whole)
    term$model$frame <- plain_frame(term$model$frame)
  }
  term
}

read_lmer <- function(fit) {
  require_package("lme4", "An lmer fit")
  if (!lme4::isLMM(fit)) {
    abort(
      "unsupported", "`x` is a mixed model of the ", stats::family(fit)$family,
      " family, and only ",
      "normal and lognormal data can take a batch term. For counts, give one for each batch to ",
      "\"negbin\" or \"betabinomial\"."
    )
  }
  if (any(stats::weights(fit) != 1, na.rm = TRUE)) {
    abort("unsupported", "The lmer fit has `weights`, which are not supported. Refit without them.")
  }
  whole <- stats::model.frame(fit)
  fixed <- part_of_fit(stats::formula(fit, fixed.only = TRUE), whole)
  fixed$frame[["(offset)"]] <- whole[["(offset)"]]
  contrasts <- attr(lme4::getME(fit, "X"), "contrasts")
  structure(class = "lr_lmer", list(
    model = fixed$frame, terms = fixed$terms, call = stats::getCall(fit),
    na.action = attr(whole, "na.action"), xlevels = fixed$levels,
    random = lapply(fitted_random_terms(fit), with_fitted_rows, fit),
    contrasts = contrasts[intersect(names(contrasts), names(fixed$frame))]
  ))
}
