# The back-tests of normal data with a structure, for backtest.R. Each sets the simple model beside
# the one that the data call for.
library(lrpredict)

holds <- function(y, ...) {
  found <- suppressWarnings(lr_predict(..., B = 399, seed = 1))
  found$lower <= y & y <= found$upper
}

# A row for each of the named `cases`. `shares` gives its data, and the two shares that were held.
backtest_rows <- function(kind, cases, shares) {
  rows <- Map(function(name, case) {
    found <- shares(case)
    backtest_row(kind, name, found$data, mean(unlist(found$usual)), mean(unlist(found$better)))
  }, names(cases), cases)
  do.call(rbind, rows)
}

# Each outer batch is predicted from the others.
backtest_nested <- function() {
  cases <- list(
    Oxide = list(Thickness ~ (1 | Lot), Thickness ~ (1 | Lot / Wafer), nlme::Oxide, "Lot"),
    Pastes = list(strength ~ (1 | batch), strength ~ (1 | batch / cask), lme4::Pastes, "batch"),
    Machines = list(score ~ (1 | Worker), score ~ (1 | Worker / Machine), nlme::Machines, "Worker"),
    oats = list(Y ~ N + (1 | B), Y ~ N + (1 | B / V), MASS::oats, "B"),
    Penicillin =
      list(
        diameter ~ (1 | plate), diameter ~ (1 | plate) + (1 | sample), lme4::Penicillin, "sample"
      )
  )
  backtest_rows("nested", cases, function(case) {
    data <- as.data.frame(case[[3]])
    shares <- lapply(case[1:2], held, family = "normal", data = data, units = data[[case[[4]]]])
    list(data = data, usual = shares[[1]], better = shares[[2]])
  })
}

# Each subject's last visit is predicted from the other subjects.
backtest_slopes <- function() {
  panel <- function(data, ...) setNames(as.data.frame(data)[c(...)], c("y", "time", "subject"))
  cases <- list(
    sleepstudy = panel(lme4::sleepstudy, "Reaction", "Days", "Subject"),
    Orthodont = panel(nlme::Orthodont, "distance", "age", "Subject"),
    Oxboys = panel(nlme::Oxboys, "height", "age", "Subject"),
    BodyWeight = panel(nlme::BodyWeight, "weight", "Time", "Rat"),
    ChickWeight = panel(ChickWeight, "weight", "Time", "Chick"),
    Orange = panel(Orange, "circumference", "age", "Tree"),
    Sitka = panel(MASS::Sitka, "size", "Time", "tree")
  )
  backtest_rows("slopes", cases, function(data) {
    by <- function(formula) {
      lapply(split(data, data$subject), function(own) {
        last <- own[which.max(own$time), ]
        holds(last$y, formula, data = data[data$subject != last$subject, ], newdata = last)
      })
    }
    list(
      data = data, usual = by(y ~ time + (1 | subject)), better = by(y ~ time + (time | subject))
    )
  })
}

# Each row in the quarter with the largest predictor is predicted from all the others.
backtest_spread <- function() {
  line <- function(data, ...) na.omit(setNames(as.data.frame(data)[c(...)], c("y", "x")))
  cases <- list(
    cars = line(cars, "dist", "speed"), trees = line(trees, "Volume", "Girth"),
    cats = line(MASS::cats, "Hwt", "Bwt"), airquality = line(airquality, "Ozone", "Temp"),
    ChickWeight = line(ChickWeight, "weight", "Time"), quakes = line(quakes, "stations", "mag"),
    Cars93 = line(MASS::Cars93, "Price", "Horsepower")
  )
  backtest_rows("spread", cases, function(data) {
    wide <- which(data$x >= quantile(data$x, 0.75))
    by <- function(...) {
      lapply(
        wide, function(at) holds(data$y[at], y ~ x, data = data[-at, ], newdata = data[at, ], ...)
      )
    }
    list(data = data, usual = by(), better = by(spread = ~x))
  })
}

# Each group's mean, with its standard error, is a study, and is predicted from the others.
backtest_studies <- function() {
  means <- function(y, group) {
    error <- function(y) sd(y) / sqrt(length(y))
    studies <- data.frame(y = tapply(y, group, mean), se = tapply(y, group, error))
    studies[which(studies$se > 0), ]
  }
  cases <- list(
    morley = means(morley$Speed, morley$Expt), chickwts = means(chickwts$weight, chickwts$feed),
    InsectSprays = means(InsectSprays$count, InsectSprays$spray),
    Dyestuff = means(lme4::Dyestuff$Yield, lme4::Dyestuff$Batch),
    Oxide = means(nlme::Oxide$Thickness, nlme::Oxide$Lot),
    Cars93 = means(log(MASS::Cars93$Price), MASS::Cars93$Manufacturer),
    MathAchieve = means(nlme::MathAchieve$MathAch, nlme::MathAchieve$School)
  )
  backtest_rows("studies", cases, function(data) {
    rows <- seq_len(nrow(data))
    with_errors <- function(at) {
      holds(data$y[at], data$y[-at], se = data$se[-at], new_se = data$se[at])
    }
    plain <- function(at) holds(data$y[at], data$y[-at])
    list(data = data, usual = lapply(rows, plain), better = lapply(rows, with_errors))
  })
}

# From the 30th value on, the mean of each five is predicted from all the values before them.
backtest_series <- function() {
  cases <- list(
    LakeHuron = LakeHuron, Nile = Nile, lh = lh, nhtemp = nhtemp, lynx = log(lynx),
    treering = treering[1:300], beaver1 = beaver1$temp, sunspot.year = sqrt(sunspot.year)
  )
  backtest_rows("series", lapply(cases, as.vector), function(x) {
    by <- function(...) {
      lapply(seq(30, length(x) - 5, 5), function(last) {
        holds(mean(x[last + 1:5]), x[1:last], target = mean_of(5), ...)
      })
    }
    list(data = data.frame(x), usual = by(), better = by(correlation = "ar1"))
  })
}

backtest_structures <- function() {
  rbind(
    backtest_nested(), backtest_slopes(), backtest_spread(), backtest_studies(), backtest_series()
  )
}
