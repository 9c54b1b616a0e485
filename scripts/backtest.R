# Leaves out each row or batch of data that ship with R and its packages, and counts how many of
# the left-out values a 95% interval from the rest holds.
library(lrpredict)

# The share of `data` that is held, when the rows with each value of `units` are left out in turn.
held <- function(formula, family, data, units = seq_len(nrow(data))) {
  holds <- lapply(split(seq_len(nrow(data)), units, drop = TRUE), function(out) {
    left_out <- data[out, , drop = FALSE]
    response <- eval(formula[[2]], left_out)
    found <- suppressWarnings(lr_predict(
      formula, family, data = data[-out, , drop = FALSE], newdata = left_out, B = 399, seed = 1,
      new_size = if (is.matrix(response)) rowSums(response)
    ))
    y <- if (is.matrix(response)) response[, 1] else response
    found$lower <= y & y <= found$upper
  })
  mean(unlist(holds))
}

backtest_row <- function(kind, name, data, usual, better) {
  data.frame(kind, data = name, rows = nrow(data), usual, better)
}

backtest_counts <- function() {
  cases <- list(
    warpbreaks = list(breaks ~ wool + tension, warpbreaks),
    InsectSprays = list(count ~ spray, InsectSprays),
    discoveries = list(y ~ 1, data.frame(y = c(discoveries))),
    quakes = list(stations ~ mag, quakes[seq(1, 1000, 10), ]),
    quine = list(Days ~ Eth + Sex + Age + Lrn, MASS::quine),
    epil = list(y ~ lbase + trt, MASS::epil[MASS::epil$period == 4, ]),
    ships = list(incidents ~ type + offset(log(service)), MASS::ships[MASS::ships$service > 0, ]),
    Traffic = list(y ~ limit, MASS::Traffic),
    cloth = list(y ~ offset(log(x)), boot::cloth),
    grouseticks = list(
      TICKS ~ YEAR + cHEIGHT, lme4::grouseticks[!duplicated(lme4::grouseticks$BROOD), ]
    ),
    cbpp = list(cbind(incidence, size - incidence) ~ period, lme4::cbpp),
    esoph = list(cbind(ncases, ncontrols) ~ alcgp, esoph),
    snails = list(cbind(Deaths, N - Deaths) ~ Species + Temp, MASS::snails)
  )
  do.call(rbind, Map(function(name, case) {
    has_trials <- is.call(case[[1]][[2]])
    families <- if (has_trials) c("binomial", "betabinomial") else c("poisson", "negbin")
    shares <- lapply(families, held, formula = case[[1]], data = case[[2]])
    backtest_row("counts", name, case[[2]], shares[[1]], shares[[2]])
  }, names(cases), cases))
}

backtest_batches <- function() {
  cases <- list(
    morley = list(Speed ~ 1, morley, "Expt"), Rail = list(travel ~ 1, nlme::Rail, "Rail"),
    Orthodont = list(distance ~ age, nlme::Orthodont, "Subject"),
    Oxide = list(Thickness ~ 1, nlme::Oxide, "Lot"),
    Machines = list(score ~ Machine, nlme::Machines, "Worker"),
    Dyestuff = list(Yield ~ 1, lme4::Dyestuff, "Batch"),
    Pastes = list(strength ~ 1, lme4::Pastes, "batch"),
    sleepstudy = list(Reaction ~ Days, lme4::sleepstudy, "Subject"),
    oats = list(Y ~ N, MASS::oats, "B")
  )
  do.call(rbind, Map(function(name, case) {
    data <- as.data.frame(case[[2]])
    batched <- update(case[[1]], paste("~ . + (1 |", case[[3]], ")"))
    shares <- lapply(
      list(case[[1]], batched), held, family = "normal", data = data, units = data[[case[[3]]]]
    )
    backtest_row("batches", name, data, shares[[1]], shares[[2]])
  }, names(cases), cases))
}

# Here the interval is an upper bound from 20 values, and all the others are left out.
backtest_families <- function() {
  cases <- list(
    rivers = rivers, precip = precip, islands = islands, Nile = c(Nile), lynx = c(lynx),
    Ozone = c(na.omit(airquality$Ozone)), eruptions = faithful$eruptions
  )
  set.seed(1)
  do.call(rbind, Map(function(name, x) {
    shares <- replicate(100, {
      given <- sample(length(x), 20)
      bounds <- lr_compare(
        x[given], c("normal", "lognormal", "gamma", "weibull"), side = "upper", B = 999, seed = 1
      )
      vapply(
        bounds$upper[c(which(bounds$family == "normal"), 1)],
        function(upper) mean(x[-given] <= upper), 0
      )
    })
    backtest_row("families", name, data.frame(x), mean(shares[1, ]), mean(shares[2, ]))
  }, names(cases), cases))
}

source("scripts/backtest_structures.R")

backtest <- function() {
  rbind(backtest_counts(), backtest_batches(), backtest_structures(), backtest_families())
}
