wells <- withr::with_seed(1, data.frame(
  well = rep(c("a", "b", "c"), each = 8), x = 1:8, y = rnorm(24, rep(c(10, 20, 40), each = 8))
))

t_upper <- function(y) mean(y) + qt(0.975, length(y) - 1) * sd(y) * sqrt(1 + 1 / length(y))
uppers <- as.vector(tapply(wells$y, wells$well, t_upper))

test_that("a response from outside the data is split with them", {
  outside <- wells$y
  formulas <- c(wells$y ~ 1, wells[["y"]] ~ 1, wells[, 3] ~ 1, outside ~ 1, I(wells$y) ~ 1)
  for (formula in formulas) {
    expect_equal(lr_predict(formula, data = wells, by = "well")$upper, uppers)
  }
  expect_equal(lr_predict(wells$y ~ 1, by = wells$well)$upper, uppers)
})

test_that("a computed response is computed once, from all rows", {
  scaled <- lr_predict(scale(y) ~ 1, data = wells, by = "well")
  expect_equal(scaled$upper, (uppers - mean(wells$y)) / sd(wells$y))

  coded <- data.frame(site = gl(2, 7), time = lives, status = c(2, 2, 1, 2, 2, 1, 2, rep(1, 7)))
  result <- suppressWarnings(lr_predict(
    Surv(time, status) ~ 1, "exponential", data = coded, by = "site", side = "lower", seed = 1
  ))
  expect_equal(result$censored, c(2, 7))
})

test_that("a new row of an unknown group is refused", {
  new <- data.frame(well = c("a", "d"), x = 1)
  expect_refusal(lr_predict(y ~ x, data = wells, newdata = new, by = "well"), "Row 2 of `newdata`")
})

test_that("labels that look like slips get a warning, whose fix works", {
  by_label <- function(label) lr_predict(wells$y, by = rep(c("a", label, "c"), each = 8))
  for (label in c("A", "a ", "\u00a0a", "")) {
    expect_warning(by_label(label), class = "lrpredict_warning_labels")
  }
  tidied <- tolower(trimws("\u00a0A ", whitespace = "[\\h\\v]"))
  expect_equal(nrow(expect_silent(by_label(tidied))), 2)
})

test_that("one label in three encodings is one group", {
  marked <- "Z\u00fcrich"
  spellings <- c(marked, rawToChar(charToRaw(marked)), iconv(marked, "UTF-8", "latin1"))
  labels <- c(rep_len(spellings, 8), wells$well[-(1:8)])
  expect_equal(lr_predict(wells$y, by = labels)$upper, uppers)
})

test_that("a file that was read with the wrong separator or header is named as such", {
  by_well <- function(text) lr_predict(y ~ 1, data = read.csv(text = text), by = "well")
  expect_refusal(by_well("well;y\na;1"), "`sep`")
  expect_refusal(by_well("Report,\nwell,y\na,1"), "`skip`")
})

test_that("a problem names the user's row", {
  wells$y[19] <- -1
  result <- suppressWarnings(lr_predict(y ~ 1, "lognormal", data = wells, by = "well"))
  expect_match(result$problem[3], "position 19", fixed = TRUE)
})

test_that("a group column may have any name and any type", {
  power <- lr_power(lr_predict(y ~ 1, data = wells, by = "well"), shift = 2)$power
  index <- rep(1:3, each = 8)
  names <- c("shift", "ratio", "power", "value", "upper", "n", "level", "by", "a b", "family")
  types <- list(index, factor(index), .Date(index), .POSIXct(index), index + 0i, as.raw(index))
  for (at in seq_along(names)) {
    data <- wells["y"]
    data[[names[at]]] <- types[[1L + at %% length(types)]]
    result <- lr_predict(y ~ 1, data = data, by = names[at])
    expect_equal(result$upper, uppers)
    expect_equal(lr_power(result, shift = 2)$power, power)
    expect_equal(lr_assess(result, newdata = data[c(1, 24), ])$upper, uppers[c(1, 3)])
    expect_output(print(summary(result)), "exact")
  }
})

test_that("named new values go to the group of that name", {
  result <- lr_predict(y ~ 1, data = wells, by = "well")
  judged <- lr_assess(result, c(c = 40, a = 30))
  expect_equal(judged$upper, uppers[c(3, 1)])
  expect_equal(judged$outside, c(FALSE, TRUE))
  expect_refusal(lr_assess(result, c(a = 1, b = 2, d = 3)), "named \"d\"")
})

test_that("new values are read as the response was", {
  as_given <- function(result, new, y) {
    expect_equal(lr_assess(result, newdata = new)$p_value, lr_assess(result, y)$p_value)
  }
  scaled <- lr_predict(scale(y) ~ 1, data = wells)
  as_given(scaled, data.frame(y = c(5, 70)), (c(5, 70) - mean(wells$y)) / sd(wells$y))

  coded <- data.frame(time = lives, status = rep(c(2, 1), c(10, 4)))
  survival <- lr_predict(Surv(time, status) ~ 1, "weibull", data = coded, method = "modified")
  as_given(survival, data.frame(time = 2, status = 1), Surv(2, FALSE))

  trials <- data.frame(share = c(4, 7, 5, 6) / 20, size = 20)
  shares <- lr_predict(
    glm(share ~ 1, binomial, trials, weights = size), newdata = trials[1, ], new_size = 20
  )
  as_given(shares, data.frame(share = 0.75, size = 20), 15)

  outcomes <- data.frame(state = factor(rep(c("pass", "fail"), c(90, 2)), c("pass", "fail")))
  states <- lr_predict(glm(state ~ 1, binomial, outcomes), newdata = outcomes[1, , drop = FALSE])
  as_given(states, data.frame(state = factor("fail")), 1)
})
