# Reads fitted models. What cannot be honoured is refused.

read_fit <- function(fit, family) {
  if (isS4(fit) && grepl("merMod|lmerMod", class(fit)[1])) {
    fit <- read_lmer(fit)
  }
  reader <- switch(class(fit)[1],
    lr_lmer = function(fit, weights) with_random_terms(list(family = "normal"), fit$random),
    negbin = read_glm_nb,
    lm = ,
    aov = read_lm,
    glm = read_glm,
    survreg = ,
    survreg.penal = read_survreg,
    abort(
      "unsupported", "`x` is a model or object ", shown(fit), ", which is not supported. Give ",
      "numbers, a `Surv`, a formula, or a fit from `lm()`, `glm()`, `glm.nb()`, `lmer()` or ",
      "`survreg()`."
    )
  )
  check_specials(stats::formula(fit$terms))
  weights <- fit$prior.weights %||% fit[["weights"]]
  model <- reader(fit, if (!is.null(weights)) as_numbers(weights, "weights"))
  if (!is.null(family) && !identical(check_family(family)$name, check_family(model$family)$name)) {
    abort(
      "unsupported", "`family` differs from the fit's, which is ", model$family, ". Leave it ",
      "out to use the fit's, or pass the formula and `data` to fit another."
    )
  }
  model$settings$dropped <- if (length(fit$na.action)) length(fit$na.action)
  c(
    model, fit_data(fit),
    list(
      terms = fit$terms, levels = fit$xlevels, contrasts = fit$contrasts,
      offset_call = fit$call$offset, na_action = fit$na.action
    )
  )
}

read_lm <- function(fit, weights) {
  settings <- list(
    precision = if (!is.null(weights)) as.double(weights), rank_tolerance = fit$qr$tol
  )
  list(
    family = "normal",
    weights = if (any(weights == 0)) as.double(weights > 0), settings = settings
  )
}

# The link to pass on, once it is known that the family object is one that is supported.
glm_link <- function(family) {
  if (startsWith(family$family, "quasi") || startsWith(family$family, "Negative Binomial")) {
    abort(
      "unsupported", "The ", family$family, " family is not supported: an interval needs a ",
      "likelihood whose dispersion is estimated. For overdispersed counts give the formula with ",
      "`family = \"negbin\"`, or for trials `family = \"betabinomial\"`."
    )
  }
  if (!family$family %in% c("gaussian", "Gamma", "poisson", "binomial")) {
    abort(
      "unsupported", "The ", family$family,
      " family is not supported: an interval needs a gaussian, ",
      "Gamma, poisson or binomial likelihood. Refit with one of them."
    )
  }
  if (family$family != "gaussian") {
    return(family$link)
  }
  if (family$link != "identity") {
    abort(
      "unsupported", "A gaussian model with the ", family$link,
      " link is not supported. Use the identity link."
    )
  }
  NULL
}

read_glm <- function(fit, weights) {
  link <- glm_link(fit$family)
  if (!identical(fit$method, "glm.fit")) {
    abort(
      "unsupported",
      "The glm was fitted by a `method` of its own, which is not supported. Refit with the default."
    )
  }
  if (is.null(link)) {
    return(read_lm(fit, if (!is.null(fit$call$weights)) weights))
  }
  model <- list(
    family = fit$family$family,
    settings = list(link = link, rank_tolerance = fit$qr$tol)
  )
  family <- check_family(model$family)
  check_link(link, family)
  if (!family$is_count && any(!weights %in% 0:1)) {
    abort(
      "unsupported", "The Gamma glm has prior `weights`, which are not supported. If they are ",
      "frequencies, pass them with a formula."
    )
  }
  if (family$has_trials) {
    return(c(model, read_trials(fit, weights)))
  }
  c(model, list(weights = if (!is.null(fit$call$weights)) weights))
}

read_glm_nb <- function(fit, weights) {
  check_link(fit$family$link, check_family("negbin"))
  list(
    family = "negbin", weights = if (!is.null(fit$call$weights)) weights,
    settings = list(link = fit$family$link, rank_tolerance = fit$qr$tol)
  )
}

# glm() turns every binomial response into proportions, with the trials among the weights.
read_trials <- function(fit, weights) {
  if (attr(fit$terms, "dataClasses")[[1]] == "nmatrix.2") {
    if (!is.null(fit$model)) {
      return(list(weights = stats::model.weights(fit$model)))
    }
    if (!is.null(fit$call$weights)) {
      abort(
        "data", "The glm has not kept its trials apart from its weights. Refit with `model = TRUE`."
      )
    }
  } else if (all(fitted_response(fit) %in% 0:1)) {
    # Each row is one outcome, so its weight says how often that occurred.
    return(list(response = fitted_response(fit), weights = if (any(weights != 1)) weights))
  }
  list(response = fitted_response(fit), trials = weights, trials_call = fit$call$weights)
}

read_survreg <- function(fit, weights) {
  dist <- if (is.character(fit$dist)) fit$dist else "user-defined"
  if (dist %in% c("t", "user-defined")) {
    abort(
      "unsupported", "The ", dist,
      " distribution of this survreg fit is not supported. See `lr_families()`."
    )
  }
  if (!is.null(fit$naive.var)) {
    abort(
      "unsupported",
      "The survreg fit has a robust or cluster variance, which is not supported. Refit without it."
    )
  }
  family <- check_family(if (dist == "rayleigh") "weibull" else dist)
  fixed <- NULL
  if (nrow(fit$var) == length(fit$coefficients) && length(family$parameters) > 1L) {
    if (is.na(family$fixable)) {
      abort(
        "unsupported", "A fixed `scale` is not supported for the ", dist,
        " distribution. Let survreg estimate it."
      )
    }
    fixed <- stats::setNames(
      if (family$fixable == "shape") 1 / fit$scale else fit$scale, family$fixable
    )
  }
  list(family = family$name, weights = weights, settings = list(fixed = fixed))
}
