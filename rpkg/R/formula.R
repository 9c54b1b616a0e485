# Reads a formula and its data into a model frame.

read_formula <- function(formula, family, extra, weights) {
  if (length(formula) != 3L) {
    abort("argument", "The formula has no response. Write it as `y ~ x`.")
  }
  link <- extra$link
  if (is.function(family)) {
    family <- with_context("argument", "`family` is a function that failed", family())
  }
  if (inherits(family, "family")) {
    check_unused(list(link = link), "a family object, which has its own", "Give the link there.")
    link <- glm_link(family)
    family <- family$family
  }
  check_link(link, check_family(family))
  parts <- split_random(without_dot(formula, extra$data))
  formula <- parts$formula
  check_specials(formula)
  model <- with_formula_context(evaluate_formula(formula, extra$data))
  scope <- environment(model$terms)
  random <- lapply(parts$random, function(term) {
    term$batch_labels <- batch_labels(term$batch, extra$data, scope)
    if (!is.null(term$effects)) {
      effects <- stats::as.formula(call("~", term$effects), scope)
      term$model <- side_model(effects, extra$data, nrow(model$frame))
    }
    term
  })
  model <- c(model, list(family = family, weights = weights, is_formula = TRUE))
  with_random_terms(c(model, list(settings = list(link = link))), random)
}

with_formula_context <- function(code) {
  with_context(
    "data", "The formula could not be evaluated", code, "Check its variables against `data`."
  )
}

check_link <- function(link, family) {
  if (length(family$links) && !is.null(link) && !isTRUE(link %in% family$links)) {
    abort(
      "unsupported", "`link` is ", shown(link), ", which the ", family$name, " family does not ",
      "take. Use ", if (length(family$links) > 1L) "one of ", quoted(family$links), "."
    )
  }
  if (!length(family$links)) {
    check_unused(
      list(link = link), paste("the", family$name, "family, which is linear in its location"),
      "Leave it out, or transform the response."
    )
  }
}

# The formula with its dot written out, and without any variable that it then subtracts.
without_dot <- function(formula, data) {
  if (length(formula) != 3L || !"." %in% all.vars(formula[[3]]) || !is.list(data)) {
    return(formula)
  }
  with_formula_context(stats::formula(stats::terms(formula, data = data, simplify = TRUE)))
}

evaluate_formula <- function(formula, data) {
  if (is.object(data) && !is.data.frame(data)) {
    data <- as.data.frame(data)
  }
  scope <- new.env(parent = environment(formula) %||% globalenv())
  if (is_surv_call(formula[[2]], scope)) {
    formula[[2]][[1]] <- quote(Surv)
    scope$Surv <- typed_surv
  }
  environment(formula) <- scope
  terms <- stats::terms(formula, data = data)
  variables <- read_variables(variables_in(attr(terms, "variables")), data, scope)
  # Constants, such as the `t0` of `I(t - t0)`, are read too, and new rows must find them so.
  list2env(variables, scope)
  frame <- plain_frame(stats::model.frame(terms, variables, na.action = stats::na.pass))
  terms <- attr(frame, "terms")
  # A level seen only in rows that will be dropped is not seen at all. A response keeps its own.
  used <- stats::complete.cases(frame)
  levels <- stats::.getXlevels(terms, droplevels(frame[used, , drop = FALSE]))
  for (name in names(levels)) {
    if (!identical(levels(frame[[name]]), levels[[name]])) {
      frame[[name]] <- factor(frame[[name]], levels[[name]])
    }
  }
  list(
    frame = frame, terms = terms, levels = levels, variables = only_rows(variables, nrow(frame)),
    rows = seq_len(nrow(frame))
  )
}

# The variables of these names, from `data` or else from `scope`.
read_variables <- function(names, data, scope) {
  read <- function(name) {
    plain_column(tryCatch(eval(as.name(name), data, scope), error = function(error) NULL))
  }
  Filter(Negate(is.null), lapply(stats::setNames(nm = as.character(names)), read))
}

only_rows <- function(variables, count) {
  Filter(function(column) is.atomic(column) && NROW(column) == count, variables)
}

plain_frame <- function(frame) {
  for (index in which(vapply(frame, is.object, NA))) {
    frame[[index]] <- plain_column(frame[[index]])
  }
  frame
}

# Terms that change the model in ways that a design matrix cannot show.
check_specials <- function(formula) {
  for (term in formula_terms(formula[[3]])) {
    if (is_bar(term) || is_tagged_bar(term)) {
      abort(
        "unsupported", "The model has the random term `", deparse1(term), "`, which is not ",
        "supported there. Add it to the others in brackets, as in `y ~ x + (1 | batch)`."
      )
    }
    special <- special_in(term)
    if (!is.null(special)) {
      abort(
        "unsupported", "The model has a `", special, "` term, which is not supported. Use plain ",
        "predictors, or analyse each group on its own."
      )
    }
  }
}

# The operands of a formula's own operators. Within any other call, `|` is the logical "or".
formula_terms <- function(side) {
  if (is.call(side) && call_name(side) %in% c("+", "-", "*", "/", ":", "^", "%in%", "(")) {
    return(unlist(lapply(as.list(side)[-1], formula_terms)))
  }
  list(side)
}

is_bar <- function(term) is.call(term) && call_name(term) %in% c("|", "||")

# lme4 and glmmTMB name a covariance structure around a random term.
is_tagged_bar <- function(term) {
  structures <- c("us", "diag", "homdiag", "cs", "homcs", "ar1", "hetar1", "toep", "ou", "rr")
  is.call(term) && call_name(term) %in% structures && length(term) > 1L && is_bar(term[[2]])
}

special_in <- function(term) {
  if (!is.call(term)) {
    return(NULL)
  }
  name <- call_name(term)
  specials <- c("strata", "cluster", "frailty", "pspline", "ridge", "tt", "Error")
  if (sub("^frailty[.].*", "frailty", name) %in% specials) {
    return(name)
  }
  unlist(lapply(as.list(term)[-1], special_in))[1]
}
